"""Aerosol level from the correlation between channels (Potter 1984).

Pixels come as arrays by band, row and column, with NaN where there is none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError

# These limits are our judgement.
_FEWEST_PIXELS = 30
# A pixel is thresholded where the lines are closer than this share of their usual gap.
_SMALLEST_SHARE_OF_GAP = 0.1
_MOST_THRESHOLDED = 0.3
_WORST_SCATTER = 0.5  # With this scatter of cells, the two segments overlap by half.
_BEST_PAIRS_TO_EXTEND = 4


@dataclass(frozen=True)
class SegmentErrors:
    """How well one segment gives back its own haze level (Potter 1984, eq. 3 to 6).

    The errors are shares of the difference between the clear and the hazy level.

    Attributes
    ----------
    correlation
        The correlation coefficient of the segment's regression.
    thresholded
        The share of the pixels at which the two lines are too close to be used.
    bias, scatter
        The mean and the standard deviation of the pixels' errors.
    cell_error
        The root mean square of the cells' errors.
    """

    correlation: float
    thresholded: float
    bias: float
    scatter: float
    cell_error: float


@dataclass(frozen=True, eq=False)
class ChannelCorrelation:
    """The clear and the hazy regression of one band on others (Potter 1984).

    Attributes
    ----------
    x, y
        The indices of the bands that predict, and of the band that is predicted.
    clear_line, hazy_line
        Each regression's intercept, and then its slopes.
    threshold
        The least gap between the lines at which a pixel is used, in the pixels' unit.
    brightest
        The highest value over both segments in each band of `x`, and then in `y`.
    errors
        Those of the clear segment and of the hazy one.
    """

    x: tuple[int, ...]
    y: int
    clear_line: FloatArray
    hazy_line: FloatArray
    threshold: float
    brightest: tuple[float, ...]
    errors: tuple[SegmentErrors, ...] = ()

    @property
    def cell_error(self) -> float:
        """The root mean square of `SegmentErrors.cell_error` over both segments."""
        return float(np.sqrt(np.mean([segment.cell_error**2 for segment in self.errors])))

    def share(self, pixels: FloatArray) -> FloatArray:
        """Where each pixel lies between the clear and the hazy line (Potter 1984, eq. 1B).

        Parameters
        ----------
        pixels
            The image by band, row and column, in the unit of the segments.

        Returns
        -------
        By row and column, 0 on the clear line and 1 on the hazy. It is NaN where they are too
        close.
        """
        clear, gap = (
            float(line[0])
            + sum(float(slope) * pixels[band] for slope, band in zip(line[1:], self.x, strict=True))
            for line in (self.clear_line, self.hazy_line - self.clear_line)
        )
        return np.asarray(
            (pixels[self.y] - clear) / np.where(np.abs(gap) > self.threshold, gap, np.nan)
        )

    def cell_shares(self, pixels: FloatArray, cell: int) -> FloatArray:
        """The mean of `share` over square cells.

        Pixels brighter than the segments, such as cloud, count only in a cell that has no others.

        Parameters
        ----------
        pixels
            The image by band, row and column, in the unit of the segments.
        cell
            The side of a cell, in pixels.

        Returns
        -------
        One value for each cell. The last row and column of cells may be smaller.
        """
        share = self.share(pixels)
        limits = zip((*self.x, self.y), self.brightest, strict=True)
        known = np.all([pixels[band] <= top for band, top in limits], axis=0)
        of_known = cell_means(np.where(known, share, np.nan), cell)
        return np.where(np.isnan(of_known), cell_means(share, cell), of_known)


def cell_means(values: FloatArray, cell: int) -> FloatArray:
    """The means over squares of `cell` pixels, without NaN."""
    known = np.isfinite(values)
    rows, columns = (np.arange(0, size, cell) for size in values.shape)
    total, count = (
        np.add.reduceat(np.add.reduceat(summed, rows, 0, dtype=np.float32), columns, 1)
        for summed in (np.where(known, values, 0), known)
    )
    return np.asarray(total / np.where(count > 0, count, np.nan))


class _Segments:
    def __init__(
        self, clear: FloatArray, hazy: FloatArray, cell: int, smallest_gaps: Sequence[float]
    ) -> None:
        self.both, self.cell, self.smallest_gaps = (clear, hazy), cell, smallest_gaps
        self.moments = []
        for name, segment in (("clear", clear), ("hazy", hazy)):
            pixels = segment.reshape(len(segment), -1)
            pixels = pixels[:, np.isfinite(pixels).all(axis=0)].astype(float)
            if pixels.shape[1] < _FEWEST_PIXELS:
                raise RpmiError(
                    f"The {name} segment has {pixels.shape[1]} usable pixels; "
                    f"it needs {_FEWEST_PIXELS}."
                )
            self.moments.append((pixels.mean(axis=1), np.cov(pixels)))

    def fit(self, x: tuple[int, ...], y: int) -> ChannelCorrelation:
        lines, correlations, bands = [], [], list(x)
        for mean, covariance in self.moments:
            slopes = np.linalg.lstsq(covariance[bands][:, bands], covariance[bands, y])[0]
            lines.append(np.append(mean[y] - slopes @ mean[bands], slopes))
            explained = np.sqrt(
                max(0.0, slopes @ covariance[bands, y] / (covariance[y, y] or np.inf))
            )
            correlations.append(float(explained * (np.sign(slopes[0]) if len(x) == 1 else 1)))
        middle = np.append(1, (self.moments[0][0] + self.moments[1][0])[bands] / 2)
        floor = max(self.smallest_gaps[y], 1e-6 * abs(self.moments[0][0][y]))
        threshold = max(floor, _SMALLEST_SHARE_OF_GAP * abs((lines[1] - lines[0]) @ middle))
        brightest = tuple(
            max(float(np.nanmax(segment[band])) for segment in self.both) for band in (*x, y)
        )
        fitted = ChannelCorrelation(x, y, lines[0], lines[1], float(threshold), brightest)
        return replace(
            fitted,
            errors=tuple(self._errors(fitted, level, correlations[level]) for level in (0, 1)),
        )

    def _errors(self, fitted: ChannelCorrelation, level: int, correlation: float) -> SegmentErrors:
        segment = self.both[level]
        off = fitted.share(segment) - level
        kept = off[np.isfinite(off)]
        thresholded = 1 - len(kept) / np.isfinite(segment[[*fitted.x, fitted.y]]).all(axis=0).sum()
        if thresholded > _MOST_THRESHOLDED:
            return SegmentErrors(correlation, float(thresholded), np.nan, np.nan, np.inf)
        cells = np.sqrt(np.nanmean(cell_means(off, self.cell) ** 2))
        return SegmentErrors(
            correlation, *map(float, (thresholded, kept.mean(), kept.std(ddof=1), cells))
        )


def rank_channels(
    clear: FloatArray,
    hazy: FloatArray,
    cell: int = 10,
    *,
    bands: Sequence[int] | None = None,
    several: bool = False,
    smallest_gaps: Sequence[float] | None = None,
) -> list[ChannelCorrelation]:
    """Rank the pairs of channels by how well they tell clear from hazy (Potter 1984).

    Parameters
    ----------
    clear, hazy
        Two segments of like ground, by band, row and column, in one unit. NaN marks a missing
        pixel.
    cell
        The side of a cell, in pixels.
    bands
        Indices that fix the choice: those of the X bands, and then that of Y.
    several
        Whether to regress Y on several channels at once too.
    smallest_gaps
        For each band, the least gap between the lines at which a pixel is used, in the pixels'
        unit.

    Returns
    -------
    The regressions, with the smallest `cell_error` first. `RpmiError` is raised if none of them
    separates the segments.
    """
    count = len(clear)
    if count < 2 or len(hazy) != count:
        raise RpmiError("Both segments need the same bands, two or more.")
    segments = _Segments(clear, hazy, cell, smallest_gaps or [0.0] * count)
    choices = [tuple(bands)] if bands else list(permutations(range(count), 2))
    found = sorted(
        (segments.fit(choice[:-1], choice[-1]) for choice in choices),
        key=lambda fit: fit.cell_error,
    )
    if several and not bands:
        for y in dict.fromkeys(fit.y for fit in found[:_BEST_PAIRS_TO_EXTEND]):
            best = next(fit for fit in found if fit.y == y)
            while rest := [band for band in range(count) if band not in (*best.x, y)]:
                best = min(
                    (segments.fit((*best.x, band), y) for band in rest),
                    key=lambda fit: fit.cell_error,
                )
                found.append(best)
        found.sort(key=lambda fit: fit.cell_error)
    if not found[0].cell_error < _WORST_SCATTER:
        raise RpmiError(
            "The clear and the hazy segment are too alike to separate in "
            f"{'those bands' if bands else 'any pair of bands'}. "
            "Choose segments that differ more in haze."
        )
    return found
