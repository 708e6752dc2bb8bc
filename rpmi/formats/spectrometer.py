"""Field spectrometers' files: SVC's `.sig` and Spectral Evolution's `.sed`."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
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
from rpmi.formats.tables.rows import Row, at_line
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import key_and_points

SIZE_LIMIT = 10 * MEGABYTE
_DATA = re.compile(r"(?im)^[^\S\n]*(?:data[^\S\n]*=[^\S\n]*|(Wvl\s.*))$")
_FEWEST_IN_AN_OVERLAP = 8  # The one near 1900 nm is shorter, and too dark to compare levels in.
_MISMATCH_STEP_NM = 50
_DARKEST_COMPARED = 0.02  # In our judgement, a share of a lower reflectance would be mostly noise.


@dataclass(frozen=True, eq=False)
class _Columns:
    nm: FloatArray
    ratio: FloatArray
    matched: FloatArray | None = None
    """The maker's own reflectance, if it gives that too."""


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
    columns, head = _columns(path, text), _head(text)
    detectors = _detectors(columns)
    key, points = key_and_points(_without_overlaps(detectors))
    clock = _clock(f"{head.get('date', '')} {head.get('time', '')}")
    time = _by_gps(clock, head.get("gpstime", ""))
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
        time=time,
        timed_by_gps=time is not None,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        mismatch=_steps(detectors) if len(detectors) > 1 else _against_the_maker(columns),
    )


def _columns(path: Path, text: str) -> _Columns:
    top = _DATA.search(text)
    if top is None:
        raise RpmiError(f"{path}: it has no data. Was it cut off?")
    table = _table(path, text, top.end())
    names = [name.strip() for name in top[1].split("\t")] if top[1] else ["", "(Ref.)", "(Target)"]
    names = names[: table.shape[1]]
    reference = _column_named(r"\(Ref", names)
    target = _column_named(r"\(Target", names)
    own = _column_named(r"^(Reflect|Tgt\./Ref)", names)
    if reference is not None and target is not None:
        table = table[table[:, reference] > 0]
    matched = None if own is None else table[:, own] / (100 if "%" in names[own] else 1)
    if len(table) < 2:
        raise RpmiError(f"{path}: its reference has no light.")
    if reference is not None and target is not None:
        return _Columns(table[:, 0], table[:, target] / table[:, reference], matched)
    if matched is None:
        raise RpmiError(f"{path}: it needs a reference and a target column, or a reflectance.")
    return _Columns(table[:, 0], matched, matched)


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
    return np.array(rows)


def _detectors(columns: _Columns) -> list[Spectrum]:
    """Each begins where the wavelength steps back."""
    starts = np.flatnonzero(np.diff(columns.nm) <= 0) + 1
    parts = zip(np.split(columns.nm, starts), np.split(columns.ratio, starts), strict=True)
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


def _head(text: str) -> dict[str, str]:
    """A line gives the reference's value, and then the target's, which is kept."""
    head = {}
    for key, value in re.findall(r"(?m)^([A-Za-z ]+)[=:](.*)$", text[:20_000]):
        parts = value.split(",")  # Some of these may be decimal commas.
        head[key_of(key)] = ".".join(parts[len(parts) // 2 :]).strip()
    return head


def _clock(text: str) -> datetime | None:
    """Its zone here is a stand-in."""
    with suppress(RpmiError):
        written = read_written(text)
        return instant(written, date_of(written, month_first_unless_shown([written])), UTC)
    return None


def _by_gps(clock: datetime | None, text: str) -> datetime | None:
    """The GPS gives no date, so it takes the one nearest the clock."""
    match = re.fullmatch(r"([01]\d|2[0-3]):?([0-5]\d):?([0-5]\d)(\.\d*)?", text)
    if not (clock and match):
        return None
    same_day = clock.replace(hour=int(match[1]), minute=int(match[2]), second=int(match[3]))
    return same_day - timedelta(days=round((same_day - clock) / timedelta(days=1)))


def _degrees(text: str, parse: Callable[[str], float]) -> float | None:
    """Also from degrees and minutes run together, as in 4640.7523N."""
    with suppress(RpmiError):
        return parse(re.sub(r"^(\d{2,3})([0-5]\d\.\d+)", r"\1 \2", text))
    return None
