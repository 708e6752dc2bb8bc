"""A Microtops's dump into the logbook."""

from dataclasses import replace

from rpmi.ephemeris.sun import sun_position
from rpmi.formats.microtops import EMULATED_SERIAL_NUMBER, Dump, PrintedScan
from rpmi.importing.microtops_calibration import take_calibration
from rpmi.importing.scans import ScanStore, session_list
from rpmi.logbook import Logbook
from rpmi.records import Details, Origin
from rpmi.reduction.quality.sun_checks import PROTRACTOR_WITHIN_DEG


def store_dump(logbook: Logbook, dump: Dump, source: str) -> tuple[str, list[str]]:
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
        warnings += take_calibration(logbook, name, dump.constants.get(serial_number, {}), own, new)
        origin = Origin.EMULATED if serial_number == EMULATED_SERIAL_NUMBER else Origin.DUMP
        ids += store.add(new, origin, source, Details())
        added += len(new)
    if not added:
        return f"all {len(dump.scans)} Microtops scans are already here; nothing added.", warnings
    return f"{added} new Microtops scans of {len(dump.scans)}, in {session_list(ids)}.", warnings


def _with_its_own_sun(scan: PrintedScan) -> PrintedScan:
    ours = float(sun_position(scan.time, scan.place).zenith_deg)
    theirs = scan.sun_zenith_deg or ours
    contradicts = abs(theirs - ours) > PROTRACTOR_WITHIN_DEG
    return replace(scan, sun_elevation_deg=90 - theirs) if contradicts else scan
