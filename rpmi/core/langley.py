"""The extinction (Langley) plot: ln H_sun against air mass (Rogers 1973, 2.1.2.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError

AIR_MASS_WINDOW = (2.0, 6.0)
FEWEST_POINTS = 5
SHORTEST_SPAN = 1.5  # air masses
LARGEST_SCATTER = 0.015  # of ln H_sun about the line
LARGEST_H0_ERROR = 0.02
LARGEST_BEND = 0.04  # between the intercepts of the low-sun and the high-sun half
LARGEST_WANDER = 7.0  # scatter about the line, over that from one point to the next
LARGEST_REJECTED_SHARE = 0.4

_SMALLEST_CUT = 0.015  # no point closer to the line than this is called an outlier
_SMALLEST_WANDER = 0.004
_MOST_TRIAL_POINTS = 48


@dataclass(frozen=True, eq=False)
class LangleyFit:
    """A line through the readings. `refusal` says why it is no calibration, if it is none."""

    h0: float
    beam_transmittance: float
    h0_error: float
    """Relative standard error of `h0`, from the scatter and the bend of the line."""
    scatter: float
    used: NDArray[np.bool_]
    """Which of the given points the line goes through; the others were screened out."""
    refusal: str | None

    @property
    def accepted(self) -> bool:
        return self.refusal is None


def fit_langley(air_mass: ArrayLike, h_sun: ArrayLike) -> LangleyFit:
    """Fit H0 and τ by least squares, after screening out cloud and bad pointing.

    Every point given is a candidate: choosing a half day and `AIR_MASS_WINDOW` is the caller's job.
    """
    mass, beam = np.asarray(air_mass, dtype=float), np.asarray(h_sun, dtype=float)
    if mass.shape != beam.shape:
        raise RpmiError("A Langley fit needs one air mass for each reading.")
    used = np.isfinite(mass) & np.isfinite(beam) & (beam > 0)
    if used.sum() < 2 or np.ptp(mass[used]) < 0.01:
        raise RpmiError("A Langley fit needs the sun at two air masses or more.")
    used[used] = _screen(mass[used], np.log(beam[used]))
    x, y = mass[used], np.log(beam[used])
    intercept, slope, scatter, error = _line(x, y)
    bend = _bend(x, y)
    h0_error = float(np.hypot(error, bend / 2))
    refusal = _refusal(x, y, int((~used).sum()), bend)
    h0, transmittance = np.exp(np.minimum([intercept, slope], 700.0))
    return LangleyFit(float(h0), float(transmittance), h0_error, scatter, used, refusal)


def _line(x: FloatArray, y: FloatArray) -> tuple[float, float, float, float]:
    """Intercept, slope, scatter, and the intercept's standard error."""
    spread = max(float(np.sum((x - x.mean()) ** 2)), 1e-12)
    slope = float(np.sum((x - x.mean()) * y) / spread)
    intercept = float(y.mean() - slope * x.mean())
    scatter = float(np.sqrt(np.sum((y - intercept - slope * x) ** 2) / max(len(x) - 2, 1)))
    return intercept, slope, scatter, scatter * float(np.sqrt(1 / len(x) + x.mean() ** 2 / spread))


def _screen(x: FloatArray, y: FloatArray) -> NDArray[np.bool_]:
    """The points on the clear-sky line, which may be as few as six in ten."""
    if len(x) <= FEWEST_POINTS:
        return np.ones(len(x), dtype=bool)
    residual = _clear_sky_residuals(x, y)
    keep = np.abs(residual) <= max(np.quantile(np.abs(residual), 0.6), _SMALLEST_CUT)
    for _ in range(10):
        intercept, slope, scatter, _ = _line(x[keep], y[keep])
        residual = y - intercept - slope * x
        cut = max(2.8 * scatter, _SMALLEST_CUT)
        within = (residual > -cut) & (residual < 1.5 * cut)  # cloud only ever dims the beam
        if (within == keep).all():
            break
        keep = within
    return keep


def _clear_sky_residuals(x: FloatArray, y: FloatArray) -> FloatArray:
    """Residuals about the line through two points that most others lie close to, or below."""
    trial = np.argsort(x)[np.linspace(0, len(x) - 1, min(len(x), _MOST_TRIAL_POINTS)).astype(int)]
    first, second = (trial[index] for index in np.triu_indices(len(trial), 1))
    apart = x[second] - x[first] >= np.ptp(x) / 5
    first, second = first[apart], second[apart]
    slope = (y[second] - y[first]) / (x[second] - x[first])
    intercept = y[first] - slope * x[first]
    judges = slice(None, None, max(1, len(x) // 300))
    residual = y[judges] - intercept[:, None] - slope[:, None] * x[judges]
    # A dimmed point costs a fixed amount; one above the line, which no cloud explains, much more.
    width = max(2.5 * float(np.quantile(np.abs(residual), 0.6, axis=1).min()), _SMALLEST_CUT)
    cost = np.minimum((residual / width) ** 2, np.where(residual > 0, 4.0, 1.0)).sum(axis=1)
    best = int(np.argmin(cost))
    return np.asarray(y - intercept[best] - slope[best] * x)


def _bend(x: FloatArray, y: FloatArray) -> float:
    """How far the two halves' intercepts differ beyond what their scatter explains."""
    if len(x) < 2 * FEWEST_POINTS:
        return 0.0
    order = np.argsort(x)
    high_sun, low_sun = (_line(x[half], y[half]) for half in np.array_split(order, 2))
    return max(0.0, abs(high_sun[0] - low_sun[0]) - 3 * float(np.hypot(high_sun[3], low_sun[3])))


def _refusal(x: FloatArray, y: FloatArray, rejected: int, bend: float) -> str | None:
    intercept, slope, scatter, error = _line(x, y)
    if len(x) < FEWEST_POINTS:
        return f"too short: {len(x)} good points, and {FEWEST_POINTS} are needed"
    if np.ptp(x) < SHORTEST_SPAN:
        return f"too short: air mass spans {np.ptp(x):.1f}, and {SHORTEST_SPAN} is needed"
    if rejected > LARGEST_REJECTED_SHARE * (len(x) + rejected):
        return f"too cloudy: {rejected} of {len(x) + rejected} points are off the line"
    if bend > LARGEST_BEND:
        return f"drifting: the line bends, and its halves differ by over {bend:.0%} in H0"
    from_point_to_point = np.diff((y - intercept - slope * x)[np.argsort(x)], 2)
    jitter = float(np.median(np.abs(from_point_to_point))) / 1.65  # as a standard deviation
    if len(x) >= 2 * FEWEST_POINTS and scatter > max(LARGEST_WANDER * jitter, _SMALLEST_WANDER):
        return f"drifting: the points wander {scatter:.1%} about the line, far beyond their noise"
    if scatter > LARGEST_SCATTER:
        return f"too noisy: points scatter by {scatter:.1%}, and {LARGEST_SCATTER:.1%} is the limit"
    if error > LARGEST_H0_ERROR:
        return f"too noisy: H0 is uncertain by {error:.1%}"
    if slope >= 0:
        return "drifting: the beam is no stronger with the sun high than with it low"
    return None
