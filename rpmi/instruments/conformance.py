"""Playing the protocol's transcripts against a port, for those who build firmware."""

import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from rpmi.instruments.link import Link, Patience
from rpmi.instruments.traffic import Traffic

_WILDCARDS = {
    "{number}": r"-?\d+(\.\d+)?",
    "{word}": r"\S+",
    "{bit}": "[01]",
    " {more}": r"( \S+)*",
}


@dataclass(frozen=True)
class Outcome:
    """How one transcript went. `failure` is None if the unit passed it."""

    transcript: str
    exchanges: int
    failure: str | None


def transcripts() -> list[Path]:
    """A wheel holds them beside this module, and a checkout beside the specification."""
    here = Path(__file__).parent
    folders = (here / "transcripts", here.parents[1] / "firmware_protocol" / "transcripts")
    return next(sorted(folder.glob("*.txt")) for folder in folders if folder.is_dir())


def check_port(port: str, patience: Patience | None = None) -> Iterator[Outcome]:
    """Open `port`, and yield the outcome of each transcript on it."""
    with booted_link(port, patience) as link:
        yield from play_transcripts(link)


def play_transcripts(link: Link) -> Iterator[Outcome]:
    """Yield the outcome of each transcript on an open link."""
    list(link.replies())  # a unit that was booting may yet answer the greetings it missed
    for path in transcripts():
        yield _play(link, path)


@contextmanager
def booted_link(port: str, patience: Patience | None = None) -> Iterator[Link]:
    """An open link to the unit on `port`, once that has answered."""
    with closing(Link(port, patience or Patience(), Traffic(None), threading.Event())) as link:
        link.ask("ID")  # waits for the unit to boot
        yield link


def _play(link: Link, path: Path) -> Outcome:
    exchanges = 0
    for number, line in enumerate(path.read_text("ascii").splitlines(), start=1):
        if line.startswith(">"):
            link.send(line.encode() + b"\n")
        elif line.startswith("raw "):
            link.send(line[4:].encode().decode("unicode_escape").encode("latin-1"))
        elif line.startswith("<") or line == "silence":
            heard = _next_reply(link)
            if not any(re.fullmatch(_pattern(choice), heard) for choice in line.split(" | ")):
                list(link.replies())  # so that the next transcript starts clean
                return Outcome(path.stem, exchanges, f"line {number}: wanted {line}, got {heard}")
            exchanges += 1
    leftover = _next_reply(link)
    return Outcome(
        path.stem, exchanges, None if leftover == "silence" else f"left over: {leftover}"
    )


def _next_reply(link: Link) -> str:
    for frame in link.replies():
        if frame is None:
            return "a line with a wrong CRC or form"
        return f"<{frame.version} {frame.sequence} {' '.join(frame.words)}"
    return "silence"


def _pattern(expected: str) -> str:
    pattern = re.escape(expected)
    for wildcard, meaning in _WILDCARDS.items():
        pattern = pattern.replace(re.escape(wildcard), meaning)
    return pattern
