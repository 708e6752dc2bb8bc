"""Field spectrometers' files: SVC's `.sig` and Spectral Evolution's `.sed`."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import pairwise
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.core.arrays import FloatArray
from rpmi.core.files import MEGABYTE, decode_printout, read_bytes
from rpmi.formats.cells.coordinates import parse_latitude, parse_longitude
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.text import key_of
from rpmi.formats.cells.times import date_of, instant, month_first_unless_shown, read_written
from rpmi.formats.detectors import Spans, saturated_spans, unlit_spans
from rpmi.formats.quantities import not_reflectance
from rpmi.formats.scan_times import nearest_with, reference_age_s
from rpmi.formats.tables.rows import Row, at_line
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import key_and_points

SIZE_LIMIT = 10 * MEGABYTE
_DATA = re.compile(r"(?im)^[^\S\n]*(?:data[^\S\n]*=[^\S\n]*|(Wvl\s.*))$")
_FEWEST_IN_AN_OVERLAP = 8  # The one near 1900 nm is shorter, and too dark to compare levels in.
_MISMATCH_STEP_NM = 50
_DARKEST_COMPARED = 0.02  # In our judgement, a share of a lower reflectance would be mostly noise.
_REFERENCE, _TARGET = 0, 1
_TWO_TIMES = re.compile(r"(?im)^time[=:].*\d.*,.*\d")
_NEVER_REFLECTANCE = {"irrad": "irradiance", "transm": "transmittance", "absor": "absorbance"}
_LARGEST_RATIO = 25  # Our judgement: snow over a 5% grey panel gives 20.
_USUAL_JOINS_NM = (1000.0, 1900.0)  # Both makers' detectors overlap about there.
_FULL_RANGE_SVC = re.compile(r"(?m)^instrument=.*HR-?(1024|768|640)(?!s)")
_SVC_REACHES_NM = 2500  # by those models' stated range
_FEWEST_RESAMPLED = 50  # channels; our judgement, since the first few are evenly spaced anyway


@dataclass(frozen=True, eq=False)
class _Columns:
    nm: FloatArray
    ratio: FloatArray
    matched: FloatArray | None = None
    """The maker's own reflectance, if it gives that too."""
    with_reference: FloatArray | None = None
    """Rows of wavelength, reference and target, with the channels that have no light too."""


def looks_like_spectrometer(start: bytes) -> bool:
    """Whether a file that begins with `start` has the header of a `.sig` or a `.sed` file."""
    return bool(
        re.search(
            rb"(?im)Spectra\W+Vista\W+SIG|^\W*data\W*=\W*$|Wvl\t.*(Ref|Target)|Foreoptic:", start
        )
    )


def read_spectrometer(path: Path) -> FieldSpectrum:
    """Read a `.sig` or `.sed` file as the target's signal over the reference's.

    The file's own reflectance is taken only if it lacks one of those two.
    """
    text = decode_printout(read_bytes(path, SIZE_LIMIT), path)
    head, of_reference = _head(text, _TARGET), _head(text, _REFERENCE)
    _require_reflectance(path, head, of_reference)
    columns = _columns(path, text, _signal(head))
    detectors = _detectors(columns.nm, columns.ratio)
    key, points = key_and_points(_without_overlaps(detectors))
    splices = _splices(points.wavelength_nm, detectors, text)
    clock = _clock(head)
    by_gps = _by_gps(clock, head.get("gpstime", ""))
    latitude = _degrees(head.get("latitude", ""), parse_latitude)
    longitude = _degrees(head.get("longitude", ""), parse_longitude)
    placed = latitude is not None and longitude is not None and (latitude, longitude) != (0, 0)
    own = head.get("calibratedreferencecorrectionfile", "none").lower() not in ("none", "")
    return FieldSpectrum(
        key=key,
        target=path.stem,
        spectrum=points,
        is_ratio=not (own and columns.matched is columns.ratio),
        source=path.name,
        serial_number=head.get("instrument", ""),
        clock=clock.isoformat()[:19] if clock else "",
        time=by_gps,
        timed_by_gps=by_gps is not None,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        mismatch=_steps(detectors) if len(detectors) > 1 else _against_the_maker(columns),
        reference_age_s=reference_age_s(_clock(of_reference), clock)
        if _TWO_TIMES.search(text)
        else None,
        splices_nm=splices,
        saturated=saturated_spans(
            _error(head) | _error(of_reference), points.wavelength_nm, splices
        ),
        unlit=_unlit(columns, splices),
    )


def _require_reflectance(path: Path, head: dict[str, str], of_reference: dict[str, str]) -> None:
    """Two irradiances give a ratio too, but not a target's reflectance."""
    keys = ("measurement", "radiometriccalibration", "units")
    stated = " ".join(side.get(key, "") for side in (head, of_reference) for key in keys).lower()
    for start, quantity in _NEVER_REFLECTANCE.items():
        if start in stated:
            raise not_reflectance(path, quantity)
    units = {side.get("units", "").lower() for side in (head, of_reference)}
    if units == {"radiance", "counts"}:
        raise not_reflectance(path, "radiance beside raw counts")


def _signal(head: dict[str, str]) -> str:
    stated = head.get("units", "") + head.get("radiometriccalibration", "")
    return "radiance" if "radiance" in stated.lower() else "raw counts"


def _error(head: dict[str, str]) -> int:
    """SVC adds 1, 2 and 4 for each detector that saturated."""
    code = head.get("error", "")
    return int(code) if re.fullmatch("[0-7]", code) else 0


def _splices(nm: FloatArray, detectors: list[Spectrum], text: str) -> tuple[float, ...]:
    """Where the overlaps are gone, a `.sig` says where they were, and a `.sed` does not."""
    joins = _joins(detectors)
    if removed := re.search(r"Overlap: Remove @ *(\d+), *(\d+)", text):
        joins = joins or [float(removed[1]), float(removed[2])]
    elif sizes := re.search(r"(?m)^Detectors: *\d+, *(\d+), *(\d+)", text):
        joins = joins or list(_USUAL_JOINS_NM[: 2 - sizes.groups().count("0")])
    elif _FULL_RANGE_SVC.search(text):
        joins = joins or list(_USUAL_JOINS_NM)
    return tuple(sorted({float(nm[nm <= join][-1]) for join in joins if nm[0] < join < nm[-1]}))


def _unlit(columns: _Columns, splices: tuple[float, ...]) -> Spans:
    if columns.with_reference is None:
        return ()
    all_nm, *signals = columns.with_reference.T
    reference, target = (_without_overlaps(_detectors(all_nm, signal)) for signal in signals)
    light = reference.values
    ratio = np.divide(target.values, light, np.zeros(len(light)), where=light > 0)
    return unlit_spans(reference.wavelength_nm, light, ratio, splices)


def _columns(path: Path, text: str, signal: str) -> _Columns:
    top = _DATA.search(text)
    if top is None:
        raise RpmiError(f"{path}: it has no data. Was it cut off?")
    table = _table(path, text, top.end())
    names = [name.strip() for name in top[1].split("\t")] if top[1] else ["", "(Ref.)", "(Target)"]
    names = names[: table.shape[1]]
    reference = _column_named(r"\(Ref", names)
    target = _column_named(r"\(Target", names)
    own = _column_named(r"^(Reflect|Tgt\./Ref)", names)
    if top[1] and re.search(r"(?i)\birr", top[1]):
        raise not_reflectance(path, "irradiance")
    alone = not_reflectance(path, f"{signal} without a white reference")
    if reference is None or target is None:
        if own is None:
            raise alone
        matched = table[:, own] / (100 if "%" in names[own] else 1)
        return _Columns(table[:, 0], matched, matched)
    lit = table[table[:, reference] > 0]
    if len(lit) < 2:
        raise RpmiError(f"{alone} Its reference has no light.")
    ratio = lit[:, target] / lit[:, reference]
    if (lit[:, reference] == 1).all() or np.median(ratio) > _LARGEST_RATIO:
        raise alone
    makers = None if own is None else lit[:, own] / (100 if "%" in names[own] else 1)
    return _Columns(lit[:, 0], ratio, makers, table[:, [0, reference, target]])


def _column_named(pattern: str, names: list[str]) -> int | None:
    return next((index for index, name in enumerate(names) if re.search(pattern, name)), None)


def _table(path: Path, text: str, start: int) -> FloatArray:
    rows: list[list[float]] = []
    for number, line in enumerate(text[start:].split("\n"), start=text.count("\n", 0, start) + 1):
        if cells := line.replace(",", ".").split():
            with at_line(path, Row(number, ())):
                if rows and len(cells) != len(rows[0]):
                    raise RpmiError("the row is cut off, or damaged.")
                rows.append([parse_number(cell, "a value", -1e15, 1e15) for cell in cells])
    promised = re.search(r"(?m)^Channels:\s*(\d{1,6})", text)
    if len(rows) < (int(promised[1]) if promised else 2):
        of = f" of its {promised[1]}" if promised else ""
        raise RpmiError(f"{path}: it is cut off, with {len(rows)}{of} channels.")
    table = np.array(rows)
    is_resampled = len(rows) > _FEWEST_RESAMPLED and np.ptp(np.diff(table[:, 0])) == 0
    if _FULL_RANGE_SVC.search(text) and table[-1, 0] < _SVC_REACHES_NM and not is_resampled:
        raise RpmiError(f"{path}: it is cut off at {table[-1, 0]:g} nm.")
    return table


def _detectors(all_nm: FloatArray, values: FloatArray) -> list[Spectrum]:
    """Each begins where the wavelength steps back."""
    starts = np.flatnonzero(np.diff(all_nm) <= 0) + 1
    parts = zip(np.split(all_nm, starts), np.split(values, starts), strict=True)
    return [Spectrum(nm, ratio) for nm, ratio in parts]


def _joins(detectors: list[Spectrum]) -> list[float]:
    return [
        (lower.wavelength_nm[-1] + upper.wavelength_nm[0]) / 2
        for lower, upper in pairwise(detectors)
    ]


def _without_overlaps(detectors: list[Spectrum]) -> Spectrum:
    """Where two overlap, each keeps its own half. Their levels stay as they were read."""
    spans = pairwise([-np.inf, *_joins(detectors), np.inf])
    kept = []
    for detector, (low, high) in zip(detectors, spans, strict=True):
        inside = (detector.wavelength_nm > low) & (detector.wavelength_nm <= high)
        kept.append(np.array([detector.wavelength_nm[inside], detector.values[inside]]))
    nm, values = np.hstack(kept)
    rising = np.unique(nm, return_index=True)[1]
    return Spectrum(nm[rising], values[rising])


def _steps(detectors: list[Spectrum]) -> tuple[tuple[float, float], ...]:
    """Either of two detectors that disagree may be the one that is out."""
    first, second = detectors[:2]
    inside = second.wavelength_nm <= first.wavelength_nm[-1]
    if inside.sum() < _FEWEST_IN_AN_OVERLAP:
        return ()
    theirs = np.interp(second.wavelength_nm[inside], first.wavelength_nm, first.values).mean()
    step = abs(second.values[inside].mean() - theirs) / max(abs(theirs), _DARKEST_COMPARED)
    return ((float(first.wavelength_nm[0]), round(float(step), 3)),)


def _against_the_maker(columns: _Columns) -> tuple[tuple[float, float], ...]:
    """A `.sed` has no overlaps left, but its own reflectance has the levels matched."""
    if columns.matched is None or columns.matched is columns.ratio:
        return ()
    gaps = np.abs(columns.matched - columns.ratio) / np.maximum(
        np.abs(columns.ratio), _DARKEST_COMPARED
    )
    bins = columns.nm // _MISMATCH_STEP_NM
    return tuple(
        (float(columns.nm[bins == n].mean()), round(float(np.median(gaps[bins == n])), 3))
        for n in np.unique(bins)
    )


def _head(text: str, side: int) -> dict[str, str]:
    """A line gives the reference's value, and then the target's. Those of `side` are kept."""
    head = {}
    for key, value in re.findall(r"(?m)^([A-Za-z ]+)[=:](.*)$", text[:20_000]):
        parts = value.split(",")  # Some of these may be decimal commas.
        middle = len(parts) // 2
        halves = parts[:middle] or parts, parts[middle:]
        head[key_of(key)] = ".".join(halves[side]).strip()
    return head


def _clock(head: dict[str, str]) -> datetime | None:
    """Its zone here is a stand-in."""
    with suppress(RpmiError):
        written = read_written(f"{head.get('date', '')} {head.get('time', '')}")
        return instant(written, date_of(written, month_first_unless_shown([written])), UTC)
    return None


def _by_gps(clock: datetime | None, text: str) -> datetime | None:
    match = re.fullmatch(r"([01]\d|2[0-3]):?([0-5]\d):?([0-5]\d)(\.\d*)?", text)
    if not (clock and match):
        return None
    return nearest_with(time(int(match[1]), int(match[2]), int(match[3])), clock)


def _degrees(text: str, parse: Callable[[str], float]) -> float | None:
    """Also from degrees and minutes run together, as in 4640.7523N."""
    with suppress(RpmiError):
        return parse(re.sub(r"^(\d{2,3})([0-5]\d\.\d+)", r"\1 \2", text))
    return None
