"""Start-up, storing, scale and endurance: python -m tests.benchmarks.field [NAME...]"""

import math
import sqlite3
import statistics
import sys
import tempfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from rpmi.logbook import Logbook
from rpmi.records import (
    Aim,
    Event,
    EventKind,
    Kind,
    Observation,
    Origin,
    Reading,
    Session,
    SessionLog,
)
from tests.benchmarks.timing import medians, report, run, seconds
from tests.field_days import field_day
from tests.terminal import RPMI, Terminal

NOON = datetime(2024, 6, 1, 12, tzinfo=UTC)
BARE_APP = """
from textual.app import App
from textual.widgets import Static
class Bare(App):
    def compose(self):
        yield Static("Battery test")
Bare().run()
"""


def observation():
    readings = tuple(Reading(band, NOON, 5.0, 10, 0.01, 0, 0.01, 5) for band in "4567")
    return Observation(NOON, Aim(Kind.H_SUN), Origin.SERIAL, readings)


def session(*entries):
    return SessionLog(Session(instrument="101", origin=Origin.SERIAL, started=NOON), entries)


def first_screen(*command):
    with Terminal(*command) as terminal:
        return terminal.until("Battery test")


def start_up(folder):
    bare, app, usage = medians(
        lambda: first_screen(sys.executable, "-c", BARE_APP),
        lambda: first_screen(*RPMI, "log", "--emulate", "--db", folder / "start.db"),
        lambda: seconds(lambda: run(*RPMI, "--help")),
    )
    report(
        "First screen over a bare Textual app's",
        f"{app:.2f} / {bare:.2f} s = {app / bare:.2f}",
        2.5,
    )
    report("rpmi --help", f"{usage:.3f} s", "0.25 s")


def storing(folder):
    bare = sqlite3.connect(folder / "bare.db")
    bare.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE t (x)")

    def commit():
        with bare:
            bare.execute("INSERT INTO t VALUES (1)")

    def store():
        entries = [observation()]
        return seconds(lambda: logbook.add(number, entries))

    with Logbook(folder / "store.db") as logbook:
        number = logbook.add_session(session()).id
        ours, theirs = (1e3 * s for s in medians(store, lambda: seconds(commit), turns=2000))
    report(
        "Storing an observation over a bare synced commit",
        f"{ours:.2f} / {theirs:.2f} ms = {ours / theirs:.2f}",
        2,
    )


def million(folder):
    def start_and_log(name):
        with Terminal(*RPMI, "log", "--emulate", "--db", folder / name) as terminal:
            terminal.until("Battery test")
            terminal.type("\r")
            return terminal.until("Saved: Battery")

    with Logbook(folder / "million.db") as logbook:
        for _ in range(500):
            logbook.add_session(session(*(observation() for _ in range(500))))
    full, empty = medians(lambda: start_and_log("million.db"), lambda: start_and_log("empty.db"))
    report(
        "Start and log with a million readings, over none",
        f"{full:.2f} / {empty:.2f} s = {full / empty:.2f}",
        1.2,
    )


def importing(folder):
    def import_and_reduce(readings):
        kinds = ("h_sun,", "h_sky,", "h_global,", "l_panel,white", "l_target,grass")
        lines = ["instrument,production", "latitude,0", "longitude,0", "time,kind,target,4,5,6,7"]
        for row in range(readings // 4):
            hours = -5.3 + 10.6 * row / (readings // 4)
            cosine = math.cos(math.radians(15 * hours))
            beam = 120 * 0.8 ** (1 / cosine)
            level = beam * cosine + 11.1
            value = (beam, 10, level, level / 400, level / 1500)[row % 5]
            lines.append(f"{NOON + timedelta(hours=hours)},{kinds[row % 5]}" + f",{value:.5g}" * 4)
        (folder / "big.csv").write_text("\n".join(lines))
        db = ["--db", folder / f"{readings}.db"]
        run(*RPMI, "panel", "add", "white", "--reflectance", "4=.8,5=.8,6=.8,7=.8", *db)
        commands = (
            ["import", folder / "big.csv"],
            ["reflectance", "--json"],
            ["langley"],
            ["export", "-o", folder / "p.json"],
        )
        return seconds(lambda: [run(*RPMI, *command, *db) for command in commands])

    small, large = import_and_reduce(10_000), import_and_reduce(100_000)
    report(
        "import, reflectance, langley, export: 10,000 and 100,000",
        f"{small:.1f} and {large:.1f} s",
        "linear, 10 s",
    )


def finding(folder):
    """From the key that saves a slipped reading to its finding on screen, on a long day."""
    day = field_day(1, langley=True, more_sun=477)
    shift = datetime.now(UTC) - day.observations[-1].time
    log = day.reduced().log
    offset = Event(NOON, EventKind.CLOCK_OFFSET, "to go on with that day", -shift.total_seconds())
    needles = day.unshaded[day.observations[-1].uid]
    last = day.observations[-1].uid
    waits = []
    for turn in range(5):
        path = folder / f"finding-{turn}.db"
        with Logbook(path) as logbook:
            logbook.add_session(log.extended(replace(offset, subject=last)))
        with Terminal(*RPMI, "log", "--manual", "--session", "1", "--db", path) as terminal:
            terminal.until("Is the clock right?")
            terminal.type("\r")
            terminal.drain(2)
            terminal.type("4\r")
            terminal.until("Type each indication")
            for needle in needles:
                terminal.drain(0.2)
                terminal.type(str(needle))
                terminal.drain(0.2)
                terminal.type("\r")
            waits.append(seconds(partial(terminal.until, "sky together")))
    what = f"A finding after its reading, among {len(day.observations)} observations"
    report(what, f"{statistics.median(waits):.2f} s", "0.3 s")


def endurance(folder):
    """Eight hours of the practice clock, with an observation for each minute of them."""
    with Terminal(*RPMI, "emulate", "--tcp", "0", "--steady") as emulator:
        port = emulator.first_line()
        with Terminal(*RPMI, "log", "--port", port, "--db", folder / "long.db") as terminal:
            terminal.until("Battery test")
            memory = []
            for minute in range(1, 481):
                terminal.type("3\r")
                terminal.until(f"H_sun{minute:>11}" if minute > 1 else "[x] H_sun")
                terminal.drain(0.03)
                if minute % 10 == 0:
                    terminal.type("f")
                    terminal.until("practice clock is at")
                if minute % 120 == 0:
                    memory.append(f"{terminal.memory_mb():.0f}")
    report("Memory after 2, 4, 6 and 8 hours", f"{', '.join(memory)} MB", "flat")


def idling(folder):
    with Terminal(*RPMI, "log", "--emulate", "--db", folder / "idle.db") as terminal:
        terminal.drain(3)
        before = terminal.cpu_s()
        terminal.drain(30)
        share = (terminal.cpu_s() - before) / 30
    report("The idle app, with its emulator and live meter", f"{share:.1%} of a core", "3%")


if __name__ == "__main__":
    for benchmark in (start_up, storing, million, importing, finding, endurance, idling):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory(dir=".") as scratch:
                benchmark(Path(scratch))
