"""A Microtops's dump into the logbook."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from rpmi.ephemeris.sun import sun_position
from rpmi.formats.microtops import (
    EMULATED_SERIAL_NUMBER,
    Dump,
    PrintedScan,
    looks_like_dump,
    read_dump,
)
from rpmi.formats.sheet.reader import SIZE_LIMIT
from rpmi.formats.tables.rows import ZIP_START, lines_of
from rpmi.importing.importer import Batch, Clue, Importer, UnknownFile
from rpmi.importing.microtops_calibration import take_calibration
from rpmi.importing.scans import ScanStore, session_list
from rpmi.logbook import Logbook
from rpmi.records import Details, Origin
from rpmi.reduction.quality.sun_checks import PROTRACTOR_WITHIN_DEG

_WORKBOOK_ROWS_SEARCHED = 1000


def _is_dump(file: UnknownFile) -> bool:
    return looks_like_dump(file.start)


def _is_dump_in_workbook(file: UnknownFile) -> bool:
    if not file.start.startswith(ZIP_START):
        return False
    first_rows = lines_of(file.path, SIZE_LIMIT)[:_WORKBOOK_ROWS_SEARCHED]
    return looks_like_dump("\n".join(first_rows).encode())


def _has_constants(dump: Dump) -> bool:
    return bool(dump.constants) or any(scan.constants for scan in dump.scans)


def _store(logbook: Logbook, dumps: Mapping[Path, Dump], batch: Batch) -> None:
    # Dumps with calibration constants go first, so that the others need not infer them.
    for path in sorted(dumps, key=lambda path: not _has_constants(dumps[path])):
        message, warnings = _store_dump(logbook, dumps[path], path.name)
        batch.result.add(path, message, warnings)


def _store_dump(logbook: Logbook, dump: Dump, source: str) -> tuple[str, list[str]]:
    """What was done, and warnings."""
    warnings, added, ids = list(dump.remarks), 0, []
    scans = [_with_its_own_sun(scan) for scan in dump.scans]
    if odd := [scan for scan in scans if scan.sun_elevation_deg is not None]:
        warnings.append(
            f"{source}: in {len(odd)} scans, the first on {odd[0].time:%Y-%m-%d}, the unit's sun "
            "angle does not fit time and place, so they are flagged. Were the times changed, "
            "or did a spreadsheet swap day and month?"
        )
    for serial_number in dict.fromkeys(scan.serial_number for scan in dump.scans):
        name = f"microtops-{serial_number}"
        own = [scan for scan in scans if scan.serial_number == serial_number]
        store = ScanStore(logbook, name)
        new = store.new(own)
        warnings += store.withdrawn(own)
        # The Organizer's rows each have the constants of their own time.
        in_order = sorted(own, key=lambda scan: scan.time)
        for constants, alike in groupby(in_order, key=lambda scan: scan.constants):
            run = list(alike)
            printed = constants or dump.constants.get(serial_number, {})
            warnings += take_calibration(logbook, name, printed, run, store.new(run))
        origin = Origin.EMULATED if serial_number == EMULATED_SERIAL_NUMBER else Origin.DUMP
        ids += store.add(new, origin, source, Details())
        added += len(new)
    if not added:
        return f"all {len(dump.scans)} Microtops scans are already here; nothing added.", warnings
    return f"{added} new Microtops scans of {len(dump.scans)}, in {session_list(ids)}.", warnings


def _with_its_own_sun(scan: PrintedScan) -> PrintedScan:
    """The scan with the unit's own sun angle if that contradicts ours, so that it is flagged."""
    ours = float(sun_position(scan.time, scan.place).zenith_deg)
    theirs = scan.sun_zenith_deg or ours
    contradicts = abs(theirs - ours) > PROTRACTOR_WITHIN_DEG
    return replace(scan, sun_elevation_deg=90 - theirs) if contradicts else scan


IMPORTER = Importer(
    description="Microtops captures and CSV, also the Organizer's",
    recognisers={Clue.HEADER: _is_dump, Clue.WORKBOOK_HEADER: _is_dump_in_workbook},
    read=lambda path, batch: read_dump(path),
    store=_store,
)
