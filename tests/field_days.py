"""Whole field days under skies that 6S computed, with a real day's noise and drifting haze.

Nothing here uses rpmi's own atmosphere. Only the sun's position and the K factors come from rpmi.
"""

import csv
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from rpmi.core import air_mass
from rpmi.instruments.profiles import BUILT_IN
from rpmi.records import (
    Aim,
    Band,
    Calibrated,
    Calibration,
    Details,
    Kind,
    Observation,
    Origin,
    Overpass,
    Profile,
    Reading,
    Session,
    SessionLog,
)
from rpmi.reduction import Day
from rpmi.sun import sun_distance_au, sun_position

TABLE = Path(__file__).parent / "reference" / "sixs_skies.csv"
WAVELENGTHS_NM = (480, 560, 660, 750, 830, 950, 1650, 2200)
SURFACES = {
    "meadow": (0.04, 0.08, 0.05, 0.36, 0.45, 0.46, 0.25, 0.11),
    "gravel": (0.18, 0.22, 0.25, 0.27, 0.28, 0.28, 0.33, 0.30),
    "stubble": (0.10, 0.16, 0.22, 0.30, 0.34, 0.38, 0.45, 0.32),
    "asphalt": (0.07, 0.08, 0.085, 0.09, 0.095, 0.10, 0.12, 0.13),
    "sand": (0.22, 0.33, 0.44, 0.49, 0.51, 0.52, 0.60, 0.55),
    "pond": (0.05, 0.06, 0.035, 0.018, 0.012, 0.008, 0.004, 0.003),
}
# Standard deviations of a reading: what its bands share, and each band's own.
NOISE = {
    Kind.H_SUN: (0.004, 0.004),
    Kind.H_SKY: (0.015, 0.008),
    Kind.H_GLOBAL: (0.008, 0.004),
    Kind.L_SKY: (0.04, 0.015),
    Kind.L_PANEL: (0.008, 0.005),
    Kind.L_TARGET: (0.008, 0.005),
}
TM_BANDS = {"1": (485, 70), "2": (560, 80), "3": (660, 60), "4": (830, 140)}
TM_BANDS |= {"5": (1650, 200), "7": (2215, 270)}
TABLE_GROUND = 0.2  # under the table's sky radiance and top of the atmosphere


class Sky:
    """One atmosphere of the table, at any air mass and haze."""

    def __init__(self, rows):
        self.head = rows[0]
        self.bands = list(dict.fromkeys(row["band"] for row in rows))
        self.masses = np.array(sorted({float(row["air_mass"]) for row in rows}))
        self.hazes = sorted({float(row["aod_factor"]) for row in rows})
        self._rows = rows

    def column(self, name):
        """By band, air mass and haze."""
        values = np.array([float(row[name]) for row in self._rows])
        return values.reshape(len(self.bands), len(self.masses), len(self.hazes))

    def at(self, name, mass, haze):
        logs = np.log(self.column(name))
        scale = self.masses[:, None] if name == "beam" else 1.0
        share = (haze - self.hazes[0]) / (self.hazes[1] - self.hazes[0])
        at_haze = (logs / scale) @ [1 - share, share]
        curve = np.polyfit(np.log(self.masses), at_haze.T, len(self.masses) - 1)
        return np.exp(np.polyval(curve, np.log(mass)) * (mass if name == "beam" else 1.0))


@cache
def skies():
    by_atmosphere = defaultdict(list)
    with TABLE.open(newline="") as file:
        for row in csv.DictReader(file):
            by_atmosphere[row["atmosphere"]].append(row)
    return [Sky(rows) for rows in by_atmosphere.values()]


@dataclass(frozen=True)
class FieldDay:
    """A day as it was logged, and the truth about it."""

    profile: Profile
    details: Details
    overpass: Overpass
    observations: tuple
    calibrations: tuple
    reflectances: dict
    """By target, for each band."""
    toa_reflectance: np.ndarray
    """What the satellite sees of `TABLE_GROUND`, by band."""
    h0: np.ndarray
    """As the unit would read it."""
    unshaded: dict = field(default_factory=dict)
    """By `uid`, what the meter would have shown at that moment for H_global."""

    def reduced(self):
        started = self.observations[0].time
        session = Session(instrument=self.profile.id, origin=Origin.MANUAL, started=started)
        log = SessionLog(session, (self.details, self.overpass, *self.observations))
        return Day(log, self.profile, self.calibrations)

    def with_row(self, index, observation):
        rows = list(self.observations)
        rows[index] = observation
        return replace(self, observations=tuple(rows))


def typed(observation, indications):
    """The observation with other indications, to the three digits that a needle gives."""
    readings = tuple(
        replace(reading, indication=float(f"{value:.3g}"))
        for reading, value in zip(observation.readings, indications, strict=True)
    )
    return replace(observation, readings=readings)


def indications(observation):
    return np.array([reading.indication for reading in observation.readings])


def field_day(seed, repeats=(2, 3), noise=1.0, langley=None, more_sun=0):
    """`repeats` are the numbers of looks at each target to draw from."""
    random = np.random.default_rng(seed)
    sky = skies()[random.integers(len(skies()))]
    profile = _profile(sky, random)
    details, noon = _site(sky, random)
    has_langley = random.random() < 0.75 if langley is None else langley
    plan, pass_time = _plan(details, noon, random, has_langley, random.choice(repeats), more_sun)
    world = _World(sky, profile, details, pass_time, random, noise)

    observations, unshaded = [], {}
    for time, aim in plan:
        observation = world.observe(time, aim)
        observations.append(observation)
        unshaded[observation.uid] = indications(world.observe(time, Aim(Kind.H_GLOBAL)))
    first_at_the_pass = next(i for i, (_, aim) in enumerate(plan) if aim.kind is Kind.H_SKY) - 1
    if random.random() < 0.5:
        row = observations[first_at_the_pass]
        elevation = round(2 * (90 - world.zenith(row.time) + random.normal(0, 0.4))) / 2
        observations[first_at_the_pass] = replace(row, sun_elevation_deg=elevation)

    known = {"grey": (Calibrated.PANEL, world.reflectances["grey"], 0.008)}
    if not has_langley:
        known[profile.id] = (Calibrated.INSTRUMENT, world.h0_as_read, 0.008)
    calibrations = tuple(
        Calibration(
            of=of,
            name=name,
            date=noon.date() - timedelta(days=20),
            by_band=dict(zip(profile.band_names, world.scattered(values, error), strict=True)),
        )
        for name, (of, values, error) in known.items()
    )
    toa = sky.at("toa_reflectance", float(air_mass(world.zenith(pass_time))), 1.0)
    rows, overpass = tuple(observations), Overpass(time=pass_time)
    truth = world.reflectances
    return FieldDay(
        profile, details, overpass, rows, calibrations, truth, toa, world.h0_as_read, unshaded
    )


def _profile(sky, random):
    if sky.head["sensor"] == "landsat5-mss":
        return BUILT_IN[str(random.choice(["100", "101", "102", "103"]))]
    h0 = sky.column("h0")[:, 0, 0]
    bands = [
        Band(name, 1.0, 1.0, *TM_BANDS[name], float(value))
        for name, value in zip(sky.bands, h0, strict=True)
    ]
    return Profile(id="six-bands", bands=tuple(bands), sky_factor=1.0, sensor="landsat5-tm")


def _site(sky, random):
    is_south = random.random() < 0.2
    day = date(2024, 3, 25) + timedelta(days=int(random.integers(180)) + (183 if is_south else 0))
    longitude = round(random.uniform(-125, 150), 2)
    details = Details(
        latitude=round(random.uniform(30, 50) * (-1 if is_south else 1), 2),
        longitude=longitude,
        elevation_m=float(sky.head["elevation_m"]),
        pressure_hpa=round(float(sky.head["pressure_hpa"])) if random.random() < 0.7 else None,
    )
    noon = datetime(day.year, day.month, day.day, 12, tzinfo=UTC)
    return details, noon - timedelta(minutes=round(4 * longitude))


def _plan(details, noon, random, has_langley, repeats, more_sun):
    """The times and aims of the readings, and the time of the pass."""
    minutes = np.arange(-480, 0)
    zenith = sun_position(noon.timestamp() + 60 * minutes, details.place).zenith_deg
    masses = np.where(zenith < 88, air_mass(np.minimum(zenith, 88)), 99)
    run = [minutes[np.argmax(masses <= m)] for m in np.geomspace(5.7, 2.1, random.integers(7, 13))]
    pass_minute = max(int(random.uniform(-130, -60)), run[-1] + 30)
    plan = [(minute, Aim(Kind.H_SUN)) for minute in run] if has_langley else []
    for index, minute in enumerate(np.linspace(run[-1] + 1, pass_minute - 10, more_sun)):
        plan.append((minute, Aim((Kind.H_SUN, Kind.H_GLOBAL)[index % 2])))
    before = [Aim(Kind.H_SUN), Aim(Kind.H_SKY), Aim(Kind.H_GLOBAL), Aim(Kind.L_SKY, "", 66, 180)]
    plan += [(pass_minute - 6 + 1.4 * step, aim) for step, aim in enumerate(before)]
    names = [str(name) for name in random.choice(list(SURFACES), 3, replace=False)]
    ground = [Aim(Kind.L_PANEL, "grey")]
    ground += [Aim(Kind.L_TARGET, name) for name in names for _ in range(repeats)]
    ground += [Aim(Kind.L_TARGET, "surround")] * repeats
    plan += list(zip(np.linspace(0.5, 8, len(ground)) + pass_minute, ground, strict=True))
    plan += [(pass_minute + 9, Aim(Kind.H_SUN)), (pass_minute + 10.5, Aim(Kind.H_SKY))]

    def at(minute):
        return noon + timedelta(seconds=round(60 * float(minute)))

    return [(at(minute), aim) for minute, aim in plan], at(pass_minute)


class _World:
    """The true light of one day, and an instrument with its own errors."""

    def __init__(self, sky, profile, details, pass_time, random, noise):
        self.sky, self.profile, self.details = sky, profile, details
        self.pass_time, self.random, self.noise = pass_time, random, noise
        centres = [band.center_nm for band in profile.bands]
        self.reflectances = {
            name: np.interp(centres, WAVELENGTHS_NM, curve) * random.uniform(0.8, 1.2)
            for name, curve in SURFACES.items()
        }
        self.reflectances["surround"] = np.full(len(centres), TABLE_GROUND)
        self.reflectances["grey"] = np.full(len(centres), random.uniform(0.25, 0.6))
        self.h0 = sky.column("h0")[:, 0, 0]
        # A unit's K factors share an error of scale, and each has a smaller one of its own.
        nominal = np.array([band.h0 for band in profile.bands]) / self.h0
        scale = nominal * np.exp(random.normal(0, 0.04 if profile.built_in else 0.01))
        self.irradiance_gain = np.array(self.scattered(scale, 0.01))
        self.radiance_gain = np.array(self.scattered(self.irradiance_gain, 0.018))
        self.h0_as_read = self.h0 * self.irradiance_gain
        self.drift_per_hour = random.uniform(-0.04, 0.04)
        self.swell = (random.uniform(0, 0.02), random.uniform(1, 3), random.uniform(0, 2 * np.pi))

    def scattered(self, values, spread):
        return (values * np.exp(self.random.normal(0, spread, len(values)))).tolist()

    def zenith(self, time):
        return float(sun_position(time, self.details.place).zenith_deg)

    def haze(self, time):
        """The aerosol optical depth over that at the pass."""
        hours = (time - self.pass_time).total_seconds() / 3600
        height, period_h, phase = self.swell
        swell = height * (np.sin(2 * np.pi * hours / period_h + phase) - np.sin(phase))
        return 1 + self.drift_per_hour * hours + swell

    def light(self, time, aim):
        zenith = self.zenith(time)
        cosine, where = np.cos(np.radians(zenith)), (float(air_mass(zenith)), self.haze(time))
        h0 = self.h0 / float(sun_distance_au(time.timestamp())) ** 2
        beam = h0 * self.sky.at("beam", *where)
        over_black = beam * cosine + h0 * cosine * self.sky.at("sky_over_black", *where)
        level = over_black / (1 - TABLE_GROUND * self.sky.at("spherical_albedo", *where))
        if aim.kind is Kind.L_SKY:
            return h0 * cosine * self.sky.at("sky_reflectance", *where) / np.pi
        if aim.kind.has_target:
            return self.reflectances[aim.target] * level / np.pi
        return {Kind.H_SUN: beam, Kind.H_SKY: level - beam * cosine, Kind.H_GLOBAL: level}[aim.kind]

    def observe(self, time, aim):
        gain = self.radiance_gain if aim.kind.is_radiance else self.irradiance_gain
        factors = [self.profile.factor(aim.kind, band) for band in self.profile.bands]
        shared, own = (self.noise * spread for spread in NOISE[aim.kind])
        values = self.light(time, aim) * gain / factors * np.exp(self.random.normal(0, shared))
        readings = tuple(Reading(band, time, 0.0) for band in self.profile.band_names)
        return typed(Observation(time, aim, Origin.MANUAL, readings), self.scattered(values, own))
