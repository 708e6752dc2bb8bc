"""Measured sky radiance beside modelled."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rpmi.core import Geometry, air_mass, beam_transmittance
from rpmi.core.arrays import FloatArray
from rpmi.reduction.export.retrieval import RetrievedAtmosphere

_MOST_VIEWS = 60  # Each costs a run of the model.
_CLEAREST_BEAM = 0.9999  # Eq. 11 divides by what the beam loses, so it must lose something.


@dataclass(frozen=True)
class SkyComparison:
    """One sky radiance, the model's, and the path radiance that it implies, all in W/m²/sr."""

    time: datetime
    band: str
    view_zenith_deg: float
    relative_azimuth_deg: float
    scattering_deg: float
    measured: float
    modelled: float
    path_radiance: float


def compare_sky(coupled: RetrievedAtmosphere) -> list[SkyComparison]:
    """The sky radiances nearest the overpass beside the model's, in order of time.

    `coupled` must be in the instrument's own bands.
    """
    day, moment = coupled.light.day, coupled.moment
    by_view: dict[Geometry, FloatArray] = {}
    compared = []
    for position, band in enumerate(coupled.measured):
        survey, h0 = coupled.sky_surveys[band], coupled.irradiances[band].h0 or 0.0
        beam = min(coupled.measured[band].beam.value, _CLEAREST_BEAM)
        paths = survey.at_overpass(
            float(beam_transmittance(beam, 1, air_mass(moment.zenith_deg))), moment
        )
        for index in np.argsort(np.abs(survey.readings.seconds - moment.seconds))[:_MOST_VIEWS]:
            view = survey.geometry(day, index)
            if view not in by_view:
                by_view[view] = coupled.retrieval.sky_radiance(view)
            compared.append(
                SkyComparison(
                    time=day.times[survey.readings.row[index]],
                    band=band,
                    view_zenith_deg=view.view_zenith_deg,
                    relative_azimuth_deg=view.relative_azimuth_deg,
                    scattering_deg=float(round(survey.scattering_deg[index], 1)),
                    measured=float(survey.readings.value[index]),
                    modelled=float(h0 * by_view[view][position]),
                    path_radiance=float(paths[index]),
                )
            )
    return sorted(compared, key=lambda comparison: comparison.time)
