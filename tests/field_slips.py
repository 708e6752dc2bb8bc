"""Slips to put into a simulated field day, and the scoring of what rpmi makes of them."""

from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import count

import numpy as np

from rpmi.core import RpmiError, surface_reflectance
from rpmi.instruments.profiles import BUILT_IN
from rpmi.procedure.review import Review
from rpmi.procedure.verdict import verdict
from rpmi.records import Aim, Calibrated, Kind
from rpmi.reduction.quality.flags import reading_flags
from tests.field_days import TABLE_GROUND, FieldDay, field_day, indications, typed


@dataclass(frozen=True)
class Slipped:
    day: FieldDay
    row: int | None = None
    causes: tuple = ()
    """For a slip of the whole day, the codes that name it."""


def _some_row(day, random, *kinds):
    rows = [i for i, row in enumerate(day.observations) if not kinds or row.aim.kind in kinds]
    return int(random.choice(rows))


def _retyped(day, row, values):
    changed = typed(day.observations[row], values)
    is_seen = np.abs(np.log(indications(changed) / indications(day.observations[row]))).max() > 0.1
    return Slipped(day.with_row(row, changed), row) if is_seen else None


def _scaled(day, row, factor):
    return _retyped(day, row, indications(day.observations[row]) * factor)


def _range_factor(random):
    return random.choice([10**0.5, 10.0]) ** random.choice([-1, 1])


def _some_band(day, random):
    return np.arange(len(day.profile.bands)) == random.integers(len(day.profile.bands))


def range_of_a_row(day, random):
    return _scaled(day, _some_row(day, random), _range_factor(random))


def range_of_a_band(day, random):
    return _scaled(day, _some_row(day, random), _range_factor(random) ** _some_band(day, random))


def bands_reversed(day, random):
    row = _some_row(day, random)
    return _retyped(day, row, indications(day.observations[row])[::-1])


def two_bands_swapped(day, random):
    row, first = _some_row(day, random), random.integers(len(day.profile.bands) - 1)
    values = indications(day.observations[row])
    values[[first, first + 1]] = values[[first + 1, first]]
    return _retyped(day, row, values)


def digits_swapped(day, random):
    row, band = _some_row(day, random), random.integers(len(day.profile.bands))
    values = indications(day.observations[row])
    digits = f"{values[band]:.2e}"
    values[band] = float(f"{digits[2]}.{digits[0]}{digits[3:]}")
    return _retyped(day, row, values) if digits[2] != "0" else None


def shade_forgotten(day, random):
    row = _some_row(day, random, Kind.H_SKY)
    return _retyped(day, row, day.unshaded[day.observations[row].uid])


def sun_past_the_shade(day, random):
    row = _some_row(day, random, Kind.H_SKY)
    shaded, share = indications(day.observations[row]), random.uniform(0.1, 0.6)
    return _retyped(day, row, shaded + share * (day.unshaded[day.observations[row].uid] - shaded))


def global_for_sun(day, random):
    row = _some_row(day, random, Kind.H_SUN)
    return _retyped(day, row, day.unshaded[day.observations[row].uid])


def sun_missed(day, random):
    return _scaled(day, _some_row(day, random, Kind.H_SUN), random.uniform(0.2, 0.85))


def panel_shaded(day, random):
    return _scaled(day, _some_row(day, random, Kind.L_PANEL), random.uniform(0.3, 0.85))


def diffuser_tilted(day, random):
    factor = random.uniform(1.12, 1.3) ** random.choice([-1, 1])
    return _scaled(day, _some_row(day, random, Kind.H_GLOBAL), factor)


def row_above_copied(day, random):
    row = max(_some_row(day, random), 1)
    return _retyped(day, row, indications(day.observations[row - 1]))


def target_logged_as_panel(day, random):
    row = _some_row(day, random, Kind.L_TARGET)
    observation = day.observations[row]
    if (
        np.abs(np.log(day.reflectances[observation.aim.target] / day.reflectances["grey"])).max()
        < 0.15
    ):
        return None
    return Slipped(day.with_row(row, replace(observation, aim=Aim(Kind.L_PANEL, "grey"))), row)


def _with_clock_moved(day, by):
    def moved(row):
        readings = tuple(replace(reading, time=reading.time + by) for reading in row.readings)
        return replace(row, time=row.time + by, readings=readings)

    overpass = replace(day.overpass, time=day.overpass.time + by)
    return replace(day, observations=tuple(map(moved, day.observations)), overpass=overpass)


def wrong_zone(day, random):
    by = timedelta(hours=int(random.choice([-2, -1, -1, 1, 1, 2])))
    return Slipped(_with_clock_moved(day, by), causes=("wrong_clock",))


def slow_clock(day, random):
    by = timedelta(minutes=int(random.integers(15, 40) * random.choice([-1, 1])))
    return Slipped(_with_clock_moved(day, by), causes=("wrong_clock",))


def longitude_sign(day, random):
    if abs(day.details.longitude) < 3:
        return None
    details = replace(day.details, longitude=-day.details.longitude)
    return Slipped(replace(day, details=details), causes=("wrong_longitude",))


def wrong_unit(day, random):
    """Only unit 100 differs from the others by more than a unit's own errors."""
    if not day.profile.built_in or len(day.calibrations) > 1:
        return None
    other = str(random.choice(["101", "102"])) if day.profile.id == "100" else "100"
    if day.profile.id == "103":
        other = "production"
    return Slipped(replace(day, profile=BUILT_IN[other]), causes=("wrong_instrument",))


def dirty_diffuser(day, random):
    """From the end of the Langley run, or all day on a calibrated unit."""
    factor, start = random.uniform(0.65, 0.9), day.overpass.time - timedelta(minutes=10)
    rows = [
        typed(row, indications(row) * factor) if row.time >= start else row
        for row in day.observations
    ]
    return Slipped(replace(day, observations=tuple(rows)), causes=("dirty_diffuser", "wrong_h0"))


def wrong_h0(day, random):
    if len(day.calibrations) < 2:
        return None
    factor = random.uniform(1.12, 1.3) ** random.choice([-1, 1])
    calibrations = tuple(
        replace(known, by_band={band: h0 * factor for band, h0 in known.by_band.items()})
        if known.of is Calibrated.INSTRUMENT
        else known
        for known in day.calibrations
    )
    return Slipped(replace(day, calibrations=calibrations), causes=("wrong_h0", "negative_depth"))


def range_all_day(day, random):
    factor = _range_factor(random)
    rows = tuple(typed(row, indications(row) * factor) for row in day.observations)
    return Slipped(replace(day, observations=rows), causes=("wrong_h0",))


def sea_level_pressure(day, random):
    if day.details.elevation_m < 600:
        return None
    details = replace(day.details, pressure_hpa=float(random.integers(1005, 1025)))
    return Slipped(replace(day, details=details), causes=("wrong_pressure",))


SLIPS = (
    range_of_a_row,
    range_of_a_band,
    bands_reversed,
    two_bands_swapped,
    digits_swapped,
    shade_forgotten,
    sun_past_the_shade,
    global_for_sun,
    sun_missed,
    panel_shaded,
    diffuser_tilted,
    row_above_copied,
    target_logged_as_panel,
    wrong_zone,
    slow_clock,
    longitude_sign,
    wrong_unit,
    dirty_diffuser,
    wrong_h0,
    range_all_day,
    sea_level_pressure,
)


def clouded(day, random):
    """The day with thin, uneven cloud before the sun for a few rows, or up to its end.

    The sky gains a half to nine tenths of what the beam loses on level ground.
    """
    first = int(random.integers(len(day.observations) - 1))
    rows = range(first, min(first + int(random.integers(2, 15)), len(day.observations)))
    loss, returned = random.uniform(0.1, 0.6), random.uniform(0.5, 0.9)
    reduced = day.reduced()
    sky_share = _sky_share(reduced)
    for row in rows:
        seen, lost = day.observations[row], loss * random.uniform(0.7, 1.3)
        gained = returned * lost * (1 - sky_share)
        factor = {
            Kind.H_SUN: 1 - lost,
            Kind.H_SKY: 1 + gained / sky_share,
            Kind.L_SKY: 1 + 0.5 * gained / sky_share,
        }.get(seen.aim.kind, 1 - lost * (1 - sky_share) + gained)
        day = day.with_row(row, typed(seen, indications(seen) * factor))
    return day, rows


def _sky_share(reduced):
    """H_sky over H_global near the pass, by band."""
    skies, totals = (reduced.all.value[reduced.kinds == kind] for kind in ("h_sky", "h_global"))
    return skies[: len(totals)] / totals


def slipped_day(slip, seed, **options):
    """The first day of that seed which the slip can befall."""
    random = np.random.default_rng([seed, 1])
    tries = (slip(field_day([seed, attempt], **options), random) for attempt in count())
    return next(filter(None, tries))


@dataclass(frozen=True)
class Outcome:
    grade: str
    codes: tuple
    flagged_rows: frozenset
    has_flagged_result: bool
    has_silent_reflectance: bool
    """An unflagged reflectance is out by over three uncertainties and 0.01."""
    export_error: float
    texts: tuple

    @property
    def is_silently_wrong(self):
        return self.has_silent_reflectance or (self.grade == "good" and self.export_error > 0.015)

    @property
    def is_clean(self):
        return self.grade == "good" and not self.flagged_rows and not self.has_flagged_result

    def names(self, slipped):
        if slipped.row is not None:
            return self.flagged_rows == {slipped.row}
        return self.grade != "good" and bool(set(slipped.causes) & set(self.codes))


def outcome(field_day):
    review = Review(field_day.reduced())
    day, found = review.day, verdict(review)
    flags = reading_flags(day, review.findings)
    rows = frozenset(int(row) for row, own in zip(day.all.row, flags, strict=True) if own)
    results = [
        found for found in review.reflectances if found.observation.aim.kind is Kind.L_TARGET
    ]
    column = {band: index for index, band in enumerate(day.profile.band_names)}

    def is_silent(result):
        truth = field_day.reflectances[result.observation.aim.target][column[result.band]]
        return not result.flags and abs(result.reflectance - truth) > 3 * result.uncertainty + 0.01

    return Outcome(
        found.grade.value,
        tuple(remark.finding.code.value for remark in found.remarks),
        rows,
        any(result.flags for result in results),
        any(map(is_silent, results)),
        _export_error(review, field_day),
        tuple(remark.text for remark in found.remarks),
    )


def _export_error(review, field_day):
    try:
        modelled = review.retrieved(review.overpasses_to_export[0]).modelled
    except RpmiError:
        return np.nan
    surfaces = [
        surface_reflectance(toa, band.coefficients)
        for toa, band in zip(field_day.toa_reflectance, modelled.values(), strict=True)
    ]
    return float(np.abs(np.array(surfaces) - TABLE_GROUND).max())
