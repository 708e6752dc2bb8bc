"""The instrument as the app sees it: every call runs in a thread, so none can freeze the screen."""

import asyncio
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeVar

from textual.app import App

from rpmi.instruments.drivers import open_meter
from rpmi.instruments.emulator.cable import Cable, Fault
from rpmi.instruments.emulator.server import Server
from rpmi.instruments.emulator.unit import EmulatedUnit, UnitSettings
from rpmi.instruments.manual_meter import ManualMeter, Question
from rpmi.instruments.meter import CabledMeter, CannotSenseError, NotTakenError
from rpmi.instruments.ports import LinkError
from rpmi.logbook import Logbook
from rpmi.procedure.field_session import perform
from rpmi.procedure.starting import meter_request
from rpmi.procedure.steps import Step
from rpmi.records import Aim, Entry, Profile, Session
from rpmi.records.stamps import utc_now
from rpmi.tui.dialogs import Field, Form

T = TypeVar("T")


class Instrument:
    """Read by eye until `connect` succeeds, and whenever `by_eye` is set."""

    def __init__(
        self,
        app: App[Any],
        port: str | None = None,
        gps: str | None = None,
        name: str | None = None,
    ) -> None:
        self.meter: CabledMeter | None = None
        self.by_eye = True
        self.taking = False
        self.port = port
        self.gps = gps
        self._name = name
        self._app = app
        self._cable_thread = ThreadPoolExecutor(1, "cable")
        self._stopping = threading.Event()
        self._last_call_lost_link = False
        self._closers = ExitStack()
        self._answer: Future[Any] = Future()

    @property
    def is_linked(self) -> bool:
        """Whether the instrument answers, as far as is known."""
        return self.meter is not None and self.meter.is_linked and not self._last_call_lost_link

    def now(self) -> datetime:
        return self.meter.now() if self.meter else utc_now()

    def start_emulator(self, settings: UnitSettings, faults: Mapping[Fault, float]) -> None:
        server = Server(Cable(EmulatedUnit(settings), faults), tcp=0)
        self.port = self._closers.enter_context(server).port

    async def connect(self, logbook: Logbook, resumed: Session | None) -> None:
        """Open the meter, which must be the unit of the session `resumed` if there is one."""
        request = meter_request(
            logbook, self.port, instrument=self._name, resumed=resumed, gps_port=self.gps
        )

        def open_until_closing() -> CabledMeter:
            meter = open_meter(replace(request, stopping=self._stopping))
            self._closers.callback(meter.close)
            return meter

        self.meter = await self.on_cable(open_until_closing)
        self.by_eye = False

    async def on_cable(self, call: Callable[[], T]) -> T:
        """The result of `call`, which runs in the only thread that may use the meter."""
        try:
            result = await asyncio.wrap_future(self._cable_thread.submit(call))
        except LinkError:
            self._last_call_lost_link = True
            raise
        self._last_call_lost_link = False
        return result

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
        self._stopping.set()
        self._cable_thread.submit(self._stopping.clear)

    def close(self) -> None:
        """Close the meter and the emulator, and drop a question that is still open."""
        self._answer.cancel()
        self._stopping.set()
        self._cable_thread.shutdown(cancel_futures=True)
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
