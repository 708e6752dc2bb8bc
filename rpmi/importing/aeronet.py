"""AERONET's depths into the logbook, as the sunbeam that they stand for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

from rpmi.formats.aeronet import Download, Point, looks_like_aeronet, read_aeronet
from rpmi.importing.computed_beams import computed_scans, provide_channels
from rpmi.importing.importer import Batch, Clue, Importer, UnknownFile
from rpmi.importing.scans import ScanStore, session_list
from rpmi.logbook import Logbook
from rpmi.records import AirSample, Details, Origin, Place
from rpmi.records.scan import USUAL_AERONET_CHANNELS_NM
from rpmi.records.stamps import solar_date

_INSTRUMENT = "aeronet"


def _is_download(file: UnknownFile) -> bool:
    return looks_like_aeronet(file.path, file.start)


def _store(logbook: Logbook, downloads: Mapping[Path, Download], batch: Batch) -> None:
    for path, download in downloads.items():
        message, warnings = _store_download(logbook, download, path.name)
        batch.result.add(path, message, warnings)


def _store_download(logbook: Logbook, download: Download, source: str) -> tuple[str, list[str]]:
    """What was done, and warnings."""
    channels = {name for point in download.points for name in point.aerosol_depths}
    provide_channels(logbook, _INSTRUMENT, channels.union(USUAL_AERONET_CHANNELS_NM))
    notes = f"The readings are computed from AERONET's optical depths. {download.credit}"
    store, added, ids = ScanStore(logbook, _INSTRUMENT), 0, []
    warnings = list(download.remarks)
    for (site, place, _), points in _by_station_and_day(download.points).items():
        station = _station(site, download)
        air = [_air(point) for point in points]
        scans = list(
            computed_scans(station, place, air, [point.aerosol_depths for point in points])
        )
        new = store.new(scans)
        warnings += store.withdrawn(scans)
        ids += store.add(new, Origin.AERONET, source, Details(site=station, notes=notes))
        added += len(new)
    if not added:
        return "these AERONET points are already here; nothing added.", warnings
    return f"{added} AERONET points of level {download.level}, in {session_list(ids)}.", warnings


def _air(point: Point) -> AirSample:
    return AirSample(
        time=point.time,
        pressure_hpa=point.gases.get("pressure_hpa"),
        ozone_du=point.gases.get("ozone_du"),
        water_cm=point.gases.get("water_cm"),
    )


def _station(site: str, download: Download) -> str:
    """A later version or level revises the same moments, so each has its own sessions."""
    if download.version == 2:
        site += ", version 2"
    return site if download.level == "2.0" else f"{site}, level {download.level}"


def _by_station_and_day(points: Iterable[Point]) -> dict[tuple[str, Place, date], list[Point]]:
    days = defaultdict(list)
    for point in sorted(points, key=lambda point: (point.site, point.time)):
        day = solar_date(point.time.timestamp(), point.place.longitude)
        days[point.site, point.place, day].append(point)
    return days


IMPORTER = Importer(
    description="AERONET files",
    recognisers={Clue.HEADER: _is_download},
    read=lambda path, batch: read_aeronet(path),
    store=_store,
)
