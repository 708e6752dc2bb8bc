"""Opening the app. It draws its first frame before anything slow is imported."""

import gc
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rpmi.cli.options import (
    PORT_HELP,
    db_option,
    fault_option,
    given,
    gps_option,
    logbook_path,
    orbits_option,
    place_options,
)

if TYPE_CHECKING:
    from rpmi.logbook import Logbook
    from rpmi.tui.launch import Launch


# Our judgement: new objects between collections, and the collections between deeper ones.
_APP_GC_THRESHOLDS = (10_000, 3, 3)


def _collect_garbage_often() -> None:
    """Each redrawn line leaves cycles, which `main`'s rare collections let pile up for hours."""
    gc.freeze()  # What is loaded stays, so no collection need look at it.
    gc.set_threshold(*_APP_GC_THRESHOLDS)


@click.command("log")
@click.option("--port", metavar="PORT", help=PORT_HELP)
@click.option("--manual", is_flag=True, help="Type what the needle shows.")
@click.option("--emulate", is_flag=True, help="Practise on an emulated instrument.")
@click.option(
    "--watch",
    type=click.Path(path_type=Path, readable=False),
    metavar="FOLDER",
    help="Log the spectra that a spectrometer's software saves there. It needs no radiometer.",
)
@click.option(
    "--instrument",
    metavar="ID",
    help="The unit read by eye or emulated, or one with its own driver.",
)
@click.option("--resume", is_flag=True, help="Go on with the last session, or with --session.")
@click.option("--session", "session_id", type=int, metavar="ID", help="Go on with this session.")
@place_options
@gps_option
@orbits_option
@click.option("--sunlight", is_flag=True, help="Start in black on white.")
@fault_option
@db_option
def log_command(
    port: str | None,
    manual: bool,
    emulate: bool,
    watch: Path | None,
    instrument: str | None,
    resume: bool,
    session_id: int | None,
    gps: str | None,
    orbits_path: Path | None,
    sunlight: bool,
    faults: tuple[str, ...],
    **options: str | None,
) -> None:
    """Work through the data sheet in the terminal app. Press ? there for the keys.

    \b
    Example:
      rpmi log --emulate
    """
    if sum(map(bool, (port, manual, emulate))) > 1:
        raise click.ClickException("Give only one of --port, --manual and --emulate.")
    if faults and not emulate:
        raise click.ClickException("--fault needs --emulate.")
    if watch and not watch.expanduser().is_dir():
        raise click.ClickException(
            f"There is no folder {watch}. Name the one that the spectrometer's software saves to."
        )
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise click.ClickException("The app needs a terminal. For the other commands: rpmi --help")
    resumes, details = resume or session_id is not None, given(options)

    def load() -> tuple["Logbook", "Launch"]:
        from rpmi.cli.field.opening import open_logbook

        opened = open_logbook(
            closers,
            port=port,
            manual=manual,
            emulate=emulate,
            watch=watch,
            instrument=instrument,
            resumes=resumes,
            session_id=session_id,
            details=details,
            gps=gps,
            orbits_path=orbits_path,
            faults=faults,
        )
        _collect_garbage_often()
        return opened

    from rpmi.tui.app import EarlyApp
    from rpmi.tui.first_frame import Practice

    has_usual_names = not (instrument or details.get("site"))
    practice = Practice(has_usual_names) if emulate and not (resumes or watch) else None
    app = EarlyApp(logbook_path(), load, sunlight, practice)
    with ExitStack() as closers:
        farewell = app.run() or ""
    if app.refusal:
        raise app.refusal

    from rpmi.cli.output import say

    say(*farewell.splitlines())
    click.get_current_context().exit(app.return_code or 0)
