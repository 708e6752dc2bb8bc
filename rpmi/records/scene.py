"""A scene's housekeeping data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from rpmi.core import Geometry, SpectralBand


@dataclass(frozen=True, kw_only=True)
class SceneBand:
    """Top-of-atmosphere reflectance is `gain * count + offset`, sun angle and all."""

    file: str
    gain: float
    offset: float
    h0: float | None = None
    """W/m² in the band on that day, which turns reflectance into radiance."""
    is_radiance: bool = False
    """The gains were for radiance, and `h0` only a standard value."""
    index: int = 1
    fill: float | None = 0
    saturated: float | None = None
    spectral: SpectralBand | None = None


@dataclass(frozen=True, kw_only=True)
class Scene:
    name: str
    sensor: str | None
    time: datetime | None
    geometry: Geometry
    bands: Mapping[str, SceneBand]
    level: str = "L1"
    absent: Mapping[str, str] = field(default_factory=dict)
    """The bands that it should have and lacks, and why."""
    emulated: bool = False
    housekeeping: Mapping[str, object] = field(default_factory=dict)
    bands_without_files: tuple[str, ...] = ()
    """Those of `absent` that have gains, and whose file is missing."""
