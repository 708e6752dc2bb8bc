"""Telling a changing sky from a slip: a slip strikes one row, and a cloud its neighbours too."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rpmi.core.arrays import FloatArray
from rpmi.records import Kind
from rpmi.records.stamps import from_seconds
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.quality.findings import Code, Finding, Severity
from rpmi.reduction.quality.prediction.cloud_accounts import cloud_departures
from rpmi.reduction.quality.prediction.day_model import Cause
from rpmi.reduction.quality.prediction.slips import TYPING_SLIPS, Deviant, Slip
from rpmi.reduction.quality.prediction.survey import Survey
from rpmi.reduction.series import STALE_AFTER_S, IndexArray

# Our judgement of what a cloud can do.
_LONGEST_GAP_S = 30 * 60  # between two rows that one cloud touched
_BRIGHTEST_CLOUD_EDGE = 1.35  # on level ground
_MOST_COLOUR = 0.5  # of the beam's loss, between its bands
_SURE_SLIP_SHARE = 0.8
_CHANCE_OF_CLOUD = 0.25
_SAME_SKY_S = 150
_FEWEST_SKIES_ALONE, _MOST_SKIES_APART = 3, 2


@dataclass(frozen=True)
class Spell:
    """A stretch of time in which the light was not the day's clear sky."""

    start_s: float
    end_s: float
    change: float
    """How far the light was from the clear sky's, as a relative standard deviation."""
    rows: frozenset[int]
    """The deviant rows of the survey's table that it explains."""


def change_during(found: list[Spell], seconds: ArrayLike) -> FloatArray:
    """For each time, the greatest change of the spells that it lies in."""
    seconds = np.asarray(seconds, dtype=float)
    change = np.zeros(seconds.shape)
    for spell in found:
        within = (seconds >= spell.start_s) & (seconds <= spell.end_s)
        change = np.where(within, np.maximum(change, spell.change), change)
    return change


def spells(survey: Survey) -> list[Spell]:
    """The account's own cloud, and those that show in the rows which it does not explain."""
    found = list(_cloud_of_the_account(survey))
    for finder in (_cloud_before_the_sun, _changes_of_the_sky_alone):
        explained = frozenset[int]().union(*(spell.rows for spell in found))
        found += finder(survey, [row for row in survey.deviants if row.row not in explained])
    return found


def possible_clouds(survey: Survey, slipped: list[Deviant]) -> Iterator[Spell]:
    """A lone dim beam is taken for a slip. If it was a cloud, the targets near it were under it."""
    table = survey.table
    is_witness = np.isin(table.kind, [Kind.H_SUN, Kind.H_SKY, Kind.H_GLOBAL]) | table.is_known_panel
    for deviant in slipped:
        if table.kind[deviant.row] == Kind.H_SUN and _could_be_cloud(survey, deviant):
            when = table.seconds[deviant.row]
            others = table.seconds[is_witness]
            start_s = others[others < when].max(initial=when - STALE_AFTER_S) + 1
            end_s = others[others > when].min(initial=when + STALE_AFTER_S) - 1
            change = _CHANCE_OF_CLOUD * _change(survey, [deviant])
            yield Spell(float(start_s), float(end_s), change, frozenset())


def _cloud_of_the_account(survey: Survey) -> Iterator[Spell]:
    account, fit = survey.account, survey.fit
    if account.cause is not Cause.CLOUD:
        return
    dimmest = cloud_departures(fit)[account.covers(fit.model.table)].min(initial=0)
    change = float(-np.expm1(dimmest))
    # Cloud hardly shows on level ground, so only a clear beam or sky marks its end.
    table, (start_s, end_s) = survey.table, account.stretch_s
    is_clear = np.isin(table.kind, [Kind.H_SUN, Kind.H_SKY]) & ~account.covers(table)
    clear_s = table.seconds[is_clear]
    start_s = min(start_s, clear_s[clear_s < start_s].max(initial=start_s - STALE_AFTER_S) + 1)
    end_s = max(end_s, clear_s[clear_s > end_s].min(initial=end_s + STALE_AFTER_S) - 1)
    is_covered = (table.seconds >= start_s) & (table.seconds <= end_s)
    under_it = [deviant for deviant in survey.deviants if is_covered[deviant.row]]
    rows = frozenset(deviant.row for deviant in under_it if _could_be_cloud(survey, deviant))
    yield Spell(float(start_s), float(end_s), change, rows)


def _cloud_before_the_sun(survey: Survey, deviants: list[Deviant]) -> Iterator[Spell]:
    table = survey.table
    cloudy = [deviant for deviant in deviants if _could_be_cloud(survey, deviant)]
    is_clear_beam = table.kind == Kind.H_SUN
    is_clear_beam[[deviant.row for deviant in survey.deviants]] = False
    clear_beams_before = np.cumsum(is_clear_beam)
    clear_seconds = np.concatenate([[-np.inf], table.seconds[is_clear_beam], [np.inf]])

    for run in _runs(survey, cloudy, clear_beams_before, most_apart=0):
        if _shows_a_cloud(survey, run):
            first, last = run[0].row, run[-1].row
            before, after = clear_seconds[clear_beams_before[first] :][:2]
            start_s = max(before + 1, table.seconds[first] - STALE_AFTER_S)
            end_s = min(after - 1, table.seconds[last] + STALE_AFTER_S)
            rows = frozenset(deviant.row for deviant in run)
            yield Spell(float(start_s), float(end_s), _change(survey, run), rows)


def _changes_of_the_sky_alone(survey: Survey, deviants: list[Deviant]) -> Iterator[Spell]:
    """Cloud away from the sun: several H_sky in a row stray, or H_global bears one out."""
    table = survey.table
    skies_before = np.cumsum(table.kind == Kind.H_SKY)
    skies = [deviant for deviant in deviants if table.kind[deviant.row] == Kind.H_SKY]
    cloudy = [sky for sky in skies if _could_be_cloud(survey, sky)]
    totals = [deviant for deviant in deviants if table.kind[deviant.row] == Kind.H_GLOBAL]
    totals = [total for total in totals if not _is_typing_slip(total)]
    total_seconds = table.seconds[[total.row for total in totals]]
    for run in _runs(survey, cloudy, skies_before, _MOST_SKIES_APART):
        start_s = table.seconds[run[0].row] - _SAME_SKY_S
        end_s = table.seconds[run[-1].row] + _SAME_SKY_S
        meanwhile = totals[slice(*np.searchsorted(total_seconds, [start_s, end_s]))]
        is_brighter = sum(map(_level, run)) > 0
        witnesses = [total for total in meanwhile if (_level(total) > 0) == is_brighter]
        if len(run) >= _FEWEST_SKIES_ALONE or witnesses:
            rows = frozenset(deviant.row for deviant in (*run, *witnesses))
            yield Spell(float(start_s), float(end_s), _change(survey, run + witnesses), rows)


def _runs(
    survey: Survey, deviants: list[Deviant], counts: IndexArray, most_apart: int
) -> list[list[Deviant]]:
    """Neighbours in time. A run also ends where `counts`, by row, rises by over `most_apart`."""
    seconds = survey.table.seconds
    runs: list[list[Deviant]] = []
    for deviant in deviants:
        last = runs[-1][-1].row if runs else None
        if (
            last is None
            or counts[deviant.row] - counts[last] > most_apart
            or seconds[deviant.row] - seconds[last] > _LONGEST_GAP_S
        ):
            runs.append([])
        runs[-1].append(deviant)
    return runs


def _is_typing_slip(deviant: Deviant) -> bool:
    explanation = deviant.explanation
    return explanation.slip in TYPING_SLIPS and explanation.share > _SURE_SLIP_SHARE


def _level(deviant: Deviant) -> float:
    return float(deviant.size[deviant.size != 0].mean())


def _could_be_cloud(survey: Survey, deviant: Deviant) -> bool:
    explanation, kind = deviant.explanation, survey.table.kind[deviant.row]
    if explanation.slip is Slip.ONE_BAND or _is_typing_slip(deviant):
        return False
    if kind == Kind.H_SUN:
        size = deviant.size[deviant.size != 0]
        return bool(size.max() < 0 and np.ptp(size) < -_MOST_COLOUR * size.min())
    if kind == Kind.H_SKY:
        return explanation.slip is not Slip.OTHER_AIM or explanation.share < _SURE_SLIP_SHARE
    if explanation.slip is Slip.ODD_SPECTRUM:
        return False
    return bool(kind == Kind.L_SKY or _level(deviant) < np.log(_BRIGHTEST_CLOUD_EDGE))


def _shows_a_cloud(survey: Survey, run: list[Deviant]) -> bool:
    """The beam falls or the sky rises, and another row bears it out."""
    kinds = survey.table.kind[[deviant.row for deviant in run]]
    is_brighter = np.array([_level(deviant) > 0 for deviant in run])
    is_sign = (kinds == Kind.H_SUN) | ((kinds == Kind.H_SKY) & is_brighter)
    return len(run) > 1 and bool(is_sign.any())


def _change(survey: Survey, run: list[Deviant]) -> float:
    """By the rows that tell of the light on the ground, or else by a fifth of the sky's change."""
    skies = (Kind.H_SKY, Kind.L_SKY)
    changes = [
        np.expm1(_level(deviant)) * (0.2 if survey.table.kind[deviant.row] in skies else 1.0)
        for deviant in run
    ]
    return min(float(np.abs(changes).max()), 1.0)


def spell_findings(day: LoggedDay, found: list[Spell]) -> Iterator[Finding]:
    """One finding for the spells that touch a pass or a target, and one note for the others."""
    is_target = day.standing & (day.observation_kinds == Kind.L_TARGET)
    passes = [overpass.time.timestamp() for overpass in day.overpasses]
    wanted = np.append(day.seconds[is_target], passes)
    matters = [bool(np.any((wanted >= s.start_s) & (wanted <= s.end_s))) for s in found]
    if touching := [spell for spell, it_does in zip(found, matters, strict=True) if it_does]:
        problem = f"{_spells_text(touching)} The errors of that time are widened."
        remedy = "If it clears, read the sun, the sky and the targets again."
        yield Finding(Code.CHANGING_SKY, Severity.USABLE, problem, remedy)
    if others := [spell for spell, it_does in zip(found, matters, strict=True) if not it_does]:
        yield Finding(Code.CHANGING_SKY, Severity.NOTE, _spells_text(others), "")


def _spells_text(found: list[Spell]) -> str:
    start, end = from_seconds(found[0].start_s), from_seconds(found[-1].end_s)
    pattern = "%H:%M" if start.date() == end.date() else "%Y-%m-%d %H:%M"
    how_often = "" if len(found) == 1 else f" {len(found)} times"
    return (
        f"The sky changed{how_often} between {start:{pattern}} and {end:{pattern}} UTC, by up to "
        f"{max(spell.change for spell in found):.0%}. That looks like cloud, and is no slip."
    )
