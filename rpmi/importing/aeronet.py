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
_LEAST_SLANT_DEPTH = -1  # In our judgement only a damaged file gives less, which could overflow.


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
        add_profile(logbook, _profile(spectral))
    notes = f"The readings are computed from AERONET's optical depths. {download.credit}"
    store, added, ids = ScanStore(logbook, _INSTRUMENT), 0, []
    warnings: list[str] = []
    for (site, _), points in groupby(download.points, lambda point: (point.site, point.place)):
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


def _profile(spectral: Mapping[str, SpectralBand]) -> Profile:
    """A reading is a share of H0, so H0 is also the factor that turns it into W/m²."""
    bands = []
    for name, band in spectral.items():
        h0 = round(band.h0_1au, 4)
        bands.append(
            Band(name, k1=h0, k2=h0, center_nm=float(name), width_nm=FILTER_WIDTH_NM, h0=h0)
        )
    return Profile(_INSTRUMENT, tuple(bands))


def _scans(
    station: str, points: Sequence[Point], spectral: Mapping[str, SpectralBand]
) -> Iterator[Scan]:
    """The beams that points at one place stand for. A point with the sun down gives none."""
    place, seconds = points[0].place, [point.time.timestamp() for point in points]
    usual = conditions(Details(**vars(place)))
    gases = Gases(
        *(
            np.array([point.gases.get(key) or getattr(usual, key) for point in points])
            for key in ("pressure_hpa", "ozone_du", "water_cm")
        )
    )
    mass = air_mass(sun_position(seconds, place).zenith_deg)
    distance_squared = sun_distance_au(seconds) ** 2
    of_clean_air = {
        name: mass * band.rayleigh_depth * gases.pressure_hpa / SEA_LEVEL_HPA
        + gases.absorption(band, mass, mass, mass)
        for name, band in spectral.items()
    }
    for n, point in enumerate(points):
        if np.isfinite(mass[n]):
            beams = {}
            for name, aerosol_depth in point.aerosol_depths.items():
                slant_depth = max(
                    of_clean_air[name][n] + mass[n] * aerosol_depth, _LEAST_SLANT_DEPTH
                )
                beams[name] = float(np.exp(-slant_depth) / distance_squared[n])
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
