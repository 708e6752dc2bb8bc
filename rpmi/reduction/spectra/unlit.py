"""The wavelengths at which a spectrum's own values show that there was no light."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from rpmi.core import Spectrum

Span = tuple[float, float]

# All these are our judgement. Noise swings up and down again and again within a few channels,
# which no absorption feature of a mineral or a leaf does.
_LONGEST_SWING_NM = 20
_LEAST_SWING = 0.02  # It is in units of reflectance.
_LEAST_RELATIVE_SWING = 0.2
_FEWEST_SWINGS = 5
_BRIDGED_NM = 45  # Noise may look calm by chance for this long.
_MARGIN_NM = 5
# People blank the water bands, with zeros or by deleting the rows.
_WATER_BANDS_NM = (1380, 1880)
_NARROWEST_BLANK_NM = 30
_COARSEST_BLANKED_STEP_NM = 10


def unlit_spans(spectrum: Spectrum, stated: Iterable[Span] = ()) -> tuple[Span, ...]:
    """The spans in nm that are noise or were blanked, joined with those that a file `stated`."""
    return tuple(_joined([*stated, *_noisy(spectrum), *_blanked(spectrum)], 0))


def within(wavelength_nm: NDArray[np.float64], spans: Iterable[Span]) -> NDArray[np.bool_]:
    """Marks the wavelengths that lie in any of the spans."""
    inside = np.zeros(len(wavelength_nm), dtype=bool)
    for low, high in spans:
        inside |= (wavelength_nm >= low) & (wavelength_nm <= high)
    return inside


def bridged(spectrum: Spectrum, spans: Iterable[Span]) -> Spectrum:
    """The spectrum with straight lines across the spans, so that their noise is in no mean."""
    nm, is_lit = spectrum.wavelength_nm, ~within(spectrum.wavelength_nm, spans)
    if is_lit.all() or not is_lit.any():
        return spectrum
    return Spectrum(nm, np.interp(nm, nm[is_lit], spectrum.values[is_lit]))


def spans_text(spans: Iterable[Span]) -> str:
    """As in `1350 to 1420, 1800 to 1950 nm`, or empty."""
    text = ", ".join(f"{low:.0f} to {high:.0f}" for low, high in spans)
    return text and f"{text} nm"


def _joined(spans: Iterable[Span], across_nm: float) -> list[Span]:
    joined: list[Span] = []
    for low, high in sorted(spans):
        if joined and low <= joined[-1][1] + across_nm:
            joined[-1] = (joined[-1][0], max(joined[-1][1], high))
        else:
            joined.append((low, high))
    return joined


def _noisy(spectrum: Spectrum) -> Iterator[Span]:
    swings = _wild_swings(spectrum)
    first, last = spectrum.wavelength_nm[[0, -1]].tolist()
    for low, high in _joined(swings, _BRIDGED_NM):
        if sum(low <= start <= high for start, _ in swings) >= _FEWEST_SWINGS:
            yield (
                first if low - first < _BRIDGED_NM else low - _MARGIN_NM,
                last if last - high < _BRIDGED_NM else high + _MARGIN_NM,
            )


def _wild_swings(spectrum: Spectrum) -> list[Span]:
    """The rises and falls, each from one turning point to the next, that are short and large."""
    nm, values = spectrum.wavelength_nm, spectrum.values
    changes = np.diff(values)
    moving = np.flatnonzero(changes)
    if not len(moving):
        return []
    turns = np.flatnonzero(np.diff(np.sign(changes[moving])))
    starts, ends = moving[np.r_[0, turns + 1]], moving[np.r_[turns, -1]] + 1
    level = np.abs(values[ends] + values[starts]) / 2
    least = np.maximum(_LEAST_SWING, _LEAST_RELATIVE_SWING * level)
    is_wild = np.abs(values[ends] - values[starts]) > least
    is_wild &= nm[ends] - nm[starts] <= _LONGEST_SWING_NM
    return list(zip(nm[starts[is_wild]].tolist(), nm[ends[is_wild]].tolist(), strict=True))


def _blanked(spectrum: Spectrum) -> Iterator[Span]:
    nm = spectrum.wavelength_nm
    kept = nm[spectrum.values != 0]
    if len(kept) < 2 or np.median(np.diff(nm)) > _COARSEST_BLANKED_STEP_NM:
        return
    for above in np.searchsorted(kept, _WATER_BANDS_NM).tolist():
        if 0 < above < len(kept) and kept[above] - kept[above - 1] > _NARROWEST_BLANK_NM:
            yield float(kept[above - 1]) + 0.5, float(kept[above]) - 0.5
