"""A panel's reflectance by the colours of a drone camera's bands."""

import re
from collections.abc import Mapping

import numpy as np

# The middles of the bands of MicaSense's RedEdge camera, for which its panels are certified.
COLOURS_NM = {"Blue": 475, "Green": 560, "Red": 668, "Red edge": 717, "NIR": 840}
SAME_COLOUR_WITHIN_NM = 40  # In our judgement a grey panel changes by under 2% across this.

_BY_KEY = {name.casefold().replace(" ", ""): name for name in COLOURS_NM} | {
    "re": "Red edge",
    "nearir": "NIR",
    "nearinfrared": "NIR",
}


def colour_named(label: str) -> str | None:
    """The key of `COLOURS_NM` that a label such as `red_edge` or `NIR (840 nm)` means."""
    return _BY_KEY.get(re.sub(r"[\W_]|band|\d{3} ?(nm)?", "", label.casefold()))


def by_colour_nm(by_band: Mapping[str, float]) -> dict[int, float]:
    """Those of the values that are labelled with a colour, by its wavelength in nm."""
    colours = {colour_named(label): value for label, value in by_band.items()}
    return {nm: colours[name] for name, nm in COLOURS_NM.items() if name in colours}


def value_by_colour(by_band: Mapping[str, float], wavelength_nm: float) -> float | None:
    """That of the colour at this wavelength, or the line between two. Beyond them it is None."""
    if not (values := by_colour_nm(by_band)):
        return None
    nearest = min(values, key=lambda nm: abs(nm - wavelength_nm))
    if abs(nearest - wavelength_nm) <= SAME_COLOUR_WITHIN_NM:
        return values[nearest]
    if min(values) < wavelength_nm < max(values):
        return float(np.interp(wavelength_nm, list(values), list(values.values())))
    return None
