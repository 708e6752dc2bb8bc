"""An atmospheric parameter set, and its use on a scene."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from rpmi.core.arrays import AnyArray
from rpmi.core.bands import sensor_names
from rpmi.core.correction import (
    Coefficients,
    erts_radiance,
    radiance_to_reflectance,
    rogers_coefficients,
    surface_reflectance,
    surface_uncertainty,
)
from rpmi.core.errors import RpmiError

QUANTITIES = ("h0", "beam_transmittance", "h_sky", "path_radiance")
PREFERRED_METHODS = ("coupled", "rogers")


@dataclass(frozen=True, kw_only=True)
class BandParameters:
    """One band. Irradiance is in W/m² and radiance in W/m²/sr; `h0` holds for that day."""

    h0: float | None = None
    beam_transmittance: float | None = None
    h_sky: float | None = None
    path_radiance: float | None = None
    methods: Mapping[str, Coefficients] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)
    """The band's other keys in the file, such as `origin` and `uncertainty`."""


@dataclass(frozen=True, kw_only=True)
class ParameterSet:
    """The atmosphere over one site at one time, band by band."""

    bands: Mapping[str, BandParameters]
    sun_zenith_deg: float | None = None
    time: datetime | None = None
    sensor: str | None = None
    emulated: bool = False
    warnings: tuple[str, ...] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)
    """The file's other keys, such as `site` and `provenance`."""

    def coefficients(self, band: str | int, method: str | None = None) -> Coefficients:
        """The band's coefficients by `method`; by default the best one that the set holds."""
        parameters = self._band(band)
        methods = dict(parameters.methods)
        inputs = {name: getattr(parameters, name) for name in QUANTITIES}
        inputs["sun_zenith_deg"] = self.sun_zenith_deg
        lacking = [name for name, value in inputs.items() if value is None]
        if not lacking:
            methods.setdefault("rogers", rogers_coefficients(**inputs))
        if method is None:
            method = next((m for m in (*PREFERRED_METHODS, *methods) if m in methods), "rogers")
        if method in methods:
            return methods[method]
        if method == "rogers":
            raise RpmiError(f"Band {band} cannot be corrected: it lacks {' and '.join(lacking)}.")
        raise RpmiError(
            f"Band {band} has no method {method}; it has {', '.join(methods) or 'none'}."
        )

    def correct_reflectance(
        self, toa: AnyArray, band: str | int, method: str | None = None
    ) -> AnyArray:
        """Surface reflectance from top-of-atmosphere reflectance."""
        return surface_reflectance(toa, self.coefficients(band, method))

    def correct_radiance(
        self, radiance: AnyArray, band: str | int, method: str | None = None
    ) -> AnyArray:
        """Surface reflectance from in-band radiance in W/m²/sr (Rogers 1973, eq. 5)."""
        h0 = self._band(band).h0
        if h0 is None or self.sun_zenith_deg is None:
            raise RpmiError(f"Radiance in band {band} needs h0 and sun_zenith_deg to be corrected.")
        toa = radiance_to_reflectance(radiance, h0, self.sun_zenith_deg)
        return self.correct_reflectance(toa, band, method)

    def correct_erts_counts(
        self, counts: AnyArray, band: str | int, method: str | None = None
    ) -> AnyArray:
        """Surface reflectance from raw ERTS-1 counts (Rogers 1973, eq. 6, then eq. 5)."""
        if self.sensor and self.sensor in sensor_names() and not self.sensor.endswith("mss"):
            raise RpmiError(f"These parameters are for {self.sensor}, and not for ERTS's bands.")
        return self.correct_radiance(erts_radiance(counts, band), band, method)

    def reflectance_uncertainty(
        self, toa: AnyArray, band: str | int, method: str = "coupled"
    ) -> AnyArray:
        """The standard uncertainty that the atmosphere's errors give `correct_reflectance`."""
        coefficients = self.coefficients(band, method)
        try:
            covariance = np.array(self._band(band).extra["covariance"][method], float).reshape(3, 3)
        except (KeyError, TypeError, ValueError) as error:
            raise RpmiError(f"Band {band} has no covariance for method {method}.") from error
        return surface_uncertainty(toa, coefficients, covariance.tolist())

    def _band(self, band: str | int) -> BandParameters:
        if str(band) not in self.bands:
            raise RpmiError(
                f"No band {band} in these parameters; they have {', '.join(self.bands)}."
            )
        return self.bands[str(band)]
