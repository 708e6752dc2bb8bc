"""What a field spectrometer saw of a target."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from rpmi.core import Spectrum
from rpmi.records.stamps import new_uid, uid_of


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
    timed_by_gps: bool = False
    mismatch: tuple[tuple[float, float], ...] = ()
    """By wavelength: how far, relatively, matching the detectors' levels would move it."""

    @property
    def when(self) -> datetime | None:
        """The time; without a zone, the clock's reading as if it were UTC."""
        by_clock = datetime.fromisoformat(self.clock).replace(tzinfo=UTC) if self.clock else None
        return self.time or by_clock


def spectrum_of(points: Sequence[tuple[float, float]]) -> Spectrum:
    return Spectrum(*np.transpose(points))


def key_and_points(spectrum: Spectrum) -> tuple[str, tuple[tuple[float, float], ...]]:
    """As it is stored. The key is the same for the same values, whatever the file is called."""
    points = zip(spectrum.wavelength_nm.tolist(), spectrum.values.round(6).tolist(), strict=True)
    return uid_of(stored := tuple(points)), stored
