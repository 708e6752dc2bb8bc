"""Amending a session. Each change is a new row with its reason; nothing is overwritten."""

from dataclasses import replace

import click

from rpmi.cli.access import amending, observation_with, reading, writing
from rpmi.cli.options import (
    db_option,
    details_options,
    given,
    optional_reason_option,
    reason_option,
    session_option,
)
from rpmi.cli.output import say, warn
from rpmi.cli.sessions import answering
from rpmi.core import RpmiError
from rpmi.formats.cells.durations import parse_duration
from rpmi.procedure import taking_back
from rpmi.procedure.clock_policy import clock_correction
from rpmi.procedure.places import details_from, settle_edit
from rpmi.procedure.reasons import exclusion_event
from rpmi.procedure.retyping import retyped
from rpmi.records import Event, EventKind
from rpmi.records.stamps import utc_now
from rpmi.reduction import load_day

_reading_argument = click.argument("reading_id", type=int, metavar="READING")


@click.group("session")
@db_option
def session_command() -> None:
    """Amend a session. The raw readings stay as they were taken.

    READING is an id from `rpmi readings`.

    \b
    Example:
      rpmi session note "Thin cirrus in the west"
    """


@session_command.command()
@click.option("--instrument", metavar="ID", help="The instrument that really took the readings.")
@details_options()
@session_option
@db_option
def edit(instrument: str | None, session_id: int | None, **options: str | None) -> None:
    """Change the instrument, the site, the place or the weather. An empty value clears one.

    \b
    Example:
      rpmi session edit --pressure-hpa 985 --cloud "none"
    """
    if instrument is None and not given(options):
        raise RpmiError("Nothing to change. See: rpmi session edit --help")
    said, warnings = [], []
    with amending(session_id) as (logbook, log):
        if instrument is not None:
            said += taking_back.change_instrument(logbook, log.session.id, instrument)
        if given(options):
            details = details_from(logbook, given(options), log.details)
            logbook.add(log.session.id, [details.following(log.details)])
            said.append(f"Session {log.session.id} changed.")
            warnings += settle_edit(logbook, log.details, load_day(logbook, log.session.id))
    say(*said)
    warn(warnings)


@session_command.command()
@optional_reason_option
@session_option
@db_option
def withdraw(reason: str, session_id: int | None) -> None:
    """Take a session out of all listings and results, with the calibrations made from it.

    Nothing is deleted. `rpmi sessions --withdrawn` lists it.

    \b
    Example:
      rpmi session withdraw --reason "typed from the wrong sheet"
    """
    with amending(session_id) as (logbook, log):
        said = taking_back.withdraw_session(logbook, log.session.id, reason)
    say(*said)


@session_command.command()
@optional_reason_option
@click.option(
    "--session", "session_id", type=int, metavar="ID", help="[default: the one withdrawn last]"
)
@db_option
def restore(reason: str, session_id: int | None) -> None:
    """Bring a withdrawn session back, with the calibrations made from it.

    \b
    Example:
      rpmi session restore
    """
    with reading() as logbook:  # so that a wrong path does not leave an empty logbook behind
        session = taking_back.session_to_restore(logbook, session_id)
    with writing() as logbook:
        say(*taking_back.restore_session(logbook, session.id, reason))


@session_command.command()
@click.option("--offset", required=True, metavar="SPAN", help="True less logged time: 90, -2m, 1h.")
@click.option("--first", type=int, metavar="READING", help="[default: from the start]")
@click.option("--last", type=int, metavar="READING", help="[default: to the end]")
@reason_option
@session_option
@db_option
def clock(
    offset: str, first: int | None, last: int | None, reason: str, session_id: int | None
) -> None:
    """Correct a wrong clock. This replaces any earlier offset of those readings; 0 undoes it.

    \b
    Example:
      rpmi session clock --offset -2m --reason "two minutes ahead of the GPS"
    """
    seconds = parse_duration(offset, "--offset")
    with amending(session_id) as (logbook, log):
        first_observation = None if first is None else observation_with(log, first)
        last_observation = None if last is None else observation_with(log, last)
        event = clock_correction(
            log, utc_now(), seconds, reason, first_observation, last_observation
        )
        logbook.add(log.session.id, [event])
    say(f"Session {log.session.id}: {seconds:+g} s is added to the logged times.")


@session_command.command()
@click.argument("text")
@click.option("--reading", "reading_id", type=int, metavar="READING", help="[default: the session]")
@session_option
@db_option
def note(text: str, reading_id: int | None, session_id: int | None) -> None:
    """Add a note.

    \b
    Example:
      rpmi session note "Footprints on the panel" --reading 5
    """
    with amending(session_id) as (logbook, log):
        subject = None if reading_id is None else observation_with(log, reading_id).uid
        logbook.add(log.session.id, [Event(utc_now(), EventKind.NOTE, text, subject=subject)])
    say("Noted.")


@session_command.command()
@_reading_argument
@reason_option
@click.option("--undo", is_flag=True, help="Use it again.")
@session_option
@db_option
def exclude(reading_id: int, reason: str, undo: bool, session_id: int | None) -> None:
    """Leave a reading's whole observation out of all results.

    \b
    Example:
      rpmi session exclude 5 --reason "bird in the beam"
    """
    with amending(session_id) as (logbook, log):
        subject = observation_with(log, reading_id).uid
        logbook.add(log.session.id, [exclusion_event(utc_now(), subject, reason, undo)])
    say(f"The observation with reading {reading_id} is {'used again' if undo else 'left out'}.")


@session_command.command()
@_reading_argument
@click.option("--indication", metavar="NUMBER", help="What the needle really showed.")
@click.option("--target", metavar="NAME", help="What was really aimed at.")
@reason_option
@session_option
@db_option
def correct(
    reading_id: int, indication: str | None, target: str | None, reason: str, session_id: int | None
) -> None:
    """Correct a mistyped reading or name, in a new observation that replaces the old.

    \b
    Example:
      rpmi session correct 1 --indication 4.31 --reason "misread the paper"
    """
    with amending(session_id) as (logbook, log):
        old = observation_with(log, reading_id)
        band = next(reading.band for reading in old.readings if reading.id == reading_id)
        day = load_day(logbook, log.session.id)
        aim = old.aim if target is None else replace(old.aim, target=target)
        new = retyped(day, old, given({band: indication}), aim, reason)
        logbook.add(log.session.id, [new])
    say(f"Corrected. Reading {reading_id} stays in the logbook, flagged as replaced.")


session_command.add_command(answering.mend)
session_command.add_command(answering.confirm)
