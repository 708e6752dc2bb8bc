"""Answering the judge's findings from the command line."""

import click

from rpmi.cli.access import amending, observation_with
from rpmi.cli.options import db_option, optional_reason_option, reason_option, session_option
from rpmi.cli.output import say
from rpmi.core import RpmiError
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.mending import confirmations, take_suggestion
from rpmi.procedure.reasons import confirmation_events
from rpmi.procedure.verdict import verdict
from rpmi.records.stamps import utc_now
from rpmi.reduction.quality.findings import Finding

_finding_argument = click.argument("wanted", metavar="READING|CODE")


def _findings(session: FieldSession, wanted: str) -> list[Finding]:
    """The open findings on a reading's observation, or those with a code."""
    review = session.review
    if wanted.isdecimal():
        uid = observation_with(session.log, int(wanted)).uid
        found = [finding for finding in review.open_findings if uid in finding.subjects]
    else:
        on_exports = [remark.finding for remark in verdict(review).remarks]
        found = [finding for finding in review.open_findings + on_exports if finding.code == wanted]
    if not found:
        raise RpmiError(
            f"Session {session.log.session.id} has no open finding for {wanted}. See: rpmi verdict"
        )
    return found


@click.command()
@_finding_argument
@optional_reason_option
@session_option
@db_option
def mend(wanted: str, reason: str, session_id: int | None) -> None:
    """Take the correction that a finding suggests. Name one of its readings, or its code.

    \b
    Example:
      rpmi session mend wrong_range
    """
    with amending(session_id) as (logbook, log):
        session = FieldSession(logbook, log)
        found = _findings(session, wanted)
        suggesting = [finding for finding in found if finding.correction] or found
        if len({finding.subjects for finding in suggesting}) > 1:
            raise RpmiError(f"Several findings have the code {wanted}. Name a reading instead.")
        message = take_suggestion(session, suggesting[0], reason)
        if session.failure:
            raise session.failure
    say(message)


@click.command()
@_finding_argument
@reason_option
@session_option
@db_option
def confirm(wanted: str, reason: str, session_id: int | None) -> None:
    """Vouch for what a finding doubts, so that it is used. Name a reading, or a code.

    \b
    Example:
      rpmi session confirm wrong_range --reason "checked against the paper"
    """
    with amending(session_id) as (logbook, log):
        session = FieldSession(logbook, log)
        subjects = [uid for found in _findings(session, wanted) for uid in confirmations(found)]
        if wanted.isdecimal():
            subjects = [observation_with(log, int(wanted)).uid]
        logbook.add(log.session.id, confirmation_events(utc_now(), subjects, reason))
    say("Confirmed. Its readings are used again, and keep their flags.")
