"""The header of an imaging spectrometer's cube, in ENVI's format."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.core.files import MEGABYTE, read_text
from rpmi.formats.cells.text import shown
from rpmi.formats.cells.times import parse_time
from rpmi.formats.radiance_units import spectral_radiance_unit

SIZE_LIMIT = 2 * MEGABYTE
MOST_CHANNELS = 5000
# NumPy's names for ENVI's data types, without the complex ones.
_DATA_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_LAYOUT_KEYS = ("samples", "lines", "bands", "header offset", "data type", "byte order")
_UNIT_KEYS = ("data units", "radiance units", "units", "unit", "data unit")
_FREE_TEXT_KEYS = ("z plot titles", "description")
_METRES = {"": 1.0, "m": 1.0, "km": 1000.0, "ft": 0.3048}
# Our judgement of what tells µm from nm: the longest wavelength, and a channel's two widths.
_MICRONS_BELOW, _WIDEST_MICRONS, _NARROWEST_NM = 50.0, 0.5, 0.05
_FLIGHT_LINE_TIME = re.compile(r"((?:19|20)\d{6})t(\d{6})", re.IGNORECASE)  # JPL's names, in UTC
_NAMED_AS_REFLECTANCE = re.compile(r"(?<![a-z])(rfl|refl|reflectance)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True, eq=False)
class CubeHeader:
    """What a header says. Each array has one value for each channel, and None is not stated."""

    columns: int
    rows: int
    channels: int
    data_type: np.dtype[np.generic]
    data_bytes: int
    """How long the data file must be."""
    layout: Mapping[str, str]
    """The entries that say where each pixel lies in the file and on the map."""
    wavelengths_nm: FloatArray | None
    widths_nm: FloatArray | None
    is_good: FloatArray
    gains: FloatArray | None
    offsets: FloatArray
    fill: float | None
    unit: float | None
    """In W/m²/sr/µm."""
    is_reflectance: bool
    sensor: str | None
    time: datetime | None
    sun_zenith_deg: float | None
    above_ground_m: float | None
    above_sea_m: float | None
    ground_elevation_m: float | None


def read_envi_header(path: Path) -> CubeHeader:
    """Read a `.hdr` file. An error names the file, and the line where there is one."""
    text = read_text(path, SIZE_LIMIT)
    try:
        return _header(_Entries(text), path.name)
    except RpmiError as error:
        raise RpmiError(f"{path}: {error}") from error


class _Entries:
    """A header's values by their keys, which are in lower case with spaces between the words."""

    def __init__(self, text: str) -> None:
        if not text.lstrip().upper().startswith("ENVI"):
            raise RpmiError("it does not begin with ENVI, so it is no ENVI header.")
        self._values: dict[str, tuple[int, str]] = {}
        lines = enumerate(text.split("\n"), start=1)
        for number, line in lines:
            label, equals, value = line.partition("=")
            if not equals or label.lstrip().startswith(";"):
                continue
            key, parts = " ".join(label.lower().replace("_", " ").split()), [value.strip()]
            while parts[0].startswith("{") and "}" not in parts[-1]:
                if (following := next(lines, None)) is None:
                    raise RpmiError(f"line {number}: {shown(key)} never ends; is it cut off?")
                if not following[1].lstrip().startswith(";"):
                    parts.append(following[1])
            value = " ".join(parts).removeprefix("{").partition("}")[0].strip()
            if self._values.setdefault(key, (number, value))[1] != value and key != "description":
                raise RpmiError(f"line {number}: {shown(key)} is given twice, and differently.")

    def text(self, *keys: str) -> str:
        return next((self._values[key][1] for key in keys if key in self._values), "")

    def fault(self, key: str, cause: str) -> RpmiError:
        return RpmiError(f"line {self._values[key][0]}: {key} {cause}.")

    def number(self, *keys: str, low: float, high: float) -> float | None:
        key = next((key for key in keys if self.text(key)), None)
        return None if key is None else self._number(key, self.text(key), low, high)

    def whole(self, key: str, low: int, high: float, default: int | None = None) -> int:
        value = self.number(key, low=low, high=high)
        if value is None:
            if default is None:
                raise RpmiError(f"it lacks {key}; is it whole?")
            return default
        if not value.is_integer():
            raise self.fault(key, "must be a whole number")
        return int(value)

    def numbers(self, key: str, count: int, low: float, high: float) -> FloatArray | None:
        words = self.text(key).replace(",", " ").split()
        if words and len(words) != count:
            raise self.fault(key, f"has {len(words)} values for {count} bands")
        return np.array([self._number(key, word, low, high) for word in words]) if words else None

    def metres(self, *keys: str) -> float | None:
        key = next((key for key in keys if self.text(key)), None)
        if key is None:
            return None
        found = re.fullmatch(r"([^a-z]+)(km|m|ft|)(?:et\w+)?", self.text(key).lower())
        if found is None:
            raise self.fault(key, "must be a number of m, km or ft")
        return self._number(key, found[1], -500, 1e6) * _METRES[found[2]]

    def _number(self, key: str, word: str, low: float, high: float) -> float:
        with suppress(ValueError):
            if low <= float(word) <= high:
                return float(word)
        raise self.fault(key, f"holds {shown(word)}, which is no number from {low:g} to {high:g}")


def _header(entries: _Entries, name: str) -> CubeHeader:
    columns, rows = entries.whole("samples", 1, 1e7), entries.whole("lines", 1, 1e7)
    count = entries.whole("bands", 1, MOST_CHANNELS)
    if (code := entries.whole("data type", 1, 15)) not in _DATA_TYPES:
        raise entries.fault("data type", f"{code} is no type of real numbers")
    if count > 1 and entries.text("interleave").lower() not in ("bil", "bip", "bsq"):
        raise RpmiError("it needs an interleave of bil, bip or bsq.")
    entries.whole("byte order", 0, 1, default=0)
    data_type = np.dtype(_DATA_TYPES[code])
    skipped_bytes = entries.whole("header offset", 0, 1e12, default=0)
    wavelengths_nm, widths_nm = _wavelengths(entries, count)
    is_good = entries.numbers("bbl", count, 0, 1)
    offsets = entries.numbers("data offset values", count, -1e12, 1e12)
    stated = (spectral_radiance_unit(entries.text(key)) for key in _UNIT_KEYS + _FREE_TEXT_KEYS)
    unit = next(filter(None, stated), None)
    has_fill = entries.text("data ignore value").lower() != "nan"
    layout = {key: entries.text(key) for key in (*_LAYOUT_KEYS, "interleave", "map info")}
    return CubeHeader(
        columns=columns,
        rows=rows,
        channels=count,
        data_type=data_type,
        data_bytes=skipped_bytes + columns * rows * count * data_type.itemsize,
        layout={key: value for key, value in layout.items() if value},
        wavelengths_nm=wavelengths_nm,
        widths_nm=widths_nm,
        is_good=np.ones(count) if is_good is None else is_good,
        gains=entries.numbers("data gain values", count, 0, 1e12),
        offsets=np.zeros(count) if offsets is None else offsets,
        fill=entries.number("data ignore value", low=-math.inf, high=math.inf)
        if has_fill
        else None,
        unit=unit,
        is_reflectance=_is_reflectance(entries, name, unit),
        sensor=_sensor(entries),
        time=_time(entries, name),
        sun_zenith_deg=_sun_zenith(entries),
        above_ground_m=entries.metres("height above ground", "altitude above ground"),
        above_sea_m=entries.metres("sensor altitude", "flight altitude", "altitude"),
        ground_elevation_m=entries.metres("ground elevation"),
    )


def _wavelengths(entries: _Entries, count: int) -> tuple[FloatArray | None, FloatArray | None]:
    """The numbers show whether they are nm or µm, more surely than `wavelength units` does."""
    if re.match(r"wavenumber|[gm]hz|index", entries.text("wavelength units").lower()):
        return None, None
    wavelengths = entries.numbers("wavelength", count, 0, 1e6)
    widths = entries.numbers("fwhm", count, 0, 1e4)
    if wavelengths is None:
        return None, None
    in_microns = wavelengths.max() < _MICRONS_BELOW
    if widths is None or not widths.any():
        widths = None
    elif np.median(widths) < (_WIDEST_MICRONS if in_microns else _NARROWEST_NM):
        widths = widths * 1000
    return wavelengths * (1000 if in_microns else 1), widths


def _is_reflectance(entries: _Entries, name: str, unit: float | None) -> bool:
    if "reflectance" in entries.text(*_UNIT_KEYS).lower():
        return True
    if unit is not None:
        return False
    words = " ".join(map(entries.text, _FREE_TEXT_KEYS)).lower()
    return bool(
        entries.text("reflectance scale factor")
        or _NAMED_AS_REFLECTANCE.search(name)
        or ("reflectance" in words and "radiance" not in words)
    )


def _sensor(entries: _Entries) -> str | None:
    name = entries.text("sensor type").lower()
    return name if name.isprintable() and name not in ("", "unknown") else None


def _time(entries: _Entries, name: str) -> datetime | None:
    """ENVI's times are in UTC. A date alone is of no use."""
    if ":" in (stated := entries.text("acquisition time")):
        try:
            return parse_time(stated, zone=UTC)
        except RpmiError as error:
            raise entries.fault("acquisition time", f"is {shown(stated)}, not a time") from error
    if found := _FLIGHT_LINE_TIME.search(name):
        with suppress(ValueError):
            return datetime.fromisoformat(f"{found[1]}T{found[2]}Z")
    return None


def _sun_zenith(entries: _Entries) -> float | None:
    elevation = entries.number("sun elevation", "solar elevation", low=-90, high=90)
    if elevation is not None:
        return 90 - elevation
    return entries.number("sun zenith", "solar zenith", "solar zenith angle", low=0, high=180)
