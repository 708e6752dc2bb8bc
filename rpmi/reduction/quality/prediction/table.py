"""A day's readings as one table, with a row for each observation and a column for each band."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpmi.core.arrays import FloatArray
from rpmi.records import Band, Kind, Origin
from rpmi.reduction import uncertainty
from rpmi.reduction.calibration.in_force import value_in_band
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.series import IndexArray

BoolArray = NDArray[np.bool_]

# Our judgement: what stands in for a sun whose height nobody has given yet.
_USUAL_ZENITH_DEG, _USUAL_ZENITH_SPREAD_DEG = 50.0, 15.0
# A time that is noted to the minute moves the sun by about this much.
_ROUNDED_TIME_DEG = 0.1
# Half a step of the last of two digits, as a standard deviation, for a middling leading digit.
_TWO_DIGIT_NOISE = 0.015


@dataclass(frozen=True, eq=False)
class ReadingTable:
    """Rows run in order of time. Arrays with two axes run over rows and then bands."""

    observation: IndexArray
    """Each row's index among the day's observations."""
    kind: NDArray[np.str_]
    name: NDArray[np.str_]
    """The target's or the panel's name, without case or extra spaces."""
    seconds: FloatArray
    is_typed: BoolArray
    """A person read the needle and wrote it down, and so could slip in ways that a cable cannot."""
    is_confirmed: BoolArray
    zenith_error_deg: FloatArray
    view_zenith_deg: FloatArray
    relative_azimuth_deg: FloatArray
    indication: FloatArray
    """Less the zero. It is NaN where a band was not read or cannot be used."""
    log_value: FloatArray
    """The logarithm of the calibrated value at 1 AU, with NaN in the same places."""
    noise: FloatArray
    """The relative standard uncertainty that each reading brings along."""
    reading_seconds: FloatArray
    zenith_deg: FloatArray
    panel_reflectance: FloatArray
    """NaN except in the rows of a panel whose reflectance is known."""

    def __len__(self) -> int:
        return len(self.observation)

    def __getitem__(self, rows: Any) -> "ReadingTable":
        return ReadingTable(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def was_read(self) -> BoolArray:
        return np.isfinite(self.log_value)

    @property
    def sun_is_known(self) -> BoolArray:
        return self.zenith_error_deg < _USUAL_ZENITH_SPREAD_DEG

    @property
    def is_known_panel(self) -> BoolArray:
        return np.asarray(np.isfinite(self.panel_reflectance).any(axis=1))


def plain_name(name: str) -> str:
    return " ".join(name.casefold().split())


def reading_table(day: LoggedDay, bands: Sequence[Band]) -> ReadingTable:
    """The observations that stand and have a positive reading in one of `bands`."""
    readings, observations = day.all, day.observations
    column = np.full(len(readings), -1)
    for index, band in enumerate(bands):
        column[day.bands == band.name] = index
    # Readings that seem to be at night stay in, because a wrong clock may explain them.
    wanted = (column >= 0) & day.standing[readings.row] & (readings.value > 0)
    wanted &= ~day.over_range & ~day.no_light
    readings, column = readings[wanted], column[wanted]

    def spread_out(values: FloatArray, empty: FloatArray | float = np.nan) -> FloatArray:
        grid = np.full((len(observations), len(bands)), empty)
        grid[readings.row, column] = values
        return grid

    aims = [observation.aim for observation in observations]
    kind = day.observation_kinds
    names = {target: plain_name(target) for target in {aim.target for aim in aims}}
    name = np.array([names[aim.target] for aim in aims], dtype=str)
    indication = spread_out(day.net_indications[wanted])
    noise = spread_out(np.hypot(readings.noise, readings.zero_error) / readings.value, 0.0)
    zenith = spread_out(readings.zenith_deg)
    row_zenith = np.fmax.reduce(zenith, axis=1)
    sun_is_unknown = np.isnan(row_zenith)
    row_zenith[sun_is_unknown] = _USUAL_ZENITH_DEG
    typed = (Origin.MANUAL, Origin.SHEET)
    table = ReadingTable(
        observation=np.arange(len(observations)),
        kind=kind,
        name=name,
        seconds=day.seconds,
        is_typed=np.array([observation.origin in typed for observation in observations], bool),
        is_confirmed=np.array([seen.uid in day.confirmed for seen in observations], bool),
        zenith_error_deg=np.where(sun_is_unknown, _USUAL_ZENITH_SPREAD_DEG, _zenith_error(day)),
        view_zenith_deg=np.array([aim.view_zenith_deg for aim in aims], dtype=float),
        relative_azimuth_deg=np.array([aim.relative_azimuth_deg for aim in aims], dtype=float),
        indication=indication,
        log_value=spread_out(np.log(readings.value * readings.distance_au**2)),
        noise=np.hypot(noise, _rounding_noise(kind, indication)),
        reading_seconds=spread_out(readings.seconds, day.seconds[:, None]),
        zenith_deg=np.where(np.isnan(zenith), row_zenith[:, None], zenith),
        panel_reflectance=_panel_reflectances(day, bands, kind, name),
    )
    rows = np.flatnonzero(table.was_read.any(axis=1))
    return table[rows[np.argsort(table.seconds[rows], kind="stable")]]


def _zenith_error(day: LoggedDay) -> FloatArray:
    by_source = uncertainty.sun_angle_deg(day.details, day.sun_angle_age_s(day.seconds))
    return np.hypot(by_source, _ROUNDED_TIME_DEG)


def _rounding_noise(kind: NDArray[np.str_], indication: FloatArray) -> FloatArray:
    """More noise for each kind whose readings were all noted with only two digits."""
    leading = indication / 10 ** np.floor(np.log10(indication) - 1)
    has_third_digit = np.abs(leading - np.round(leading)) > 1e-6
    is_coarse = ~np.isin(kind, np.unique(kind[has_third_digit.any(axis=1)]))
    return np.where(is_coarse[:, None], _TWO_DIGIT_NOISE, 0.0)


def _panel_reflectances(
    day: LoggedDay, bands: Sequence[Band], kind: NDArray[np.str_], name: NDArray[np.str_]
) -> FloatArray:
    reflectance = np.full((len(kind), len(bands)), np.nan)
    is_panel = kind == Kind.L_PANEL
    for panel in np.unique(name[is_panel]).tolist():
        if calibration := day.calibrations.of_panel(panel, day.date):
            values = [value_in_band(calibration, day.profile, band) or None for band in bands]
            reflectance[is_panel & (name == panel)] = np.array(values, dtype=float)
    return reflectance


def thinned(table: ReadingTable, most_rows: int) -> IndexArray:
    """At most about `most_rows` rows, spread through the day, with the rarer kinds kept whole."""
    of_kinds = [np.flatnonzero(table.kind == kind) for kind in np.unique(table.kind)]
    chosen, room = [], most_rows
    for done, rows in enumerate(sorted(of_kinds, key=len)):
        count = min(len(rows), room // (len(of_kinds) - done))
        chosen.append(rows[np.linspace(0, len(rows) - 1, count).round().astype(int)])
        room -= count
    return np.sort(np.concatenate(chosen))
