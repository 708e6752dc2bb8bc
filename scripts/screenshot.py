"""Play a practice morning in the app, and save the README's picture as docs/screenshot.svg.

python -m scripts.screenshot
"""

import asyncio
import re
import tempfile
from pathlib import Path

from rpmi.logbook import Logbook
from rpmi.tui.app import RpmiApp
from rpmi.tui.launch import Launch, Source

PICTURE = Path(__file__).parents[1] / "docs" / "screenshot.svg"
COLUMNS_AND_ROWS = (100, 28)
KEY_PAUSE_S = 0.2
READING_PAUSE_S = 1.3  # Enter may start a reading, which must end before the next key.

# A digit chooses a step, Enter takes it, and `f` runs the practice clock ten minutes forward.
KEYS = [
    *["enter"] * 6,
    *["3", *["f", "enter"] * 7],  # These readings of the direct sun make the Langley fit.
    *["4", "enter", "5", "enter"],
    *["7", "enter", "enter", "m"],
    *["8", "enter", "enter"],
    *["o", *"+12m", "ctrl+s"],  # The overpass is set twelve minutes ahead.
]


async def play(logbook: Logbook) -> str:
    """Press KEYS in the app, which writes to `logbook`, and return the last screen as SVG."""
    app = RpmiApp(logbook, Launch(Source.EMULATOR))
    async with app.run_test(size=COLUMNS_AND_ROWS) as pilot:
        for key in KEYS:
            await pilot.pause(KEY_PAUSE_S)
            await pilot.press(key)
            await pilot.pause(READING_PAUSE_S if key == "enter" else 0)
        await pilot.pause(1)
        return app.export_screenshot(title="rpmi log --emulate")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Logbook(Path(folder) / "logbook.db") as logbook:
        picture = asyncio.run(play(logbook))
    # Textual links to fonts on the web, and the docs must show without a network.
    offline = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)
    PICTURE.write_text(offline, "utf-8")


if __name__ == "__main__":
    main()
