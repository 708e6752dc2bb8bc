"""Which quantity a plain table holds, judged by its words and by the shape of its values."""

import re
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.core.arrays import FloatArray
from rpmi.core.bands import sunlight

REFLECTANCE = "reflectance"
SUNLIGHT = "irradiance, radiance or counts (it has the shape of sunlight)"
COUNTS = "counts or radiance (its values are too high even for per cent)"

_POWER = r"\b[mμµun]?w(atts?)? ?[/*·]? ?\(?c?m(\^?-?2|²|⁻²)"
# Each has the words that name it anywhere, and the short forms that do so in a heading or a name.
_WORDS = {
    "remote-sensing reflectance, per steradian": (r"remote.sensing refl", r"\brrs\b"),
    REFLECTANCE: (
        r"refle[ckx]|réflec|\brefl\b|radiance factor|albedo",
        r"\b(rfl|[ar]ref)\b|asd ref$",
    ),
    "irradiance": (r"irradian|bestrahlung", r"\birr(ad)?\b"),
    "radiance": (rf"radiance|strahldichte|{_POWER}.{{0,12}}\bsr\b", r"\b(rad|rdn)\b"),
    "irradiance or radiance": (rf"{_POWER}|\brad->", r"\bflux\b"),
    "transmittance": (
        r"transmittan|transmission|\btrans->",
        r"\b(trans?|trm|trn|trt)\b|% ?t\b|^t ?\(?%",
    ),
    "absorbance": (
        r"absorbance|absorptance|\babs->|log ?\(?1/r",
        r"\babs\b|^absorption\b|asd log$",
    ),
    "optical depth": (r"optical (depth|thickness)", r"\b(aod|aot|tau)\b"),
    "an absorption coefficient": (r"absorption (coeff|cross)", r"\bcross.section\b"),
    "a derivative": (r"derivative", r"\bdv[12]$"),
    "emissivity": (r"emissivity", r"\bemis\b"),
    "counts": (
        r"\bcounts\b|digital numbers?|\bscope->|\braw (dn|data)\b",
        r"\b(dn|adu|ssm)\b|^intensity\b|asd raw$",
    ),
}
# A line of a preamble that says what the values are, and so outranks any prose around it.
_STATEMENT = re.compile(
    r"^\W*(y.?units?|y.?axis|quantity|data.?type|spectrum file is)\b.*", re.M | re.I
)

# Each is an absorption band of the air in nm, and the clear windows on either side of it.
_OXYGEN = ((757, 768), (745, 756), (770, 785))
_WATER = ((930, 955), (860, 890), (995, 1050))
# In our judgement, from sunlight at 1 to 10 nm: the band's floor over its windows.
_OXYGEN_WITH_WATER, _WATER_WITH_OXYGEN, _OXYGEN_ALONE = 0.9, 0.8, 0.8
_DIP_OVER_NOISE = 4
_LIKE_THE_SUN_WITHIN = 0.04  # the median departure from its spectrum above the air; our judgement
_SUN_COMPARED_NM = (350, 1000)
_HIGHEST_PERCENT = 150  # Snow at a low sun stays under this, in our judgement.
# Outdoors there is almost no light in these, so the values there may be any noise.
_NOISY_NM = ((0, 380), (1340, 1460), (1790, 1960), (2350, 2600))


def quantity_named(text: str, *, is_label: bool = True) -> str | None:
    """The quantity that a heading or a file's name speaks of; or prose, unless `is_label`."""
    words = re.sub(r"[_.]", " ", text.casefold()).strip()
    for quantity, (anywhere, short) in _WORDS.items():
        if re.search(anywhere, words) or (is_label and re.search(short, words)):
            return quantity
    return None


def quantity_of_file(path: Path, preamble: str) -> str | None:
    """What the lines above a table, or else the file's name, say that it holds."""
    stated = [quantity_named(line[0], is_label=False) for line in _STATEMENT.finditer(preamble)]
    if "not compared to a white reference" in preamble:  # These are ViewSpec's words.
        stated.append("counts")
    elif "compared to a white reference" in preamble:
        stated = [quantity for quantity in stated if quantity != "counts"]
    suffix, prose = quantity_named(path.suffix), quantity_named(preamble, is_label=False)
    return next(filter(None, (*stated, suffix, prose, quantity_named(path.name))), None)


def bright_level(spectrum: Spectrum) -> float:
    """The value that a tenth of the spectrum exceeds, without the wavelengths that may be noise."""
    nm = spectrum.wavelength_nm
    is_noisy = np.any([(nm > low) & (nm < high) for low, high in _NOISY_NM], axis=0)
    return float(np.quantile(spectrum.values[~is_noisy | is_noisy.all()], 0.9))


def other_quantity(spectrum: Spectrum, named: str | None) -> str | None:
    """What the spectrum is if it is no reflectance. `named` is what its file's words say."""
    if named not in (None, REFLECTANCE):
        return named
    oxygen, water = _dip(spectrum, *_OXYGEN), _dip(spectrum, *_WATER)
    if oxygen < _OXYGEN_WITH_WATER and water < _WATER_WITH_OXYGEN:
        return SUNLIGHT
    if named is None and (oxygen < _OXYGEN_ALONE or _is_like_the_sun(spectrum)):
        return SUNLIGHT
    return COUNTS if bright_level(spectrum) > _HIGHEST_PERCENT else None


def wrong_quantity(path: Path, quantity: str) -> RpmiError:
    """The refusal of a file that holds `quantity`, with what can be done about it."""
    advice = "If that is wrong, head its values 'reflectance'."
    if re.search("radiance|counts", quantity):
        advice = (
            "Give the panel's signal too, with rpmi spectrum add --reference; "
            "or for a sensor's radiance, see rpmi spectrum invert."
        )
    if quantity == COUNTS:
        advice += " If it is reflectance times 10,000, divide it first."
    return RpmiError(f"{path}: this is {quantity}, not a reflectance. {advice}")


def _within(spectrum: Spectrum, limits_nm: tuple[float, float]) -> FloatArray:
    nm = spectrum.wavelength_nm
    return np.asarray(spectrum.values[(nm >= limits_nm[0]) & (nm <= limits_nm[1])])


def _dip(spectrum: Spectrum, *limits_nm: tuple[float, float]) -> float:
    """A band's floor over the lower of its two windows; 1 if it is not seen, or may be noise."""
    band, left, right = (_within(spectrum, limits) for limits in limits_nm)
    if not (len(band) and len(left) and len(right)):
        return 1.0
    level, floor = min(np.median(left), np.median(right)), np.quantile(band, 0.1)
    steps = np.abs(np.concatenate([np.diff(left), np.diff(right)]))
    noise = np.median(steps) if len(steps) else 0.0
    return float(floor / level) if level > 0 and level - floor > _DIP_OVER_NOISE * noise else 1.0


def _is_like_the_sun(spectrum: Spectrum) -> bool:
    if not spectrum.covers(_SUN_COMPARED_NM) or len(_within(spectrum, _SUN_COMPARED_NM)) < 50:
        return False
    nm = np.arange(*_SUN_COMPARED_NM, 5)
    ratio = np.interp(nm, spectrum.wavelength_nm, spectrum.values) / sunlight(nm)
    usual = np.median(ratio)
    return bool(np.median(np.abs(ratio - usual)) < _LIKE_THE_SUN_WITHIN * usual)
