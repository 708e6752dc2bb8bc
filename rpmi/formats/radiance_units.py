"""The units of spectral radiance, as headers and people write them."""

import re

from rpmi.formats.cells.text import normalised

# Each of these is in W/m²/sr/µm.
MICROWATTS_PER_CM2_NM, WATTS_PER_M2_UM, WATTS_PER_M2_NM = 10.0, 1.0, 1000.0
UNIT_NAMES = {
    MICROWATTS_PER_CM2_NM: "µW/cm²/sr/nm",
    WATTS_PER_M2_UM: "W/m²/sr/µm",
    WATTS_PER_M2_NM: "W/m²/sr/nm",
}
_MICROFLICK = 0.01  # It is 1 µW/cm²/sr/µm.
_WATTS = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
_POWER = re.compile(r"(?<![a-z])(milli|micro|nano|[mun]?) ?w(?:atts?)?(?![a-z])")
_AREA = re.compile(
    r"(?<![a-z])(c|centi)?m(?:et(?:er|re)s?)?[ _^*({]*-?(?:2|squared)"
    r"|sq(?:uare)?[ ._]*(c|centi)?m"
)
_PER_NM = re.compile(r"(?<![a-z])(nm|nanomet(er|re)s?)(?![a-z])")
_PER_UM = re.compile(r"(?<![a-z])(um|microns?|micromet(er|re)s?)(?![a-z])")
_LONGEST_UNIT = 70  # characters, with every word spelt out


def spectral_radiance_unit(text: str) -> float | None:
    """The W/m²/sr/µm in the unit that `text` names. None if it names no such unit."""
    plain = normalised(text).lower().replace("μ", "u").replace("µ", "u")
    if re.search(r"(micro|u) ?flick", plain):
        return _MICROFLICK
    for power in _POWER.finditer(plain):
        rest = plain[power.end() : power.end() + _LONGEST_UNIT]
        area, per_nm, per_um = (part.search(rest) for part in (_AREA, _PER_NM, _PER_UM))
        first = min(filter(None, (per_nm, per_um)), key=lambda found: found.start(), default=None)
        if area and first:
            per_m2 = 1e4 if area[1] or area[2] else 1.0
            return _WATTS[power[1]] * per_m2 * (1000 if first is per_nm else 1)
    return None
