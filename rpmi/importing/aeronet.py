"""AERONET's depths into the logbook, as the sunbeam that they stand for."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from rpmi.core import Gases, SpectralBand, air_mass, flat_band
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.ephemeris.sun import sun_distance_au, sun_position
from rpmi.formats.aeronet import CHANNELS_NM, Download, Point, looks_like_aeronet, read_aeronet
from rpmi.importing.importer import Batch, Clue, Importer, UnknownFile
from rpmi.importing.scans import ScanStore, session_list
from rpmi.logbook import Logbook
from rpmi.records import Band, Details, Origin, Profile
from rpmi.records.scan import FILTER_WIDTH_NM, Scan
from rpmi.reduction.conditions import conditions
from rpmi.reduction.profiles import add_profile

_INSTRUMENT = "aeronet"


def _is_download(file: UnknownFile) -> bool:
    return looks_like_aeronet(file.path, file.start)


def _store(logbook: Logbook, downloads: Mapping[Path, Download], batch: Batch) -> None:
    for path, download in downloads.items():
        message, warnings = _store_download(logbook, download, path.name)
        batch.result.add(path, message, warnings)


def _store_download(logbook: Logbook, download: Download, source: str) -> tuple[str, list[str]]:
    """What was done, and warnings. A reading is a share of the beam above the air, at 1 AU."""
    spectral = {name: flat_band(float(name), FILTER_WIDTH_NM) for name in CHANNELS_NM}
    if _INSTRUMENT not in logbook.profiles():
        h0 = {name: round(band.h0_1au, 4) for name, band in spectral.items()}
        bands = (Band(name, x, x, float(name), FILTER_WIDTH_NM, x) for name, x in h0.items())
        add_profile(logbook, Profile(_INSTRUMENT, tuple(bands)))
    notes = f"The readings are computed from AERONET's optical depths. {download.credit}"
    store, added, ids = ScanStore(logbook, _INSTRUMENT), 0, []
    warnings: list[str] = []
    for (site, _), points in groupby(download.points, lambda one: (one.site, one.place)):
        # A later level revises the same moments, so each level has its own sessions.
        station = site if download.level == "2.0" else f"{site}, level {download.level}"
        scans = list(_scans(station, list(points), spectral))
        new = store.new(scans)
        warnings += store.withdrawn(scans)
        ids += store.add(new, Origin.AERONET, source, Details(site=station, notes=notes))
        added += len(new)
    if not added:
        return "these AERONET points are already here; nothing added.", warnings
    return f"{added} AERONET points of level {download.level}, in {session_list(ids)}.", warnings


def _scans(
    station: str, points: Sequence[Point], spectral: Mapping[str, SpectralBand]
) -> Iterator[Scan]:
    """Of points at one place."""
    place, seconds = points[0].place, [one.time.timestamp() for one in points]
    usual = conditions(Details(**vars(place)))
    gases = Gases(
        *(
            np.array([one.gases.get(key) or getattr(usual, key) for one in points])
            for key in ("pressure_hpa", "ozone_du", "water_cm")
        )
    )
    mass, squared = air_mass(sun_position(seconds, place).zenith_deg), sun_distance_au(seconds) ** 2
    of_clean_air = {
        name: mass * band.rayleigh_depth * gases.pressure_hpa / SEA_LEVEL_HPA
        + gases.absorption(band, mass, mass, mass)
        for name, band in spectral.items()
    }
    for n, point in enumerate(points):
        if np.isfinite(mass[n]):
            beams = {
                name: float(np.exp(-max(of_clean_air[name][n] + mass[n] * depth, -1)) / squared[n])
                for name, depth in point.aerosol_depths.items()
            }
            yield Scan(
                serial_number=station,
                time=point.time,
                place=place,
                signals=beams,
                relative_scatter={},
                **point.gases,
            )


IMPORTER = Importer(
    description="AERONET version 3 files",
    recognisers={Clue.HEADER: _is_download},
    read=lambda path, batch: read_aeronet(path),
    store=_store,
)
