"""The extinction (Langley) plot: ln H_sun against air mass (Rogers 1973, 2.1.2.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import FloatArray
from rpmi.core.errors import RpmiError

# A line that is outside any of these limits is no calibration. They are our judgement.
AIR_MASS_WINDOW = (2.0, 6.0)
FEWEST_POINTS = 5
SHORTEST_SPAN = 1.5  # It is in air masses.
LARGEST_SCATTER = 0.015  # It is that of ln H_sun about the line.
LARGEST_H0_ERROR = 0.02
LARGEST_BEND = 0.04  # It lies between the intercepts of the low-sun and the high-sun half.
LARGEST_WANDER = 7.0  # It is the scatter about the line, over that from one point to the next.
LARGEST_REJECTED_SHARE = 0.4
_SMALLEST_WANDER = 0.004  # Less scatter than this is never called drift.
_BEND_BY_CHANCE = 3  # The halves may differ by this many standard errors without a bend.

# The screening is our judgement too.
_LEAST_CLEAR_SHARE = 0.6
_CUT_IN_DEVIATIONS = 2.8
_CUT_ABOVE_OVER_BELOW = 1.5  # Cloud only ever dims the beam, so a high point gets more room.
_SMALLEST_CUT = 0.015  # No point closer to the line than this is called an outlier.
_MOST_ROUNDS = 10
# The search for a first line costs at most these for a dimmed point and for one above the line,
# which no cloud explains. Its scale is a multiple of the best trial's residuals.
_DIMMED_COST = 1.0
_ABOVE_COST = 4.0
_COST_WIDTH = 2.5
# These bound the search's time.
_MOST_TRIAL_POINTS = 48
_ENOUGH_SCORED_POINTS = 300

# The median size of second differences of normal noise is this many standard deviations: 0.6745 √6.
_MEDIAN_SECOND_DIFFERENCE = 1.65
_LARGEST_EXPONENT = 700.0  # exp overflows a little above it.


@dataclass(frozen=True, eq=False)
class LangleyFit:
    """A straight line through ln H_sun against air mass.

    Attributes
    ----------
    h0
        The irradiance at no air mass, in the unit of the readings.
    beam_transmittance
        The transmittance of one air mass.
    h0_error
        The relative standard error of `h0`, from the scatter and the bend of the line.
    scatter
        The standard deviation of ln H_sun about the line.
    used
        Which of the given points the line goes through. The others were screened out.
    refusal
        Why the line is no calibration, or None if it is one.
    """

    h0: float
    beam_transmittance: float
    h0_error: float
    scatter: float
    used: NDArray[np.bool_]
    refusal: str | None

    @property
    def accepted(self) -> bool:
        """Whether the line is good enough to be a calibration."""
        return self.refusal is None


def fit_langley(air_mass: ArrayLike, h_sun: ArrayLike) -> LangleyFit:
    """Fit H0 and the beam transmittance to a Langley plot (Rogers 1973, 2.1.2.4).

    The line is ln H_sun = ln H0 + m ln τ. It is fitted by least squares, after cloud and bad
    pointing are screened out. Every point is a candidate, so choose the half day and its air masses
    first.

    Parameters
    ----------
    air_mass
        The relative optical air mass of each reading. From 2 to 6 is usual.
    h_sun
        Irradiance normal to the beam, in any unit and at one Earth-Sun distance.

    Returns
    -------
    The line. Look at `accepted` before you use it.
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
    h0, transmittance = np.exp(np.minimum([intercept, slope], _LARGEST_EXPONENT))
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
    keep = np.abs(residual) <= max(np.quantile(np.abs(residual), _LEAST_CLEAR_SHARE), _SMALLEST_CUT)
    for _ in range(_MOST_ROUNDS):
        intercept, slope, scatter, _ = _line(x[keep], y[keep])
        residual = y - intercept - slope * x
        cut = max(_CUT_IN_DEVIATIONS * scatter, _SMALLEST_CUT)
        within = (residual > -cut) & (residual < _CUT_ABOVE_OVER_BELOW * cut)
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
    scored = slice(None, None, max(1, len(x) // _ENOUGH_SCORED_POINTS))
    residual = y[scored] - intercept[:, None] - slope[:, None] * x[scored]
    width = max(
        _COST_WIDTH * float(np.quantile(np.abs(residual), _LEAST_CLEAR_SHARE, axis=1).min()),
        _SMALLEST_CUT,
    )
    cost = np.minimum(
        (residual / width) ** 2, np.where(residual > 0, _ABOVE_COST, _DIMMED_COST)
    ).sum(axis=1)
    best = int(np.argmin(cost))
    return np.asarray(y - intercept[best] - slope[best] * x)


def _bend(x: FloatArray, y: FloatArray) -> float:
    """How far the two halves' intercepts differ beyond what their scatter explains."""
    if len(x) < 2 * FEWEST_POINTS:
        return 0.0
    order = np.argsort(x)
    high_sun, low_sun = (_line(x[half], y[half]) for half in np.array_split(order, 2))
    return max(
        0.0,
        abs(high_sun[0] - low_sun[0]) - _BEND_BY_CHANCE * float(np.hypot(high_sun[3], low_sun[3])),
    )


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
    jitter = float(np.median(np.abs(from_point_to_point))) / _MEDIAN_SECOND_DIFFERENCE
    if len(x) >= 2 * FEWEST_POINTS and scatter > max(LARGEST_WANDER * jitter, _SMALLEST_WANDER):
        return f"drifting: the points wander {scatter:.1%} about the line, far beyond their noise"
    if scatter > LARGEST_SCATTER:
        return f"too noisy: points scatter by {scatter:.1%}, and {LARGEST_SCATTER:.1%} is the limit"
    if error > LARGEST_H0_ERROR:
        return f"too noisy: H0 is uncertain by {error:.1%}"
    if slope >= 0:
        return "drifting: the beam is no stronger with the sun high than with it low"
    return None
