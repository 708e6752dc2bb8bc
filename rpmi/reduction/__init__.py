"""From logged readings and calibrations to reflectances, Langley fits and parameter sets."""

from rpmi.reduction.calibration.langley import HalfDayFit, langley_fits
from rpmi.reduction.day import Day, load_day
from rpmi.reduction.export.parameter_set import parameter_set
from rpmi.reduction.reflectance import Reflectance, reflectances

__all__ = [
    "Day",
    "HalfDayFit",
    "Reflectance",
    "langley_fits",
    "load_day",
    "parameter_set",
    "reflectances",
]
