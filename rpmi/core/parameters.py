"""An atmospheric parameter set, and its use on a scene."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from rpmi.core.arrays import AnyArray
from rpmi.core.bands import sensor_names
from rpmi.core.budgets import AbsoluteBudget
from rpmi.core.correction import (
    Coefficients,
    erts_radiance,
    radiance_to_reflectance,
    rogers_coefficients,
    surface_reflectance,
    surface_uncertainty,
)
from rpmi.core.errors import RpmiError
from rpmi.core.metadata.json_form import Covariance, from_json, sentences_from_json
from rpmi.core.metadata.of_band import BandMetadata, Basis
from rpmi.core.metadata.of_set import OverpassMetadata, Quality, RetrievedAir, SiteMetadata
from rpmi.core.metadata.provenance import Provenance

QUANTITIES = ("h0", "beam_transmittance", "h_sky", "path_radiance")
PREFERRED_METHODS = ("coupled", "rogers")


@dataclass(frozen=True, kw_only=True)
class BandParameters:
    """One band of a parameter set. Any of its four quantities may be absent.

    Attributes
    ----------
    h0
        Irradiance normal to the beam above the atmosphere, in W/m², on that day.
    beam_transmittance
        The transmittance of one air mass, which is the τ of Rogers 1973.
    h_sky
        The sky's irradiance on level ground, in W/m².
    path_radiance
        The radiance that the air adds on the way to the sensor, in W/m²/sr.
    methods
        The coefficients, by the name of the method that gave them.
    extra
        The band's other keys in the file, as plain JSON values. `metadata` gives them types.
    """

    h0: float | None = None
    beam_transmittance: float | None = None
    h_sky: float | None = None
    path_radiance: float | None = None
    methods: Mapping[str, Coefficients] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)

    @property
    def metadata(self) -> BandMetadata:
        """All that `extra` says of the band. What it lacks or mistypes is None or empty."""
        return from_json(BandMetadata, self.extra) or BandMetadata()

    @property
    def basis(self) -> Mapping[str, Basis]:
        """How each value, such as `h0`, was obtained. The file calls this `origin`."""
        return self.metadata.basis

    @property
    def uncertainty(self) -> Mapping[str, float]:
        """The standard uncertainty of each value, such as `h0`, in that value's unit."""
        return self.metadata.uncertainty

    @property
    def budget(self) -> Mapping[str, AbsoluteBudget]:
        """The parts of each value's uncertainty, by cause."""
        return self.metadata.budget

    @property
    def covariance(self) -> Mapping[str, Covariance]:
        """By method, the 3 by 3 covariance of the three coefficients."""
        return self.metadata.covariance


@dataclass(frozen=True, kw_only=True)
class ParameterSet:
    """The atmosphere over one site at one time, band by band.

    The properties, from `quality` to `assumptions`, give types to what `extra` holds. They accept a
    file typed by hand: a value that is absent or of the wrong type comes out as None or empty.

    Attributes
    ----------
    bands
        Each band's parameters, by the name that the sensor gives it.
    sun_zenith_deg, time
        The sun's zenith angle at the overpass, and the time of that with its zone.
    sensor
        The sensor whose bands these are, such as `landsat1-mss`.
    emulated
        Whether any reading came from the emulator.
    warnings
        Sentences on what the analyst must know.
    extra
        The file's other keys, as plain JSON values.
    """

    bands: Mapping[str, BandParameters]
    sun_zenith_deg: float | None = None
    time: datetime | None = None
    sensor: str | None = None
    emulated: bool = False
    warnings: tuple[str, ...] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)

    @property
    def quality(self) -> Quality | None:
        """The verdict on the day, or None if the file does not say."""
        return from_json(Quality, self.extra.get("quality"))

    @property
    def site(self) -> SiteMetadata | None:
        """The site and its weather, or None if the file does not say."""
        return from_json(SiteMetadata, self.extra.get("site"))

    @property
    def overpass(self) -> OverpassMetadata | None:
        """The sensor's position, or None if the file does not say."""
        return from_json(OverpassMetadata, self.extra.get("overpass"))

    @property
    def atmosphere(self) -> RetrievedAir | None:
        """The aerosol and the gases that were retrieved, or None if the file does not say."""
        return from_json(RetrievedAir, self.extra.get("atmosphere"))

    @property
    def provenance(self) -> Provenance | None:
        """What the file was made from, or None if the file does not say."""
        return from_json(Provenance, self.extra.get("provenance"))

    @property
    def missing(self) -> tuple[str, ...]:
        """Sentences on what was not measured."""
        return sentences_from_json(self.extra.get("missing"))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on what was assumed for want of a measurement."""
        return sentences_from_json(self.extra.get("assumptions"))

    def coefficients(self, band: str | int, method: str | None = None) -> Coefficients:
        """One band's three coefficients.

        Parameters
        ----------
        band
            The band's name or number.
        method
            A method that the band holds, such as `coupled` or `rogers`. The default is the best of
            them.

        Returns
        -------
        The coefficients. If the file has none for `rogers`, they come from the four quantities
        (Rogers 1973, eq. 5).
        """
        parameters = self._band(band)
        methods = dict(parameters.methods)
        inputs = {name: getattr(parameters, name) for name in QUANTITIES}
        inputs["sun_zenith_deg"] = self.sun_zenith_deg
        lacking = [name for name, value in inputs.items() if value is None]
        if not lacking:
            methods.setdefault("rogers", rogers_coefficients(**inputs))
        if method is None:
            preferred = [name for name in PREFERRED_METHODS if name in methods]
            method = next(iter(preferred or methods), "rogers")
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
        """Surface reflectance from top-of-atmosphere reflectance, by `surface_reflectance`.

        Parameters
        ----------
        toa
            Top-of-atmosphere reflectance, as a fraction.
        band
            The band's name or number.
        method
            A method that the band holds, such as `coupled` or `rogers`. The default is the best of
            them.

        Returns
        -------
        Surface reflectance as a fraction, in the shape of `toa`. It is not clipped.
        """
        return surface_reflectance(toa, self.coefficients(band, method))

    def correct_radiance(
        self, radiance: AnyArray, band: str | int, method: str | None = None
    ) -> AnyArray:
        """Surface reflectance from the radiance at the sensor (Rogers 1973, eq. 5).

        Parameters
        ----------
        radiance
            Radiance within the band, in W/m²/sr.
        band
            The band's name or number.
        method
            A method that the band holds, such as `coupled` or `rogers`. The default is the best of
            them.

        Returns
        -------
        Surface reflectance as a fraction, in the shape of `radiance`. It is not clipped.
        """
        h0 = self._band(band).h0
        if h0 is None or self.sun_zenith_deg is None:
            raise RpmiError(f"Radiance in band {band} needs h0 and sun_zenith_deg to be corrected.")
        toa = radiance_to_reflectance(radiance, h0, self.sun_zenith_deg)
        return self.correct_reflectance(toa, band, method)

    def correct_erts_counts(
        self, counts: AnyArray, band: str | int, method: str | None = None
    ) -> AnyArray:
        """Surface reflectance from raw ERTS-1 counts (Rogers 1973, eq. 6, then eq. 5).

        Parameters
        ----------
        counts
            Decompressed counts, from 0 to 127, or from 0 to 63 in band 7.
        band
            The band's name or number.
        method
            A method that the band holds, such as `coupled` or `rogers`. The default is the best of
            them.

        Returns
        -------
        Surface reflectance as a fraction, in the shape of `counts`. It is not clipped.
        """
        if self.sensor and self.sensor in sensor_names() and not self.sensor.endswith("mss"):
            raise RpmiError(f"These parameters are for {self.sensor}, and not for ERTS's bands.")
        return self.correct_radiance(erts_radiance(counts, band), band, method)

    def reflectance_uncertainty(
        self, toa: AnyArray, band: str | int, method: str = "coupled"
    ) -> AnyArray:
        """The standard uncertainty that the atmosphere's errors give `correct_reflectance`.

        Parameters
        ----------
        toa
            Top-of-atmosphere reflectance, as a fraction.
        band
            The band's name or number.
        method
            A method for which the band has a covariance.

        Returns
        -------
        The uncertainty in units of reflectance, in the shape of `toa`. The sensor's own calibration
        is not in it.
        """
        coefficients = self.coefficients(band, method)
        covariance = self._band(band).covariance.get(method)
        if covariance is None:
            raise RpmiError(f"Band {band} has no covariance for method {method}.")
        return surface_uncertainty(toa, coefficients, covariance)

    def _band(self, band: str | int) -> BandParameters:
        if str(band) not in self.bands:
            raise RpmiError(
                f"No band {band} in these parameters; they have {', '.join(self.bands)}."
            )
        return self.bands[str(band)]
