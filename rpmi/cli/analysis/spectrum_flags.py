"""Flagging a field spectrum, and vouching for one."""

import click

from rpmi.cli.access import amending
from rpmi.cli.analysis.field_spectra import spectra_named
from rpmi.cli.options import db_option, reason_option, session_option
from rpmi.cli.output import say
from rpmi.procedure.reasons import flag_event
from rpmi.records.stamps import utc_now
from rpmi.reduction.spectra.standing import name_of, names_text

_spectrum_argument = click.argument("name", metavar="SPECTRUM")


def _log_flags(name: str, reason: str, session_id: int | None, undo: bool) -> str:
    with amending(session_id) as (logbook, log):
        spectra = spectra_named(log, name)
        events = [flag_event(utc_now(), spectrum.key, reason, undo) for spectrum in spectra]
        logbook.add(log.session.id, events)
    return names_text(map(name_of, spectra))


@click.command("flag")
@_spectrum_argument
@reason_option
@session_option
@db_option
def flag_command(name: str, reason: str, session_id: int | None) -> None:
    """Keep a doubtful spectrum out of its target's mean. Name it by number, target or file.

    \b
    Example:
      rpmi spectrum flag meadow --reason "a cloud came over"
    """
    say(f"Flagged: {_log_flags(name, reason, session_id, undo=False)}.")


@click.command("unflag")
@_spectrum_argument
@reason_option
@session_option
@db_option
def unflag_command(name: str, reason: str, session_id: int | None) -> None:
    """Vouch for a spectrum, so that it counts despite your flag or any finding on it.

    \b
    Example:
      rpmi spectrum unflag meadow --reason "the cloud missed the sun"
    """
    say(f"Vouched for, despite any finding: {_log_flags(name, reason, session_id, undo=True)}.")
