"""Spectra: in bands, against each other, and down to the ground (Wilmarth and others 1978)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SpectralBand, flat_band, sunlight
from rpmi.core.correction import surface_reflectance
from rpmi.core.errors import RpmiError
from rpmi.core.responses import ResponseCurve
from rpmi.core.scattering.atmosphere import Geometry
from rpmi.core.scattering.given_atmosphere import Atmosphere

# Each is a centre and a width: water's band at 940 nm, and a window on either side of it. The first
# is wide, so that a spectrometer's own resolution hardly changes its depth.
_WATER_CHANNELS_NM = ((870, 20), (940, 40), (1030, 20))
_WATER_LIMITS_CM = (0.02, 10.0)
_WATER_BISECTIONS = 14  # They narrow those limits to 0.04%.
_DARKEST_WINDOW = 0.02  # Darker ground shows too little of the water, in our judgement.

# In our judgement, a spectrum may miss this share of a band's response without a word.
NEGLIGIBLE_RESPONSE = 0.01
_MOST_MISSED_RESPONSE = 0.3  # A bell-shaped response has 24% outside its half-power limits.
_POINTS_ACROSS_A_BAND = 201
# An inverted spectrum's cells lie between these, just inside the table of gases.
_FIRST_CELL_NM = 305
_LAST_CELL_NM = 2496


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A quantity by wavelength.

    Attributes
    ----------
    wavelength_nm
        The wavelengths, in rising order.
    values
        One value for each, such as a reflectance or a radiance in W/m²/sr/µm.
    """

    wavelength_nm: FloatArray
    values: FloatArray

    def __post_init__(self) -> None:
        for name in ("wavelength_nm", "values"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        if self.wavelength_nm.shape != self.values.shape:
            raise RpmiError("A spectrum needs one value for each wavelength.")

    def covers(self, limits_nm: tuple[float, float], response: ResponseCurve = ()) -> bool:
        """Whether the spectrum reaches from the lower of `limits_nm` to the upper.

        Of a band with a `response`, it must also hold 70% of that. With 99%, it may stop short of
        the limits.
        """
        first, last = self.wavelength_nm[[0, -1]]
        reaches_limits = bool(first <= limits_nm[0] and limits_nm[1] <= last)
        if not response:
            return reaches_limits
        allowed = _MOST_MISSED_RESPONSE if reaches_limits else NEGLIGIBLE_RESPONSE
        return self.missed_share(response) <= allowed

    def missed_share(self, response: ResponseCurve) -> float:
        """The share of a band's `response`, from 0 to 1, that lies beyond the spectrum's ends."""
        if not response:
            return 0.0
        nm, values = np.transpose(response)
        ends = np.clip(self.wavelength_nm[[0, -1]], nm[0], nm[-1])
        inside = np.union1d(ends, np.clip(nm, *ends))
        held = np.trapezoid(np.interp(inside, nm, values), inside) / np.trapezoid(values, nm)
        return max(0.0, 1 - float(held))

    @property
    def span(self) -> str:
        """The range of wavelengths as text, such as `400 to 900 nm`."""
        return f"{self.wavelength_nm[0]:g} to {self.wavelength_nm[-1]:g} nm"

    def in_band(self, band: SpectralBand, *, sunlit: bool = False) -> float:
        """The mean in one of a sensor's bands, weighted by its response. See `band_mean`."""
        return self.band_mean(band.limits_nm, sunlit=sunlit, response=band.response)

    def band_mean(
        self, limits_nm: tuple[float, float], *, sunlit: bool = False, response: ResponseCurve = ()
    ) -> float:
        """The mean in a band (Wilmarth, Rainey and Johnson 1978, eq. 1).

        Parameters
        ----------
        limits_nm
            The band's lower and upper limit. The spectrum must cover the band, as `covers` says.
        sunlit
            Whether to weight the mean by the sun's spectrum too, as a reflectance should be.
        response
            The band's response, as `SpectralBand` has it. Without one it is even between the
            limits. Where its tails pass an end of the spectrum, the value at that end stands in.

        Returns
        -------
        The mean, in the unit of `values`.
        """
        if not self.covers(limits_nm, response):
            raise RpmiError(
                f"The spectrum, {self.span}, "
                f"does not cover {limits_nm[0]:g} to {limits_nm[1]:g} nm."
            )
        grid, weights = band_samples(self.wavelength_nm, limits_nm, response, sunlit=sunlit)
        # Where the band is blind, a value that is missing does no harm.
        values = np.where(weights > 0, np.interp(grid, self.wavelength_nm, self.values), 0)
        return float(np.trapezoid(values * weights, grid) / np.trapezoid(weights, grid))


def band_samples(
    wavelength_nm: FloatArray, limits_nm: tuple[float, float], response: ResponseCurve, sunlit: bool
) -> tuple[FloatArray, FloatArray]:
    """The wavelengths at which a band's mean samples a spectrum, and the weight at each."""
    nm, responses = np.transpose(response or [(limit, 1.0) for limit in limits_nm])
    inside = wavelength_nm[(wavelength_nm > nm[0]) & (wavelength_nm < nm[-1])]
    evenly = np.linspace(nm[0], nm[-1], _POINTS_ACROSS_A_BAND)
    grid = np.unique(np.concatenate([inside, nm, evenly]))
    return grid, np.interp(grid, nm, responses) * (sunlight(grid) if sunlit else 1)


@dataclass(frozen=True)
class Likeness:
    """The regression of one spectrum on another: `second = offset + scale * first`.

    Attributes
    ----------
    scale, offset
        The line's slope, and its intercept in the second spectrum's unit.
    r_squared
        The square of the correlation coefficient, from 0 to 1.
    points
        The number of wavelengths that were compared.
    """

    scale: float
    offset: float
    r_squared: float
    points: int


def compare_spectra(first: Spectrum, second: Spectrum) -> Likeness:
    """Regress one spectrum on another by least squares.

    Parameters
    ----------
    first, second
        The spectra, in any units. They are compared where they overlap, at the wavelengths of the
        coarser one.

    Returns
    -------
    The line that gives `second` from `first`.
    """
    low = max(first.wavelength_nm[0], second.wavelength_nm[0])
    high = min(first.wavelength_nm[-1], second.wavelength_nm[-1])
    grids = [nm[(nm >= low) & (nm <= high)] for nm in (first.wavelength_nm, second.wavelength_nm)]
    grid = min((points for points in grids if len(points) >= 3), key=len, default=None)
    if grid is None:
        raise RpmiError(
            f"The spectra have too little overlap in wavelength: {first.span} and {second.span}."
        )
    x, y = (
        np.interp(grid, spectrum.wavelength_nm, spectrum.values) for spectrum in (first, second)
    )
    if not (np.ptp(x) and np.ptp(y)):
        raise RpmiError("A spectrum is constant where they overlap, so no scale can be fitted.")
    scale, offset = np.polyfit(x, y, 1)
    return Likeness(float(scale), float(offset), float(np.corrcoef(x, y)[0, 1] ** 2), len(grid))


def _apparent(
    radiance: ArrayLike, bands: list[SpectralBand], geometry: Geometry, distance_au: float
) -> FloatArray:
    sun = np.array([band.solar_irradiance for band in bands]) / distance_au**2
    return np.asarray(
        np.pi * np.asarray(radiance) / (sun * np.cos(np.radians(geometry.sun_zenith_deg)))
    )


def invert_spectrum(
    radiance: Spectrum,
    atmosphere: Atmosphere,
    geometry: Geometry,
    *,
    distance_au: float = 1.0,
    resolution_nm: float = 10.0,
    two_stream: bool = False,
) -> Spectrum:
    """Ground reflectance from a radiance spectrum (Wilmarth, Rainey and Johnson 1978, eq. 18).

    Parameters
    ----------
    radiance
        The radiance at the sensor, in W/m²/sr/µm.
    atmosphere, geometry
        The air, and the sun and the sensor.
    distance_au
        The Earth-Sun distance.
    resolution_nm
        The width of the cells in which the spectrum is corrected.
    two_stream
        Whether to use their rougher eq. 32 and 33 instead.

    Returns
    -------
    The reflectance as a fraction, at the middle of each cell. It is NaN where the air is opaque.
    """
    centres = np.arange(
        _FIRST_CELL_NM + resolution_nm / 2, _LAST_CELL_NM - resolution_nm / 2, resolution_nm
    )
    cells = [flat_band(nm, resolution_nm) for nm in centres]
    bands = [cell for cell in cells if radiance.covers(cell.limits_nm)]
    if not bands:
        raise RpmiError(
            f"The spectrum, {radiance.span}, has no overlap with the model's 300 to 2500 nm."
        )
    apparent = _apparent(
        [radiance.band_mean(band.limits_nm) for band in bands], bands, geometry, distance_au
    )
    found = atmosphere.coefficients(bands, geometry, two_stream=two_stream)
    ground = [
        np.nan if coefficients.is_opaque else surface_reflectance(seen, coefficients)
        for seen, coefficients in zip(apparent, found, strict=True)
    ]
    return Spectrum(np.array([np.mean(band.limits_nm) for band in bands]), np.array(ground))


def precipitable_water(
    radiance: Spectrum, atmosphere: Atmosphere, geometry: Geometry, distance_au: float = 1.0
) -> float:
    """The water vapour above the ground, from the depth of its band at 940 nm.

    It is the amount with which the corrected reflectance at 940 nm lies on the straight line
    between those at 870 and 1030 nm.

    Parameters
    ----------
    radiance
        The radiance at the sensor, in W/m²/sr/µm.
    atmosphere, geometry
        The air, whose own water is ignored, and the sun and the sensor.
    distance_au
        The Earth-Sun distance.

    Returns
    -------
    The precipitable water, in cm.
    """
    bands = [flat_band(*channel) for channel in _WATER_CHANNELS_NM]
    apparent = _apparent(
        [radiance.band_mean(band.limits_nm) for band in bands], bands, geometry, distance_au
    )

    def excess(water_cm: float) -> float:
        wet = replace(atmosphere, gases=replace(atmosphere.gases, water_cm=water_cm))
        left, middle, right = map(surface_reflectance, apparent, wet.coefficients(bands, geometry))
        if min(left, right) < _DARKEST_WINDOW:
            raise RpmiError(
                "The ground is too dark near 940 nm to show the water vapour. "
                "Is the radiance in W/m²/sr/µm?"
            )
        # 940 nm lies 7/16 of the way from 870 to 1030 nm.
        return float(middle - (left * 9 + right * 7) / 16)

    dry, wet = _WATER_LIMITS_CM
    if not excess(dry) < 0 < excess(wet):
        raise RpmiError(
            f"No water column from {dry} to {wet:g} cm explains the spectrum at 940 nm."
        )
    for _ in range(_WATER_BISECTIONS):
        middle = float(np.sqrt(dry * wet))
        dry, wet = (middle, wet) if excess(middle) < 0 else (dry, middle)
    return middle
