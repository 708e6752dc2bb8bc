"""A scene's housekeeping data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from rpmi.core import Geometry, SpectralBand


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


@dataclass(frozen=True, kw_only=True)
class Scene:
    """What a product's metadata says about a scene.

    Attributes
    ----------
    name, sensor, time
        The product's name, the sensor's name, and when the scene was taken.
    geometry
        The angles of the sun and the view.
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
