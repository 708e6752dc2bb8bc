"""The slips that can befall one row, and how well each would explain its departure.

A slip either shifts the row's logarithms by a known amount, as a wrong range does, or lets them
stray in a known pattern, as a shadow does. The last resort lets them stray anywhere, so a slip that
is not listed is still caught, though not named. The priors are our judgement: together they give
about one row in twenty-five a slip.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from itertools import combinations

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import Aim, Kind
from rpmi.reduction.quality.prediction.table import ReadingTable
from rpmi.reduction.series import IndexArray


class Slip(Enum):
    RANGE = auto()
    BAND_ORDER = auto()
    DIGITS = auto()
    OTHER_AIM = auto()
    LEVEL = auto()
    ONE_BAND = auto()
    ANYTHING = auto()
    ODD_SPECTRUM = auto()


_RANGE_STEP = 10**0.5
# A step of the 1-3-10 switch is usually the root of ten, but a scale may be marked to just 3.
_RANGE_FACTORS = {
    _RANGE_STEP: -6.5,
    3.0: -8.5,
    10 / 3: -8.5,
    10.0: -6.3,
    10 * _RANGE_STEP: -9.0,
    100.0: -8.5,
    1000.0: -10.0,
}
_ALIKE_WITHIN = 0.12
_SOME_BANDS_LOG_PRIOR = -3.0  # against the whole row: the switch was turned part of the way through
_NEIGHBOURS_SWAPPED_LOG_PRIOR, _REVERSED_LOG_PRIOR, _OTHER_ORDER_LOG_PRIOR = -7.0, -6.5, -8.5
_DIGITS_LOG_PRIOR = -8.0
_SHADE_LOG_PRIOR, _OTHER_AIM_LOG_PRIOR = -5.0, -7.0
_OTHER_AIM_SPREADS = (0.06, 0.03)  # shared and own, since the other kind has its own errors
_LEVEL_SPREADS, _LEVEL_LOG_PRIOR, _BRIGHTER_LOG_PRIOR = (0.12, 0.8), -5.3, -0.7
_LEVEL_COLOUR = 0.12  # of a loss, how much differs between bands: shade is bluer than sunlight
_ONE_BAND_SPREADS, _ONE_BAND_LOG_PRIOR = (0.15, 1.0), -6.0
_ANYTHING_SPREADS, _ANYTHING_LOG_PRIOR = ((0.3, 0.3), (4.0, 1.5)), -8.0
_MOST_EXPLAINED_ROWS, _UNEXPLAINED_LOG_PRIOR = 500, -12.0
_CONFIRMED_LOG_PRIOR = -3.0  # somebody has looked at the row again, and vouches for it


@dataclass(frozen=True, eq=False)
class Departures:
    """How far each row lies from what the other rows predict, in logarithms."""

    precision: FloatArray
    """The inverse of the prediction's covariance, by row; zero for a band that was not read."""
    pull: FloatArray
    """The precision times the departure."""

    def __getitem__(self, rows: IndexArray) -> "Departures":
        return Departures(self.precision[rows], self.pull[rows])

    def padded_precision(self) -> FloatArray:
        """With 1 for each band that was not read, so that it can be inverted."""
        unread = np.diagonal(self.precision, axis1=1, axis2=2) == 0
        return np.asarray(self.precision + unread[:, :, None] * np.eye(unread.shape[1]))

    def size(self) -> FloatArray:
        """The logarithm of each reading over its prediction."""
        return np.linalg.solve(self.padded_precision(), self.pull[..., None])[..., 0]

    def chi_square(self) -> FloatArray:
        return np.asarray(np.sum(self.pull * self.size(), axis=1))

    def log_likelihood(self) -> FloatArray:
        """Of each row as a sound one, without the constant that all accounts of it share."""
        return np.asarray((np.linalg.slogdet(self.padded_precision())[1] - self.chi_square()) / 2)

    def gain_by_shift(self, shifts: FloatArray) -> FloatArray:
        """How much likelier, in logarithms, each row is once a shift is taken off it."""
        moved = self.pull[:, None] - shifts @ self.precision / 2
        return np.asarray(np.sum(shifts * moved, axis=-1))

    def gain_by_spread(self, spreads: FloatArray, shifts: FloatArray | None = None) -> FloatArray:
        """The same, if the row may stray with each of the covariances `spreads` as well."""
        pull = (
            self.pull[:, None] if shifts is None else self.pull[:, None] - shifts @ self.precision
        )
        widening = np.eye(self.pull.shape[1]) + spreads @ self.precision[:, None]
        strayed = np.linalg.solve(widening, spreads @ pull[..., None])[..., 0]
        gain = (np.sum(pull * strayed, axis=-1) - np.linalg.slogdet(widening)[1]) / 2
        return np.asarray(gain if shifts is None else gain + self.gain_by_shift(shifts))


@dataclass(frozen=True, eq=False)
class Explanation:
    """The likeliest slip of one row."""

    slip: Slip
    log_odds: float
    """That the row has slipped in any way."""
    share: float
    """Its probability, given that the row has slipped."""
    shift: FloatArray
    """The logarithm of each logged indication over the true one, where the slip tells that."""
    aim: Aim | None = None
    band: int | None = None


@dataclass(frozen=True, eq=False)
class Deviant:
    """A row that does not fit the rest of its day."""

    row: int
    """Its place in the table."""
    size: FloatArray
    """The logarithm of each reading over its prediction; zero for a band that was not read."""
    explanation: Explanation
    rivals: tuple[int, ...] = ()
    """The rows whose slip would explain as much."""


def likeliest_shift(
    log_odds: float, chances: FloatArray, shifts: FloatArray, slips: list[Slip]
) -> Explanation:
    """Of one row's exact shifts. Factors of 3, the root of ten and ten thirds are one slip."""
    best = int(np.argmax(chances))
    alike = np.abs(shifts - shifts[best]).max(axis=1) < _ALIKE_WITHIN
    return Explanation(slips[best], log_odds, float(chances @ alike), shifts[best])


def level_and_own(level: float, own: float, band_count: int) -> FloatArray:
    """The covariance of bands that stray together by `level`, and each by `own`."""
    return level**2 + own**2 * np.eye(band_count)


class SlipCatalogue:
    """Every slip that each row of a table could have.

    `other_aims` gives the shift that each row would show if it had really been aimed so, and NaN
    where that is the row's own aim.
    """

    def __init__(self, table: ReadingTable, other_aims: Mapping[Aim, FloatArray]) -> None:
        count, self._band_count = table.log_value.shape
        self._table = table
        self._aims = list(other_aims)
        self._aim_shifts = np.zeros((count, 0, self._band_count))
        if other_aims:
            self._aim_shifts = np.stack(list(other_aims.values()), axis=1)
        self._spreads, self._spread_priors, self._spread_names = _patterns(self._band_count)

    def log_odds(self, departures: Departures, rows: IndexArray) -> FloatArray:
        """For each of `rows`, the logarithm of the odds that it has slipped in any way."""
        return np.asarray(np.logaddexp.reduce(self._scores(departures, rows)[0], axis=1))

    def explain(self, departures: Departures, rows: IndexArray) -> list[Explanation]:
        """The likeliest slip of each of `rows`, whose departures those are."""
        scores, shifts, slips = self._scores(departures, rows)
        log_odds = np.logaddexp.reduce(scores, axis=1)
        chances = np.exp(scores - log_odds[:, None])
        return [
            self._likeliest(float(odds), of_row, shifts_of_row, slips)
            for odds, of_row, shifts_of_row in zip(log_odds, chances, shifts, strict=True)
        ]

    def _likeliest(
        self, log_odds: float, chances: FloatArray, shifts: FloatArray, slips: list[Slip]
    ) -> Explanation:
        best = int(np.argmax(chances))
        if best < len(slips):
            return likeliest_shift(log_odds, chances[: len(slips)], shifts, slips)
        share, no_shift = float(chances[best]), np.zeros(self._band_count)
        if best < len(slips) + len(self._aims):
            aim = self._aims[best - len(slips)]
            return Explanation(Slip.OTHER_AIM, log_odds, share, no_shift, aim)
        slip, band = self._spread_names[best - len(slips) - len(self._aims)]
        return Explanation(slip, log_odds, share, no_shift, band=band)

    def _scores(
        self, departures: Departures, rows: IndexArray
    ) -> tuple[FloatArray, FloatArray, list[Slip]]:
        """By row and slip: the exact shifts first, then the other aims, then the patterns."""
        table = self._table[rows]
        shifts, priors, slips = exact_shifts(table)
        exact = departures.gain_by_shift(shifts) + priors

        aim_shifts = self._aim_shifts[rows]
        loose = level_and_own(*_OTHER_AIM_SPREADS, self._band_count)
        aimed = departures.gain_by_spread(loose, np.nan_to_num(aim_shifts))
        aimed = np.where(np.isnan(aim_shifts).all(axis=2), -np.inf, aimed + self._aim_priors(table))

        patterned = departures.gain_by_spread(self._spreads) + self._spread_priors
        is_brighter = departures.pull.sum(axis=1, keepdims=True) > 0
        patterned[:, : len(_LEVEL_SPREADS)] += _BRIGHTER_LOG_PRIOR * is_brighter

        scores = np.hstack([exact, aimed, patterned])
        return scores + _CONFIRMED_LOG_PRIOR * table.is_confirmed[:, None], shifts, slips

    def _aim_priors(self, table: ReadingTable) -> FloatArray:
        as_global = np.array([aim.kind is Kind.H_GLOBAL for aim in self._aims], dtype=bool)
        unshaded = (table.kind == Kind.H_SKY)[:, None] & as_global
        return np.where(unshaded, _SHADE_LOG_PRIOR, _OTHER_AIM_LOG_PRIOR)


def explain_many(
    catalogue: SlipCatalogue, departures: Departures, rows: IndexArray
) -> list[Explanation]:
    """As `catalogue.explain`, but of thousands of rows only the latest are worked out in full."""
    if not len(rows):
        return []
    earlier, latest = np.split(np.arange(len(rows)), [-_MOST_EXPLAINED_ROWS])
    no_shift = np.zeros(departures.pull.shape[1])
    log_odds = departures[earlier].chi_square() / 2 + _UNEXPLAINED_LOG_PRIOR
    unexplained = [Explanation(Slip.ANYTHING, odds, 1.0, no_shift) for odds in log_odds.tolist()]
    return unexplained + catalogue.explain(departures[latest], rows[latest])


def exact_shifts(table: ReadingTable) -> tuple[FloatArray, FloatArray, list[Slip]]:
    """The shifts by row, slip and band; their priors by row and slip; and each one's `Slip`."""
    count, band_count = table.indication.shape
    logged = np.log(table.indication)
    ranges, range_priors = _range_shifts(band_count)
    orders, order_priors = band_orders(band_count)
    swapped_digits = np.log(table.indication / _with_digits_swapped(table.indication))
    parts = {
        Slip.RANGE: (np.broadcast_to(ranges, (count, *ranges.shape)), range_priors),
        Slip.BAND_ORDER: (logged[:, None] - logged[:, orders], order_priors),
        Slip.DIGITS: (
            swapped_digits[:, None] * np.eye(band_count),
            np.full(band_count, _DIGITS_LOG_PRIOR),
        ),
    }
    shifts = np.concatenate([part for part, _ in parts.values()], axis=1)
    shifts = np.where(table.was_read[:, None], shifts, 0)
    is_possible = np.isfinite(shifts).all(axis=2) & (shifts != 0).any(axis=2)
    is_possible &= table.is_typed[:, None]
    priors = np.where(is_possible, np.concatenate([prior for _, prior in parts.values()]), -np.inf)
    slips = [slip for slip, (_, prior) in parts.items() for _ in prior]
    return np.nan_to_num(shifts), priors, slips


def _with_digits_swapped(indication: FloatArray) -> FloatArray:
    """6.21 for 2.61. A leading zero would be seen, so there is no such slip of 10.3."""
    unit = 10 ** np.floor(np.log10(indication) - 1)
    first, second = np.divmod(np.floor(indication / unit + 1e-9), 10)
    return np.where(second > 0, indication + 9 * (second - first) * unit, indication)


@cache
def _range_shifts(band_count: int) -> tuple[FloatArray, FloatArray]:
    patterns = {(1,) * band_count: 0.0}
    for split in range(2, band_count - 1):
        first_ones = tuple(int(band < split) for band in range(band_count))
        patterns[first_ones] = _SOME_BANDS_LOG_PRIOR
        patterns[tuple(1 - moved for moved in first_ones)] = _SOME_BANDS_LOG_PRIOR
    for band in range(band_count if band_count > 1 else 0):
        alone = tuple(int(other == band) for other in range(band_count))
        patterns[alone] = 0.5 - np.log(band_count)
        if band_count > 2:
            patterns[tuple(1 - moved for moved in alone)] = _SOME_BANDS_LOG_PRIOR
    shifts, priors = [], []
    for pattern, pattern_prior in patterns.items():
        for factor, factor_prior in _RANGE_FACTORS.items():
            shifts += [sign * np.log(factor) * np.array(pattern) for sign in (1, -1)]
            priors += [pattern_prior + factor_prior] * 2
    return np.array(shifts), np.array(priors)


@cache
def band_orders(band_count: int) -> tuple[IndexArray, FloatArray]:
    """The likely wrong orders with their priors. Band n's true value stands in column order[n]."""
    straight = list(range(band_count))
    orders = {}
    for turn in (1, band_count - 1):
        orders[tuple(straight[turn:] + straight[:turn])] = _OTHER_ORDER_LOG_PRIOR
    for first, second in combinations(straight, 2):
        swapped = list(straight)
        swapped[first], swapped[second] = second, first
        are_neighbours = second == first + 1
        prior = _NEIGHBOURS_SWAPPED_LOG_PRIOR if are_neighbours else _OTHER_ORDER_LOG_PRIOR
        orders[tuple(swapped)] = prior
    orders[tuple(reversed(straight))] = _REVERSED_LOG_PRIOR
    return np.array(list(orders)), np.array(list(orders.values()))


@cache
def _patterns(band_count: int) -> tuple[FloatArray, FloatArray, list[tuple[Slip, int | None]]]:
    """The covariances in which a row may stray, their priors, and their names."""

    def listed() -> Iterator[tuple[FloatArray, float, tuple[Slip, int | None]]]:
        for spread in _LEVEL_SPREADS:
            covariance = level_and_own(spread, _LEVEL_COLOUR * spread, band_count)
            yield covariance, _LEVEL_LOG_PRIOR, (Slip.LEVEL, None)
        for band, alone in enumerate(np.eye(band_count)):
            for spread in _ONE_BAND_SPREADS:
                prior = _ONE_BAND_LOG_PRIOR - np.log(band_count)
                yield np.diag(spread**2 * alone), prior, (Slip.ONE_BAND, band)
        for level, own in _ANYTHING_SPREADS:
            yield level_and_own(level, own, band_count), _ANYTHING_LOG_PRIOR, (Slip.ANYTHING, None)

    covariances, priors, names = zip(*listed(), strict=True)
    return np.array(covariances), np.array(priors), list(names)
