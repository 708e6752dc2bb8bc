"""Measured sky radiance beside modelled."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import Geometry, air_mass, beam_transmittance
from rpmi.core.arrays import FloatArray
from rpmi.reduction.export.retrieval import RetrievedAtmosphere

_MOST_VIEWS = 60  # each costs a run of the model


@dataclass(frozen=True)
class SkyComparison:
    time: datetime
    band: str
    view_zenith_deg: float
    relative_azimuth_deg: float
    scattering_deg: float
    measured: float
    modelled: float
    path_radiance: float


def compare_sky(coupled: RetrievedAtmosphere) -> list[SkyComparison]:
    """The readings nearest the pass. `coupled` is in the instrument's own bands."""
    day, moment = coupled.light.day, coupled.moment
    by_view: dict[Geometry, FloatArray] = {}
    compared = []
    for position, band in enumerate(coupled.measured):
        scan, h0 = coupled.scans[band], coupled.irradiances[band].h0 or 0.0
        beam = min(coupled.measured[band].beam.value, 0.9999)
        paths = scan.at_the_pass(
            float(beam_transmittance(beam, 1, air_mass(moment.zenith_deg))), moment
        )
        for index in np.argsort(np.abs(scan.readings.seconds - moment.seconds))[:_MOST_VIEWS]:
            view = scan.geometry(day, index)
            if view not in by_view:
                by_view[view] = coupled.retrieval.sky_radiance(view)
            angles = (
                view.view_zenith_deg,
                view.relative_azimuth_deg,
                round(scan.scattering_deg[index], 1),
            )
            radiances = (scan.readings.value[index], h0 * by_view[view][position], paths[index])
            time = day.times[scan.readings.row[index]]
            compared.append(SkyComparison(time, band, *map(float, (*angles, *radiances))))
    return sorted(compared, key=lambda one: one.time)
