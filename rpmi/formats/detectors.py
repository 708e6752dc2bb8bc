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
_MEAN_OVER_CHANNELS = np.full(_RAGGED_CHANNELS, 1 / _RAGGED_CHANNELS)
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
    most, noise = np.empty(len(nm)), np.zeros(len(nm))
    for start, end in _detector_limits(nm, splices_nm):
        light = reference[start:end]
        most[start:end] = light.max()
        if (under_zero := light[light < 0]).size:
            noise[start:end] = -under_zero.sum() / under_zero.size
    is_unlit = reference <= np.maximum(_UNLIT_SHARE * most, _TIMES_THE_NOISE * noise)
    is_dim = (reference <= _DIM_SHARE * most) & ~is_unlit
    if is_dim.any() and len(nm) > _RAGGED_CHANNELS:
        is_unlit |= is_dim & (_raggedness(ratio) > _RAGGED)
    if not (channels := is_unlit.nonzero()[0]).size:
        return ()
    dark = nm[channels]
    is_light_between = channels[1:] - channels[:-1] > 1
    breaks = (is_light_between & (dark[1:] - dark[:-1] > _NARROWEST_LIT_NM)).nonzero()[0].tolist()
    firsts, lasts = [0, *(last + 1 for last in breaks)], [*breaks, -1]
    return tuple(zip(dark[firsts].tolist(), dark[lasts].tolist(), strict=True))


def _raggedness(ratio: FloatArray) -> FloatArray:
    bends = np.zeros(len(ratio))
    bends[1:-1] = np.abs(ratio[1:-1] - (ratio[:-2] + ratio[2:]) / 2)
    return np.convolve(bends, _MEAN_OVER_CHANNELS, "same")


def _detector_limits(nm: FloatArray, splices_nm: Sequence[float]) -> list[tuple[int, int]]:
    ends = nm.searchsorted(splices_nm, "right").tolist()
    return [(start, end) for start, end in pairwise([0, *ends, len(nm)]) if start < end]
