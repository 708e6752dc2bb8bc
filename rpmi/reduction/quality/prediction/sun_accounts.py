"""Accounts of a day in which the sun did not stand where clock and place put it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.ephemeris.sun import sun_position
from rpmi.records import Kind, Place
from rpmi.reduction.quality.prediction.day_model import Account, Cause, DayModel
from rpmi.reduction.quality.prediction.fitting import DayFit
from rpmi.reduction.quality.prediction.setting import Setting
from rpmi.reduction.quality.prediction.table import ReadingTable
from rpmi.reduction.quality.prediction.unknowns import Quantity, Unknowns, shared
from rpmi.reduction.series import nearest_in_time

HOUR_S = 3600.0
CLOCK_SPREAD_S = 900.0  # how far a fit may move a clock's offset from the one that was tried

# The priors are our judgement. Summer time and a neighbouring zone are the commonest slips.
_NEAR_ZONE_LOG_PRIOR, _FAR_ZONE_LOG_PRIOR = -5.0, -6.5
_SLOW_CLOCK_LOG_PRIOR, _ANY_CLOCK_LOG_PRIOR = -6.0, -8.0
_LONGITUDE_LOG_PRIOR, _LATITUDE_LOG_PRIOR = -5.5, -6.5
_PLACE_OR_DATE_LOG_PRIOR = -7.0
_NOON_HEIGHT_SPREAD_DEG = 10.0

_TRIED_OFFSETS_S = np.arange(-12 * HOUR_S, 12 * HOUR_S + 1, HOUR_S / 2)
_MOST_OFFSETS_FITTED = 2
_ROUGH_ROUNDS = 5
_ROUGH_SCATTER = {Kind.H_SKY: 0.12, Kind.L_SKY: 0.5}
_ROUGH_SCATTER_OTHERWISE = 0.03
# A protractor is good to about this, unless it was misread, and then it may show anything.
_PROTRACTOR_SPREAD_DEG, _PROTRACTOR_MISREAD_SHARE, _MISREAD_SPAN_DEG = 0.8, 0.06, 60.0
_ZENITH_FOR_ELEVATION_SHARE = 0.02
_DISAGREEMENT_DEG = 2.0


def sun_accounts(as_logged: DayModel, place: Place) -> Iterator[Account]:
    """The wrong clocks and places that are worth a whole fit."""
    yield clock_account(place, 0.0, is_exact=False)
    for offset_s in _promising_offsets(as_logged, place):
        if offset_s % HOUR_S == 0:
            yield clock_account(place, offset_s, is_exact=True)
        yield clock_account(place, offset_s, is_exact=False)
    mirrored = replace(place, longitude=-place.longitude)
    if abs(place.longitude) > 1 and _is_daylight(as_logged.table, mirrored):
        mend = partial(_with_the_sun_of, mirrored, 0.0)
        yield Account(Cause.WRONG_LONGITUDE, _LONGITUDE_LOG_PRIOR, mend, place=mirrored)
    across_the_equator = replace(place, latitude=-place.latitude)
    if abs(place.latitude) > 1 and _is_daylight(as_logged.table, across_the_equator):
        mend = partial(_with_the_sun_of, across_the_equator, 0.0)
        yield Account(Cause.WRONG_LATITUDE, _LATITUDE_LOG_PRIOR, mend, place=across_the_equator)
    yield Account(
        Cause.WRONG_PLACE_OR_DATE, _PLACE_OR_DATE_LOG_PRIOR, extra_unknowns=_another_noon_height
    )


def clock_account(place: Place, offset_s: float, *, is_exact: bool) -> Account:
    """The true times are `offset_s` later. Unless it `is_exact`, the fit may move the offset."""
    mend = partial(_with_the_sun_of, place, offset_s)
    if is_exact:
        is_near = abs(offset_s) <= 2 * HOUR_S
        prior = _NEAR_ZONE_LOG_PRIOR if is_near else _FAR_ZONE_LOG_PRIOR
        return Account(
            Cause.WRONG_CLOCK, prior, mend, clock_offset_s=offset_s, is_near_zone=is_near
        )
    prior = _SLOW_CLOCK_LOG_PRIOR if abs(offset_s) < HOUR_S / 2 else _ANY_CLOCK_LOG_PRIOR
    unknown = partial(_further_offset, place, offset_s)
    return Account(Cause.WRONG_CLOCK, prior, mend, unknown, clock_offset_s=offset_s)


def equivalent_offset_s(place: Place) -> float:
    """The clock offset that moves the sun as the longitude's other sign does."""
    turn_deg = (-2 * place.longitude + 180) % 360 - 180
    return turn_deg * HOUR_S / 15


def protractor_log_likelihood(fit: DayFit) -> float:
    """How well the protractor's readings agree with the sun of a fitted account."""
    model, setting = fit.model, fit.model.setting
    place, seconds = model.account.place or setting.place, setting.sighting_seconds
    if place is None or not len(seconds):
        return 0.0
    columns = model.moves == Quantity.ZENITH_DEG
    weights = (model.by_row * model.by_band[0])[nearest_in_time(model.table.seconds, seconds)]
    weights = weights[:, columns]
    zenith = _zenith(seconds + model.account.clock_offset_s, place) + weights @ fit.state[columns]
    variance = np.sum(weights @ fit.covariance[np.ix_(columns, columns)] * weights, axis=1)
    return float(_protractor_agreement(setting.sighted_elevation_deg, zenith, variance))


def protractor_disagrees(setting: Setting) -> bool:
    if setting.place is None or not len(setting.sighting_seconds):
        return False
    elevation_deg = 90 - _zenith(setting.sighting_seconds, setting.place)
    return bool(np.abs(setting.sighted_elevation_deg - elevation_deg).max() > _DISAGREEMENT_DEG)


def _protractor_agreement(
    sighted_deg: FloatArray, zenith_deg: FloatArray, variance: FloatArray | float
) -> FloatArray:
    spread = np.sqrt(_PROTRACTOR_SPREAD_DEG**2 + variance)

    def density(gap_deg: FloatArray) -> FloatArray:
        return np.asarray(np.exp(-((gap_deg / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi)))

    likelihood = (
        density(sighted_deg - (90 - zenith_deg))
        + _ZENITH_FOR_ELEVATION_SHARE * density(sighted_deg - zenith_deg)
        + _PROTRACTOR_MISREAD_SHARE / _MISREAD_SPAN_DEG
    )
    return np.asarray(np.nansum(np.log(likelihood), axis=-1))


def _with_the_sun_of(place: Place, offset_s: float, table: ReadingTable) -> ReadingTable:
    return replace(table, zenith_deg=_zenith(table.reading_seconds + offset_s, place))


def _zenith(seconds: FloatArray, place: Place) -> FloatArray:
    return sun_position(seconds, place).zenith_deg


def _is_daylight(table: ReadingTable, place: Place) -> bool:
    return bool(np.all(_zenith(table.seconds, place) < 90))


def _further_offset(place: Place, offset_s: float, table: ReadingTable) -> list[Unknowns]:
    before, after = _zenith(table.seconds + offset_s + np.array([[-30.0], [30.0]]), place)
    flat = np.ones(table.log_value.shape[1])
    return [shared(Quantity.ZENITH_DEG, CLOCK_SPREAD_S * (after - before) / 60, flat)]


def _another_noon_height(table: ReadingTable) -> list[Unknowns]:
    """A wrong latitude or date lifts or lowers the sun's whole path, and a low sun a bit less."""
    zenith = table.zenith_deg[:, 0]
    by_row = np.column_stack([np.ones(len(table)), (zenith - zenith.min()) / 90])
    flat = np.full(table.log_value.shape[1], _NOON_HEIGHT_SPREAD_DEG)
    return [shared(Quantity.ZENITH_DEG, by_row, flat)]


def _promising_offsets(model: DayModel, place: Place) -> list[float]:
    """The offsets under which a steady, typical haze fits best, with only its depth and H0 free."""
    table = model.table
    zenith = _zenith(table.seconds + _TRIED_OFFSETS_S[:, None], place)
    is_daylight = (zenith < 90).all(axis=1)
    offsets, zenith = _TRIED_OFFSETS_S[is_daylight], zenith[is_daylight]
    if not len(offsets):
        return []
    cost = _rough_cost(model, zenith)
    if len(sighted_deg := model.setting.sighted_elevation_deg):
        then = _zenith(model.setting.sighting_seconds + offsets[:, None], place)
        cost -= _protractor_agreement(sighted_deg, then, _DISAGREEMENT_DEG**2)
    cost += np.where(offsets % HOUR_S == 0, 0.0, 1.5) + np.abs(offsets) / (8 * HOUR_S)
    best: list[float] = offsets[np.argsort(cost)[:_MOST_OFFSETS_FITTED]].tolist()
    return [offset_s for offset_s in best if offset_s != 0]


def _rough_cost(model: DayModel, zenith_deg: FloatArray) -> FloatArray:
    """Minus the log probability of the rows' mean levels, for each row of `zenith_deg`."""
    table, trials = model.table, len(zenith_deg)
    scatter = np.array([_ROUGH_SCATTER.get(Kind(k), _ROUGH_SCATTER_OTHERWISE) for k in table.kind])
    spreads = np.array([np.hypot(model.setting.h0_shared_spread, 0.02), 1.1])
    if not model.setting.h0_is_known:
        spreads[0] = 3.0
    quantities = np.zeros((len(Quantity), 2, trials, *table.log_value.shape))
    quantities[Quantity.ZENITH_DEG] = (zenith_deg - table.zenith_deg[:, 0])[..., None]
    state, step = np.zeros((trials, 2)), 0.01  # the gain and the depth, in units of their spreads
    for round_number in range(_ROUGH_ROUNDS + 1):
        depth = spreads[1] * (state[:, 1] + np.array([[0.0], [step]]))
        quantities[Quantity.LOG_AEROSOL_DEPTH] = depth[..., None, None]
        gaps = np.nanmean(table.log_value - model.predict_from(quantities, table), axis=-1)
        residual = (gaps[0] - spreads[0] * state[:, :1]) / scatter
        if round_number == _ROUGH_ROUNDS:
            break
        slopes = np.stack([np.full_like(gaps[0], spreads[0]), (gaps[0] - gaps[1]) / step], axis=-1)
        slopes /= scatter[:, None]
        weighted = slopes * (4 / (3 + residual**2))[..., None]
        curvature = weighted.swapaxes(1, 2) @ slopes + np.eye(2)
        pull = np.sum(weighted * residual[..., None], axis=1) - state
        state += np.clip(np.linalg.solve(curvature, pull[..., None])[..., 0], -1.5, 1.5)
    return np.asarray(2 * np.log1p(residual**2 / 3).sum(axis=1) + np.sum(state**2, axis=1) / 2)
