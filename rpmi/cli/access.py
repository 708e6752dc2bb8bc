"""Reaching the logbook that the command line names."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

import click

from rpmi.cli.output import say
from rpmi.core import RpmiError
from rpmi.formats.cells.details import parse_details
from rpmi.formats.cells.text import same_name
from rpmi.logbook import Logbook, default_path
from rpmi.procedure.places import moved_to
from rpmi.records import Details, Observation, SessionLog
from rpmi.reduction import Day, load_day

_ONE_DAYS_WORK = timedelta(hours=12)


def logbook_path() -> Path:
    path: Path = click.get_current_context().meta.get("db") or default_path()
    return path.expanduser()


def reading() -> Logbook:
    return Logbook(logbook_path(), read_only=True)


def writing() -> Logbook:
    return Logbook(logbook_path())


def day_of(session_id: int | None, newest_calibration: bool = False) -> Day:
    with reading() as logbook:
        return load_day(logbook, session_id, newest_calibration=newest_calibration)


def day_at(time: datetime | None, session_id: int | None, newest_calibration: bool = False) -> Day:
    """The session named; else the last, or its instrument's session of that time, if it has one."""
    if time and session_id is None:
        with reading() as logbook:
            last = logbook.session()
            own = [s for s in logbook.sessions() if s.instrument == last.instrument]
        near = [one for one in own if abs(one.started - time) < _ONE_DAYS_WORK]
        if near and near[-1] != last:
            session_id = near[-1].id
            say(f"Session {session_id} is the one of {time:%Y-%m-%d}.")
    return day_of(session_id, newest_calibration)


@contextmanager
def amending(session_id: int | None) -> Iterator[tuple[Logbook, SessionLog]]:
    with reading() as logbook:  # so that a wrong path does not leave an empty logbook behind
        session = logbook.session(session_id)
    with writing() as logbook, logbook.transaction():
        yield logbook, logbook.read(session.id)


def observation_with(log: SessionLog, reading_id: int) -> Observation:
    for observation in log.observations:
        if any(reading.id == reading_id for reading in observation.readings):
            return observation
    raise RpmiError(f"Session {log.session.id} has no reading {reading_id}. See: rpmi readings")


def details_from(logbook: Logbook, texts: Mapping[str, str], base: Details) -> Details:
    """`base`, moved to the remembered site that `texts` names, and then changed by `texts`."""
    for name, site in logbook.sites().items():
        if same_name(name, texts.get("site", "")):
            base, texts = moved_to(base, site), {**texts, "site": name}
    return parse_details(texts, base)
