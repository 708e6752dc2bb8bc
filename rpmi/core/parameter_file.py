"""The parameter file: JSON, as `parameters.schema.json` beside this module describes it."""

import json
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from rpmi.core.correction import Coefficients
from rpmi.core.errors import RpmiError
from rpmi.core.files import MEGABYTE, OutputKind, read_text, start_of, write_text
from rpmi.core.parameters import QUANTITIES, BandParameters, ParameterSet

FORMAT = "rpmi-parameters"
VERSION = 1
SIZE_LIMIT = 10 * MEGABYTE

_T = TypeVar("_T")

_RULES: dict[str, tuple[Callable[[float], bool], str]] = {
    "sun_zenith_deg": (lambda x: 0 <= x < 90, "from 0 to under 90"),
    "h0": (lambda x: x > 0, "above 0"),
    "beam_transmittance": (lambda x: 0 < x <= 1, "above 0 and at most 1"),
    "h_sky": (lambda x: x >= 0, "0 or more"),
    "path_radiance": (lambda x: x >= 0, "0 or more"),
    "path_reflectance": (lambda x: True, "finite"),
    "transmittance": (lambda x: x > 0, "above 0"),
    "spherical_albedo": (lambda x: 0 <= x < 1, "from 0 to under 1"),
}
_TYPE_NAMES = {dict: "an object in { }", list: "a list in [ ]", str: "text", bool: "true or false"}


def read_parameters(path: str | os.PathLike[str]) -> ParameterSet:
    """Read a parameter file, exported or typed by hand.

    Parameters
    ----------
    path
        A JSON file, as docs/formats.md describes it.

    Returns
    -------
    The parameter set. If the file is not valid, `RpmiError` names it and the cause.
    """
    if Path(path).is_file() and re.match(rb"SQLite format|instrument[,;\t]", start_of(Path(path))):
        raise RpmiError(f"{path} is a logbook or a sheet. rpmi export writes a parameter file.")
    text = read_text(Path(path), SIZE_LIMIT)
    try:
        return parameters_from_dict(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise RpmiError(f"{path}, line {error.lineno}: not JSON: {error.msg}.") from error
    except (RecursionError, ValueError) as error:
        raise RpmiError(f"{path}: not a parameter file: {error}.") from error
    except RpmiError as error:
        raise RpmiError(f"{path}: {error}") from error


def _is_parameter_file(path: Path) -> bool:
    """Exported or typed by hand, and whatever is wrong with its values."""
    try:
        document = json.loads(read_text(path, SIZE_LIMIT))
    except (RpmiError, RecursionError, ValueError):
        return bool(re.match(rf'\s*{{\s*"format"\s*:\s*"{FORMAT}"'.encode(), start_of(path)))
    if not isinstance(document, dict):
        return False
    if "format" in document:
        return bool(document["format"] == FORMAT)
    bands = document.get("bands")
    return isinstance(bands, dict) and any(
        isinstance(band, dict) and band.keys() & {"methods", *QUANTITIES} for band in bands.values()
    )


PARAMETER_FILE = OutputKind("parameter file", _is_parameter_file)
_ANY_FILE = OutputKind("file", Path.is_file)


def write_parameters(parameters: ParameterSet, path: str | os.PathLike[str]) -> None:
    """Write a parameter file, whole or not at all.

    Parameters
    ----------
    parameters
        The set. `RpmiError` is raised if it could not be read back.
    path
        Where to write it. Unlike `rpmi export`, this replaces any file that is there.
    """
    document = parameters_to_dict(parameters)
    parameters_from_dict(document)  # never write what could not be read back
    write_text(Path(path), json.dumps(document, indent=2, allow_nan=False) + "\n", _ANY_FILE)


def parameters_to_dict(parameters: ParameterSet) -> dict[str, Any]:
    """A parameter set as the JSON object of its file.

    Parameters
    ----------
    parameters
        The set. Its time, if it has one, must have a zone.

    Returns
    -------
    Plain dicts, lists, text and numbers, with the keys of `extra` among the rest.
    """
    time = parameters.time
    if time is not None and time.utcoffset() is None:
        raise RpmiError("time has no time zone.")
    known = {
        "format": FORMAT,
        "version": VERSION,
        "time": time and time.astimezone(UTC).isoformat().replace("+00:00", "Z"),
        "sensor": parameters.sensor,
        "sun_zenith_deg": parameters.sun_zenith_deg,
        "emulated": parameters.emulated,
        "warnings": list(parameters.warnings),
        "bands": {name: _band_to_dict(band) for name, band in parameters.bands.items()},
    }
    return {key: value for key, value in known.items() if value is not None} | {**parameters.extra}


def _band_to_dict(band: BandParameters) -> dict[str, Any]:
    quantities = {key: getattr(band, key) for key in QUANTITIES if getattr(band, key) is not None}
    methods = {name: asdict(coefficients) for name, coefficients in band.methods.items()}
    return {**quantities, "methods": methods, **band.extra}


def parameters_from_dict(document: Mapping[str, Any]) -> ParameterSet:
    """The parameter set that a file's JSON object describes.

    Parameters
    ----------
    document
        The object, as `json.load` gives it.

    Returns
    -------
    The set, with all other keys kept in `extra`. A bad value raises `RpmiError`.
    """
    if not isinstance(document, Mapping) or document.get("format", FORMAT) != FORMAT:
        raise RpmiError(f'not a parameter file: its "format" must be "{FORMAT}".')
    rest = {key: value for key, value in document.items() if key != "format"}
    version = rest.pop("version", VERSION)
    if version != VERSION:
        raise RpmiError(
            f"version {version!r} is not one this release reads ({VERSION}). Upgrade rpmi."
        )
    bands = _take(rest, "bands", dict)
    if not bands:
        raise RpmiError('it has no "bands".')
    return ParameterSet(
        bands={str(name): _band_from_dict(bands[name], f"band {name}: ") for name in bands},
        sun_zenith_deg=_take_number(rest, "sun_zenith_deg"),
        time=_parse_time(_take(rest, "time", str)),
        sensor=_take(rest, "sensor", str),
        emulated=bool(_take(rest, "emulated", bool)),
        warnings=tuple(map(str, _take(rest, "warnings", list) or ())),
        extra=rest,
    )


def _band_from_dict(entry: object, where: str) -> BandParameters:
    if not isinstance(entry, dict):
        raise RpmiError(f"{where}it must be {_TYPE_NAMES[dict]}.")
    rest = dict(entry)
    quantities = {key: _take_number(rest, key, where) for key in QUANTITIES}
    methods = {
        name: _coefficients_from_dict(method, f"{where}method {name}: ")
        for name, method in (_take(rest, "methods", dict, where) or {}).items()
    }
    if not methods and all(value is None for value in quantities.values()):
        raise RpmiError(f'{where}it has neither "methods" nor any of {", ".join(QUANTITIES)}.')
    return BandParameters(**quantities, methods=methods, extra=rest)


def _coefficients_from_dict(entry: object, where: str) -> Coefficients:
    rest = dict(entry) if isinstance(entry, dict) else {}
    values = []
    for key in ("path_reflectance", "transmittance", "spherical_albedo"):
        value = _take_number(rest, key, where)
        if value is None:
            raise RpmiError(f"{where}{key} is missing.")
        values.append(value)
    return Coefficients(*values)


def _take(entry: dict[str, Any], key: str, expected: type[_T], where: str = "") -> _T | None:
    value = entry.pop(key, None)
    if value is None or isinstance(value, expected):
        return value
    raise RpmiError(f"{where}{key} must be {_TYPE_NAMES[expected]}.")


def _take_number(entry: dict[str, Any], key: str, where: str = "") -> float | None:
    value = entry.pop(key, None)
    if value is None:
        return None
    holds, rule = _RULES[key]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and abs(value) < 1e300 and math.isfinite(value) and holds(value)):
        raise RpmiError(f"{where}{key} is {value!r:.40}, but must be a number, {rule}.")
    return float(value)


def _parse_time(text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.strip())
        if time.tzinfo is None:
            raise RpmiError(f"time {text!r} has no time zone. Add Z if it is UTC.")
        return time.astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise RpmiError(f"time {text!r:.60} is not like 1973-03-27T15:38:50Z.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for key, value in pairs:
        if key in entry:
            raise RpmiError(f'"{key}" stands twice in one object. Remove one.')
        entry[key] = value
    return entry
