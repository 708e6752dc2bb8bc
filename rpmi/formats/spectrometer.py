"""Field spectrometers' files: SVC's `.sig` and Spectral Evolution's `.sed`."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.core.files import MEGABYTE, read_text, start_of
from rpmi.formats.numbers import parse_number
from rpmi.formats.tables import Row, at_line
from rpmi.formats.two_columns import read_spectrum
from rpmi.records import FieldSpectrum
from rpmi.records.stamps import uid_of

SIZE_LIMIT = 10 * MEGABYTE


def looks_like_spectrometer(start: bytes) -> bool:
    return b"Spectra Vista SIG" in start[:200] or bool(re.search(rb"(?m)^Data:\s+Wvl\s", start))


def read_ratio(path: Path) -> Spectrum:
    """Target over reference, from those columns and not from the file's own reflectance."""
    text = read_text(path, SIZE_LIMIT)
    top = re.search(r"(?m)^(?:data=[ \t]*|Data:\s+(Wvl.*))$", text)
    if top is None:
        raise RpmiError(f"{path}: it has no data. Was it cut off?")
    columns = [1, 2]
    if top[1]:
        names = top[1].split("\t")
        columns = [n for word in ("Ref.", "Target") for n, name in enumerate(names) if word in name]
        if len(columns) != 2:
            raise RpmiError(f"{path}: it needs a reference and a target column.")
    rows, first_line = [], text.count("\n", 0, top.end()) + 1
    for number, line in enumerate(text[top.end() :].split("\n"), start=first_line):
        if cells := line.replace(",", ".").split():
            with at_line(path, Row(number, ())):
                if len(cells) <= max(columns):
                    raise RpmiError("the row is cut off.")
                rows.append([parse_number(cells[n], "a value", -1e15, 1e15) for n in (0, *columns)])
    promised = re.search(r"(?m)^Channels:\s*(\d+)", text)
    if promised and len(rows) < int(promised[1]):
        raise RpmiError(f"{path}: it is cut off, with {len(rows)} of its {promised[1]} channels.")
    table = np.array([row for row in rows if row[1] > 0])
    if len(table) < 2:
        raise RpmiError(f"{path}: its reference has no light.")
    return _without_overlaps(Spectrum(table[:, 0], table[:, 2] / table[:, 1]))


def _without_overlaps(joined: Spectrum) -> Spectrum:
    """Where two detectors overlap, each keeps its own half. Their levels are not matched."""
    nm, keep = joined.wavelength_nm, np.ones(len(joined.values), dtype=bool)
    starts = [0, *(np.flatnonzero(np.diff(nm) <= 0) + 1), len(nm)]
    for start, end in pairwise(starts):
        if start:
            keep[start:end] &= nm[start:end] > (nm[start - 1] + nm[start]) / 2
        if end < len(nm):
            keep[start:end] &= nm[start:end] <= (nm[end - 1] + nm[end]) / 2
    return Spectrum(nm[keep], joined.values[keep])


def read_field_spectrum(path: Path) -> FieldSpectrum:
    """A spectrometer's file, or two columns of reflectance as a fraction or in percent."""
    is_ratio = looks_like_spectrometer(start_of(path))
    read = read_ratio(path) if is_ratio else read_spectrum(path)
    scale = 100 if not is_ratio and np.median(read.values) > 1.2 else 1
    points = tuple(
        zip(read.wavelength_nm.tolist(), (read.values / scale).round(6).tolist(), strict=True)
    )
    head = _head(read_text(path, SIZE_LIMIT)) if is_ratio else {}
    clock = _clock(f"{head.get('date', '')} {head.get('time', '')}".strip())
    return FieldSpectrum(
        key=uid_of(points),
        target=path.stem,
        spectrum=points,
        is_ratio=is_ratio,
        source=path.name,
        serial_number=head.get("instrument", ""),
        clock=clock.isoformat()[:19] if clock else "",
        time=_by_gps(clock, head.get("gpstime", "")),
        latitude=_degrees(head.get("latitude", ""), 90),
        longitude=_degrees(head.get("longitude", ""), 180),
    )


def _head(text: str) -> dict[str, str]:
    """A line gives the reference's value, and then the target's, which is kept."""
    pairs = re.findall(r"(?m)^([A-Za-z ]+)[=:](.*)$", text[:20_000])
    return {key.lower().replace(" ", ""): value.split(",")[-1].strip() for key, value in pairs}


def _clock(text: str) -> datetime | None:
    """Month first, as both makers write it. Its zone here is a stand-in."""
    for form in ("%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %H:%M:%S"):
        with suppress(ValueError):
            return datetime.strptime(text, form).replace(tzinfo=UTC)
    return None


def _by_gps(clock: datetime | None, text: str) -> datetime | None:
    """The GPS gives no date, so it takes the one nearest the clock."""
    match = re.fullmatch(r"([01]\d|2[0-3]):?([0-5]\d):?([0-5]\d)(\.\d*)?", text)
    if not (clock and match):
        return None
    same_day = clock.replace(hour=int(match[1]), minute=int(match[2]), second=int(match[3]))
    return same_day - timedelta(days=round((same_day - clock) / timedelta(days=1)))


def _degrees(text: str, limit: float) -> float | None:
    """From degrees and minutes run together, as in 4640.7523N."""
    if not (match := re.fullmatch(r"(\d{1,3})([0-5]\d\.\d+)\s*([NSEW])", text)):
        return None
    size = int(match[1]) + float(match[2]) / 60
    return None if size > limit else -size if match[3] in "SW" else size
