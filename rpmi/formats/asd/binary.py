"""ASD's binary files, of versions 1 to 8. All numbers are little-endian."""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from rpmi.core import RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.core.files import MEGABYTE, read_bytes
from rpmi.formats.asd import conventions
from rpmi.formats.detectors import saturated_spans, unlit_spans
from rpmi.formats.quantities import not_reflectance
from rpmi.formats.scan_times import nearest_with, reference_age_s
from rpmi.records import FieldSpectrum
from rpmi.records.points import Points

SIZE_LIMIT = 2 * MEGABYTE
HEADER_BYTES = 484
_FIELDS = {  # The offset and the type of each.
    "clock": (160, "<6h"),
    "quantity": (186, "<B"),
    "reference_utc": (187, "<i"),
    "first_and_step_nm": (191, "<2f"),
    "number_type": (199, "<B"),
    "channels": (204, "<H"),
    "north_and_west": (350, "<2d"),
    "gps_time": (377, "<3B"),
    "serial_number": (400, "<H"),
    "saturation": (422, "<B"),
    "splices_nm": (444, "<2f"),
}
_NUMBER_TYPES = {0: ("<f4",), 1: ("<i4", "<i2"), 2: ("<f8",)}  # An integer's width is not stated.
_REFLECTANCE = 1
_NEVER_REFLECTANCE = {4: "irradiance", 5: "quantum intensity", 6: "transmittance", 8: "absorbance"}
_WITHOUT_REFERENCE = {2: "radiance without a white reference"}
_REFERENCE_HEADER = struct.Struct("<hddH")  # flag, its time, the spectrum's, a description's length
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_UNIX_ZERO = datetime(1970, 1, 1, tzinfo=UTC)
_PLAUSIBLE_DAYS = (25_000, 75_000)  # from _DAY_ZERO: the years 1968 to 2105
_PLAUSIBLE_NM = (100, 20_000)
_LARGEST_VALUE = 1e15
_ZONE_STEP, _FURTHEST_ZONE = timedelta(minutes=15), timedelta(hours=14)
_SAME_MOMENT = timedelta(minutes=2)  # Our judgement, for two stamps of one white reference.
_USUAL_REFERENCE_AGE = timedelta(minutes=15)  # Our judgement.
_HOUR = timedelta(hours=1)
_GUESSED_ZONE = (
    "An ASD file of version 1 states no time zone. Its white reference is taken to be under "
    "15 min old, which settles the zone. If it was over an hour old, give --timezone."
)


@dataclass(frozen=True, eq=False)
class _Body:
    target: FloatArray
    reference: FloatArray | None = None
    reference_clock: datetime | None = None
    is_final: bool = False
    """The values are no counts, but the quantity that the header names."""


def looks_like_asd(start: bytes) -> bool:
    """Whether a file whose first `HEADER_BYTES` bytes are `start` is an ASD binary file."""
    return bool(re.match(rb"ASD|as[1-9]", start)) and (b"\0" in start or len(start) == 3)


def read_asd(path: Path, remarks: list[str]) -> FieldSpectrum:
    """Read the target's counts over the white reference's. Assumptions go to `remarks`."""
    content = read_bytes(path, SIZE_LIMIT)
    if len(content) < HEADER_BYTES:
        raise _cut_off(path, content)
    nm, body = _wavelengths(path, content), _body(path, content)
    values = _reflectance(path, _field(content, "quantity"), nm, body).round(6)
    splices = conventions.splices_within(nm, list(_field(content, "splices_nm")))
    latitude, longitude = conventions.position(*_field(content, "north_and_west"))
    clock = _clock(content)
    gps = None if latitude is None else _gps_time(content)
    taken, age_s = _timing(content, clock, body.reference_clock, gps, remarks)
    return FieldSpectrum(
        key=conventions.key_of_values(values),
        target=conventions.target_name(path.name),
        spectrum=Points(nm, values),
        is_ratio=True,
        source=path.name,
        serial_number=str(_field(content, "serial_number") or ""),
        clock=clock.isoformat()[:19] if clock else "",
        time=taken,
        timed_by_gps=bool(taken and gps),
        latitude=latitude,
        longitude=longitude,
        reference_age_s=age_s,
        splices_nm=splices,
        saturated=saturated_spans(_field(content, "saturation"), nm, splices),
        unlit=() if body.reference is None else unlit_spans(nm, body.reference, values, splices),
    )


def _field(content: bytes, name: str) -> Any:
    offset, layout = _FIELDS[name]
    values = struct.unpack_from(layout, content, offset)
    return values if len(values) > 1 else values[0]


def _cut_off(path: Path, content: bytes) -> RpmiError:
    return RpmiError(f"{path}: this ASD file is cut off after {len(content):,} bytes.")


def _damaged(path: Path, how: str) -> RpmiError:
    return RpmiError(f"{path}: this ASD file is damaged: {how}.")


def _wavelengths(path: Path, content: bytes) -> FloatArray:
    first, step = _field(content, "first_and_step_nm")
    count = _field(content, "channels")
    lowest, highest = _PLAUSIBLE_NM
    if not (count > 1 and step > 0.01 and lowest <= first <= first + step * count <= highest):
        raise _damaged(path, "its wavelengths are impossible")
    return float(first) + float(step) * np.arange(count, dtype=float)


def _body(path: Path, content: bytes) -> _Body:
    types = _NUMBER_TYPES.get(_field(content, "number_type"))
    if types is None:
        raise _damaged(path, "its type of number is unknown")
    for number_type in types[:-1]:
        with suppress(RpmiError):
            return _body_as(path, content, np.dtype(number_type))
    return _body_as(path, content, np.dtype(types[-1]))


def _body_as(path: Path, content: bytes, number_type: np.dtype[Any]) -> _Body:
    target = _numbers(path, content, number_type, HEADER_BYTES)
    end = HEADER_BYTES + len(target) * number_type.itemsize
    if content[:3] in (b"ASD", b"as1"):
        return _Body(target, is_final=True)
    if len(content) == end and content[:3] < b"as6":
        return _Body(target, is_final=True)
    if len(content) < end + _REFERENCE_HEADER.size:
        raise _cut_off(path, content)
    flag, reference_days, _, skipped = _REFERENCE_HEADER.unpack_from(content, end)
    is_dated = _PLAUSIBLE_DAYS[0] < reference_days < _PLAUSIBLE_DAYS[1]
    if flag not in (-1, 0, 1) or not (is_dated or reference_days == 0):
        raise _damaged(path, "its white reference is not where it should be")
    if not flag:
        return _Body(target)
    reference = _numbers(path, content, number_type, end + _REFERENCE_HEADER.size + skipped)
    clock = _DAY_ZERO + timedelta(seconds=round(reference_days * 86_400)) if is_dated else None
    return _Body(target, reference, clock)


def _numbers(path: Path, content: bytes, number_type: np.dtype[Any], offset: int) -> FloatArray:
    count = _field(content, "channels")
    if len(content) < offset + count * number_type.itemsize:
        raise _cut_off(path, content)
    with np.errstate(invalid="ignore"):
        numbers = np.frombuffer(content, number_type, count, offset).astype(float)
        if not np.abs(numbers).max() < _LARGEST_VALUE:
            raise _damaged(path, "some of its values are no numbers")
    return numbers


def _reflectance(path: Path, quantity: int, nm: FloatArray, body: _Body) -> FloatArray:
    """A file typed raw may have a good reference, so the type alone does not decide."""
    if quantity in _NEVER_REFLECTANCE:
        raise not_reflectance(path, _NEVER_REFLECTANCE[quantity])
    if body.is_final and quantity == _REFLECTANCE:
        conventions.require_reflectance(path, nm, body.target)
        return body.target
    if body.reference is None:
        raise not_reflectance(path, _WITHOUT_REFERENCE.get(quantity, conventions.COUNTS))
    if np.count_nonzero(body.reference > 0) < len(nm) / 4:
        raise RpmiError(f"{path}: its white reference has no light.")
    if not body.reference[-len(nm) // 20 :].any():  # A copy that stops may leave zeros.
        raise _damaged(path, "it ends in zeros, as if it was cut off")
    divisible = np.abs(body.reference) > 1 / _LARGEST_VALUE
    ratio: FloatArray = np.divide(body.target, body.reference, np.zeros(len(nm)), where=divisible)
    return ratio


def _clock(content: bytes) -> datetime | None:
    """Its zone here is a stand-in."""
    second, minute, hour, day, month, year = _field(content, "clock")
    with suppress(ValueError):
        if 70 <= year < 200:
            return datetime(1900 + year, month + 1, day, hour, minute, second, tzinfo=UTC)
    return None


def _gps_time(content: bytes) -> time | None:
    second, minute, hour = _field(content, "gps_time")
    with suppress(ValueError):
        return time(hour, minute, second) if hour or minute or second else None
    return None


def _timing(
    content: bytes,
    clock: datetime | None,
    reference_clock: datetime | None,
    gps: time | None,
    remarks: list[str],
) -> tuple[datetime | None, float | None]:
    """The time in UTC, and the white reference's age in seconds."""
    if clock is None:
        return None, None
    stamp = _field(content, "reference_utc")
    reference_utc = _UNIX_ZERO + timedelta(seconds=stamp) if stamp > 0 else None
    zone = None
    if reference_utc and reference_clock:
        zone = _zone(reference_clock - reference_utc)
    elif reference_utc and (zone := _zone_if_recent(clock - reference_utc)) is not None:
        reference_clock = reference_utc + zone
        if _GUESSED_ZONE not in remarks and not gps:
            remarks.append(_GUESSED_ZONE)
    taken = None if zone is None else clock - zone
    if gps:
        taken = nearest_with(gps, taken or clock)
    return taken, reference_age_s(reference_clock, clock)


def _zone(ahead: timedelta) -> timedelta | None:
    zone = round(ahead / _ZONE_STEP) * _ZONE_STEP
    return zone if abs(zone) <= _FURTHEST_ZONE and abs(ahead - zone) <= _SAME_MOMENT else None


def _zone_if_recent(ahead: timedelta) -> timedelta | None:
    """The spectrum's clock is ahead of the reference's UTC by the zone and the age together."""
    age = ahead % _HOUR
    return _zone(ahead - age) if age < _USUAL_REFERENCE_AGE else None
