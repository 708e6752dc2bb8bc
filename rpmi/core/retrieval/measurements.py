"""What a retrieval is given."""

from collections.abc import Sequence
from dataclasses import dataclass

from rpmi.core.bands import SpectralBand
from rpmi.core.retrieval.estimation import Estimate
from rpmi.core.scattering.atmosphere import Geometry


@dataclass(frozen=True)
class SkyRadiance:
    """One reading of the sky."""

    geometry: Geometry
    """The sun's angle at the time, and where the instrument pointed."""
    over_h0: Estimate
    """Radiance over H0, per steradian; its budget is relative."""


@dataclass(frozen=True)
class BandMeasurement:
    """One band at the moment of the pass. Each budget holds the band's own, relative errors."""

    band: SpectralBand
    beam: Estimate
    """H_sun over H0."""
    h0_error: float = 0.01
    sky_over_beam: Estimate | None = None
    """H_sky over H_sun."""
    surround: Estimate | None = None
    """The reflectance of the ground around the site."""
    sky_radiances: Sequence[SkyRadiance] = ()


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The gases above the site, and the standard errors that all bands share."""

    pressure_hpa: float
    ozone_du: float
    water_cm: float
    pressure_error_hpa: float = 2.0
    ozone_error_du: float = 15.0
    water_error: float = 0.3
    """Of its logarithm."""
    h0_error: float = 0.01
    sun_zenith_error_deg: float = 0.05
