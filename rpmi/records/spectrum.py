"""What a field spectrometer saw of a target."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from rpmi.core import Spectrum
from rpmi.records.points import Pairs, Points, PointsField
from rpmi.records.stamps import new_uid, uid_of


@dataclass(frozen=True, kw_only=True)
class FieldSpectrum:
    """A target's spectrum from a field spectrometer. The newest record of a `key` stands.

    Attributes
    ----------
    key
        Made from the values, so that it is the same whatever the file or the target is called.
    target
        The target's name.
    spectrum
        Pairs of wavelength in nm and value, in rising order of wavelength.
    is_ratio
        The values are the target's signal over a reference panel's. Otherwise they are reflectance,
        as a fraction.
    panel
        The name of that panel, if it is known.
    clock
        What the spectrometer's clock showed, in ISO 8601 with no zone. It may be empty.
    time
        When it was taken, once a GPS or the user has settled the zone.
    latitude, longitude
        In degrees north and east, if the file gives them.
    serial_number, source
        The spectrometer's serial number, and the file's name.
    uid
        Names the record within its session, in every logbook. By default it is random.
    timed_by_gps
        The file's time came from a GPS.
    mismatch
        Pairs of wavelength in nm and the fraction by which matching the levels of the
        spectrometer's detectors would move the value there.
    stated_errors
        Pairs of wavelength in nm and the standard uncertainty that the file states there.
    gaps
        Pairs of wavelengths in nm between which there are no data.
    in_series
        It is one of a station's spectra through the day, of which only the nearest in time counts.
    reference_age_s
        How long before it the white reference was taken, if the file tells.
    splices_nm
        The last wavelength of each detector but the last.
    saturated
        Pairs of wavelengths in nm between which a detector saturated, on the target or the panel.
    unlit
        Pairs of wavelengths in nm between which the file shows that the panel had almost no light.
    """

    key: str
    target: str
    spectrum: PointsField = PointsField()  # noqa: RUF009 (It is no default.)
    is_ratio: bool
    panel: str = ""
    clock: str = ""
    time: datetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    serial_number: str = ""
    source: str = ""
    uid: str = field(default_factory=new_uid)
    timed_by_gps: bool = False
    mismatch: tuple[tuple[float, float], ...] = ()
    stated_errors: tuple[tuple[float, float], ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()
    in_series: bool = False
    reference_age_s: float | None = None
    splices_nm: tuple[float, ...] = ()
    saturated: tuple[tuple[float, float], ...] = ()
    unlit: tuple[tuple[float, float], ...] = ()

    @property
    def when(self) -> datetime | None:
        """The time; without a zone, the clock's reading as if it were UTC."""
        by_clock = datetime.fromisoformat(self.clock).replace(tzinfo=UTC) if self.clock else None
        return self.time or by_clock

    def has_gap_within(self, limits_nm: tuple[float, float]) -> bool:
        """Whether data are lacking anywhere between the lower of `limits_nm` and the upper."""
        return any(start < limits_nm[1] and limits_nm[0] < end for start, end in self.gaps)


def changed(spectrum: FieldSpectrum, **changes: Any) -> FieldSpectrum:
    """As `dataclasses.replace`, but without turning the points into pairs on the way."""
    return FieldSpectrum(**vars(spectrum) | changes)


def spectrum_of(points: Sequence[tuple[float, float]]) -> Spectrum:
    """Turn pairs of wavelength in nm and value into the core's `Spectrum`."""
    arrays = points.points if isinstance(points, Pairs) else points
    if isinstance(arrays, Points):
        return Spectrum(arrays.wavelength_nm, arrays.values)
    return Spectrum(*np.transpose(points))


def key_and_points(spectrum: Spectrum) -> tuple[str, Points]:
    """Give a spectrum's `FieldSpectrum.key`, and its points rounded as they are stored."""
    values = spectrum.values.round(6)
    pairs = tuple(zip(spectrum.wavelength_nm.tolist(), values.tolist(), strict=True))
    return uid_of(pairs), Points(spectrum.wavelength_nm, values)
