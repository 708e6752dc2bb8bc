"""Refusing what is not reflectance."""

from pathlib import Path

from rpmi.core import RpmiError


def not_reflectance(path: Path, quantity: str) -> RpmiError:
    """The refusal of a file that holds `quantity`, such as "irradiance"."""
    return RpmiError(f"{path}: it holds {quantity}, not reflectance.")
