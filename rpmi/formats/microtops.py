"""What a Microtops II sun photometer prints: terminal captures, and CSV such as its Organizer's."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.times import (
    Written,
    date_of,
    instant,
    month_first_unless_shown,
    read_written,
)
from rpmi.formats.tables.rows import lines_of, split_line
from rpmi.formats.tables.spectral_cells import is_missing, is_number
from rpmi.records import Place
from rpmi.records.scan import Scan

SIZE_LIMIT = 20 * MEGABYTE
EMULATED_SERIAL_NUMBER = "EMU1"

_DELIMITER = re.compile(r"[,;\t|]")
_ROW = re.compile(r"[,;\t|].*\d:\d\d|\d:\d\d.*[,;\t|]|^\W*\d+[,;\t|]")
_CONSTANT = re.compile(r"\b(LNV\d+|C\d?|K|B)=\s*([-+]?\d+\.?\d*(?:E[-+]?\d+)?)")
_CONSTANT_COLUMN = re.compile(r"LNV\d+|C\d?|K|B")
_CHANNEL = re.compile(r"SIG\d+")
_HORIZON_DEG = 90
_NEEDED = ("SN", "DATE", "TIME", "LATITUDE", "LONGITUDE", "ALTITUDE", "PRESSURE", "AM", "SDCORR")
_LIMITS = {"LATITUDE": 90, "LONGITUDE": 180, "ALTITUDE": 20_000, "PRESSURE": 1200}


@dataclass(frozen=True, kw_only=True)
class PrintedScan(Scan):
    """Its signals are in mV. The rest is what the unit worked out from them."""

    sun_zenith_deg: float | None
    air_mass: float
    """NaN with the sun below the horizon."""
    distance_squared: float
    aerosol_depths: Mapping[str, float]
    constants: Mapping[str, float] = field(default_factory=dict)
    """The unit's calibration, where the scan's own row has it."""


@dataclass
class Dump:
    """A file's scans, its calibration constants, and remarks on what could not be read."""

    scans: list[PrintedScan] = field(default_factory=list)
    constants: dict[str, dict[str, float]] = field(default_factory=dict)
    """By serial number."""
    remarks: list[str] = field(default_factory=list)


@dataclass
class _Table:
    """One printing of the buffer. A CSV's need not have an end."""

    promised: int | None = None
    headings: list[str] = field(default_factory=list)
    delimiter: str = ","
    found: int = 0
    needs_end: bool = False
    ended: bool = False

    def cells_of(self, line: str) -> tuple[Written, dict[str, str]]:
        """A row's time, and its other cells by their headings."""
        cells = split_line(line, self.delimiter)
        if not self.headings:
            raise RpmiError("no headings stand above it. Download it again.")
        if line.count(self.delimiter) + 1 >= len(self.headings):  # Its last cells are empty.
            cells += [""] * (len(self.headings) - len(cells))
        if len(cells) != len(self.headings):
            raise RpmiError(f"it has {len(cells)} of {len(self.headings)} cells.")
        texts = dict(zip(self.headings, cells, strict=True))
        if texts["TIME"].count(":") != 2:
            raise RpmiError("its time lacks the seconds, which tell one scan from the next.")
        day = texts.pop("DATE").removesuffix("00:00:00")
        return read_written(f"{day} {texts.pop('TIME')}"), texts

    @property
    def is_unfinished(self) -> bool:
        return self.needs_end and not self.ended and self.found < (self.promised or math.inf)

    def shortfall(self, path: Path) -> list[str]:
        if self.found >= (self.promised or 0) and (self.ended or not self.needs_end):
            return []
        count = f"{self.found} scans, and no END"
        if self.found < (self.promised or 0):
            count = f"{self.found} of its {self.promised} scans"
        return [f"{path}: the dump is cut off or damaged: it has {count}. Download it again."]


def looks_like_dump(start: bytes) -> bool:
    """Whether a file that begins with `start` has a Microtops's banner or column headings."""
    text = start.decode("latin-1")
    return "MICROTOPS II Ozone" in text or any(map(_is_header, text.split("\n")))


def _is_header(line: str) -> bool:
    return all(re.search(word, line, re.I) for word in (r"\bSIG\d+\b", r"\bDATE\b", r"\bTIME\b"))


def read_dump(path: Path) -> Dump:
    """Read the scans and the constants of a capture, a CSV file or a workbook.

    A damaged row is passed over with a remark, since the rest may be the only copy. A file
    that is cut off raises `RpmiError`.
    """
    dump, table, constants = Dump(), _Table(), {}
    rows: list[tuple[int, Written, dict[str, str]]] = []
    damaged: list[tuple[int, RpmiError]] = []
    lines = lines_of(path, SIZE_LIMIT)
    for number, line in enumerate(lines, start=1):
        if match := re.search(r"calibration constants S/N:\s*(\w+)", line):
            constants = dump.constants.setdefault(match[1], {})
        elif pairs := _CONSTANT.findall(line):
            constants.update((key, float(value)) for key, value in pairs)
        elif match := re.match(r"\W*REC#(\d{1,6})", line):
            dump.remarks += table.shortfall(path)
            table = _Table(promised=int(match[1]), needs_end=True)
        elif re.match(r"\W*FIELDS:", line):
            table.needs_end = True
        elif _is_header(line) and (match := _DELIMITER.search(line)):
            table.delimiter, table.ended = match[0], False
            table.headings = [cell.upper() for cell in split_line(line, match[0])]
            if absent := [name for name in _NEEDED if name not in table.headings]:
                raise RpmiError(f"{path}, line {number}: no column {', '.join(absent)}.")
        elif re.match(r"\W*END\.", line):
            table.ended = True
        elif not table.ended and _ROW.search(line):
            try:
                rows.append((number, *table.cells_of(line)))
                table.found += 1
            except RpmiError as error:
                damaged.append((number, error))
    if rows:
        _refuse_cut_off(path, table, lines, [number for number, _ in damaged])
    notes = _drop_empty_channels(path, [texts for _, _, texts in rows])
    orders = month_first_unless_shown(written for _, written, _ in rows)
    for number, written, texts in rows:
        try:
            dump.scans.append(_scan(instant(written, date_of(written, orders), UTC), texts))
        except RpmiError as error:
            damaged.append((number, error))
    dump.remarks = [*_damage(path, damaged), *dump.remarks, *table.shortfall(path)]
    if not dump.scans:
        empty = f"{path}: a Microtops capture with no scans. Press P in the unit's menu."
        raise RpmiError(dump.remarks[0] if dump.remarks else empty)
    dump.remarks += notes
    return dump


def _refuse_cut_off(path: Path, table: _Table, lines: list[str], damaged: list[int]) -> None:
    last = max(number for number, line in enumerate(lines, start=1) if line.strip())
    if table.is_unfinished:
        raise RpmiError(
            f"{table.shortfall(path)[0]} If this is the only copy, add a last line END. to it, "
            "and its whole scans are read."
        )
    if not table.ended and (last in damaged or lines[last - 1].strip().isdigit()):
        raise RpmiError(
            f"{path}, line {last}: the file is cut off. Export it again; or if this is the only "
            "copy, delete that line."
        )


def _drop_empty_channels(path: Path, rows: list[dict[str, str]]) -> list[str]:
    """The Organizer gives every unit of its database the columns of all. Returns remarks."""
    by_unit = defaultdict(list)
    for texts in rows:
        by_unit[texts["SN"]].append(texts)
    remarks = []
    for serial_number, own in by_unit.items():
        channels = sorted({key for texts in own for key in texts if _CHANNEL.fullmatch(key)})
        empty = [key for key in channels if all(is_missing(texts.get(key, "")) for texts in own)]
        if empty and empty != channels:
            for texts, key in product(own, empty):
                texts.pop(key, None)
            names = ", ".join(key.removeprefix("SIG") for key in empty)
            remarks.append(
                f"{path}: unit {serial_number} has no values at {names} nm, so that is left out."
            )
    return remarks


def _damage(path: Path, damaged: list[tuple[int, RpmiError]]) -> list[str]:
    if not damaged:
        return []
    line, error = min(damaged, key=lambda entry: entry[0])
    others = f" So are {len(damaged) - 1} more rows." if len(damaged) > 1 else ""
    return [f"{path}, line {line} is cut off or damaged, and is not read: {error}{others}"]


def _scan(time: datetime, texts: dict[str, str]) -> PrintedScan:
    serial_number = re.sub(r"[.,]0$", "", texts.pop("SN"))
    if not (re.fullmatch(r"[0-9]+", serial_number) or serial_number == EMULATED_SERIAL_NUMBER):
        raise RpmiError("its serial number is garbled.")
    numbers = {}
    for key, text in texts.items():
        is_needed = (key in _NEEDED and key != "AM") or _CHANNEL.fullmatch(key)
        if is_needed or (is_number(text) and key not in ("DATA_DESCR", "LOCATION")):
            limit = _LIMITS.get(key, 1e9)
            numbers[key] = parse_number(text.replace(",", "."), key, -limit, limit)
    if numbers.get("SZA", 0) >= _HORIZON_DEG or is_missing(texts["AM"]):
        numbers["AM"] = math.nan  # The unit's formula fails at night, and prints anything.
    elif "AM" not in numbers:
        raise RpmiError("its air mass is garbled.")

    def by_channel(prefix: str) -> dict[str, float]:
        keys = (key for key in numbers if re.fullmatch(rf"{prefix}\d+", key))
        # Adding 0 drops the sign of -0.00, as a spreadsheet does.
        return {key[3:]: numbers[key] + 0.0 for key in sorted(keys, key=lambda key: int(key[3:]))}

    return PrintedScan(
        serial_number=serial_number,
        time=time,
        place=Place(numbers["LATITUDE"], numbers["LONGITUDE"], numbers["ALTITUDE"]),
        signals=by_channel("SIG"),
        relative_scatter=by_channel("STD"),
        pressure_hpa=numbers["PRESSURE"],
        ozone_du=numbers.get("OZONE"),
        water_cm=numbers.get("WATER"),
        sun_zenith_deg=numbers.get("SZA"),
        air_mass=numbers["AM"],
        distance_squared=numbers["SDCORR"],
        aerosol_depths=by_channel("AOT"),
        constants={key: numbers[key] for key in numbers if _CONSTANT_COLUMN.fullmatch(key)},
    )
