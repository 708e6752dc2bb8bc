"""Checking a unit's firmware against the protocol."""

import click

from rpmi.cli.options import db_option
from rpmi.cli.output import printable
from rpmi.core import RpmiError
from rpmi.instruments.conformance import booted_link, play_transcripts
from rpmi.instruments.meter_checks import check_meter
from rpmi.records import MeterFault

_RESULTS = {True: "FAIL", False: "pass", None: "skip"}  # by whether the fault was found


@click.command("conform")
@click.option("--port", required=True, metavar="PORT", help="A device name or a pyserial URL.")
@db_option
def conform_command(port: str) -> None:
    """Play the protocol's transcripts against a unit, then check its zero and its settling.

    Aim the unit at a steady light first. Exits 1 if it fails any check.

    \b
    Example:
      rpmi conform --port /dev/ttyUSB0
    """
    failed = []
    with booted_link(port) as link:
        for outcome in play_transcripts(link):
            if outcome.failure:
                failed.append(outcome.transcript)
                _show("FAIL", outcome.transcript, outcome.failure)
            else:
                _show("pass", outcome.transcript, f"{outcome.exchanges} exchanges")
        if failed:
            for fault in MeterFault:
                _show("skip", fault, "it is judged once the transcripts pass")
            raise RpmiError(f"{port} fails {len(failed)} transcript(s).")
        for check in check_meter(link):
            if check.found:
                failed.append(check.fault)
            _show(_RESULTS[check.found], check.fault, check.evidence)
    if failed:
        raise RpmiError(f"{port} fails {' and '.join(failed)}.")


def _show(result: str, name: str, detail: str) -> None:
    click.echo(printable(f"{result}  {name}: {detail}"))
