"""Made-up ASD files, laid out as the real ones are."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np

NM = np.arange(350.0, 2501.0)
NOON = datetime(2024, 6, 21, 10, 0, tzinfo=UTC)
RAW, REFLECTANCE, RADIANCE, IRRADIANCE, TRANSMITTANCE, ABSORBANCE = 0, 1, 2, 4, 6, 8
WATER_BANDS_NM = ((1355, 1410), (1815, 1935))
_NUMBER_TYPES = {"<f4": 0, "<i4": 1, "<i2": 1, "<f8": 2}


def daylight():
    """A panel's counts outdoors, with almost none in the water bands."""
    counts = np.full(NM.size, 30_000.0)
    for low, high in WATER_BANDS_NM:
        counts[(low <= NM) & (high >= NM)] = 20
    return counts


def write_asd(path, reflectance=0.3, **facts):
    """Write the file that `asd_bytes` makes, and return its path."""
    path.write_bytes(asd_bytes(reflectance, **facts))
    return path


def asd_bytes(
    reflectance=0.3,
    *,
    time=NOON,
    reference_time=None,
    saturation=0,
    zone_hours=2,
    version=7,
    number_type="<f8",
    quantity=REFLECTANCE,
    has_reference=True,
    light=None,
    gps=None,
    serial_number=18001,
):
    """An ASD file. Files with the same values are one spectrum to rpmi, so vary them.

    `reflectance` is a number, or an array over `NM`, as is `light`, the panel's counts. Times are
    the laptop's, in UTC; the reference is a minute old by default. `saturation` adds 1, 2 and 4 for
    the detectors. `gps` is degrees north, degrees east and the GPS's time.
    """
    reference_time = reference_time or time - timedelta(minutes=1)
    light = daylight() if light is None else np.broadcast_to(light, NM.shape)
    local, reference_local = (
        moment.astimezone(UTC) + timedelta(hours=zone_hours) for moment in (time, reference_time)
    )
    header = bytearray(484)
    header[:3] = b"ASD" if version == 1 else f"as{version}".encode()
    clock = (local.second, local.minute, local.hour, local.day, local.month - 1, local.year - 1900)
    struct.pack_into("<6h", header, 160, *clock)
    stamp = int(reference_time.timestamp())
    struct.pack_into(
        "<iBi2fB", header, 182, stamp, quantity, stamp, 350, 1, _NUMBER_TYPES[number_type]
    )
    struct.pack_into("<H", header, 204, NM.size)
    if gps:
        north, east, utc = gps
        struct.pack_into(
            "<2d", header, 350, _degrees_and_minutes(north), _degrees_and_minutes(-east)
        )
        header[377:380] = utc.second, utc.minute, utc.hour
    struct.pack_into("<H", header, 400, serial_number)
    header[422] = saturation
    struct.pack_into("<2f", header, 444, 1000, 1800)
    if version == 1:
        return bytes(header) + np.broadcast_to(reflectance, NM.shape).astype(number_type).tobytes()
    between = (
        struct.pack("<hddH", -has_reference, _days(reference_local), _days(local), 4) + b"note"
    )
    target, panel = (
        counts.astype(number_type).tobytes() for counts in (reflectance * light, light)
    )
    return bytes(header) + target + between + panel


def _degrees_and_minutes(degrees):
    return int(degrees) * 100 + (degrees - int(degrees)) * 60


def _days(local):
    return (local - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)
