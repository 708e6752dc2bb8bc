"""The bend that water vapour and other gases give a wide band's Langley line.

Their lines saturate, so they absorb ever less per air mass, and a straight line through the
readings meets the axis below H0: by 10 to 20% in the RPMI's band 7. The gas tables give the bend's
shape. Its size is fitted to the readings, since the day's water vapour is rarely known.
"""

from dataclasses import dataclass

import numpy as np

from rpmi.core import Gases, SpectralBand
from rpmi.core.arrays import FloatArray
from rpmi.core.langley import AIR_MASS_WINDOW
from rpmi.records import Band, Kind
from rpmi.reduction.conditions import conditions
from rpmi.reduction.day import Day
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.series import Series

_SMALLEST_SHORTFALL = 0.025  # of ln H0; less is lost in a line's other errors
# Our judgement: how far the day's bend is from the assumed gases', as a standard deviation.
_SIZE_SPREAD = 0.35
# In dry air the line is straight, and it is taken to be so unless the readings favour the bend.
_LEAST_LOG_ODDS = 1.5
_LEAST_SCATTER = 0.003
_FEWEST_READINGS = 6


@dataclass(frozen=True)
class GasBend:
    """All of these are to be added to the logarithm of a straight line's intercept."""

    largest: float = 0.0
    """The most that the gases could call for."""
    fitted: float = 0.0
    """What the readings call for. It is zero unless they show the bend."""
    error: float = 0.0


def gas_bend(day: Day, band: Band, beam: Series, line_air_mass: FloatArray) -> GasBend:
    """`beam` is one day's H_sun in that band, and the line went through `line_air_mass`."""
    spectral, air = spectral_bands(day.profile), conditions(day.trusted_details)
    if band.name not in spectral or band.is_water_channel:
        return GasBend()
    gases = Gases(air.pressure_hpa, air.ozone_du, air.water_cm)

    def absorption(of: SpectralBand, mass: FloatArray) -> FloatArray:
        return gases.absorption(of, mass, mass, mass)

    def shortfall(of: SpectralBand) -> float:
        return float(np.polyfit(line_air_mass, absorption(of, line_air_mass), 1)[1])

    own = spectral[band.name]
    expected = shortfall(own)
    if expected < _SMALLEST_SHORTFALL:
        return GasBend()
    unfitted = GasBend(largest=expected * (1 + 2 * _SIZE_SPREAD))

    # Against the nearest band with little gas in it, drifting haze and poor aim cancel.
    clear = [name for name, other in spectral.items() if shortfall(other) < _SMALLEST_SHORTFALL]
    if not clear:
        return unfitted
    nearest = min(clear, key=lambda name: abs(spectral[name].wavelength_nm - own.wavelength_nm))
    reference = day.sound_series(Kind.H_SUN, nearest)
    beam = beam[~day.suspect[beam.position] & (beam.air_mass <= AIR_MASS_WINDOW[1])]
    _, ours, theirs = np.intersect1d(beam.row, reference.row, return_indices=True)
    if len(ours) < _FEWEST_READINGS:
        return unfitted
    mass = beam.air_mass[ours]
    shape = absorption(spectral[nearest], mass) - absorption(own, mass)
    size, error = _size_of_bend(mass, shape, np.log(beam.value[ours] / reference.value[theirs]))
    spread = float(np.hypot(_SIZE_SPREAD, error))
    log_odds = (size / error) ** 2 / 2 - ((size - 1) / spread) ** 2 / 2 - np.log(spread / error)
    if log_odds < _LEAST_LOG_ODDS:
        return unfitted
    trust = (_SIZE_SPREAD / spread) ** 2
    fitted = min(expected * (1 + trust * (size - 1)), unfitted.largest)
    return GasBend(unfitted.largest, fitted, expected * error * trust**0.5)


def _size_of_bend(mass: FloatArray, shape: FloatArray, logs: FloatArray) -> tuple[float, float]:
    """How many times `shape` the logarithms hold beside a straight line, with its uncertainty."""
    bend = shape - np.polyval(np.polyfit(mass, shape, 1), mass)
    rest = logs - np.polyval(np.polyfit(mass, logs, 1), mass)
    leverage = max(float(bend @ bend), 1e-12)
    size = float(bend @ rest) / leverage
    scatter = np.sqrt(np.sum((rest - size * bend) ** 2) / (len(mass) - 3))
    return size, max(float(scatter), _LEAST_SCATTER) / leverage**0.5
