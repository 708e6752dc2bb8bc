"""Blank field sheets."""

import click

from rpmi.cli.access import reading
from rpmi.cli.options import db_option
from rpmi.formats.sheet_layout import blank_sheet
from rpmi.reduction.library import find_profile
from rpmi.reports.blank_sheets import blank_pages


@click.command("sheet")
@click.option("--instrument", default="101", show_default=True, metavar="ID")
@click.option("--html", is_flag=True, help="As pages to print and fill in by hand.")
@db_option
def sheet_command(instrument: str, html: bool) -> None:
    """Print a blank field sheet, with the instrument's bands as columns.

    \b
    Example:
      rpmi sheet --instrument production
    """
    with reading() as logbook:
        profile = find_profile(logbook.profiles(), instrument)
    text = (
        blank_pages(profile).encode("ascii", "xmlcharrefreplace") if html else blank_sheet(profile)
    )
    click.echo(text, nl=False)
