"""AERONET's files of optical depth, of version 2 or 3 and all points, bare or zipped."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, decode_text, read_text, start_of
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.tables.rows import ZIP_START, Row, at_line, split_line
from rpmi.records import Place

SIZE_LIMIT = 200 * MEGABYTE

_MEMBER = re.compile(r"(^|/)[^./][^/]*\.(tot_)?lev\d\d$")  # A Mac's archive adds hidden twins.
_DATE = re.compile(r"Date\((?:dd:mm:yyyy|dd-mm-yy|dd-mm-yyyy)\)")
_TIME, _SITE = "Time(hh:mm:ss)", "AERONET_Site_Name"
# As in AOT_500, AOD_500nm and AOD_500nm-AOD, for any channel from 310 to 2399 nm.
_DEPTH = re.compile(r"AO[DT]_(3[1-9]\d|[4-9]\d\d|1\d{3}|2[0-3]\d\d)(?:nm(?:-AOD)?)?", re.ASCII)
_ANY_DEPTH = re.compile(r"AO[DT]_(\d+)(?:nm(?:-AOD)?)?", re.ASCII)
_GASES = {
    "Water(cm)": "water_cm",
    "Precipitable_Water(cm)": "water_cm",
    "WV(cm)_935nm-AOD": "water_cm",
    "Ozone(Dobson)": "ozone_du",
    "Pressure(hPa)": "pressure_hpa",
}
_MISSING_BELOW = -900  # AERONET writes -999 for a value that it lacks.
_NOT_AVAILABLE = "N/A"  # Version 2 writes this instead.
_PLACE = {"Site_Latitude(Degrees)": 90, "Site_Longitude(Degrees)": 180, "Site_Elevation(m)": 9000}
_VERSION_2_KEYS = {
    "Location": _SITE,
    "lat": "Site_Latitude(Degrees)",
    "long": "Site_Longitude(Degrees)",
    "elev": "Site_Elevation(m)",
}


@dataclass(frozen=True)
class Point:
    """One row of the file. Its aerosol optical depths are by wavelength in nm."""

    site: str
    time: datetime
    place: Place
    aerosol_depths: dict[str, float]
    gases: dict[str, float]
    """Those of `pressure_hpa`, `ozone_du` and `water_cm` that the file gives."""


@dataclass(frozen=True)
class Download:
    """A file's points, and its level of quality control, such as `2.0`."""

    points: list[Point]
    level: str
    credit: str
    """The file's own words on its level and whose it is."""
    version: int = 3
    remarks: tuple[str, ...] = ()
    """On what the file has, or should have, and was not read."""


def looks_like_aeronet(path: Path, start: bytes) -> bool:
    """Whether the file at `path`, which begins with `start`, is AERONET's or an archive of it."""
    return (
        b"AERONET Version" in start[:1000]
        or b"Version 2 Direct Sun" in start[:1000]
        or bool(_DATE.search(start[:2000].decode("ascii", "replace")))
        or _is_archive(path, start)
    )


def _is_archive(path: Path, start: bytes) -> bool:
    """A cut-off one has lost its list of members, but begins with the first one's name."""
    return start.startswith(ZIP_START) and bool(
        _members(path) or re.search(rb"lev\d\d", start[:200])
    )


def _members(path: Path) -> list[zipfile.ZipInfo]:
    """The highest level first, and its aerosol depths before its total ones."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = [member for member in archive.infolist() if _MEMBER.search(member.filename)]
    except (OSError, zipfile.BadZipFile):
        return []
    return sorted(found, key=lambda member: (-int(member.filename[-2:]), "tot_" in member.filename))


def _text(path: Path) -> str:
    if not (members := _members(path)):
        if start_of(path).startswith(ZIP_START):
            raise RpmiError(f"{path}: the archive is cut off, or holds no AOD. Download it again.")
        return read_text(path, SIZE_LIMIT)
    if members[0].file_size > SIZE_LIMIT:
        raise RpmiError(f"{path}: unpacks to over {SIZE_LIMIT // MEGABYTE} MB. Take fewer years.")
    try:
        with zipfile.ZipFile(path) as archive:
            return decode_text(archive.read(members[0]), path)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise RpmiError(f"{path}: the archive is damaged ({error}).") from error


def read_aeronet(path: Path) -> Download:
    """The points that have aerosol optical depths. Of an archive, the highest level is read."""
    lines = _text(path).replace("<br>", "").split("\n")  # Its web service ends lines so.
    top = next((n for n, line in enumerate(lines[:20]) if _DATE.search(line)), 0)
    delimiter = max(",;\t", key=lines[top].count)  # A spreadsheet may have saved it.
    headings, head = split_line(lines[top], delimiter), " ".join(lines[:top])
    version = 3 if "Date(dd:mm:yyyy)" in headings else 2
    of_every_row = _site_of_version_2(path, lines[:top]) if version == 2 else {}
    date_heading = next(filter(_DATE.fullmatch, headings), "")
    channels = {name: found[1] for name in headings if (found := _DEPTH.fullmatch(name))}
    is_complete = {_TIME, _SITE, *_PLACE} <= {*headings, *of_every_row} and date_heading
    if not is_complete or re.search("(Daily|Monthly) Average", head):
        raise RpmiError(
            f"{path}: of AERONET's files, only AOD of version 2 or 3, all points, is read."
        )
    others = [name for name in headings if _ANY_DEPTH.fullmatch(name) and name not in channels]
    points, dropped = [], set[str]()
    for number, line in enumerate(lines[top + 1 :], start=top + 2):
        is_stump = number == len(lines) and re.fullmatch(r"[\w:-]+,?", line)
        if is_stump or delimiter in line.strip(f"{delimiter} "):
            with at_line(path, Row(number, ())):
                cells = split_line(line, delimiter)
                if len(cells) < len([name for name in headings if name]):
                    raise RpmiError("the row is cut off. Download the file again.")
                by_heading = of_every_row | dict(zip(headings, cells, strict=False))
                points.append(_point(by_heading, date_heading, channels))
                dropped.update(name for name in others if not _is_fill(by_heading.get(name, "")))
    remarks = _remarks(path, sorted(dropped), len(points), of_every_row.get("Nmeas", ""))
    if not (points := [point for point in points if point.aerosol_depths]):
        raise RpmiError(f"{path}: an AERONET file with no aerosol depths.")
    credit = [
        line.strip(",;\t ") for line in lines[:top] if line.startswith(("Version", "Contact"))
    ]
    if "PI" in of_every_row:
        credit.append(f"PI={of_every_row['PI']}")
    level = re.search(r"Level (\d\.\d)", head)
    return Download(points, level[1] if level else "2.0", " ".join(credit), version, remarks)


def _is_fill(cell: str) -> bool:
    return cell in ("", _NOT_AVAILABLE) or cell.startswith("-999")


def _remarks(path: Path, dropped: list[str], count: int, promised: str) -> tuple[str, ...]:
    remarks = []
    if dropped:
        remarks.append(f"{path}: not read, being outside 310 to 2399 nm: {', '.join(dropped)}.")
    if re.fullmatch(r"[0-9]{1,9}", promised) and count < int(promised):
        remarks.append(f"{path} has {count} of its {promised} points. Was it cut off?")
    return tuple(remarks)


def _site_of_version_2(path: Path, head: list[str]) -> dict[str, str]:
    """Its line `Location=...,long=...`, under the headings that version 3 has in every row."""
    for number, line in enumerate(head, start=1):
        pairs = [cell.partition("=") for cell in split_line(line, max(",;\t", key=line.count))]
        site = {_VERSION_2_KEYS.get(key, key): value for key, _, value in pairs}
        if {_SITE, *_PLACE} <= site.keys():
            with at_line(path, Row(number, ())):
                _place(site)
            return site
    return {}


def _place(cells: dict[str, str]) -> Place:
    return Place(*(parse_number(cells[name], name, -top, top) for name, top in _PLACE.items()))


def _point(cells: dict[str, str], date_heading: str, channels: dict[str, str]) -> Point:
    def present(names: dict[str, str]) -> dict[str, float]:
        values = {
            key: parse_number(cells[name], name, -1e4, 1e4)
            for name, key in names.items()
            if cells.get(name, _NOT_AVAILABLE) != _NOT_AVAILABLE
        }
        return {key: value for key, value in values.items() if value > _MISSING_BELOW}

    # Version 2 writes its dates as version 3 does, whatever its heading says.
    written = f"{cells[date_heading]} {cells[_TIME]}"
    try:
        time = datetime.strptime(written, "%d:%m:%Y %H:%M:%S").replace(tzinfo=UTC)
    except ValueError as error:
        raise RpmiError(f"{written[:30]!r} is not DD:MM:YYYY and a time.") from error
    depths = dict(sorted(present(channels).items(), key=lambda item: int(item[0])))
    return Point(cells[_SITE], time, _place(cells), depths, present(_GASES))
