"""The text that ViewSpec exports from an ASD file, with or without its header."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.core.files import MEGABYTE, decode_printout, read_bytes
from rpmi.formats.asd import conventions
from rpmi.formats.cells.times import date_of, instant, month_first_unless_shown, read_written
from rpmi.formats.quantities import not_reflectance
from rpmi.formats.scan_times import nearest_with, reference_age_s
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import key_and_points

SIZE_LIMIT = 2 * MEGABYTE
_TITLE = r"Text conversion of header file|ASD spectrum file:"
_ONE_ASD_COLUMN = r'(?im)^\W*Wavelength["\t;, ]+[^\t;,\n]+\.(asd|\d{3})(\.[a-z0-9]{2,4})*["\t;, ]*$'
_HEADING = re.compile(r'(?im)^\W*?Wavelength["\t;, ]+([^\n]*?)["\t;, ]*$')
_BY_ENDING = {
    "irr": "irradiance",
    "rad": "radiance",
    "raw": conventions.COUNTS,
    "trn": "transmittance",
    "abs": "absorbance",
    "log": "absorbance",
    "dv1": "a derivative",
    "dv2": "a derivative",
}
_NEVER_REFLECTANCE = ("irradiance", "radiance", "transmittance", "absorbance")
_USUAL_ENDS_NM = (1050, 1075, 1100, 1800, 1830, 2500)  # of ASD's models
_PERCENT = 100
_LARGEST_VALUE = 1e15
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_OLDEST_REFERENCE_S = 86_400  # Our judgement: the stamp of an older one is no true time.


def looks_like_viewspec(start: bytes) -> bool:
    """Whether a file that begins with `start` has ViewSpec's header, or one ASD file's column."""
    text = start[:8000].decode("ascii", "ignore")
    return bool(re.search(_TITLE, text) or re.search(_ONE_ASD_COLUMN, text))


def read_viewspec(path: Path, remarks: list[str]) -> FieldSpectrum:
    """Read one exported spectrum of reflectance. Assumptions go to `remarks`."""
    text = decode_printout(read_bytes(path, SIZE_LIMIT), path)
    headings = list(_HEADING.finditer(text))
    if not headings:
        raise RpmiError(f"{path}: it has no data. Was it cut off?")
    heading = headings[-1]
    head, name = text[: heading.start()], re.split(r"[\\/]", heading[1])[-1]
    _require_reflectance_by_name(path, head, name)
    read = _table(path, text, heading.end())
    _require_whole(path, head, text, read, remarks)
    nm, values = read.wavelength_nm, read.values
    if conventions.BRIGHTEST < (usual := np.median(values)) <= _PERCENT * conventions.BRIGHTEST:
        remarks.append(f"{path}: values of about {usual:.3g} are taken as reflectance in percent.")
        values = values / _PERCENT
    conventions.require_reflectance(path, nm, values)
    key, points = key_and_points(Spectrum(nm, values))
    splices = [float(join) for join in re.findall(r"Join between .* was (\d+)", head)]
    spectrum = FieldSpectrum(
        key=key,
        target=conventions.target_name(name or path.name),
        spectrum=points,
        is_ratio=True,
        source=path.name,
        serial_number=_found(r"instrument number was\s+(\d+)", head),
        splices_nm=conventions.splices_within(nm, splices),
    )
    return _placed_and_timed(spectrum, head)


def _found(pattern: str, head: str) -> str:
    match = re.search(pattern, head)
    return match[1] if match else ""


def _require_reflectance_by_name(path: Path, head: str, column: str) -> None:
    stated = _found(r"Spectrum file is (\w+) data", head).lower()
    if stated in _NEVER_REFLECTANCE:
        raise not_reflectance(path, stated)
    for ending in column.lower().split(".")[1:]:
        if ending in _BY_ENDING:
            raise not_reflectance(path, _BY_ENDING[ending])
    if "not compared to a white reference" in head:
        raise not_reflectance(path, conventions.COUNTS)


def _table(path: Path, text: str, start: int) -> Spectrum:
    rows: list[tuple[float, float]] = []
    for number, line in enumerate(text[start:].split("\n"), start=text.count("\n", 0, start) + 1):
        if (cells := _cells(line)) and cells[0] != "#":
            if len(cells) > 2:
                raise RpmiError(
                    f"{path}, line {number}: it has more than one value. "
                    "Export each spectrum to a file of its own, or export them without headers."
                )
            try:
                nm, value = map(float, cells)
            except ValueError:
                nm = value = np.nan
            if not (0 < nm < _LARGEST_VALUE and abs(value) < _LARGEST_VALUE):
                raise RpmiError(f"{path}, line {number}: it is cut off, or is not two numbers.")
            if rows and nm <= rows[-1][0]:
                raise RpmiError(f"{path}, line {number}: its wavelength is out of order.")
            rows.append((round(nm, 6), float(f"{value:.9g}")))  # as two plain columns are read
    if len(rows) < 2:
        raise RpmiError(f"{path}: it has no data. Was it cut off?")
    return Spectrum(*np.transpose(rows))


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark, unless nothing else parts the cells."""
    plain = line.replace("\N{MINUS SIGN}", "-")
    cells = [cell.strip(",") for cell in re.split(r'[\s;"|]+', plain) if cell.strip(",")]
    if len(cells) == 1:
        return cells[0].split(",")
    return [cell.replace(",", ".") for cell in cells]


def _require_whole(path: Path, head: str, text: str, read: Spectrum, remarks: list[str]) -> None:
    """Only the header says where the spectrum should end. ViewSpec ends each row with a space."""
    last_nm = read.wavelength_nm[-1]
    promised = _found(r"xmax\s*=\s*(\d+)", head)
    before, last = text.split("\n")[-2:]
    is_usual = last_nm in _USUAL_ENDS_NM
    is_row_cut = bool(last) and (not is_usual or (before.endswith(" ") and not last.endswith(" ")))
    if is_row_cut or (promised and last_nm < float(promised) - 1):
        raise RpmiError(f"{path}: it is cut off at {last_nm:g} nm.")
    if not (promised or is_usual):
        remarks.append(f"{path} ends at {last_nm:g} nm, as no ASD does. Was it cut off?")


def _placed_and_timed(spectrum: FieldSpectrum, head: str) -> FieldSpectrum:
    latitude, longitude = conventions.position(
        _packed_degrees(head, "Latitude", "N"), _packed_degrees(head, "Longitude", "W")
    )
    reference = _reference_clock(head)
    clock = _clock(head, reference)
    gps = None if latitude is None else _gps_time(head)
    age_s = reference_age_s(reference, clock)
    return replace(
        spectrum,
        clock=clock.isoformat()[:19] if clock else "",
        time=nearest_with(gps, clock) if gps and clock else None,
        timed_by_gps=bool(gps and clock),
        latitude=latitude,
        longitude=longitude,
        reference_age_s=age_s if age_s is not None and age_s < _OLDEST_REFERENCE_S else None,
    )


def _packed_degrees(head: str, name: str, positive: str) -> float:
    match = re.search(rf"GPS-{name} is ([NSEW])\s*-?(\d+(?:[.,]\d+)?)", head)
    if not match:
        return np.nan
    return float(match[2].replace(",", ".")) * (1 if match[1] == positive else -1)


def _reference_clock(head: str) -> datetime | None:
    """Its zone here is a stand-in."""
    match = re.search(r"reference measurements taken \w+ (\w+) +(\d+) (\d+:\d+:\d+) (\d{4})", head)
    with suppress(ValueError):
        if match:
            stamp = f"{match[4]}-{_MONTHS.index(match[1]) + 1:02}-{match[2]:0>2}T{match[3]}Z"
            return datetime.fromisoformat(stamp)
    return None


def _clock(head: str, reference: datetime | None) -> datetime | None:
    """The reference's date spells its month, and so shows whether the day comes first."""
    with suppress(RpmiError):
        written = read_written(_found(r"Spectrum saved: *([^\t;,\n]*)", head).replace(" at ", " "))
        days = [date_of(written, month_first_unless_shown([written])), *written.dates.values()]
        readings = [instant(written, day, UTC) for day in days]
        return min(readings, key=lambda clock: abs(clock - (reference or clock)))
    return None


def _gps_time(head: str) -> time | None:
    """Without a GPS the line gives a day in 1970."""
    stamp = _found(r"GPS-UTC is .*?(\d\d:\d\d:\d\d)(?! 1970)", head)
    with suppress(ValueError):
        return time.fromisoformat(stamp)
    return None
