"""From the options of `rpmi log` to an open logbook. The app is on screen by now."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from rpmi.cli.access import reading, writing
from rpmi.cli.equipment.faults import parse_faults, parse_meter_faults
from rpmi.logbook import Logbook
from rpmi.procedure.places import details_from
from rpmi.procedure.prediction import remember_orbits
from rpmi.procedure.starting import session_to_resume
from rpmi.records import Details
from rpmi.reduction.profiles import find_profile
from rpmi.tui.launch import Launch, Source


def open_logbook(
    closers: ExitStack,
    *,
    port: str | None,
    manual: bool,
    emulate: bool,
    watch: Path | None,
    instrument: str | None,
    resumes: bool,
    session_id: int | None,
    details: Mapping[str, str],
    gps: str | None,
    orbits_path: Path | None,
    faults: Sequence[str],
) -> tuple[Logbook, Launch]:
    """Every option is checked before the logbook is made or changed. `closers` will close it."""
    chosen = {Source.PORT: port, Source.MANUAL: manual, Source.EMULATOR: emulate}
    if watch:
        from rpmi.importing.watching import require_folder

        watch = require_folder(watch)
    chosen[Source.SPECTROMETER] = bool(watch) and not resumes
    launch = Launch(
        source=next((source for source, is_chosen in chosen.items() if is_chosen), None),
        port=None if port == "auto" else port,
        gps=gps,
        faults=parse_faults(faults),
        meter_faults=parse_meter_faults(faults),
        orbits=orbits_path,
        watch=watch,
    )
    if orbits_path:
        from rpmi.formats.orbits.reader import read_elements

        read_elements(orbits_path.expanduser())  # A bad file is better found now than at the pass.
    if instrument or resumes or details:
        with reading() as known:
            launch = replace(
                launch,
                instrument=find_profile(known.profiles(), instrument).id if instrument else None,
                resume=session_to_resume(known, session_id).id if resumes else None,
                details=details_from(known, details, Details()),
            )
    logbook = closers.enter_context(writing())
    if orbits_path:
        remember_orbits(logbook.path, orbits_path)
    return logbook, launch
