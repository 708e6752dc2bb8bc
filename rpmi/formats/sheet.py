"""A typed-up field sheet as a session."""

import hashlib
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE
from rpmi.formats import times
from rpmi.formats.details import NUMBER_KEYS, TEXT_KEYS, parse_quantity, with_whole_place
from rpmi.formats.numbers import decimal_mark, parse_indication
from rpmi.formats.sheet_layout import (
    ANGLE_COLUMNS,
    Columns,
    KeyLine,
    find_header,
    read_columns,
    read_keys,
)
from rpmi.formats.tables import Row, at_line, possible_tables
from rpmi.formats.text import key_of, shown
from rpmi.records import (
    Aim,
    Details,
    Kind,
    Observation,
    Origin,
    Overpass,
    Profile,
    Reading,
    Session,
    SessionLog,
)

SIZE_LIMIT = 50 * MEGABYTE

_KINDS = {key_of(kind): kind for kind in Kind} | {
    "h": Kind.H_GLOBAL,
    "globalh": Kind.H_GLOBAL,
    "lt": Kind.L_TARGET,
}
_NOT_MEASURED = {"", "-", "–", "—", "na", "n/a"}
_LONGEST_GAP_OVER_MIDNIGHT = timedelta(hours=6)


class NotASheetError(RpmiError):
    """The table may be of another kind."""


@dataclass(frozen=True)
class Sheet:
    log: SessionLog
    remarks: tuple[str, ...]
    longitude_line: int | None


def read_sheet(path: str | os.PathLike[str], find_profile: Callable[[str], Profile]) -> Sheet:
    """The sheet's session. The same content gives the same `uid`s, however it was saved."""
    path = Path(path)
    found = [
        (rows, header)
        for rows in possible_tables(path, SIZE_LIMIT)
        if (header := find_header(rows)) is not None
    ]
    if not found:
        raise NotASheetError(f"{path}: not a field sheet: no line names the columns time and kind.")
    filled = [(rows, header) for rows, header in found if len(rows) > header + 1]
    if len(filled) > 1:
        raise RpmiError(f"{path}: it holds {len(filled)} field sheets. Save each in its own file.")
    rows, header = (filled or found)[0]
    return _SheetReader(path, rows[:header], rows[header], rows[header + 1 :], find_profile).read()


class _SheetReader:
    def __init__(
        self,
        path: Path,
        head: Sequence[Row],
        header: Row,
        body: Sequence[Row],
        find_profile: Callable[[str], Profile],
    ) -> None:
        self._path = path
        self._remarks: list[str] = []
        self._keys = read_keys(path, head, self._remarks)
        self._profile: Profile = self._key("instrument", find_profile)
        if self._profile is None:
            raise RpmiError(f"{path}: no instrument. Add a line above the table: instrument,101")
        with at_line(path, header):
            self._columns: Columns = read_columns(header, self._profile, self._remarks)
        self._body = [row for row in body if row.cells != header.cells]
        self._decimal = decimal_mark(
            cell for row in (*head, *self._body[:2000]) for cell in row.cells
        )
        self._zone = UTC if self._columns.times_are_utc else self._key("timezone", times.parse_zone)

    def read(self) -> Sheet:
        written = [self._written_time(row) for row in self._body]
        key_times = [
            self._parse(entry, times.read_written)
            for key in ("date", "overpass")
            for entry in self._keys.get(key, ())
        ]
        orders = times.shared_orders([*written, *key_times])
        observations = []
        for row, time in zip(self._body, self._instants(written, orders), strict=True):
            with at_line(self._path, row):
                observations.append(self._observation(row, time))
        observations = [
            one for one in observations if one.readings or one.sun_elevation_deg is not None
        ]
        if not observations:
            raise RpmiError(f"{self._path}: the sheet has no readings.")
        log = self._session(observations, self._overpasses(observations, orders))
        longitude = self._keys.get("longitude")
        return Sheet(log, tuple(self._remarks), longitude[0].row.line if longitude else None)

    def _parse(self, entry: KeyLine, parse: Callable[[str], Any]) -> Any:
        with at_line(self._path, entry.row):
            return parse(entry.text)

    def _key(self, key: str, parse: Callable[[str], Any]) -> Any:
        return self._parse(self._keys[key][0], parse) if key in self._keys else None

    def _cell(self, row: Row, column: str) -> str:
        index = self._columns.named.get(column, len(row.cells))
        return row.cells[index] if index < len(row.cells) else ""

    def _written_time(self, row: Row) -> times.Written:
        with at_line(self._path, row):
            if not self._cell(row, "time"):
                raise RpmiError("the time is empty. Every row needs its own.")
            day = self._cell(row, "date").removesuffix("00:00:00")
            return times.read_written(f"{day} {self._cell(row, 'time')}".strip())

    def _instants(self, written: Sequence[times.Written], orders: frozenset[str]) -> list[datetime]:
        day = self._key("date", lambda text: times.date_of(times.read_written(text), orders))
        instants: list[datetime] = []
        for row, one in zip(self._body, written, strict=True):
            with at_line(self._path, row):
                time = times.instant(one, times.date_of(one, orders) or day, self._zone)
                if instants and not one.dates:
                    nearest = times.nearest_instant(one, instants[-1], self._zone)
                    if nearest != time and abs(nearest - instants[-1]) < _LONGEST_GAP_OVER_MIDNIGHT:
                        time = nearest
                        self._remark_once(
                            "The times pass midnight, so the date moves on with them."
                        )
                instants.append(time)
        return instants

    def _remark_once(self, remark: str) -> None:
        if remark not in self._remarks:
            self._remarks.append(remark)

    def _observation(self, row: Row, time: datetime) -> Observation:
        if any(cell and index not in self._columns.headed for index, cell in enumerate(row.cells)):
            raise RpmiError(
                "a cell stands under no heading. Put quotes round text or numbers with commas."
            )
        kind = _KINDS.get(key_of(self._cell(row, "kind")))
        if kind is None:
            raise RpmiError(f"kind is {shown(self._cell(row, 'kind'))}. Use {', '.join(Kind)}.")
        elevation, zenith, azimuth = (
            parse_quantity(name, "" if cell.lower() in _NOT_MEASURED else cell, self._decimal)
            for name in ANGLE_COLUMNS
            for cell in [self._cell(row, name)]
        )
        aim = Aim(kind, self._cell(row, "target"), zenith, azimuth)
        if not kind.has_target and re.fullmatch(r"[-+]?[\d.,]+(e-?\d+)?", aim.target):
            raise RpmiError(f"target is the number {aim.target}. Is a cell missing before it?")
        if kind is Kind.L_PANEL and not aim.target:
            raise RpmiError("an l_panel row needs the panel's name under target.")
        readings = tuple(
            self._reading(band, time, row.cells[index])
            for band, index in self._columns.bands.items()
            if index < len(row.cells) and row.cells[index].lower() not in _NOT_MEASURED
        )
        if kind is Kind.SUN_ANGLE and readings:
            raise RpmiError("a sun_angle row has only sun_elevation_deg, and no bands.")
        if not readings and elevation is None:
            self._remarks.append(f"{self._path}, line {row.line}: no readings; passed over.")
        return Observation(
            time, aim, Origin.SHEET, readings, elevation, self._cell(row, "note"), uid=""
        )

    def _reading(self, band: str, time: datetime, cell: str) -> Reading:
        if cell.lower() == "over":
            return Reading(band, time, 0.0, over_range=True)
        return Reading(band, time, parse_indication(cell, self._profile, band, self._decimal))

    def _overpasses(self, taken: Sequence[Observation], orders: frozenset[str]) -> list[datetime]:
        def parse(text: str) -> datetime:
            written = times.read_written(text)
            if written.dates:
                return times.instant(written, times.date_of(written, orders), self._zone)
            return times.nearest_instant(written, taken[len(taken) // 2].time, self._zone)

        return sorted({self._parse(entry, parse) for entry in self._keys.get("overpass", ())})

    def _details(self) -> Details:
        values: dict[str, Any] = {
            key: "\n".join(dict.fromkeys(entry.text for entry in self._keys.get(key, ())))
            for key in TEXT_KEYS
        }
        for key in NUMBER_KEYS:
            for entry in self._keys.get(key, ()):
                with at_line(self._path, entry.row):
                    values[key] = parse_quantity(key, entry.text, self._decimal)
        details = Details(**values, uid="")
        for entry in (*self._keys.get("latitude", ()), *self._keys.get("longitude", ())):
            with at_line(self._path, entry.row):
                with_whole_place(details)
        return details

    def _session(self, taken: Sequence[Observation], overpasses: Sequence[datetime]) -> SessionLog:
        details = self._details()
        # Spelled out, so that a record's new field never makes an old sheet look new.
        content = hashlib.sha256(self._profile.id.encode())
        head = [getattr(details, key) for key in (*TEXT_KEYS, *NUMBER_KEYS)]
        content.update(ascii([head, [time.timestamp() for time in overpasses]]).encode())
        for one in taken:
            aim, values = one.aim, [(r.band, r.indication, r.over_range) for r in one.readings]
            angles = (one.sun_elevation_deg, aim.view_zenith_deg, aim.relative_azimuth_deg)
            row = (one.time.timestamp(), aim.kind.value, aim.target, angles, one.note, values)
            content.update(ascii(row).encode())
        uid = content.hexdigest()[:24]
        session = Session(
            instrument=self._profile.id,
            origin=Origin.SHEET,
            started=min(one.time for one in taken),
            source=self._path.name,
            uid=uid,
        )
        entries: tuple[Details | Overpass | Observation, ...] = (
            replace(details, uid=uid),
            *(Overpass(time=time, uid=f"pass-{n}") for n, time in enumerate(overpasses)),
            *(replace(one, uid=f"row-{n:06}") for n, one in enumerate(taken)),
        )
        return SessionLog(session, entries)
