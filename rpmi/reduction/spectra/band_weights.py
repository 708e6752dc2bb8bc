"""A band's mean as weights on a spectrometer's channels, which hundreds of spectra can share."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rpmi.core import SpectralBand, Spectrum
from rpmi.core.analysis.spectra import band_samples
from rpmi.core.arrays import FloatArray
from rpmi.reduction.spectra.unlit import Span

MOST_UNLIT_SHARE = 0.2  # In our judgement, a band with more of its response unlit has no value.


@dataclass(frozen=True, eq=False)
class BandWeights:
    """How a band, weighted by its response and by sunlight, draws on one grid of wavelengths."""

    of_channels: FloatArray
    """The band's mean is the sum of these times the values."""
    missed: float
    """The share of the response that lies beyond the grid's ends."""
    sample_nm: FloatArray
    cumulative: FloatArray

    def share_in(self, spans: tuple[Span, ...]) -> float:
        """The share of the band, from 0 to 1, that lies in spans which do not overlap."""
        if not spans:
            return 0.0
        return float(np.diff(np.interp(np.array(spans), self.sample_nm, self.cumulative)).sum())


def band_weights(spectrum: Spectrum, band: SpectralBand) -> BandWeights | None:
    """The weights that give `spectrum.in_band(band, sunlit=True)`, if it covers the band."""
    return _weights(spectrum.wavelength_nm.tobytes(), band)


@lru_cache(maxsize=256)
def _weights(grid: bytes, band: SpectralBand) -> BandWeights | None:
    nm = np.frombuffer(grid)
    channels = Spectrum(nm, np.zeros(len(nm)))
    if len(nm) < 2 or not channels.covers(band.limits_nm, band.response):
        return None
    sample_nm, weights = band_samples(nm, band.limits_nm, band.response, sunlit=True)
    widths = np.diff(sample_nm)
    shares = weights * (np.r_[widths, 0] + np.r_[0, widths])
    shares /= shares.sum()
    # Each sample lies between two channels, which share its weight as in linear interpolation.
    position = np.interp(sample_nm, nm, np.arange(len(nm)))
    lower = np.minimum(position.astype(int), len(nm) - 2)
    of_channels = np.bincount(lower, shares * (lower + 1 - position), len(nm))
    of_channels += np.bincount(lower + 1, shares * (position - lower), len(nm))
    missed = channels.missed_share(band.response)
    return BandWeights(of_channels.astype(float), missed, sample_nm, np.cumsum(shares) - shares / 2)
