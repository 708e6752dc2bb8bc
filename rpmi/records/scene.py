"""A scene's housekeeping data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from rpmi.core import Geometry, SpectralBand
from rpmi.core.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class AngleGrid:
    """The angles of the sun and the sensor at evenly spaced points on the scene's map.

    Attributes
    ----------
    x, y
        The map coordinates of the grid's columns and rows.
    sun_zenith_deg, sun_azimuth_deg
        By row and column, and NaN where the product gives none. An azimuth is that of the sun or
        the sensor as seen from the ground, clockwise from north.
    view_zenith_deg, view_azimuth_deg
        By detector, in their order across the swath, and then by row and column.
    """

    x: FloatArray
    y: FloatArray
    sun_zenith_deg: FloatArray
    sun_azimuth_deg: FloatArray
    view_zenith_deg: FloatArray
    view_azimuth_deg: FloatArray


@dataclass(frozen=True)
class AngleFiles:
    """The rasters that hold those four angles for each pixel, in hundredths of a degree."""

    sun_zenith: str
    sun_azimuth: str
    view_zenith: str
    view_azimuth: str


@dataclass(frozen=True, eq=False)
class Seams:
    """The pixels of an angle file whose view is not what the nodes around them give.

    The view jumps where one detector ends and the next begins. The pixels are in the order of
    their rows, on the grid of `transform`, and `angles` is as `PixelAngles.stacked` gives it.
    """

    transform: tuple[float, ...]
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    angles: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class PixelAngles:
    """A band's angles at a grid of nodes with no gaps, from which each pixel's are interpolated.

    Attributes
    ----------
    transform
        The six terms of the affine map from a node's column and row to the scene's map.
    sun_zenith_deg
        By row and column, as are the other arrays.
    towards_sun_deg, across_sun_deg
        The view zenith times the cosine and the sine of the relative azimuth. Unlike the azimuth,
        these two change smoothly through the nadir.
    sun_factor
        Turns reflectance by the sun of the scene's centre into that by the node's own. It is None
        if the counts already hold each pixel's sun.
    has_view
        The product gave the view. Otherwise all nodes have that of the scene's `geometry`.
    seams
        Where the view jumps between nodes, if that is known.
    """

    transform: tuple[float, ...]
    sun_zenith_deg: FloatArray
    towards_sun_deg: FloatArray
    across_sun_deg: FloatArray
    sun_factor: FloatArray | None = None
    has_view: bool = True
    seams: Seams | None = None

    def stacked(self, rows: slice | NDArray[np.int_]) -> NDArray[np.float32]:
        """The sun's zenith and the view's two parts along a first axis, in some rows of nodes."""
        fields = (self.sun_zenith_deg, self.towards_sun_deg, self.across_sun_deg)
        return np.array([values[rows] for values in fields], np.float32)


class CloudCoding(Enum):
    """The ways in which products mark their clouds."""

    LANDSAT_QA_PIXEL = auto()  # Collection 2
    LANDSAT_BQA = auto()  # Collection 1
    LANDSAT_EARLY_BQA = auto()  # Landsat 8 before the Collections, whose bits are others
    SENTINEL2_CLASSES = auto()  # MSK_CLASSI_B00.jp2, from baseline 04.00
    SENTINEL2_GML = auto()  # MSK_CLOUDS_B00.gml, before that


@dataclass(frozen=True)
class CloudMask:
    """The product's file that marks clouds. A raster is a GDAL address, and GML a plain path."""

    file: str
    coding: CloudCoding


@dataclass(frozen=True, kw_only=True)
class SceneBand:
    """One band of a scene: where its counts are, and what they mean.

    Attributes
    ----------
    file, index
        The raster's name, and the band's number in it, from 1.
    gain, offset
        Top-of-atmosphere reflectance is `gain * count + offset`. The sun's angle is included.
    h0
        The sun's irradiance in the band on that day in W/m², which turns reflectance into radiance.
    is_radiance
        The gains were for radiance, and `h0` only a standard value.
    fill, saturated
        The counts that mean no data and a saturated detector, where they are known.
    spectral
        The band's spectral properties, where they are known.
    angles
        The product's own angles across the band, if it has any.
    has_own_sun
        The counts are already divided by the cosine of each pixel's own solar zenith. Otherwise
        `gain` and `offset` hold that of the scene's `geometry`.
    pixel_angles
        The angles that its pixels are read and corrected with. Without them, all pixels have the
        scene's `geometry`.
    """

    file: str
    gain: float
    offset: float
    h0: float | None = None
    is_radiance: bool = False
    index: int = 1
    fill: float | None = 0
    saturated: float | None = None
    spectral: SpectralBand | None = None
    angles: AngleGrid | AngleFiles | None = None
    has_own_sun: bool = False
    pixel_angles: PixelAngles | None = None


@dataclass(frozen=True, kw_only=True)
class Scene:
    """What a product's metadata says about a scene.

    Attributes
    ----------
    name, sensor, time
        The product's name, the sensor's name, and when the scene was taken.
    geometry
        The angles of the sun and the view. The sun's is NaN in a cube whose `refusal` says so.
    bands
        By the sensor's names for them.
    level
        The processing level, as the product names it.
    absent
        The bands that it should have and lacks, and why.
    emulated
        It was made for practice.
    housekeeping
        Further values that are only shown, such as the cloud cover.
    grid_band
        The band whose pixels a box counts. Without one it is the first.
    clouds
        The product's cloud mask, if it has one.
    is_cube
        The bands are the channels of an imaging spectrometer, and are written to one file.
    channels_nm
        The wavelength of each of a cube's channels, even of those that are absent.
    warnings
        Doubts about the scene's description, which every command that reads its pixels shows.
    refusal
        Why its pixels cannot be used, though its metadata can be shown.
    """

    name: str
    sensor: str | None
    time: datetime | None
    geometry: Geometry
    bands: Mapping[str, SceneBand]
    level: str = "L1"
    absent: Mapping[str, str] = field(default_factory=dict)
    emulated: bool = False
    housekeeping: Mapping[str, object] = field(default_factory=dict)
    grid_band: str | None = None
    clouds: CloudMask | None = None
    is_cube: bool = False
    channels_nm: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    refusal: str | None = None
    bands_without_files: tuple[str, ...] = ()
    """Those of `absent` that have gains, and whose file is missing."""

    def grid_among(self, names: Iterable[str]) -> str:
        """Of some of its bands, the one whose grid stands for the scene's, or else the first."""
        choice = list(names)
        return self.grid_band if self.grid_band and self.grid_band in choice else choice[0]
