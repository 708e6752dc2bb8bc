"""Holding every row of one day against what the other rows predict for it."""

from dataclasses import dataclass

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import Kind
from rpmi.reduction.quality.prediction.accounts import ChosenAccount, choose_account
from rpmi.reduction.quality.prediction.day_model import Account, Cause, DayModel
from rpmi.reduction.quality.prediction.fitting import (
    LEAST_CHI_SQUARE,
    SUSPECT_LOG_ODDS,
    DayFit,
    fit_day,
    rivals_of,
    slip_catalogue,
)
from rpmi.reduction.quality.prediction.linear_day import LinearDay, Solution
from rpmi.reduction.quality.prediction.setting import Setting
from rpmi.reduction.quality.prediction.slips import Deviant, explain_many
from rpmi.reduction.quality.prediction.table import BoolArray, ReadingTable, thinned
from rpmi.reduction.quality.prediction.targets import deviant_targets
from rpmi.reduction.series import IndexArray

# Every account of the day is weighed on a small sample, and the chosen one is fitted to a larger.
_ROWS_TO_WEIGH, _ROWS_TO_FIT = 28, 80
# Lower than this, the horizon and the Earth's curvature defeat the model.
_LOWEST_SUN_ZENITH_DEG = 85.0
# If more of the day than this share seems to lie there, a wrong clock is the likelier reason.
_MOST_LOW_SUN_SHARE = 0.25
# A smaller departure is not worth a technician's time, however sure it is.
_SMALLEST_DEPARTURE = 0.035


@dataclass(frozen=True, eq=False)
class Survey:
    """One day, as the model sees it."""

    table: ReadingTable
    """The rows as the chosen account would have them."""
    chosen: ChosenAccount
    fit: DayFit
    deviants: list[Deviant]
    """In order of time."""

    @property
    def account(self) -> Account:
        return self.fit.model.account

    def h0_estimate(self) -> tuple[FloatArray, FloatArray]:
        """H0 at 1 AU by the readings and the known H0 together, and its relative uncertainty."""
        model = self.fit.model
        has_more = self.account.cause is Cause.WRONG_H0
        columns = slice((model.extra_columns if has_more else model.h0_columns).stop)
        weights = model.by_band[:, columns]
        variance = np.sum(weights @ self.fit.covariance[columns, columns] * weights, axis=1)
        log_h0 = model.setting.log_h0 + weights @ self.fit.state[columns]
        return np.exp(log_h0), np.sqrt(variance)


def survey(table: ReadingTable, setting: Setting) -> Survey | None:
    """None if the day has no reading that the model can predict."""
    is_modelled = _is_modelled(table)
    modelled = np.flatnonzero(is_modelled)
    if not len(modelled):
        return None
    fitted = modelled[thinned(table[modelled], _ROWS_TO_WEIGH)]
    chosen = choose_account(table[fitted], setting)
    fit, account = chosen.best, chosen.best.model.account
    if len(modelled) > len(fitted):
        fitted = modelled[thinned(table[modelled], _ROWS_TO_FIT)]
        fit = fit_day(DayModel(table[fitted], table[fitted], setting, account))

    whole_day = DayModel(table, table[fitted], setting, account)
    table = whole_day.table
    is_target = np.isin(table.kind, [Kind.L_TARGET, Kind.L_PANEL]) & ~table.is_known_panel
    if account.cause is Cause.CLOUD:
        is_target &= ~account.covers(table)
    targets = np.flatnonzero(is_target & table.sun_is_known & _sun_is_high(table))
    deviants = [
        *_deviants_in_the_fit(fit, fitted),
        *_deviants_beyond_the_fit(fit, whole_day, np.setdiff1d(modelled, fitted)),
        *deviant_targets(whole_day, fit.state, targets),
    ]
    is_judged = _sun_is_high(table)
    deviants = [
        deviant
        for deviant in deviants
        if is_judged[deviant.row] and np.abs(deviant.size).max() > _SMALLEST_DEPARTURE
    ]
    return Survey(table, chosen, fit, sorted(deviants, key=lambda deviant: deviant.row))


def _sun_is_high(table: ReadingTable) -> BoolArray:
    return np.asarray(table.zenith_deg[:, 0] <= _LOWEST_SUN_ZENITH_DEG)


def _is_modelled(table: ReadingTable) -> BoolArray:
    """Targets are not, because their reflectance is unknown. They are judged afterwards."""
    is_modelled = np.isin(table.kind, [Kind.H_SUN, Kind.H_SKY])
    needs_the_sun = np.isin(table.kind, [Kind.H_GLOBAL, Kind.L_SKY]) | table.is_known_panel
    is_modelled |= needs_the_sun & table.sun_is_known
    is_low = is_modelled & ~_sun_is_high(table)
    if is_low.sum() < _MOST_LOW_SUN_SHARE * is_modelled.sum():
        is_modelled &= ~is_low
    return is_modelled


def _deviants_in_the_fit(fit: DayFit, fitted: IndexArray) -> list[Deviant]:
    rows = np.flatnonzero(fit.is_set_aside & (fit.log_odds > SUSPECT_LOG_ODDS))
    departures = fit.departures[rows]
    explanations = explain_many(fit.catalogue, departures, rows)
    deviants = []
    for row, size, explanation in zip(rows.tolist(), departures.size(), explanations, strict=True):
        rivals = rivals_of(fit.linear, fit.catalogue, fit.is_set_aside, row)
        in_table = tuple(int(fitted[rival]) for rival in rivals)
        deviants.append(Deviant(int(fitted[row]), size, explanation, in_table))
    return deviants


def _deviants_beyond_the_fit(fit: DayFit, model: DayModel, rows: IndexArray) -> list[Deviant]:
    gaps = np.abs(model.table.log_value[rows] - model.predict(fit.state, rows))
    rows = rows[(gaps > _SMALLEST_DEPARTURE).any(axis=1)]
    if not len(rows):
        return []
    predicted, slopes = model.linearise(fit.state, rows)
    linear = LinearDay.about(model, fit.state, predicted, slopes, fit.scatter, rows=rows)
    solution = Solution(fit.state, fit.covariance, fit.log_evidence)
    departures = linear.departures(solution, np.zeros(len(rows), dtype=bool))
    is_far = departures.chi_square() > LEAST_CHI_SQUARE
    if not is_far.any():
        return []
    rows, departures = rows[is_far], departures[np.flatnonzero(is_far)]
    catalogue = slip_catalogue(model, fit.state, rows)
    explanations = explain_many(catalogue, departures, np.arange(len(rows)))
    return [
        Deviant(row, size, explanation)
        for row, size, explanation in zip(
            rows.tolist(), departures.size(), explanations, strict=True
        )
        if explanation.log_odds > SUSPECT_LOG_ODDS
    ]
