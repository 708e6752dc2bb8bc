"""Play a practice morning, and save the README's picture: python scripts/screenshot.py"""

import asyncio
import re
import tempfile
from pathlib import Path

from rpmi.logbook import Logbook
from rpmi.tui.app import RpmiApp
from rpmi.tui.launch import Launch, Source

KEYS = [
    *["enter"] * 6,
    *["3", *["f", "enter"] * 7],
    *["4", "enter", "5", "enter"],
    *["7", "enter", "enter", "m"],
    *["8", "enter", "enter"],
    *["o", *"+12m", "ctrl+s"],
]


async def play(logbook: Logbook) -> str:
    app = RpmiApp(logbook, Launch(Source.EMULATOR))
    async with app.run_test(size=(100, 28)) as pilot:
        for key in KEYS:
            await pilot.pause(0.2)
            await pilot.press(key)
            await pilot.pause(1.3 if key == "enter" else 0)
        await pilot.pause(1)
        return app.export_screenshot(title="rpmi log --emulate")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Logbook(Path(folder) / "logbook.db") as logbook:
        picture = asyncio.run(play(logbook))
    offline = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.S)
    (Path(__file__).parents[1] / "docs" / "screenshot.svg").write_text(offline, "utf-8")
