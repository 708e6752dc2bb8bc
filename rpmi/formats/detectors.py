"""Where a spectrometer's detectors had too much light, or almost none."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rpmi.core.arrays import FloatArray

Spans = tuple[tuple[float, float], ...]

# All our judgement, from outdoor and laboratory files of three makers.
_UNLIT_SHARE = 0.01  # of the most that the same detector read, since each has its own gain
_DIM_SHARE = 0.05  # below which a channel is unlit if the ratio is also ragged
_RAGGED = 0.01  # in reflectance: the mean distance of a channel from its two neighbours' mean
_RAGGED_CHANNELS = 11  # over which that mean is taken
_TIMES_THE_NOISE = 5  # A signal under zero is noise alone, and shows how large that is.
_NARROWEST_LIT_NM = 20  # Less light than this between two unlit spans is chance.


def saturated_spans(code: int, nm: FloatArray, splices_nm: Sequence[float]) -> Spans:
    """The span of each detector whose bit is set in `code`: 1 for the first, then 2 and 4."""
    if not code:
        return ()
    return tuple(
        (float(nm[start]), float(nm[end - 1]))
        for number, (start, end) in enumerate(_detector_limits(nm, splices_nm))
        if code >> number & 1
    )


def unlit_spans(
    nm: FloatArray, reference: FloatArray, ratio: FloatArray, splices_nm: Sequence[float]
) -> Spans:
    """The spans where `reference`, the panel's signal, shows almost no light."""
    unlit = np.zeros(len(nm), bool)
    for start, end in _detector_limits(nm, splices_nm):
        light = reference[start:end]
        most = light.max()
        is_ragged = _raggedness(ratio[start:end]) > _RAGGED
        noise = -float(np.median(light[light < 0])) if light.min() < 0 else 0
        least = most * np.where(is_ragged, _DIM_SHARE, _UNLIT_SHARE)
        unlit[start:end] = light <= np.maximum(least, _TIMES_THE_NOISE * noise)
    dark = nm[unlit]
    if not dark.size:
        return ()
    is_light_between = np.diff(np.flatnonzero(unlit)) > 1
    breaks = np.flatnonzero(is_light_between & (np.diff(dark) > _NARROWEST_LIT_NM))
    starts, ends = dark[[0, *(breaks + 1)]], dark[[*breaks, -1]]
    return tuple(zip(starts.tolist(), ends.tolist(), strict=True))


def _raggedness(ratio: FloatArray) -> FloatArray:
    if len(ratio) < _RAGGED_CHANNELS:
        return np.zeros(len(ratio))
    bends = np.abs(np.convolve(ratio, (-0.5, 1, -0.5), "same"))
    bends[0], bends[-1] = bends[1], bends[-2]
    return np.convolve(bends, np.ones(_RAGGED_CHANNELS), "same") / _RAGGED_CHANNELS


def _detector_limits(nm: FloatArray, splices_nm: Sequence[float]) -> list[tuple[int, int]]:
    ends = nm.searchsorted(splices_nm, "right").tolist()
    return [(start, end) for start, end in pairwise([0, *ends, len(nm)]) if start < end]
