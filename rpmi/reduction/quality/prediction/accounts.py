"""Choosing the account of the whole day that explains its readings with the fewest slips."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rpmi.records import Place
from rpmi.reduction.quality.prediction import sun_accounts as sun
from rpmi.reduction.quality.prediction.cloud_accounts import cloud_accounts, is_slip_taken_for_cloud
from rpmi.reduction.quality.prediction.day_model import Account, Cause, DayModel
from rpmi.reduction.quality.prediction.fitting import DayFit, fit_day, quick_gain
from rpmi.reduction.quality.prediction.gain_accounts import gain_accounts, is_belied_by_the_sky
from rpmi.reduction.quality.prediction.setting import Setting
from rpmi.reduction.quality.prediction.table import ReadingTable

RESTLESS = Account(Cause.RESTLESS_AEROSOL, log_prior=-4.0, restlessness=4.0)
# A slip of the whole day is queried, and held to be sure, once its odds against a sound day pass e
# to these powers. A query costs a glance at the clock, and silence a wrong scene.
_QUERIED_LOG_ODDS, _SURE_LOG_ODDS = -2.5, 1.0
# Another cause is named too, if its odds come within e to this power of the best one's.
_RUNNER_UP_LOG_ODDS = 2.0
# No account can outweigh its prior unless the day as logged costs this much chi-square.
_LEAST_STRAIN = 8.0
_ROWS_THAT_BEAR_A_SLIP = 20
_GREAT_STRAIN = 40.0
_QUICK_LOOK_ERROR = 1.5
_ZONE_BEFORE_LONGITUDE = 2.5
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
    is_sure: bool = True
    """If not, the day may well be sound as it was logged."""


def choose_account(sample: ReadingTable, setting: Setting) -> ChosenAccount:
    as_logged = _weighed(DayModel(sample, sample, setting, Account()))
    if not _is_strained(as_logged.fit):
        return ChosenAccount(as_logged.fit)

    def weigh(accounts: Iterable[Account]) -> list[Weighed]:
        models = (DayModel(sample, sample, setting, account) for account in accounts)
        return [_weighed(model) for model in models if _is_worth_a_fit(model, as_logged.fit)]

    changing = weigh([RESTLESS, *cloud_accounts(as_logged.fit)])
    changing = [weighed for weighed in changing if not is_slip_taken_for_cloud(weighed.fit)]
    sound = max([as_logged, *changing], key=_log_probability)
    slipped = weigh(_accounts(as_logged.fit))
    slipped = [weighed for weighed in slipped if not is_belied_by_the_sky(weighed.fit)]
    if slipped and setting.place:
        tried = [weighed.account for weighed in slipped]
        slipped += weigh(
            _nearby_clocks(max(slipped, key=_log_probability).fit, setting.place, tried)
        )
    slipped.sort(key=_log_probability, reverse=True)
    if not slipped or slipped[0].log_probability < sound.log_probability + _QUERIED_LOG_ODDS:
        return ChosenAccount(sound.fit)

    best = _clock_before_longitude(slipped, sound)
    runners_up = {}
    for other in reversed(slipped):
        if other.log_probability > best.log_probability - _RUNNER_UP_LOG_ODDS:
            runners_up[other.account.cause] = other.fit
    runners_up.pop(best.account.cause)
    is_sure = best.log_probability > sound.log_probability + _SURE_LOG_ODDS
    return ChosenAccount(best.fit, tuple(runners_up.values()), is_sure)


def _log_probability(weighed: Weighed) -> float:
    return weighed.log_probability


def _weighed(model: DayModel) -> Weighed:
    fit = fit_day(model)
    by_protractor = sun.protractor_log_likelihood(fit)
    return Weighed(fit, fit.log_evidence + model.account.log_prior + by_protractor)


def _is_worth_a_fit(model: DayModel, as_logged: DayFit) -> bool:
    """On a day that is nearly sound, a quick look rules out most accounts."""
    is_nearly_sound = as_logged.is_set_aside.sum() <= 1
    is_nearly_sound &= as_logged.state @ as_logged.state < _GREAT_STRAIN
    if not is_nearly_sound or sun.protractor_disagrees(model.setting):
        return True
    log_odds = quick_gain(model, as_logged) + model.account.log_prior
    return log_odds > _QUERIED_LOG_ODDS - _QUICK_LOOK_ERROR


def _nearby_clocks(best: DayFit, place: Place, tried: list[Account]) -> Iterator[Account]:
    """Where the best account moves the sun in time: the nearest whole hour, and a finer fit."""
    account = best.model.account
    if account.cause is Cause.WRONG_LONGITUDE:
        offset_s = sun.equivalent_offset_s(place)
    elif account.cause is Cause.WRONG_CLOCK:
        offset_s = clock_offset_s(best)[0]
        # So far from the offset that was tried, the sun's path has curved.
        if abs(offset_s - account.clock_offset_s) > _REFIT_BEYOND_S:
            yield sun.clock_account(place, offset_s, is_exact=False)
    else:
        return
    whole_s = sun.HOUR_S * round(offset_s / sun.HOUR_S)
    if whole_s not in [other.clock_offset_s for other in tried] and whole_s != 0:
        yield sun.clock_account(place, whole_s, is_exact=True)


def _clock_before_longitude(slipped: list[Weighed], sound: Weighed) -> Weighed:
    """The sun cannot tell the two apart, so a usual error of zone is named first if it will do."""
    best = slipped[0]
    if best.account.cause is not Cause.WRONG_LONGITUDE:
        return best
    least = max(best.log_probability - _ZONE_BEFORE_LONGITUDE, sound.log_probability)
    zones = (
        other for other in slipped if other.account.is_near_zone and other.log_probability > least
    )
    return next(zones, best)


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
    slips_to_bear = 1 if len(table) >= _ROWS_THAT_BEAR_A_SLIP else 0
    if fit.is_set_aside.sum() > slips_to_bear or sun.protractor_disagrees(fit.model.setting):
        return True
    unexplained = (fit.linear.chi_square(fit.state) - table.was_read.sum(axis=1) / 2)[
        ~fit.is_set_aside
    ].sum()
    return bool(fit.state @ fit.state + max(unexplained, 0) > _LEAST_STRAIN)
