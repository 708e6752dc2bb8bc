"""Taking readings: in the app, or unattended."""

import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import click

from rpmi.cli.access import details_from, logbook_path, reading, writing
from rpmi.cli.bench import fault_option, parse_faults
from rpmi.cli.listings import reading_entries
from rpmi.cli.options import FILE, db_option, details_options, given
from rpmi.cli.output import as_json, printable, say, warn
from rpmi.core import RpmiError
from rpmi.formats.details import parse_quantity
from rpmi.formats.numbers import parse_number
from rpmi.instruments.connection import Connection
from rpmi.instruments.emulator.cable import Cable
from rpmi.instruments.emulator.server import Server
from rpmi.instruments.emulator.unit import EmulatedUnit, UnitSettings
from rpmi.instruments.traffic import Traffic
from rpmi.logbook import Logbook
from rpmi.logbook.backups import back_up_after_session
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.places import longitude_doubt
from rpmi.procedure.starting import (
    clock_setting,
    interrupted_session,
    open_meter,
    placed,
    session_on,
    traffic_path,
)
from rpmi.procedure.unattended import Recorder
from rpmi.records import Aim, Details, Event, EventKind, Kind, Observation, Origin, SessionLog
from rpmi.records.stamps import iso, utc_now
from rpmi.reduction import Day
from rpmi.reduction.library import find_profile

_place_options = details_options("site", "operator", "latitude", "longitude", "elevation_m")
_gps_option = click.option("--gps", metavar="PORT", help="Take place and time from an NMEA GPS.")
_PORT_HELP = "A device, a pattern such as /dev/ttyUSB*, a pyserial URL, or auto."


@click.command("log")
@click.option("--port", metavar="PORT", help=_PORT_HELP)
@click.option("--manual", is_flag=True, help="Type what the needle shows.")
@click.option("--emulate", is_flag=True, help="Practise on an emulated instrument.")
@click.option("--instrument", metavar="ID", help="Which unit is read by eye, or emulated.")
@click.option("--resume", is_flag=True, help="Go on with the last session, or with --session.")
@click.option("--session", "session_id", type=int, metavar="ID", help="Go on with this session.")
@_place_options
@_gps_option
@click.option("--sunlight", is_flag=True, help="Start in black on white.")
@fault_option
@db_option
def log_command(
    port: str | None,
    manual: bool,
    emulate: bool,
    instrument: str | None,
    resume: bool,
    session_id: int | None,
    gps: str | None,
    sunlight: bool,
    faults: tuple[str, ...],
    **options: str | None,
) -> None:
    """Work through the data sheet in the terminal app. Press ? there for the keys.

    \b
    Example:
      rpmi log --emulate
    """
    from rpmi.tui.app import RpmiApp
    from rpmi.tui.launch import Launch, Source

    chosen = {Source.PORT: port, Source.MANUAL: manual, Source.EMULATOR: emulate}
    sources = [source for source, is_chosen in chosen.items() if is_chosen]
    if len(sources) > 1:
        raise RpmiError("Give only one of --port, --manual and --emulate.")
    if faults and not emulate:
        raise RpmiError("--fault needs --emulate.")
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise RpmiError("The app needs a terminal. For the other commands: rpmi --help")
    with writing() as logbook:
        launch = Launch(
            source=sources[0] if sources else None,
            port=None if port == "auto" else port,
            instrument=find_profile(logbook.profiles(), instrument).id if instrument else None,
            resume=_to_resume(logbook, session_id) if resume or session_id is not None else None,
            details=details_from(logbook, given(options), Details()),
            gps=gps,
            faults=parse_faults(faults),
        )
        app = RpmiApp(logbook, launch, sunlight=sunlight)
        say(*(app.run() or "").splitlines())
    click.get_current_context().exit(app.return_code or 0)


def _to_resume(logbook: Logbook, session_id: int | None) -> int:
    interrupted = None if session_id is not None else interrupted_session(logbook)
    return (interrupted.session if interrupted else logbook.session(session_id)).id


@click.command("record")
@click.option("--port", default="auto", show_default=True, metavar="PORT", help=_PORT_HELP)
@click.option(
    "--kind",
    required=True,
    type=click.Choice([kind.value for kind in Kind if kind is not Kind.SUN_ANGLE], False),
)
@click.option("--emulate", is_flag=True, help="From a steady emulator, instead of a port.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="[default: until Ctrl+C]")
@click.option("--interval", default="0", metavar="S", help="Seconds from one set to the next.")
@click.option("--target", default="", metavar="NAME", help="The target or panel in view.")
@click.option("--view-zenith-deg", default="", metavar="DEG", help="For l_sky.")
@click.option("--relative-azimuth-deg", default="", metavar="DEG", help="For l_sky; 0 is sunward.")
@_place_options
@_gps_option
@click.option("--spare", type=FILE, metavar="PATH", help="A logbook to go on in if this one fails.")
@click.option("--give-up-after", metavar="S", help="Stop if the link stays lost.  [default: never]")
@click.option("--json", "as_lines", is_flag=True, help="A line per reading, once it is on disk.")
@db_option
def record_command(
    port: str,
    kind: str,
    emulate: bool,
    count: int | None,
    interval: str,
    target: str,
    view_zenith_deg: str,
    relative_azimuth_deg: str,
    gps: str | None,
    spare: Path | None,
    give_up_after: str | None,
    as_lines: bool,
    **options: str | None,
) -> None:
    """Log sets of all bands in a new session, unattended.

    \b
    Example:
      rpmi record --port /dev/ttyUSB0 --kind h_global --count 60 --interval 10
    """
    interval_s = parse_number(interval, "--interval", 0, 86400, units=["s"])
    limit_s = parse_number(give_up_after, "--give-up-after", 0) if give_up_after else None
    zenith = parse_quantity("view_zenith_deg", view_zenith_deg)
    aim = Aim(
        Kind(kind), target, zenith, parse_quantity("relative_azimuth_deg", relative_azimuth_deg)
    )
    with reading() as logbook:
        profiles, details = logbook.profiles(), details_from(logbook, given(options), Details())
    details, clock_events = _place_and_clock(details, gps)
    traffic = Traffic(traffic_path(logbook_path()))
    pattern = None if port == "auto" else port
    with ExitStack() as stack:
        if emulate:
            pattern = stack.enter_context(
                Server(Cable(EmulatedUnit(UnitSettings(steady=True))), 0)
            ).port
        connection = stack.enter_context(
            closing(Connection(pattern, avoid=[gps or ""], traffic=traffic))
        )
        meter = open_meter(connection, profiles)
        log = session_on(meter, details).extended(*clock_events * (meter.origin is Origin.SERIAL))
        with writing() as logbook:
            session = FieldSession(logbook, log, meter.now)
            say(
                f"Recording {kind} from {meter.identity}. It is {iso(session.true_now())[:19]} UTC."
            )
            recorder = Recorder(session, meter, lambda text: warn([text]), spare, limit_s)
            try:
                with suppress(KeyboardInterrupt):
                    for observation in recorder.run(aim, count, interval_s):
                        _print_observation(session, observation, as_lines)
            finally:
                _end(session)


def _place_and_clock(details: Details, gps: str | None) -> tuple[Details, list[Event]]:
    if gps is None:
        doubt = details.place and longitude_doubt(details.place, utc_now().astimezone())
        warn([doubt] if doubt else [])
        return details, []
    from rpmi.instruments.gps import read_fix

    fix = read_fix(gps)
    say(f"GPS: {fix.place}; the laptop's clock needs {round(fix.clock_offset_s):+} s.")
    return placed(details, fix.place), [clock_setting(utc_now(), fix.clock_offset_s, "GPS")]


def _print_observation(session: FieldSession, observation: Observation, as_lines: bool) -> None:
    log = session.log
    alone = SessionLog(log.session, (log.details, *log.events(EventKind.CLOCK_OFFSET)))
    entries = reading_entries(Day(alone.extended(observation), session.profile))
    if as_lines:
        click.echo("\n".join(map(as_json, entries)))
        return
    values = "  ".join(
        f"{entry['band']}: {entry['value'] or entry['reading']:<9.5g}" for entry in entries
    )
    flags = " ".join(dict.fromkeys(flag for entry in entries for flag in entry["flags"]))
    click.echo(printable(f"{entries[0]['time']}  {values} {entries[0]['unit']}  {flags}".rstrip()))


def _end(session: FieldSession) -> None:
    if session.is_stored and not session.held and session.event(EventKind.ENDED):
        try:
            back_up_after_session(session.logbook.path, session.log.session.id)
        except RpmiError as error:
            warn([f"No backup was made. {error}"])
        say(f"Session {session.log.session.id} is in {session.logbook.path}.")
    session.logbook.close()
