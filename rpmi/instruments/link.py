"""Requests and replies over one open port, with retries."""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from rpmi.instruments import codec
from rpmi.instruments.codec import Frame
from rpmi.instruments.meter import NotTakenError
from rpmi.instruments.ports import LinkError, open_port, port_errors, read_waiting
from rpmi.instruments.traffic import Traffic


@dataclass(frozen=True)
class Patience:
    """How long to wait, in seconds."""

    reply_s: float = 0.5
    silence_s: float = 3.5
    """For any answer to a repeated request. Opening a port reboots an Arduino, for about 2 s."""
    outage_s: float = 10.0
    """For a lost link in mid-reading. After that, nobody still holds the aim."""


class RefusedError(NotTakenError):
    """The instrument answered ERR."""

    def __init__(self, command: str, code: str) -> None:
        super().__init__(f"The instrument refused {command}: {code}.")
        self.code = code


class Link:
    """Every command can be repeated safely, and each try has its own sequence number."""

    def __init__(
        self, name: str, patience: Patience, traffic: Traffic, stopping: threading.Event
    ) -> None:
        self.name = name
        self.repeats = 0
        self._patience = patience
        self._traffic = traffic
        self._stopping = stopping
        self._splitter = codec.LineSplitter(codec.REPLY)
        self._sequence = secrets.randbelow(codec.SEQUENCE_LIMIT)  # apart from an earlier run's
        self._port = open_port(name, codec.BAUD)
        traffic.write("open", name)

    def close(self) -> None:
        with suppress(LinkError), port_errors(self.name):
            self._port.close()

    def ask(self, *words: str) -> dict[str, str]:
        """The fields of the reply."""
        give_up = time.monotonic() + self._patience.silence_s
        while not self._stopping.is_set():
            self.send(self._next_request(words))
            for frame in self.replies():
                if frame is None or frame.sequence != self._sequence:
                    continue
                if frame.version != codec.VERSION:
                    raise NotTakenError(
                        f"{self.name} speaks version {frame.version} of the protocol, "
                        f"and this release speaks {codec.VERSION}."
                    )
                if frame.words[0] != "OK":
                    raise RefusedError(words[0], " ".join(frame.words[1:]))
                return frame.fields
            self.repeats += 1
            if time.monotonic() >= give_up:
                break
        raise LinkError(f"{self.name}: no answer. Check the cable and the power switch.")

    def send(self, data: bytes) -> None:
        self._traffic.write("send", data)
        with port_errors(self.name):
            self._port.write(data)

    def replies(self) -> Iterator[Frame | None]:
        """What arrives within the reply time; None for each line that is no valid reply."""
        deadline = time.monotonic() + self._patience.reply_s
        while time.monotonic() < deadline and not self._stopping.is_set():
            with port_errors(self.name):
                pieces = self._splitter.feed(read_waiting(self._port))
            for piece, _ in pieces:
                self._traffic.write("recv", piece)
            for piece, whole in pieces:
                frame = codec.decode(piece) if whole else None
                yield frame if frame and frame.marker == codec.REPLY else None

    def _next_request(self, words: tuple[str, ...]) -> bytes:
        while True:
            self._sequence = (self._sequence + 1) % codec.SEQUENCE_LIMIT
            line = codec.encode(Frame(codec.REQUEST, self._sequence, words))
            # ID goes to unknown devices, and a C erases a Microtops sun photometer's memory.
            if words[0] != "ID" or b"C" not in line:
                return line
