import asyncio
import time
from contextlib import asynccontextmanager

import pytest
from textual import events

from rpmi.tui.app import RpmiApp
from rpmi.tui.launch import Launch


class Technician:
    """Presses keys and reads an 80 by 24 screen."""

    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app
        self.rings = 0
        self.app.bell = self._ring

    def _ring(self):
        self.rings += 1

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition):
        give_up = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < give_up, self.screen
            await asyncio.sleep(0.02)

    async def sees(self, text):
        await self.until(lambda: text in self.screen)

    async def does(self, keys, then_sees):
        """`keys` are named keys, or text in quotes: `enter 'grass' enter`."""
        for index, part in enumerate(keys.split("'")):
            if index % 2:
                for character in part:
                    self.app.post_message(events.Key(character, character))
                await self.pilot.pause(0.02)
            for key in () if index % 2 else part.split():
                character = key if len(key) == 1 else None
                self.app.post_message(events.Key({"?": "question_mark"}.get(key, key), character))
                await self.pilot.pause(0.02)
        if then_sees:
            await self.sees(then_sees)

    async def leaves(self, keys):
        await self.does(keys, None)
        await self.until(lambda: self.app.return_value is not None)
        return self.app.return_value


@pytest.fixture
def technician(logbook):
    @asynccontextmanager
    async def start(**launch):
        async with RpmiApp(logbook, Launch(**launch)).run_test(size=(80, 24)) as pilot:
            yield Technician(pilot)

    return start
