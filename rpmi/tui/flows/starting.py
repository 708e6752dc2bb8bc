"""From the first screen to a session with its instrument."""

from typing import Any

from textual.app import App

from rpmi.core import RpmiError
from rpmi.instruments.emulator.unit import UnitSettings
from rpmi.instruments.profiles import BUILT_IN
from rpmi.logbook import Logbook, SessionSummary
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.spectrometer_day import has_no_radiometer
from rpmi.procedure.starting import (
    interrupted_session,
    is_worth_resuming,
    practice_time_to_resume,
    require_resumable,
    session_on,
    with_practice_overpass,
)
from rpmi.records import Event, EventKind, Origin, Session, SessionLog
from rpmi.records.stamps import utc_now
from rpmi.tui.dialogs import Choice, Field, ask_text, choose, tell
from rpmi.tui.flows import clock, gps, site
from rpmi.tui.instrument import Instrument
from rpmi.tui.launch import Launch, Source


def session_line(summary: SessionSummary) -> str:
    """A session as one line of a menu."""
    session = summary.session
    state = "open" if summary.interrupted else ""
    where = summary.details.site or session.instrument
    count = f"{summary.observations:>5} obs"
    if summary.spectra and not summary.observations:
        count = f"{summary.spectra:>5} {'spectrum' if summary.spectra == 1 else 'spectra'}"
    return (
        f"{session.id:>3}  {summary.began or session.started:%Y-%m-%d %H:%M}  {where[:18]:18} "
        f"{session.origin:8} {count}  {state}"
    )


async def begin(
    app: App[Any], logbook: Logbook, launch: Launch, instrument: Instrument
) -> FieldSession | None:
    """None if the technician backs out."""
    resume = launch.resume or await _offer_to_resume(app, logbook, launch)
    if resume:
        return await _resume(app, logbook, logbook.read(resume), launch, instrument)
    if launch.source is Source.SPECTROMETER:
        return await _begin_with_spectrometer(app, logbook, launch)
    if launch.source is Source.EMULATOR:
        settings = UnitSettings(launch.instrument or "101", meter_faults=launch.meter_faults)
        instrument.start_emulator(settings, launch.faults)
    if launch.source is not Source.MANUAL and not await connect(app, logbook, instrument, None):
        return None
    if instrument.meter:
        log = session_on(instrument.meter, launch.details)
        if launch.source is Source.EMULATOR:
            log = with_practice_overpass(log)
    elif unit := launch.instrument or await _ask_unit(app, logbook):
        session = Session(instrument=unit, origin=Origin.MANUAL, started=utc_now())
        log = SessionLog(session, (launch.details,))
    else:
        return None
    field_session = FieldSession(logbook, log, instrument.now)
    if log.session.origin is Origin.EMULATED or await _set_up(app, field_session, launch):
        return field_session
    return None


async def _begin_with_spectrometer(
    app: App[Any], logbook: Logbook, launch: Launch
) -> FieldSession | None:
    from rpmi.importing.live_spectra import spectrometer_session  # Few days need the importers.

    assert launch.watch is not None
    session = FieldSession(logbook, spectrometer_session(logbook, launch.watch, launch.details))
    return session if await _set_up(app, session, launch) else None


async def _offer_to_resume(app: App[Any], logbook: Logbook, launch: Launch) -> int | None:
    last = interrupted_session(logbook)
    if last is None or launch.source is Source.EMULATOR or not launch.offer_resume:
        return None
    if (last.session.origin is Origin.SPECTRUM) != (launch.source is Source.SPECTROMETER):
        return None
    if not is_worth_resuming(last.session, utc_now(), on_a_port=launch.source is Source.PORT):
        return None
    choices = [Choice("Go on with it", last.session.id, "r"), Choice("Start a new session", 0, "n")]
    return await choose(app, "A session was interrupted", session_line(last), choices)


async def connect(
    app: App[Any], logbook: Logbook, instrument: Instrument, session: Session | None
) -> bool:
    """True once connected, or if the technician would rather read by eye."""
    while True:
        try:
            await instrument.connect(logbook, session)
        except RpmiError as error:
            choices = [
                Choice("Try again", "retry", "r"),
                Choice("Name the port", "port", "p"),
                Choice("Read the needle by eye instead", "eye", "m"),
            ]
            action = await choose(app, "No instrument", str(error), choices, alert=True)
            if action == "port":
                field = Field("port", "Port", instrument.port or "", "like COM3 or /dev/ttyUSB0")
                typed = await ask_text(
                    app, "Which port?", "A device name or a pyserial URL.", field
                )
                instrument.port = typed or instrument.port
            elif action != "retry":
                return action == "eye"
        else:
            return True


async def _ask_unit(app: App[Any], logbook: Logbook) -> str | None:
    units = [*BUILT_IN, *logbook.profiles()]
    choices = [
        Choice(f"Unit {unit}", unit, key=str(number) if number <= 9 else "")
        for number, unit in enumerate(units, start=1)
    ]
    return await choose(
        app, "Which instrument?", "Its K1 and K2 are applied to what you type.", choices
    )


async def _set_up(app: App[Any], session: FieldSession, launch: Launch) -> bool:
    if await _gps_worked(app, session, launch):
        return True
    details = await site.pick_site(app, session.logbook, launch.details)
    offset = None
    while details and offset is None:  # Esc on the clock goes back to the details, as typed
        details = await site.ask_details(app, details, here_and_now=True)
        offset = None if details is None else await clock.confirm_clock(app, 0.0)
    if details is None or offset is None:
        return False
    for move in session.change_details(details):
        app.notify(move, severity="warning", markup=False)
    clock.record_check(session, offset, "checked by hand")
    return True


async def _gps_worked(app: App[Any], session: FieldSession, launch: Launch) -> bool:
    if launch.gps is None:
        return False
    try:
        message = await gps.read_gps(app, session, launch.gps)
    except RpmiError as error:
        await tell(app, "No GPS fix", f"{error} You can try it again later with g.", alert=True)
        return False
    await tell(app, "Place and time", f"{message} Press d later to name the site.")
    return True


async def _resume(
    app: App[Any], logbook: Logbook, log: SessionLog, launch: Launch, instrument: Instrument
) -> FieldSession | None:
    origin = log.session.origin
    require_resumable(log)
    if has_no_radiometer(log) and launch.source not in (None, Source.SPECTROMETER):
        raise RpmiError(f"Session {log.session.id} has no radiometer. Start a new one for that.")
    if origin is Origin.EMULATED and launch.source is not Source.PORT:
        settings = UnitSettings(
            log.session.logged_instrument,
            serial_number=log.session.serial_number,
            meter_faults=launch.meter_faults,
        )
        instrument.start_emulator(settings, launch.faults)
    by_eye = launch.source is Source.MANUAL or (origin is Origin.MANUAL and launch.source is None)
    if origin is Origin.EMULATED or not (by_eye or has_no_radiometer(log)):
        instrument.port = instrument.port or log.session.source or None
        if not await connect(app, logbook, instrument, log.session):
            return None
    instrument.by_eye |= by_eye
    if (meter := instrument.meter) and meter.origin is Origin.EMULATED:
        practice_time = practice_time_to_resume(log, meter.now())
        await instrument.on_cable(lambda: meter.set_practice_clock(practice_time))
    session = FieldSession(logbook, log, instrument.now)
    last = log.observations[-1].uid if log.observations else None
    session.record(Event(session.now(), EventKind.RESUMED, subject=last))
    if not await _gps_worked(app, session, launch):
        await clock.check_clock(app, session)
    return session
