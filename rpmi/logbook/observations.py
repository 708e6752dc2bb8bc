"""Observations and their readings in SQL. Written out in full, since this is the hot path."""

from collections import defaultdict
from datetime import datetime
from functools import cache
from operator import itemgetter

from sqlite_utils import Database

from rpmi.logbook.rows import storable, time_text
from rpmi.records import Aim, Kind, MeterFault, Observation, Origin, Reading

_OBSERVATION = (
    "uid, time, kind, target, view_zenith_deg, relative_azimuth_deg, origin, sun_elevation_deg, "
    "note, replaces"
)
_READING = (
    "band, time, indication, range, zero, zero_drift, scatter, samples, over_range, meter_fault"
)
_INSERT_OBSERVATION = (
    f"INSERT INTO observations (session_id, band_count, {_OBSERVATION}) VALUES ({'?,' * 11}?)"
)
_INSERT_READING = f"INSERT INTO readings (observation_id, {_READING}) VALUES ({'?,' * 10}?)"


def insert_observation(db: Database, session_id: int, observation: Observation) -> None:
    """Add the rows of an observation and its readings, within the caller's transaction."""
    aim, time = observation.aim, time_text(observation.time)
    row = (
        session_id,
        len(observation.readings),
        observation.uid,
        time,
        aim.kind.value,
        storable(aim.target),
        aim.view_zenith_deg,
        aim.relative_azimuth_deg,
        observation.origin.value,
        observation.sun_elevation_deg,
        storable(observation.note),
        observation.replaces,
    )
    parent = db.conn.execute(_INSERT_OBSERVATION, row).lastrowid
    # fmt: off
    db.conn.executemany(_INSERT_READING, [
        (parent, r.band, time if r.time is observation.time else time_text(r.time), r.indication,
         r.range, r.zero, r.zero_drift, r.scatter, r.samples, r.over_range, r.meter_fault)
        for r in observation.readings
    ])
    # fmt: on


def select_observations(db: Database, session_id: int, uid: str | None = None) -> list[Observation]:
    """A session's observations in the order logged, or just the one with that `uid`."""
    where = "session_id = ? AND uid = ?" if uid else "session_id = ?"
    key = (session_id, uid) if uid else (session_id,)
    # A row's readings mostly share its time, and a day has few aims, so each is decoded once.
    time_of, aim_of, origin_of = cache(datetime.fromisoformat), cache(_aim), cache(Origin)
    readings = defaultdict(list)
    found = db.execute(
        f"SELECT id, observation_id, {_READING} FROM readings "
        f"WHERE observation_id IN (SELECT id FROM observations WHERE {where})",
        key,
    ).fetchall()
    found.sort(key=itemgetter(0))  # They are nearly in order, which SQLite's sort makes no use of.
    # The records' fields are passed by position, which is faster than by name.
    # fmt: off
    for number, parent, band, time, shown, scale, zero, drift, scatter, count, over, fault in found:
        readings[parent].append(Reading(
            band, time_of(time), shown, scale, zero, drift, scatter, count, bool(over), number,
            MeterFault(fault) if fault else None,
        ))
    rows = db.execute(f"SELECT id, {_OBSERVATION} FROM observations WHERE {where} ORDER BY id", key)
    return [
        Observation(
            time_of(time), aim_of(kind, target, zenith, azimuth), origin_of(origin),
            tuple(readings[number]), elevation, note, replaces, uid,
        )
        for number, uid, time, kind, target, zenith, azimuth, origin, elevation, note, replaces
        in rows
    ]
    # fmt: on


def _aim(kind: str, target: str, zenith_deg: float | None, azimuth_deg: float | None) -> Aim:
    return Aim(Kind(kind), target, zenith_deg, azimuth_deg)
