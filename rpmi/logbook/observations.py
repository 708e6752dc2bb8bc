"""Observations and their readings in SQL. Written out in full, since this is the hot path."""

from collections import defaultdict
from datetime import datetime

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
    aim = observation.aim
    row = (
        session_id,
        len(observation.readings),
        observation.uid,
        time_text(observation.time),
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
        (parent, r.band, time_text(r.time), r.indication, r.range, r.zero, r.zero_drift, r.scatter,
         r.samples, r.over_range, r.meter_fault)
        for r in observation.readings
    ])
    # fmt: on


def select_observations(db: Database, session_id: int, uid: str | None = None) -> list[Observation]:
    """A session's observations in the order logged, or just the one with that `uid`."""
    where, key = "session_id = ?", (session_id, *([uid] if uid else []))
    where += " AND uid = ?" if uid else ""
    readings = defaultdict(list)
    for number, parent, band, time, *values, over_range, fault in db.execute(
        f"SELECT id, observation_id, {_READING} FROM readings "
        f"WHERE observation_id IN (SELECT id FROM observations WHERE {where}) ORDER BY id",
        key,
    ):
        indication, scale, zero, drift, scatter, samples = values
        taken = datetime.fromisoformat(time)
        readings[parent].append(
            Reading(
                band,
                taken,
                indication,
                scale,
                zero,
                drift,
                scatter,
                samples,
                bool(over_range),
                number,
                MeterFault(fault) if fault else None,
            )
        )
    rows = db.execute(f"SELECT id, {_OBSERVATION} FROM observations WHERE {where} ORDER BY id", key)
    observations = []
    for number, name, time, kind, target, zenith, azimuth, origin, *rest in rows:
        aim, taken = Aim(Kind(kind), target, zenith, azimuth), datetime.fromisoformat(time)
        elevation, note, replaces = rest
        own = tuple(readings[number])
        observations.append(
            Observation(taken, aim, Origin(origin), own, elevation, note, replaces, name)
        )
    return observations
