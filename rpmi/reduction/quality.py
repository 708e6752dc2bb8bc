"""What is wrong with the readings: the objections, and the flags that follow from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpmi.records import EventKind, Kind, Origin, Reading
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.reflectance import Reflectance
from rpmi.reduction.series import STALE_AFTER_S
from rpmi.sun import sun_position

UNSTEADY_ABOVE = 0.02  # scatter over the reading
ZERO_DRIFT_ABOVE = 0.005  # of the range, within one reading
ZERO_OFFSET_ABOVE = 0.05  # of the range
PROTRACTOR_WITHIN_DEG = 2.0
CLOSURE_WITHIN = 0.05

_H0_MARGIN = 1.1
_NOISE_FLOOR = 0.002  # of the range; a faint target is not unsteady for showing it


@dataclass(frozen=True)
class Objection:
    subject: str
    """The `uid` of the observation or event that is objected to."""
    flag: str
    text: str
    bands: tuple[str, ...] = ()
    """Empty if it concerns them all."""


def objections(light: Daylight, found: Sequence[Reflectance]) -> list[Objection]:
    """Against the standing observations. `found` are the day's reflectances."""
    day = light.day
    raised = [
        *_of_readings(day),
        *_of_sun_angles(day),
        *_of_closure(light),
        *_of_reflectance(found),
    ]
    set_aside = day.replaced | day.excluded
    return [objection for objection in raised if objection.subject not in set_aside]


def _unsteady(reading: Reading) -> bool:
    allowed = UNSTEADY_ABOVE * abs(reading.indication - reading.zero)
    return (reading.scatter or 0) > max(allowed, _NOISE_FLOOR * (reading.range or 0))


def _zero_drifts(reading: Reading) -> bool:
    return reading.range is not None and (
        abs(reading.zero_drift) > ZERO_DRIFT_ABOVE * reading.range
        or abs(reading.zero) > ZERO_OFFSET_ABOVE * reading.range
    )


def _above_h0(day: Day) -> list[bool]:
    ceilings = {band.name: _H0_MARGIN * (band.h0 or np.inf) for band in day.profile.bands}
    at_1au = np.where(
        (day.kinds == Kind.H_SUN) & ~day.over_range, day.all.value * day.all.distance_au**2, 0
    )
    return [
        value > ceilings[r.band] for value, r in zip(at_1au.tolist(), day.readings, strict=True)
    ]


def _of_readings(day: Day) -> Iterator[Objection]:
    checks: tuple[tuple[str, Iterable[bool], str], ...] = (
        ("over_range", day.over_range, "Over range in band {}, so not used. Check aim and range."),
        ("no_light", day.no_light, "No sunlight in band {}, so not used. Check aim and cover."),
        (
            "above_h0",
            _above_h0(day),
            "H_sun is above H0 in band {}. Check the range and the figures.",
        ),
        (
            "unsteady",
            [_unsteady(reading) for reading in day.readings],
            "Unsteady in band {}. Hold still, or wait for the cloud to pass.",
        ),
        (
            "zero_drift",
            [_zero_drifts(reading) for reading in day.readings],
            "The zero is drifting in band {}. Shade the meter, let it settle and zero it.",
        ),
    )
    for flag, failed, text in checks:
        bands = defaultdict(list)
        for position in np.flatnonzero(np.asarray(failed)):
            bands[day.all.row[position]].append(day.readings[position].band)
        for row, names in bands.items():
            uid = day.observations[row].uid
            yield Objection(uid, flag, text.format(", ".join(names)), tuple(names))


def _of_sun_angles(day: Day) -> Iterator[Objection]:
    if day.details.place is None:
        return
    elevation = 90 - day.sun_zenith_deg(day.seconds)
    down, off = elevation <= 0, np.abs(day.protractor_deg - elevation) > PROTRACTOR_WITHIN_DEG
    if not (down | off).any():
        return
    source = "unit's own sun angle" if day.log.session.origin is Origin.DUMP else "protractor"
    remedy = wrong_sign(day) or "Check the level, the clock and its zone, and the place."
    for row in np.flatnonzero(down | off):
        uid = day.observations[row].uid
        if down[row]:
            yield Objection(uid, "sun_down", f"By clock and place the sun is down. {remedy}")
        else:
            yield Objection(
                uid,
                "protractor",
                f"The {source} reads {day.protractor_deg[row]:.1f}°, but clock and place give "
                f"{elevation[row]:.1f}°. {remedy}",
            )


def wrong_sign(day: Day) -> str | None:
    """A sentence, if the sun contradicts the longitude and agrees with its opposite."""
    place = day.details.place
    if place is None or not day.standing.any():
        return None
    seconds, protractor = day.seconds[day.standing], day.protractor_deg[day.standing]

    def contradictions(longitude: float) -> int:
        elevation = 90 - sun_position(seconds, replace(place, longitude=longitude)).zenith_deg
        return int(
            np.sum((elevation <= 0) | (np.abs(protractor - elevation) > PROTRACTOR_WITHIN_DEG))
        )

    if contradictions(place.longitude) and not contradictions(-place.longitude):
        return (
            f"The longitude's sign looks wrong: the sun fits {-place.longitude:g}, "
            f"not {place.longitude:g}. West is negative."
        )
    return None


def _of_closure(light: Daylight) -> Iterator[Objection]:
    gaps: dict[int, dict[str, float]] = defaultdict(dict)
    for band in light.day.profile.bands:
        measured = light.day.series(Kind.H_GLOBAL, band.name)
        summed = light.sun_and_sky(band, measured)
        if summed is not None:
            gap = measured.value / summed.value - 1
            for index in np.flatnonzero(
                (np.abs(gap) > CLOSURE_WITHIN) & (summed.age_s <= STALE_AFTER_S)
            ):
                gaps[measured.row[index]][band.name] = gap[index]
    for row, by_band in gaps.items():
        yield Objection(
            light.day.observations[row].uid,
            "closure",
            f"H differs from H_sun cos Z + H_sky by {max(by_band.values(), key=abs):+.0%} in band "
            f"{', '.join(by_band)}. Check level, shade and aim; or the light changed.",
            tuple(by_band),
        )


def _of_reflectance(found: Sequence[Reflectance]) -> Iterator[Objection]:
    outside: dict[str, dict[str, float]] = defaultdict(dict)
    for one in found:
        if not 0 <= one.reflectance <= 1:
            outside[one.observation.uid].setdefault(one.band, one.reflectance)
    for uid, by_band in outside.items():
        values = ", ".join(f"{value:.3g} in band {band}" for band, value in by_band.items())
        text = (
            f"Reflectance outside 0 to 1: {values}. Check the mode switch, the zero and the light."
        )
        yield Objection(uid, "outside_0_to_1", text, tuple(by_band))


def reading_flags(day: Day, raised: Sequence[Objection]) -> list[list[str]]:
    """The flags of each of `day.readings`."""
    against = defaultdict(list)
    for objection in raised:
        against[objection.subject].append(objection)
    accepted = {event.subject for event in day.log.events(EventKind.ACCEPTED)}
    flags = []
    for observation, offset in zip(day.observations, day.offsets, strict=True):
        uid = observation.uid
        conditions = {
            "emulated": Origin.EMULATED in (observation.origin, day.log.session.origin),
            "replaced": uid in day.replaced,
            "bad_aim": uid in day.badly_aimed,
            "excluded": uid in day.excluded,
            "clock_offset": offset != 0,
            "accepted": uid in accepted,
        }
        shared = [flag for flag, holds in conditions.items() if holds]
        for reading in observation.readings:
            own = [o.flag for o in against.get(uid, ()) if not o.bands or reading.band in o.bands]
            flags.append(shared + own)
    return flags


def summarise(raised: Sequence[Objection]) -> list[str]:
    """One line for each kind of objection."""
    by_flag = defaultdict(list)
    for objection in raised:
        by_flag[objection.flag].append(objection)
    return [
        f"{len(group)} observation(s) flagged {flag}. The first: {group[0].text}"
        for flag, group in by_flag.items()
    ]
