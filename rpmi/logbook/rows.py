"""Records as rows, and back. Columns are named after the records' fields."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from datetime import UTC, date, datetime
from typing import Any, TypeVar

from rpmi.logbook.packing import packed, unpacked
from rpmi.records import (
    AirSample,
    Amendment,
    AmendmentKind,
    Band,
    Calibrated,
    Calibration,
    Details,
    Event,
    EventKind,
    FieldSpectrum,
    Origin,
    Overpass,
    Platform,
    Position,
    Profile,
    SensorCheck,
    Session,
    Site,
    WaterQuality,
)
from rpmi.records.points import Points

FlatRecord = (
    Session
    | Details
    | Event
    | Overpass
    | Calibration
    | Site
    | Position
    | SensorCheck
    | FieldSpectrum
    | Amendment
    | WaterQuality
    | AirSample
)
Flat = TypeVar("Flat", bound=FlatRecord)

TABLES: Mapping[type, str] = {
    Session: "sessions",
    Details: "details",
    Event: "events",
    Overpass: "overpasses",
    Calibration: "calibrations",
    Site: "sites",
    SensorCheck: "sensor_checks",
    Position: "positions",
    FieldSpectrum: "spectra",
    Amendment: "amendments",
    WaterQuality: "waters",
    AirSample: "air_samples",
}


def _pairs(text: str) -> tuple[tuple[float, ...], ...]:
    return () if text == "[]" else tuple(map(tuple, json.loads(text)))


_DECODERS: Mapping[str, Callable[[Any], object]] = {
    **dict.fromkeys(("time", "started", "added"), datetime.fromisoformat),
    **dict.fromkeys(("marked", "cancelled", "emulated"), bool),
    **dict.fromkeys(("is_ratio", "timed_by_gps", "in_series"), bool),
    **dict.fromkeys(("by_band", "uncertainties"), json.loads),
    **dict.fromkeys(("mismatch", "stated_errors", "gaps", "saturated", "unlit"), _pairs),
    "spectrum": lambda stored: unpacked(stored) if isinstance(stored, bytes) else _pairs(stored),
    "date": date.fromisoformat,
    "origin": Origin,
    "kind": EventKind,
    "platform": Platform,
    "of": Calibrated,
    **dict.fromkeys(("sessions", "splices_nm"), lambda text: tuple(json.loads(text))),
}
_AMENDMENT_DECODERS = {**_DECODERS, "kind": AmendmentKind}
_WORKED_OUT = ("changed_from",)  # fields that have no column


def time_text(time: datetime) -> str:
    """A time as it is stored: ISO 8601 in UTC. One without a zone raises `ValueError`."""
    if time.tzinfo is None:
        raise ValueError(f"{time} has no time zone.")
    return time.astimezone(UTC).isoformat()


def _encode(value: object) -> object:
    if isinstance(value, str):
        return storable(value)
    if value is None or isinstance(value, (float, int)):
        return value
    if isinstance(value, datetime):
        return time_text(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Points):
        return packed(value)
    if isinstance(value, Mapping | tuple):
        return "[]" if value == () else json.dumps(value, allow_nan=False)
    return value


def storable(text: str) -> str:
    """The text in a form that SQLite takes.

    Arguments typed under a locale that is not UTF-8 carry surrogates, which SQLite refuses.
    """
    if text.isascii():
        return str(text)
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _columns(record_type: type[Any]) -> list[str]:
    return [field.name for field in fields(record_type) if field.name not in _WORKED_OUT]


def to_row(record: FlatRecord) -> dict[str, object]:
    """A record's values by column, without the `id`, which SQLite assigns."""
    held = vars(record)  # A spectrum's points are packed as they are held, not as they are read.
    return {name: _encode(held[name]) for name in _columns(type(record)) if name != "id"}


def from_row(record_type: type[Flat], row: Mapping[str, Any]) -> Flat:
    """The record of that type from its values by column."""
    decoders = _AMENDMENT_DECODERS if record_type is Amendment else _DECODERS
    values = {name: row[name] for name in _columns(record_type)}
    for name in values.keys() & decoders.keys():
        if values[name] is not None:
            values[name] = decoders[name](values[name])
    return record_type(**values)


def profile_to_json(profile: Profile) -> str:
    """A profile as it is stored. Equal profiles give the same text."""
    values = asdict(profile)
    for band in values["bands"]:
        if not band["response"]:  # The text is then that of earlier releases, which merges rely on.
            del band["response"]
    return json.dumps(values, sort_keys=True)


def profile_from_json(text: str) -> Profile:
    """The profile that `profile_to_json` wrote."""
    values = json.loads(text)
    if water := values.get("water_constants"):
        values["water_constants"] = tuple(water)
    for band in values["bands"]:
        band["response"] = tuple(map(tuple, band.get("response", ())))
    return Profile(**values | {"bands": tuple(Band(**band) for band in values["bands"])})
