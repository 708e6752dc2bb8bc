"""What a field spectrometer saw of a target."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from rpmi.core import Spectrum
from rpmi.records.stamps import new_uid


@dataclass(frozen=True, kw_only=True)
class FieldSpectrum:
    """A target by wavelength in nm. The newest record of a `key` stands."""

    key: str
    target: str
    spectrum: tuple[tuple[float, float], ...]
    is_ratio: bool
    """To a reference panel; otherwise it is reflectance."""
    panel: str = ""
    clock: str = ""
    """What the spectrometer's clock showed, in ISO 8601 with no zone."""
    time: datetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    serial_number: str = ""
    source: str = ""
    uid: str = field(default_factory=new_uid)


def spectrum_of(points: Sequence[tuple[float, float]]) -> Spectrum:
    return Spectrum(*np.transpose(points))
