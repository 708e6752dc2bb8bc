"""Judges from its values what a cube holds, where its header does not say."""

from dataclasses import dataclass

import numpy as np

from rpmi.core import RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.core.bands import sunlight
from rpmi.core.correction import white_radiance
from rpmi.formats.radiance_units import MICROWATTS_PER_CM2_NM, UNIT_NAMES, WATTS_PER_M2_UM

# All of these are our judgement.
_VISIBLE_NM, _INFRARED_NM, _WATER_VAPOUR_NM = (430, 520), (850, 885), (932, 955)
_CLEAR_NM = (_VISIBLE_NM, (520, 680), _INFRARED_NM, (1540, 1680), (2120, 2250))
# From 865 to 945 nm sunlight falls by 13% before any water absorbs it, and the ground hardly does.
_NO_DIP_ABOVE = 0.93
# A scene's median reflectance at the sensor lies between these: the first in the blue.
_DARKEST_BLUE, _BRIGHTEST = 0.012, 1.2
_USUAL_BLUE_BELOW = 0.4
_WATER_BELOW = 0.5  # Snow and cloud reflect more than this share of their blue in the infrared.

HOW_TO_STATE_UNITS = (
    'Describe it in a TOML file with cube = "NAME.hdr" and units = "uW/cm2/sr/nm" or the like, '
    "and with a gain if its numbers are scaled."
)


@dataclass(frozen=True, eq=False)
class TypicalSpectrum:
    """The median of a cube's pixels in each channel, which is NaN where it has none."""

    wavelengths_nm: FloatArray
    values: FloatArray

    def within(self, limits_nm: tuple[int, int]) -> float:
        """The median of the channels between two wavelengths, or NaN without any."""
        is_inside = (limits_nm[0] <= self.wavelengths_nm) & (self.wavelengths_nm <= limits_nm[1])
        values = self.values[is_inside & np.isfinite(self.values)]
        return float(np.median(values)) if values.size else np.nan

    def lacks_the_atmosphere(self) -> bool:
        """Whether it lacks the dip that sunlight and water vapour leave in every radiance."""
        return self.within(_WATER_VAPOUR_NM) > _NO_DIP_ABOVE * self.within(_INFRARED_NM) > 0


def likely_unit(radiance: TypicalSpectrum, sun_zenith_deg: float) -> float:
    """The usual unit, in W/m²/sr/µm, that gives a possible scene. It refuses a doubtful case."""
    nm = radiance.wavelengths_nm
    seen = TypicalSpectrum(nm, radiance.values / (sunlight(nm) * white_radiance(1, sun_zenith_deg)))
    clear = [value for limits in _CLEAR_NM if np.isfinite(value := seen.within(limits))]
    bluest, brightest = (clear[0], max(clear)) if clear else (0.0, 0.0)
    possible = [
        unit
        for unit in UNIT_NAMES
        if bluest * unit >= _DARKEST_BLUE and brightest * unit <= _BRIGHTEST
    ]
    if len(possible) == 1:
        return possible[0]
    if not possible:
        raise RpmiError(
            "its header states no units, and its values are no radiance in any of "
            f"{', '.join(UNIT_NAMES.values())}. If they are reflectance, it is already corrected. "
            f"{HOW_TO_STATE_UNITS}"
        )
    if bluest * MICROWATTS_PER_CM2_NM < _USUAL_BLUE_BELOW:
        return MICROWATTS_PER_CM2_NM
    if seen.within(_INFRARED_NM) < _WATER_BELOW * bluest:
        return WATTS_PER_M2_UM
    raise RpmiError(
        "its header states no units, and it may be bright ground in µW/cm²/sr/nm or dark ground "
        f"in W/m²/sr/µm. {HOW_TO_STATE_UNITS}"
    )
