"""What a Microtops II sun photometer prints: terminal captures, and CSV made from them."""

import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, read_text
from rpmi.formats.numbers import parse_number
from rpmi.records import Place
from rpmi.records.stamps import solar_date

SIZE_LIMIT = 20 * MEGABYTE

_HEADER = re.compile(r'(?im)^\W*SN"?\s*([,;\t])\s*"?DATE"?\s*\1.*SIG\d+')
_CONSTANT = re.compile(r"\b(LNV\d+|C\d?|K|B)=\s*([-+]?\d+\.?\d*(?:E[-+]?\d+)?)")
_NEEDED = ("SN", "DATE", "TIME", "LATITUDE", "LONGITUDE", "ALTITUDE", "PRESSURE", "AM", "SDCORR")


@dataclass(frozen=True)
class Scan:
    serial_number: str
    time: datetime
    place: Place
    signals_mv: dict[str, float]
    """By wavelength in nm."""
    printed: dict[str, float]
    """The unit's other figures, by their headings, without the missing ones."""

    @property
    def local_date(self) -> date:
        return solar_date(self.time.timestamp(), self.place.longitude)


@dataclass
class Dump:
    scans: list[Scan] = field(default_factory=list)
    constants: dict[str, dict[str, float]] = field(default_factory=dict)
    """By serial number."""
    remarks: list[str] = field(default_factory=list)


def looks_like_dump(start: bytes) -> bool:
    text = start.decode("latin-1")
    return bool(_HEADER.search(text.lstrip("\xef\xbb\xbf\xff\xfe")) or "MICROTOPS II Ozone" in text)


def read_dump(path: Path) -> Dump:
    """A damaged row is passed over with a remark, since the rest may be the only copy."""
    dump, headings, delimiter, constants = Dump(), [], ",", {}
    promised, found, ended = None, 0, True
    for number, line in enumerate(read_text(path, SIZE_LIMIT).split("\n"), start=1):
        if match := re.search(r"calibration constants S/N:\s*(\d+)", line):
            constants = dump.constants.setdefault(match[1], {})
        elif pairs := _CONSTANT.findall(line):
            constants.update((key, float(value)) for key, value in pairs)
        elif match := re.match(r"\W*REC#(\d+)", line):
            dump.remarks += _shortfall(path, promised, found, ended)
            promised, found, ended = int(match[1]), 0, False
        elif match := _HEADER.match(line):
            delimiter, ended = match[1], False
            headings = [cell.upper() for cell in _cells(line, delimiter)]
            if absent := [name for name in _NEEDED if name not in headings]:
                raise RpmiError(f"{path}, line {number}: no column {', '.join(absent)}.")
        elif re.match(r"\W*END\.", line):
            ended = True
        elif headings and not ended and re.search(r"\d", line) and delimiter in line:
            try:
                dump.scans.append(_scan(headings, _cells(line, delimiter)))
                found += 1
            except RpmiError as error:
                dump.remarks.append(f"{path}, line {number} is passed over: {error}")
    dump.remarks += _shortfall(path, promised, found, ended)
    if not dump.scans:
        cause = dump.remarks[0] if dump.remarks else "Press P in the unit's menu to print them."
        raise RpmiError(f"{path}: a Microtops capture with no scans. {cause}")
    return dump


def _shortfall(path: Path, promised: int | None, found: int, ended: bool) -> list[str]:
    if ended and found >= (promised or 0):
        return []
    count = f"{found} of its {promised} scans" if promised else f"{found} scans, and no END"
    return [f"{path}: the dump is cut off or damaged: it has {count}. Download it again."]


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip('" \t') for cell in line.rstrip(f"{delimiter} ").split(delimiter)]


def _scan(headings: list[str], cells: list[str]) -> Scan:
    if len(cells) != len(headings):
        raise RpmiError(f"it has {len(cells)} of {len(headings)} cells.")
    texts = dict(zip(headings, cells, strict=True))
    serial_number, written = texts.pop("SN"), f"{texts.pop('DATE')} {texts.pop('TIME')}"
    try:
        time = datetime.strptime(written, "%m/%d/%Y %H:%M:%S").replace(tzinfo=UTC)
    except ValueError as error:
        raise RpmiError(f"{written[:30]!r} is not MM/DD/YYYY and a time.") from error
    if not re.fullmatch(r"[0-9]+", serial_number):
        raise RpmiError("its serial number is garbled.")
    limits = {"LATITUDE": 90, "LONGITUDE": 180, "ALTITUDE": 20_000, "PRESSURE": 1200}
    numbers = {
        key: parse_number(text.replace(",", "."), key, -limits.get(key, 1e9), limits.get(key, 1e9))
        for key, text in texts.items()
        if key in _NEEDED or key.startswith("SIG") or re.fullmatch(r"-?[0-9]+[.,]?[0-9]*", text)
    }
    place = Place(*(numbers.pop(key) for key in ("LATITUDE", "LONGITUDE", "ALTITUDE")))
    signals = {key[3:]: numbers.pop(key) + 0.0 for key in headings if re.fullmatch(r"SIG\d+", key)}
    return Scan(serial_number, time, place, signals, numbers)
