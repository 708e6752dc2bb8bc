"""Checking a unit's firmware against the protocol."""

import click

from rpmi.cli.options import db_option
from rpmi.cli.output import printable
from rpmi.core import RpmiError
from rpmi.instruments.conformance import check_port


@click.command("conform")
@click.option("--port", required=True, metavar="PORT", help="A device name or a pyserial URL.")
@db_option
def conform_command(port: str) -> None:
    """Play the protocol's transcripts against a unit. Exits 1 if it fails any.

    \b
    Example:
      rpmi conform --port /dev/ttyUSB0
    """
    failed = 0
    for outcome in check_port(port):
        result = outcome.failure or f"{outcome.exchanges} exchanges"
        click.echo(
            printable(f"{'FAIL' if outcome.failure else 'pass'}  {outcome.transcript}: {result}")
        )
        failed += bool(outcome.failure)
    if failed:
        raise RpmiError(f"{port} fails {failed} transcript(s).")
