"""Accounts of a day in which cloud passed before the sun: the beam falls and the sky rises."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import Kind
from rpmi.reduction.quality.prediction.day_model import Account, Cause
from rpmi.reduction.quality.prediction.fitting import DayFit
from rpmi.reduction.quality.prediction.stretches import gain_of_one_unknown, stretches_of
from rpmi.reduction.quality.prediction.table import BoolArray, ReadingTable
from rpmi.reduction.quality.prediction.unknowns import Quantity, Unknowns, shared
from rpmi.reduction.series import STALE_AFTER_S

# Our judgement: of the cloud's optical depth, and of the sky's light against thin haze's.
_CLOUD_LOG_PRIOR = -3.0
_DEPTH_SPREAD, _SKY_SPREAD = 0.4, 0.2
_LEAST_SIGN = 0.05  # of a reading's logarithm


def cloud_accounts(as_logged: DayFit) -> Iterator[Account]:
    """The stretches that are worth a whole fit."""
    table = as_logged.model.table
    tells = _tells_of_cloud(table)
    spans = set()
    stretches = stretches_of(tells)
    stretches = stretches[stretches.hold(_is_lit_by_the_sun(table))]
    stretches = stretches[stretches.within.sum(axis=1) < tells.sum()]
    if len(stretches.first):
        slopes = as_logged.linear.slopes[Quantity.CLOUD_DEPTH]
        gain, sign = gain_of_one_unknown(as_logged, stretches, slopes, _DEPTH_SPREAD)
        best = int(np.argmax(gain * sign))
        if gain[best] * sign[best] > 0:
            spans.add((int(stretches.first[best]), int(stretches.last[best])))
    # Thick or uneven cloud is beyond the linear model, but its rows have been set aside.
    is_clouded = (
        tells & as_logged.is_set_aside & (_cloudiness(table, as_logged.departures.size()) > 0)
    )
    if len(rows := np.flatnonzero(is_clouded)) > 1:
        spans.add((int(rows[0]), int(rows[-1])))
    for first, last in sorted(spans):
        account = Account(Cause.CLOUD, _CLOUD_LOG_PRIOR, stretch_s=_span_s(table, first, last))
        yield replace(account, extra_unknowns=partial(_cloud, account))


def cloud_departures(fit: DayFit) -> FloatArray:
    """The logarithm of each reading over what it would have been without the account's cloud."""
    clear = fit.state.copy()
    clear[fit.model.extra_columns] = 0
    return np.asarray(np.nan_to_num(fit.model.table.log_value - fit.model.predict(clear)))


def is_slip_taken_for_cloud(fit: DayFit) -> bool:
    """A cloud must show in two rows. One alone is a slip, or cannot be told from one."""
    account, table = fit.model.account, fit.model.table
    if account.cause is not Cause.CLOUD:
        return False
    shows_it = _tells_of_cloud(table) & account.covers(table) & ~fit.is_set_aside
    shows_it &= _cloudiness(table, cloud_departures(fit)) > _LEAST_SIGN
    return bool(shows_it.sum() < 2 or not (shows_it & _is_lit_by_the_sun(table)).any())


def _tells_of_cloud(table: ReadingTable) -> BoolArray:
    return np.asarray(table.kind != Kind.L_SKY)


def _is_lit_by_the_sun(table: ReadingTable) -> BoolArray:
    return np.isin(table.kind, [Kind.H_SUN, Kind.H_GLOBAL])


def _cloudiness(table: ReadingTable, departures: FloatArray) -> FloatArray:
    """How far each sky has risen, or anything that the sun lights has fallen."""
    level = departures.sum(axis=1) / table.was_read.sum(axis=1)
    return np.asarray(np.where(table.kind == Kind.H_SKY, level, -level))


def _span_s(table: ReadingTable, first: int, last: int) -> tuple[float, float]:
    """Out to the nearest row that was clear, if there is one near."""
    tells, rows = _tells_of_cloud(table), np.arange(len(table))
    start_s, end_s = table.seconds[first], table.seconds[last]
    before = table.seconds[tells & (rows < first)].max(initial=start_s - STALE_AFTER_S)
    after = table.seconds[tells & (rows > last)].min(initial=end_s + STALE_AFTER_S)
    return float(min(before + 1, start_s)), float(max(after - 1, end_s))


def _cloud(account: Account, table: ReadingTable) -> list[Unknowns]:
    rows, flat = account.covers(table), np.ones(table.log_value.shape[1])
    return [
        shared(Quantity.CLOUD_DEPTH, rows, _DEPTH_SPREAD * flat),
        shared(Quantity.LOG_GAIN, rows & (table.kind == Kind.H_SKY), _SKY_SPREAD * flat),
    ]
