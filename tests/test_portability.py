"""What can be checked here of running on a system that is not this one."""

import ast
import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

from rpmi.instruments.ports import matching_ports
from rpmi.logbook.storage import sqlite_uri
from rpmi.records.stamps import from_seconds
from tests.support import EXAMPLE, ROOT

POSIX_ONLY = {
    *("fcntl", "termios", "tty", "pty", "pwd", "grp", "resource"),
    *("fork", "openpty", "ttyname", "getuid", "killpg", "mkfifo", "execv", "alarm", "tzset"),
    *("SIGKILL", "SIGHUP", "SIGALRM", "SIGPIPE", "SIGUSR1", "SIGWINCH", "add_signal_handler"),
}


def test_an_ascii_locale_with_no_zone_database_and_names_in_other_scripts():
    bare = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    bare |= {"PYTHONTZPATH": "", "PYTHONIOENCODING": "ascii", "RPMI_DB": "Größe 湖/#1%.db"}
    strict = "-X", "warn_default_encoding", "-W", "error::EncodingWarning:rpmi"
    for line in (
        ["import", EXAMPLE],  # its times are in Europe/Berlin
        ["site", "add", "Müritz", "--latitude", "53°24'N", "--longitude", "12°42'E"],
        ["report", "-o", "é.html"],
        ["record", "--emulate", "--kind", "h_sun", "--count", "1"],
        ["export", "-o", "é.json"],
        ["scene", "practice", "-o", "湖.toml"],
        ["scene", "correct", "湖.toml", "--params", "é.json", "-o", "ö"],
    ):
        done = subprocess.run(
            [sys.executable, *strict, "-m", "rpmi", *line], env=bare, capture_output=True
        )
        assert done.returncode == 0, done.stderr
    assert "09:58:30" in Path("é.html").read_text("utf-8")
    assert Path("ö", "湖_SR_B4.tif").exists()
    assert len(list(Path("Größe 湖").glob("*-backups/*.db"))) == 1


def test_only_guarded_places_use_what_windows_lacks():
    found = set()
    for path in ROOT.glob("rpmi/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            names = {getattr(node, key, None) for key in ("attr", "name", "module")}
            found |= {(path.name, name) for name in names & POSIX_ONLY}
    pty = {("server.py", name) for name in ("tty", "openpty", "ttyname")}
    assert found == pty | {("__init__.py", "execv")}  # Windows has no ASCII file names


def test_windows_paths_and_ports(monkeypatch):
    assert sqlite_uri(PureWindowsPath(r"C:\Field days\a.db")) == "file:///C:/Field%20days/a.db"
    assert sqlite_uri(PureWindowsPath(r"\\lab\share\a.db")) == "file:////lab/share/a.db"
    assert sqlite_uri(PurePosixPath("/a.db")) == "file:///a.db"
    port = SimpleNamespace(device="COM12", description="USB serial", hwid="USB", vid=1)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    assert matching_ports("COM*") == ["COM12"]


def test_a_time_before_1970():
    assert from_seconds(-86400.25) == datetime(1969, 12, 30, 23, 59, 59, 750000, UTC)
