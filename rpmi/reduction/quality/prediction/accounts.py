"""Choosing the account of the whole day that explains its readings with the fewest slips."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rpmi.reduction.quality.prediction import sun_accounts as sun
from rpmi.reduction.quality.prediction.day_model import Account, Cause, DayModel
from rpmi.reduction.quality.prediction.fitting import DayFit, fit_day
from rpmi.reduction.quality.prediction.gain_accounts import gain_accounts
from rpmi.reduction.quality.prediction.setting import Setting
from rpmi.reduction.quality.prediction.table import ReadingTable

RESTLESS = Account(Cause.RESTLESS_HAZE, log_prior=-3.0, restlessness=4.0)
# A slip of the whole day is alleged once its odds against a sound day pass e to this power.
ALLEGED_LOG_ODDS = 1.0
# Another cause is named too, if its odds come within e to this power of the best one's.
_RUNNER_UP_LOG_ODDS = 2.0
# No account can outweigh its prior unless the day as logged costs this much chi-square.
_LEAST_STRAIN = 8.0
_REFIT_BEYOND_S = 600.0


@dataclass(frozen=True, eq=False)
class Weighed:
    fit: DayFit
    log_probability: float

    @property
    def account(self) -> Account:
        return self.fit.model.account


@dataclass(frozen=True, eq=False)
class ChosenAccount:
    best: DayFit
    runners_up: tuple[DayFit, ...] = ()
    """Other slips of the whole day that explain it almost as well."""


def choose_account(sample: ReadingTable, setting: Setting) -> ChosenAccount:
    def weigh(account: Account) -> Weighed:
        fit = fit_day(DayModel(sample, sample, setting, account))
        by_protractor = sun.protractor_log_likelihood(fit)
        return Weighed(fit, fit.log_evidence + account.log_prior + by_protractor)

    as_logged = weigh(Account())
    if not _is_strained(as_logged.fit):
        return ChosenAccount(as_logged.fit)
    sound = max(as_logged, weigh(RESTLESS), key=lambda weighed: weighed.log_probability)
    slipped = [weigh(account) for account in _accounts(as_logged.fit)]
    slipped.sort(key=lambda weighed: -weighed.log_probability)
    if setting.place and slipped and (offset_s := _moved_offset(slipped[0].fit)) is not None:
        slipped[0] = weigh(sun.clock_account(setting.place, offset_s, is_exact=False))
        slipped.sort(key=lambda weighed: -weighed.log_probability)
    if not slipped or slipped[0].log_probability < sound.log_probability + ALLEGED_LOG_ODDS:
        return ChosenAccount(sound.fit)

    best, runners_up = slipped[0], {}
    for other in reversed(slipped[1:]):
        if other.log_probability > best.log_probability - _RUNNER_UP_LOG_ODDS:
            runners_up[other.account.cause] = other.fit
    runners_up.pop(best.account.cause, None)
    return ChosenAccount(best.fit, tuple(runners_up.values()))


def clock_offset_s(fit: DayFit) -> tuple[float, float]:
    """What an account of a wrong clock adds to the logged times, and its standard uncertainty."""
    columns = fit.model.extra_columns
    moved = sun.CLOCK_SPREAD_S * float(fit.state[columns].sum())
    error = sun.CLOCK_SPREAD_S * float(np.sqrt(fit.covariance[columns, columns].sum()))
    return fit.model.account.clock_offset_s + moved, error


def _accounts(as_logged: DayFit) -> Iterator[Account]:
    yield from gain_accounts(as_logged)
    if place := as_logged.model.setting.place:
        yield from sun.sun_accounts(as_logged.model, place)


def _is_strained(fit: DayFit) -> bool:
    table = fit.model.table
    if fit.is_set_aside.any() or sun.protractor_disagrees(fit.model.setting):
        return True
    unexplained = fit.linear.chi_square(fit.state).sum() - table.was_read.sum() / 2
    return bool(fit.state @ fit.state + max(unexplained, 0) > _LEAST_STRAIN)


def _moved_offset(fit: DayFit) -> float | None:
    """The fitted offset, if it lies so far from the tried one that the sun's path has curved."""
    if fit.model.account.cause is not Cause.WRONG_CLOCK:
        return None
    offset_s = clock_offset_s(fit)[0]
    return offset_s if abs(offset_s - fit.model.account.clock_offset_s) > _REFIT_BEYOND_S else None
