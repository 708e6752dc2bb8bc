"""Fitting a day's model to its readings without being dragged by the rows that slipped."""

from dataclasses import dataclass, replace

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import Aim, Kind
from rpmi.reduction.quality.prediction import scatter as scatters
from rpmi.reduction.quality.prediction.day_model import Cause, DayModel
from rpmi.reduction.quality.prediction.linear_day import LinearDay
from rpmi.reduction.quality.prediction.slips import Departures, SlipCatalogue
from rpmi.reduction.quality.prediction.table import BoolArray
from rpmi.reduction.quality.prediction.unknowns import Quantity
from rpmi.reduction.series import IndexArray

# A row is set aside when the odds that it slipped pass e to this power.
SUSPECT_LOG_ODDS = 1.0
# Another row is as suspect if its odds come within e to this power of the first one's.
RIVAL_LOG_ODDS = 2.0
# Below this chi-square no slip can outweigh its prior, so the slips need not be tried.
LEAST_CHI_SQUARE = 9.0

# The fit first allows every reading this much more scatter, and then ever less.
_ANNEALING = (0.5, 0.3, 0.15, 0.06, 0.02)
_DEGREES_OF_FREEDOM = 3.0  # of the Student distribution that weighs the rows meanwhile
_PLAIN_OUTLIER_WEIGHT = 0.15
_LONGEST_STEP = 1.0  # of the aerosol's logarithm and absorption, in one round
_CONVERGED_STEP, _ROUGHLY_CONVERGED_STEP = 0.03, 0.3
_MOST_ROUNDS = 8
_MOST_CONTESTED_ROWS = 5
_FEW_ROWS = 5
_NONLINEAR = [Quantity.LOG_AEROSOL_DEPTH, Quantity.ABSORPTION, Quantity.LOG_GAS]


@dataclass(frozen=True, eq=False)
class DayFit:
    """A model fitted to the sound rows of its table."""

    model: DayModel
    linear: LinearDay
    catalogue: SlipCatalogue
    scatter: scatters.Scatter
    is_set_aside: BoolArray
    state: FloatArray
    covariance: FloatArray
    departures: Departures
    log_odds: FloatArray
    """That each row slipped."""
    log_evidence: float
    """How likely the readings are under this account, with the slips that it needs."""
    log_evidence_of_used_rows: float


def fit_day(model: DayModel) -> DayFit:
    state, weights = _robust_state(model)
    fit = _fit_from(model, state, weights < _PLAIN_OUTLIER_WEIGHT)
    count = len(model.table)
    is_as_logged = model.account.cause is Cause.NOTHING
    if not (is_as_logged and 1 < count <= _FEW_ROWS and fit.is_set_aside.any()):
        return fit
    # Among a few rows there is no majority to side with, so each is tried as the one that slipped.
    fits = [fit]
    for is_suspect in np.eye(count, dtype=bool):
        start = _converge(model, np.zeros_like(state), scatters.USUAL, ~is_suspect)[0]
        fits.append(_fit_from(model, start, is_suspect))
    return max(fits, key=lambda fit: fit.log_evidence)


def _fit_from(model: DayModel, state: FloatArray, is_set_aside: BoolArray) -> DayFit:
    scatter = scatters.learned_scatter(model.table, model.table.log_value - model.predict(state))
    catalogue = slip_catalogue(model, state, np.arange(len(model.table)))
    for _ in range(2):
        state, linear = _converge(model, state, scatter, ~is_set_aside)
        before, is_set_aside = is_set_aside, _choose_suspects(linear, catalogue, is_set_aside)
        if (before == is_set_aside).all():
            break
    solution = linear.solve(~is_set_aside)
    departures = linear.departures(solution, ~is_set_aside)
    log_odds = slip_log_odds(catalogue, departures)
    as_slips = departures.log_likelihood() + np.logaddexp(0, log_odds)
    evidence = solution.log_evidence + float(as_slips[is_set_aside].sum())
    return DayFit(
        model,
        linear,
        catalogue,
        scatter,
        is_set_aside,
        solution.state,
        solution.covariance,
        departures,
        log_odds,
        evidence,
        solution.log_evidence,
    )


def quick_gain(model: DayModel, as_logged: DayFit) -> float:
    """Roughly how much likelier the readings are under `model`, in logarithms.

    It starts from the fit of the day as logged, and looks for no other slips than that one found.
    """
    extra = model.extra_columns
    state = np.insert(as_logged.state, extra.start, np.zeros(extra.stop - extra.start))
    is_used = ~as_logged.is_set_aside
    linear = _converge(model, state, as_logged.scatter, is_used, _ROUGHLY_CONVERGED_STEP)[1]
    gain = linear.solve(is_used).log_evidence - as_logged.log_evidence_of_used_rows
    if is_used.all():
        return gain
    return max(gain, linear.solve(np.ones_like(is_used)).log_evidence - as_logged.log_evidence)


def slip_catalogue(model: DayModel, state: FloatArray, rows: IndexArray) -> SlipCatalogue:
    """The slips of those rows, among them that each was really another step or another panel."""
    table, setting = model.table[rows], model.setting
    quantities = model.quantities(state, rows)
    own_factor = np.zeros_like(table.log_value)
    for kind in Kind:
        own_factor[table.kind == kind] = setting.log_factor(kind)
    own_indication = model.predict_from(quantities, table) - own_factor

    others = {Aim(kind): np.nan for kind in (Kind.H_SUN, Kind.H_SKY, Kind.H_GLOBAL)}
    panels = model.table[model.table.is_known_panel]
    for name, first in zip(*np.unique(panels.name, return_index=True), strict=True):
        others[Aim(Kind.L_PANEL, str(name))] = panels.panel_reflectance[first]
    shifts = {}
    for aim, reflectance in others.items():
        as_other = replace(
            table,
            kind=np.full(len(table), aim.kind.value),
            panel_reflectance=np.broadcast_to(reflectance, table.log_value.shape),
        )
        indication = model.predict_from(quantities, as_other) - setting.log_factor(aim.kind)
        is_own = (table.kind == aim.kind) & ((table.name == aim.target) | (not aim.target))
        shifts[aim] = np.where(is_own[:, None], np.nan, indication - own_indication)
    return SlipCatalogue(table, shifts)


def slip_log_odds(catalogue: SlipCatalogue, departures: Departures) -> FloatArray:
    """That each row slipped; minus infinity for those that plainly did not."""
    log_odds = np.full(len(departures.pull), -np.inf)
    rows = np.flatnonzero(departures.chi_square() > LEAST_CHI_SQUARE)
    if len(rows):
        log_odds[rows] = catalogue.log_odds(departures[rows], rows)
    return log_odds


def _robust_state(model: DayModel) -> tuple[FloatArray, FloatArray]:
    """A rough state that most rows agree with, and the weight that each row kept."""
    state, was_read = np.zeros(model.unknown_count), model.table.was_read
    weights = np.ones(len(model.table))
    for allowance in _ANNEALING:
        predicted, slopes = model.linearise(state)
        residual = (model.table.log_value - predicted)[was_read]
        allowance = max(allowance, float(np.median(np.abs(residual))))
        linear = LinearDay.about(model, state, predicted, slopes, scatters.USUAL, allowance)
        chi_square = linear.chi_square(state) / was_read.sum(axis=1)
        weights = _DEGREES_OF_FREEDOM / (_DEGREES_OF_FREEDOM + chi_square)
        state = _step_towards(model, state, linear.solve(weights).state)[0]
    return state, weights


def _converge(
    model: DayModel,
    state: FloatArray,
    scatter: scatters.Scatter,
    is_used: BoolArray,
    last_step: float = _CONVERGED_STEP,
) -> tuple[FloatArray, LinearDay]:
    for _ in range(_MOST_ROUNDS):
        linear = LinearDay.about(model, state, *model.linearise(state), scatter)
        state, moved = _step_towards(model, state, linear.solve(is_used).state)
        if moved < last_step:
            break
    return state, linear


def _step_towards(model: DayModel, state: FloatArray, goal: FloatArray) -> tuple[FloatArray, float]:
    """The new state, cut short where the model would bend too much, and the whole step's length."""
    length = float(np.abs(model.quantities(goal - state)[_NONLINEAR]).max())
    return state + (goal - state) / max(1.0, length / _LONGEST_STEP), length


def _log_odds_without(linear: LinearDay, catalogue: SlipCatalogue, aside: BoolArray) -> FloatArray:
    return slip_log_odds(catalogue, linear.departures(linear.solve(~aside), ~aside))


def _choose_suspects(linear: LinearDay, catalogue: SlipCatalogue, start: BoolArray) -> BoolArray:
    """The fewest rows whose slips explain the day: take back the sound, set aside the worst."""
    aside = start.copy()
    for _ in range(len(aside)):
        log_odds = _log_odds_without(linear, catalogue, aside)
        is_sound_after_all = aside & (log_odds <= SUSPECT_LOG_ODDS)
        worst = int(np.argmax(np.where(aside, -np.inf, log_odds)))
        if is_sound_after_all.any():
            aside[np.argmin(np.where(is_sound_after_all, log_odds, np.inf))] = False
        elif not aside[worst] and log_odds[worst] > SUSPECT_LOG_ODDS:
            aside[worst] = True
        else:
            break
    for row in _contested_rows(aside):
        rivals = rivals_of(linear, catalogue, aside, row)
        if rivals and max(rivals.values()) > 0:
            aside[row], aside[max(rivals, key=lambda rival: rivals[rival])] = False, True
    return aside


def _contested_rows(aside: BoolArray) -> list[int]:
    """Where many rows are set aside, the rest agree so well that blame cannot move."""
    rows: list[int] = np.flatnonzero(aside).tolist()
    return rows if len(rows) <= _MOST_CONTESTED_ROWS else []


def rivals_of(
    linear: LinearDay, catalogue: SlipCatalogue, aside: BoolArray, row: int
) -> dict[int, float]:
    """The rows whose slip would clear `row` about as well, with their log odds against its own."""
    if row not in _contested_rows(aside):
        return {}
    trial = aside.copy()
    trial[row] = False
    log_odds = _log_odds_without(linear, catalogue, trial)
    rivals = {}
    for other in np.flatnonzero(~aside & (log_odds > log_odds[row] - RIVAL_LOG_ODDS)).tolist():
        trial[other] = True
        if _log_odds_without(linear, catalogue, trial)[row] <= SUSPECT_LOG_ODDS:
            rivals[other] = float(log_odds[other] - log_odds[row])
        trial[other] = False
    return rivals
