"""A reader of the docs, who types each command, and has an emulator where it names a port."""

import os
import re
import shlex
import shutil
from contextlib import ExitStack
from pathlib import Path

import click
import pytest

from rpmi.cli import cli
from rpmi.instruments.emulator.cable import Cable
from rpmi.instruments.emulator.microtops import EmulatedMicrotops
from rpmi.instruments.emulator.receiver import EmulatedReceiver
from rpmi.instruments.emulator.server import Server
from rpmi.instruments.emulator.sky import PLACE
from rpmi.instruments.emulator.unit import EmulatedUnit, UnitSettings
from tests.support import ROOT, meter_on
from tests.terminal import RPMI, Terminal

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("firmware_protocol/*.md")),
]
_SHORTENED = {"--interval": "0", "--count": "1"}
# The start and the end of the README's practice day: the keys, and what each brings to the screen.
# Its pass is cancelled to save time, since the whole of it is in tests/tui/test_practice_day.py.
_PRACTICE_DAY = (
    *(("\r", f"SAVED: {step}") for step in ("Battery", "Zero", "Direct sun", "Shaded sky")),
    ("8\r", "Which target?"),
    ("\r", "SAVED: Target grass"),
    ("o", "Passes"),
    ("\x1b[B\r", "Cancel this pass"),
    ("x", "cancelled"),
    ("q", "Before you pack up"),
    ("e", "Backup"),
)


def commands(group=cli, path="rpmi"):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


def examples(page):
    """Each Python block, and each command in a block or at the start of a table's row."""
    pattern = r"^```(\w*)\n((?s:.*?))^```|^\| `(rpmi(?: log[^`]*)?)` \|"
    found = []
    for language, block, cell in re.findall(pattern, page.read_text("utf-8"), re.M):
        if language == "python":
            found.append(("python", block))
        else:
            found += [("rpmi", line) for line in re.findall(r"^rpmi(?: .*)?$", block or cell, re.M)]
    return found


def bring_the_examples(folder="."):
    shutil.copytree(ROOT / "field_sheets", Path(folder, "field_sheets"))


def type_command(rpmi, line):
    words = shlex.split(line, comments=True)[1:]
    with ExitStack() as stack:
        for n, option in enumerate(words[:-1]):
            if device := _device_at(option, words[0]):
                words[n + 1] = stack.enter_context(Server(device, 0)).port
            words[n + 1] = _SHORTENED.get(option, words[n + 1])
        if words[:1] in ([], ["log"], ["emulate"]):
            if os.name == "nt":
                pytest.skip("Windows has no pseudo-terminals")
            _attend(stack.enter_context(Terminal(*RPMI, *words)), words, rpmi)
        else:
            rpmi(*words)


def _device_at(option, command):
    if option == "--gps" and command != "emulate":
        return EmulatedReceiver(PLACE, period_s=0.1)
    if option == "--port":
        unit = EmulatedUnit(UnitSettings(steady=True))
        return EmulatedMicrotops() if command == "microtops" else Cable(unit)
    return None


def _attend(terminal, words, rpmi):
    if words[:1] == ["emulate"]:
        port = terminal.first_line()
        if "--microtops" in words:
            rpmi("microtops", "--port", port, "-o", "emulated.log")
        else:
            with meter_on(port) as meter:
                assert meter.identity.emulated
    elif "--emulate" in words:
        terminal.until("Battery test")
        for keys, shown in _PRACTICE_DAY:
            terminal.type(keys)
            terminal.until(shown)
    elif "--watch" in words:
        terminal.until("Site and weather", "A new site")
    else:
        first = "Which instrument?" if "--manual" in words else "Battery test"
        terminal.until(first if words else "What would you like to do?")
