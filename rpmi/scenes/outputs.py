"""Telling the rasters that rpmi writes from other images, which it must not replace."""

from collections.abc import Callable
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import OutputKind, first_bytes
from rpmi.scenes.rasters import Dataset, opened

REFLECTANCE_DESCRIPTION = "reflectance, band"
SATURATION_DESCRIPTION = "1 where saturated"
HAZE_DESCRIPTION = "aerosol level"

_TIFF_STARTS = (b"II", b"MM")  # the two byte orders


def raster_kind(name: str, fits: Callable[[Dataset], bool]) -> OutputKind:
    """The kind of output called `name`: any TIFF of which `fits` is true."""

    def recognises(path: Path) -> bool:
        if first_bytes(path, len(_TIFF_STARTS[0])) not in _TIFF_STARTS:
            return False
        try:
            with opened(str(path), path.name) as dataset:
                return fits(dataset)
        except RpmiError:
            return False

    return OutputKind(name, recognises)


def _described_as(description: str) -> Callable[[Dataset], bool]:
    return lambda dataset: (dataset.descriptions[0] or "").startswith(description)


CORRECTED_BAND = raster_kind("corrected band", _described_as(REFLECTANCE_DESCRIPTION))
SATURATION_MASK = raster_kind("mask of saturated pixels", _described_as(SATURATION_DESCRIPTION))
HAZE_MAP = raster_kind("haze map", _described_as(HAZE_DESCRIPTION))
