"""What ASD's binary files and their text exports have in common."""

import hashlib
import re
from pathlib import Path

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.formats.quantities import not_reflectance

BRIGHTEST = 1.2  # In our judgement, no target's median reflectance is higher.
COUNTS = "raw counts without a white reference"
# In daylight, oxygen takes over a third of the light at 761 nm. A ratio to a panel shows no dip.
_OXYGEN_NM, _BESIDE_OXYGEN_NM, _OXYGEN_LEAVES = 761, (753, 773), 0.7
_OXYGEN_SHOULDERS_AGREE = 0.15  # Our judgement: in noise they do not.


def scan_name(file_name: str) -> str:
    """The name that a scan's file shares with its exports: `ribb00003`, or `ribb.003`."""
    found = re.match(r"(?i)(.+?)\.asd(?:\.|$)|(.+\.\d{3})(?:\.[a-z]+)*$", file_name)
    return (found[1] or found[2]) if found else Path(file_name).stem


def is_export(file_name: str) -> bool:
    """Whether the name is one that ViewSpec gives to what it makes of a scan's file."""
    return bool(re.search(r"(?i)\.(asd|\d{3})\.[a-z]", file_name))


def key_of_values(values: FloatArray) -> str:
    """The `FieldSpectrum.key` of a binary file, from its rounded values."""
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()[:24]


def target_name(file_name: str) -> str:
    """The name that the operator typed, without the number that the software adds to it."""
    scan = scan_name(file_name)
    return re.sub(r"\.\d{3}$|\d{5}$", "", scan).rstrip("_-. ") or "unnamed"


def position(north: float, west: float) -> tuple[float, float] | tuple[None, None]:
    """Degrees north and east from a GPS's DDMM.mmmm. Both are 0 without a GPS."""
    if not (abs(north) <= 9000 and abs(west) <= 18000 and (north or west)):
        return None, None
    return _degrees(north), -_degrees(west)


def _degrees(packed: float) -> float:
    whole = int(packed / 100)
    return whole + (packed - 100 * whole) / 60


def splices_within(nm: FloatArray, splices_nm: list[float]) -> tuple[float, ...]:
    """An instrument with one detector states splices all the same."""
    return tuple(sorted({splice for splice in splices_nm if nm[0] < splice < nm[-1]}))


def require_reflectance(path: Path, nm: FloatArray, values: FloatArray) -> None:
    """Refuse final values that cannot be reflectance, whatever the file calls them."""
    if np.median(values) > BRIGHTEST:
        raise not_reflectance(path, COUNTS)
    below, above, dip = np.interp([*_BESIDE_OXYGEN_NM, _OXYGEN_NM], nm, values)
    if abs(above - below) < _OXYGEN_SHOULDERS_AGREE * below and dip < _OXYGEN_LEAVES * above:
        raise not_reflectance(
            path, f"radiance or irradiance (it has daylight's dip at {_OXYGEN_NM} nm)"
        )
