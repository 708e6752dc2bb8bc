"""The instrument as the app sees it: every call runs in a thread, so none can freeze the screen."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import datetime
from typing import Any, TypeVar

from textual.app import App

from rpmi.instruments.commands import Identity
from rpmi.instruments.connection import Connection
from rpmi.instruments.emulator.cable import Cable, Fault
from rpmi.instruments.emulator.server import Server
from rpmi.instruments.emulator.unit import EmulatedUnit, UnitSettings
from rpmi.instruments.manual_meter import ManualMeter, Question
from rpmi.instruments.meter import CannotSenseError, NotTakenError
from rpmi.instruments.serial_meter import SerialMeter
from rpmi.instruments.traffic import Traffic
from rpmi.logbook import Logbook
from rpmi.procedure.field_session import perform
from rpmi.procedure.starting import open_meter, traffic_path
from rpmi.procedure.steps import Step
from rpmi.records import Aim, Entry, Profile
from rpmi.records.stamps import utc_now
from rpmi.tui.dialogs import Field, Form

T = TypeVar("T")


class Instrument:
    """Read by eye until `connect` succeeds, and whenever `by_eye` is set."""

    def __init__(self, app: App[Any], port: str | None = None, gps: str | None = None) -> None:
        self.meter: SerialMeter | None = None
        self.by_eye = True
        self.taking = False
        self.port = port
        self.gps = gps
        self._app = app
        self._cable_thread = ThreadPoolExecutor(1, "cable")
        self._connection: Connection | None = None
        self._closers = ExitStack()
        self._answer: Future[Any] = Future()

    def now(self) -> datetime:
        return self.meter.now() if self.meter else utc_now()

    def start_emulator(self, settings: UnitSettings, faults: Mapping[Fault, float]) -> None:
        server = Server(Cable(EmulatedUnit(settings), faults), tcp=0)
        self.port = self._closers.enter_context(server).port

    async def connect(self, logbook: Logbook, expected: Identity | None) -> SerialMeter:
        traffic, profiles = Traffic(traffic_path(logbook.path)), logbook.profiles()
        connection = Connection(
            self.port, expected=expected, avoid=[self.gps or ""], traffic=traffic
        )
        self._connection = connection
        self.meter = await self.on_cable(lambda: open_meter(connection, profiles))
        self.by_eye = False
        return self.meter

    async def on_cable(self, call: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._cable_thread.submit(call))

    async def perform(self, profile: Profile, step: Step, aim: Aim | None) -> Entry:
        while self.taking:
            await asyncio.sleep(0.05)
        meter, self.taking = self.meter, True
        try:
            if meter is not None and not self.by_eye:
                with suppress(CannotSenseError):
                    return await self.on_cable(lambda: perform(meter, step, aim, self.now))
            person = ManualMeter(profile, self._ask)
            return await asyncio.to_thread(perform, person, step, aim, self.now)
        finally:
            self.taking = False

    def abort(self) -> None:
        """Stop waiting for the cable."""
        if self._connection:
            self._connection.stopping.set()
            self._cable_thread.submit(self._connection.stopping.clear)

    def close(self) -> None:
        self._answer.cancel()
        if self._connection:
            self._connection.stopping.set()
        self._cable_thread.shutdown(cancel_futures=True)
        if self._connection:
            self._connection.close()
        self._closers.close()

    def _ask(self, question: Question[Any]) -> Any:
        """Runs in a thread, and waits there for the form."""
        fields = [Field(label, label) for label in question.labels]
        answer = self._answer = Future()

        def show() -> None:
            form = Form(question.title, question.hint, fields, question.parse, self.now)
            self._app.push_screen(form, answer.set_result)

        self._app.call_from_thread(show)
        if answer.result() is None:
            raise NotTakenError("Cancelled.")
        return answer.result()
