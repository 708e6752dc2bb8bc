"""The rasters that rpmi writes, and how to tell them from images that it must not replace."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.files import OutputKind, first_bytes
from rpmi.scenes.areas import WHOLE_SCENE, Area
from rpmi.scenes.rasters import Dataset, opened
from rpmi.scenes.writing.storage import Storage

NO_CLOUD_CLASS = 255  # marks fill in a cloud mask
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
    def fits(dataset: Dataset) -> bool:
        return (dataset.descriptions[0] or "").startswith(description)

    return fits


class Layer(Enum):
    """The kinds of file that a correction writes, by the part of their names that tells them."""

    SURFACE = "SR"
    SATURATION = "QA"
    UNCERTAINTY = "UNC"
    CLOUD = "CLOUD"

    @property
    def description(self) -> str:
        """How the description of each of its layers begins."""
        return _LAYERS[self][1]

    @property
    def kind(self) -> OutputKind:
        """What a file must be like for a new one to replace it."""
        start = self.of_band("") if self is Layer.SURFACE else self.description
        return raster_kind(_LAYERS[self][0], _described_as(start))

    def of_band(self, name: str) -> str:
        """The description of one band's layer."""
        return f"{self.description}, band {name}"


# What a message calls each kind of file, and how the descriptions of its layers begin.
_LAYERS = {
    Layer.SURFACE: ("corrected band", "reflectance"),
    Layer.SATURATION: ("mask of saturated pixels", "1 where saturated"),
    Layer.UNCERTAINTY: ("band's uncertainty", "standard uncertainty of reflectance"),
    Layer.CLOUD: ("cloud mask", "0 clear, 1 cloud, 2 cirrus, 3 cloud shadow"),
}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a correction writes, and in which form.

    Attributes
    ----------
    area
        The part of the scene. Outside a polygon, all is fill.
    storage, cog
        The type of the numbers, and whether the files are cloud-optimised.
    uncertainty
        Whether each band gets a file of its pixels' standard uncertainty.
    """

    area: Area = WHOLE_SCENE
    storage: Storage = Storage.FLOAT32
    cog: bool = False
    uncertainty: bool = False


HAZE_MAP = raster_kind("haze map", _described_as(HAZE_DESCRIPTION))
