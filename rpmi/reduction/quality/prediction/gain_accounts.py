"""Accounts of a day in which the readings have the wrong scale, all day or for a while."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.instruments.profiles import BUILT_IN
from rpmi.records import Kind, Profile
from rpmi.reduction.quality.prediction import unknowns
from rpmi.reduction.quality.prediction.day_model import Account, Cause
from rpmi.reduction.quality.prediction.fitting import DayFit
from rpmi.reduction.quality.prediction.linear_day import LinearDay
from rpmi.reduction.quality.prediction.setting import Setting
from rpmi.reduction.quality.prediction.slips import band_orders
from rpmi.reduction.quality.prediction.stretches import gain_of_one_unknown, stretches_of
from rpmi.reduction.quality.prediction.table import BoolArray, ReadingTable
from rpmi.reduction.quality.prediction.unknowns import Quantity, Unknowns

# The priors and spreads are our judgement. For H0: its prior, its shared spread and a band's own.
_WRONG_H0 = (-4.5, 0.25, 0.015)
_WRONG_H0_BY_BAND = (-6.0, 0.25, 0.2)
_WILD_H0 = (-7.0, 2.0, 0.03)
_WILD_H0_BY_BAND = (-9.0, 1.0, 1.0)
_WILD_ABOVE = 40.0  # the square of the state's length
_DIRT_SPREAD, _DIRT_COLOUR_SPREAD = 0.25, 0.015
_DIRT_LOG_PRIOR = -5.0
_WIPED_AGAIN_LOG_PRIOR = -2.5  # against dirt that stays to the end
_BRIGHTER_LOG_PRIOR = -2.0
_INSTRUMENT_LOG_PRIOR = -6.0
_NEVER_SHADED_LOG_PRIOR = -6.0
_SKY_SCALE_LOG_PRIOR, _SKY_SCALE_SPREAD = -7.0, 1.0
_BAND_COLUMNS_LOG_PRIOR = -6.5

_IRRADIANCES = [Kind.H_SUN, Kind.H_SKY, Kind.H_GLOBAL]


def gain_accounts(as_logged: DayFit) -> Iterator[Account]:
    """The wrong scales that are worth a whole fit."""
    table, setting = as_logged.model.table, as_logged.model.setting
    if setting.h0_is_known:
        is_wild = as_logged.state @ as_logged.state > _WILD_ABOVE
        is_wild |= as_logged.is_set_aside.mean() > 1 / 3
        variants = [_WRONG_H0, _WRONG_H0_BY_BAND]
        if is_wild:
            variants += [_WILD_H0, _WILD_H0_BY_BAND]
        for log_prior, shared_spread, own_spread in variants:
            own = np.full(len(setting.bands), own_spread)
            extra = partial(unknowns.h0_unknowns, shared_spread=shared_spread, own=own)
            yield Account(Cause.WRONG_H0, log_prior, extra_unknowns=extra)
    yield from _dirt_accounts(as_logged)
    if (table.kind == Kind.H_SKY).sum() > 1 and (table.kind == Kind.H_SUN).any():
        yield Account(Cause.NEVER_SHADED, _NEVER_SHADED_LOG_PRIOR, partial(_sky_as_global, setting))
        yield Account(Cause.WRONG_SKY_SCALE, _SKY_SCALE_LOG_PRIOR, extra_unknowns=_sky_scale)
    if table.is_typed.all():
        yield from _most_promising(as_logged, list(_other_instruments(setting)))
        yield from _most_promising(as_logged, list(_other_columns(setting)))


def _sky_as_global(setting: Setting, table: ReadingTable) -> ReadingTable:
    is_sky = table.kind == Kind.H_SKY
    change = setting.log_factor(Kind.H_GLOBAL) - setting.log_factor(Kind.H_SKY)
    log_value = np.where(is_sky[:, None], table.log_value + change, table.log_value)
    return replace(
        table, kind=np.where(is_sky, Kind.H_GLOBAL.value, table.kind), log_value=log_value
    )


def _sky_scale(table: ReadingTable) -> list[Unknowns]:
    spreads = np.full(table.log_value.shape[1], _SKY_SCALE_SPREAD)
    return [unknowns.shared(Quantity.LOG_GAIN, table.kind == Kind.H_SKY, spreads)]


def _other_instruments(setting: Setting) -> Iterator[Account]:
    if not setting.profile.built_in:
        return
    for other in BUILT_IN.values():
        if other.id != setting.profile.id:
            mend = partial(_as_read_by, setting, other)
            yield Account(Cause.WRONG_INSTRUMENT, _INSTRUMENT_LOG_PRIOR, mend, instrument=other.id)


def _as_read_by(setting: Setting, other: Profile, table: ReadingTable) -> ReadingTable:
    log_value = table.log_value.copy()
    theirs = replace(setting, profile=other, bands=other.bands)
    for kind in Kind:
        log_value[table.kind == kind] += theirs.log_factor(kind) - setting.log_factor(kind)
    return replace(table, log_value=log_value)


def _other_columns(setting: Setting) -> Iterator[Account]:
    if len(setting.bands) < 2:
        return
    for order in band_orders(len(setting.bands))[0].tolist():
        mend = partial(_in_order, order)
        prior = _BAND_COLUMNS_LOG_PRIOR
        yield Account(Cause.WRONG_BAND_COLUMNS, prior, mend, band_order=tuple(order))


def _in_order(order: list[int], table: ReadingTable) -> ReadingTable:
    moved = table.indication[:, order]
    # A row with a gap in it stays as it is, so that every account weighs the same readings.
    moved = np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, table.indication)
    log_value = table.log_value + np.log(moved / table.indication)
    return replace(table, indication=moved, log_value=log_value)


def _most_promising(as_logged: DayFit, accounts: list[Account]) -> Iterator[Account]:
    """Of accounts that only change the values, the best one, if it beats the day as logged."""
    table, linear = as_logged.model.table, as_logged.linear

    def rough_evidence(account: Account) -> float:
        change = np.nan_to_num(account.mend(table).log_value - table.log_value)
        observed = linear.observed + (linear.whitening @ change[..., None])[..., 0]
        return _robust_evidence(replace(linear, observed=observed))

    best = max([Account(), *accounts], key=rough_evidence)
    if best.cause is not Cause.NOTHING:
        yield best


def _robust_evidence(linear: LinearDay) -> float:
    freedom = 2.0 * linear.observed.shape[1]
    state = linear.solve(np.ones(len(linear.observed))).state
    state = linear.solve(freedom / (freedom + linear.chi_square(state))).state
    return float(-freedom * np.log1p(linear.chi_square(state) / freedom).sum() - state @ state) / 2


def _dirt_accounts(as_logged: DayFit) -> Iterator[Account]:
    """The likeliest stretch in which all readings, or all through the diffuser, are out alike."""
    table = as_logged.model.table
    through_diffuser = np.isin(table.kind, _IRRADIANCES)
    for spares_radiance in (False, True) if not through_diffuser.all() else (False,):
        is_touched = through_diffuser | (not spares_radiance)
        if best := _likeliest_stretch(as_logged, is_touched):
            first, last, log_prior = best
            account = Account(
                Cause.DIRTY_DIFFUSER,
                log_prior,
                stretch_s=_span_s(table, first, last),
                spares_radiance=spares_radiance,
            )
            yield replace(account, extra_unknowns=partial(_dirt, account))


def _likeliest_stretch(fit: DayFit, is_touched: BoolArray) -> tuple[int, int, float] | None:
    """Its first and last row and its prior. The beam alone cannot tell dirt from cloud."""
    table, stretches = fit.model.table, stretches_of(is_touched)
    stretches = stretches[stretches.hold(table.kind == Kind.H_SUN)]
    stretches = stretches[stretches.hold(np.isin(table.kind, [Kind.H_SKY, Kind.H_GLOBAL]))]
    # A loss that lasts all day is a wrong H0.
    stretches = stretches[stretches.within.sum(axis=1) < is_touched.sum()]
    if not len(stretches.first):
        return None
    gain, sign = gain_of_one_unknown(fit, stretches, np.ones_like(table.noise), _DIRT_SPREAD)
    ends_early = (stretches.last < np.flatnonzero(is_touched)[-1]) & (stretches.first > 0)
    log_prior = _DIRT_LOG_PRIOR + _WIPED_AGAIN_LOG_PRIOR * ends_early
    log_prior += _BRIGHTER_LOG_PRIOR * (sign > 0)
    best = int(np.argmax(gain + log_prior))
    if gain[best] + log_prior[best] < _DIRT_LOG_PRIOR:
        return None
    return int(stretches.first[best]), int(stretches.last[best]), float(log_prior[best])


def _span_s(table: ReadingTable, first: int, last: int) -> tuple[float, float]:
    """From just after the row before, to just before the row after: both of those were sound."""
    times: FloatArray = np.concatenate([[-np.inf], table.seconds, [np.inf]])
    start, end = times[first] + 1, times[last + 2] - 1
    return float(min(start, times[first + 1])), float(max(end, times[last + 1]))


def is_dirty(account: Account, table: ReadingTable) -> BoolArray:
    """The rows that an account of a dirty diffuser dims."""
    within = account.covers(table)
    return within & np.isin(table.kind, _IRRADIANCES) if account.spares_radiance else within


def is_belied_by_the_sky(fit: DayFit) -> bool:
    """Whether an account must leave out the very H_sky readings that it is about.

    A habit shows in all of them. Dirt dims them as it dims the beam, which a cloud does not.
    """
    account, table = fit.model.account, fit.model.table
    if account.cause in (Cause.NEVER_SHADED, Cause.WRONG_SKY_SCALE):
        return bool(fit.is_set_aside[np.isin(table.kind, [Kind.H_SKY, Kind.H_GLOBAL])].any())
    if account.cause is not Cause.DIRTY_DIFFUSER:
        return False
    skies = is_dirty(account, table) & (table.kind == Kind.H_SKY)
    return bool(skies.any() and fit.is_set_aside[skies].mean() >= 0.5)


def _dirt(account: Account, table: ReadingTable) -> list[Unknowns]:
    rows, flat = is_dirty(account, table), np.ones(table.log_value.shape[1])
    return [
        unknowns.shared(Quantity.LOG_GAIN, rows, _DIRT_SPREAD * flat),
        unknowns.for_each_band(Quantity.LOG_GAIN, rows, _DIRT_COLOUR_SPREAD * flat),
    ]
