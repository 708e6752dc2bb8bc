"""Requests and replies over one open port, with retries."""

import secrets
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

from rpmi.instruments import codec
from rpmi.instruments.codec import Frame
from rpmi.instruments.link_reports import Trouble, trouble_text
from rpmi.instruments.meter import NotTakenError
from rpmi.instruments.ports import LinkError, open_port, port_errors, read_waiting
from rpmi.instruments.traffic import Traffic

# Our judgement: an observation takes some fifty replies, and nobody holds an aim for minutes.
LATEST_REPLY_S = 2.0
# Our judgement: a reply that follows the next request this closely was waiting for that request.
_SHAKEN_LOOSE_S = 0.02


@dataclass(frozen=True)
class Patience:
    """How long to wait, in seconds."""

    reply_s: float = 0.5
    silence_s: float = 3.5
    """For any answer to a repeated request. Opening a port reboots an Arduino, for about 2 s."""
    outage_s: float = 10.0
    """For a lost link in mid-reading. After that, nobody still holds the aim."""
    settle_s: float = 0.2
    """Before a second look at a needle. One that keeps moving gets 16 times as long in all."""


class RefusedError(NotTakenError):
    """The instrument answered ERR."""

    def __init__(self, command: str, code: str) -> None:
        super().__init__(f"The instrument refused {command}: {code}.")
        self.code = code


class NoReplyError(LinkError):
    """The port is open, but no usable reply came."""

    def __init__(self, port_name: str, trouble: Trouble) -> None:
        super().__init__(f"{port_name}: {trouble_text(trouble)}")
        self.trouble = trouble


@dataclass
class _Try:
    """One sending of a request."""

    sent: float
    trouble: Trouble | None = None


class Link:
    """Every command can be repeated safely, and each try has its own sequence number.

    A late reply to an earlier try of the same request is as true as any, so it is used. A reply
    to any other request never is. `troubles` counts the tries that were not answered in time.
    """

    def __init__(
        self, name: str, patience: Patience, traffic: Traffic, stopping: threading.Event
    ) -> None:
        self.name = name
        self.troubles: Counter[Trouble] = Counter()
        self.patience = patience
        self._reply_wait_s = patience.reply_s
        self._stray_bytes = 0  # received, and no part of a valid reply
        self._answered: set[int] = set()  # the sequence numbers of the request before
        self._traffic = traffic
        self._stopping = stopping
        self._splitter = codec.LineSplitter(codec.REPLY)
        self._sequence = secrets.randbelow(codec.SEQUENCE_LIMIT)  # apart from an earlier run's
        self._port = open_port(name, codec.BAUD)
        traffic.write("open", name)

    def close(self) -> None:
        """Close the port, even if its device has vanished."""
        with suppress(LinkError), port_errors(self.name):
            self._port.close()

    def ask(self, *words: str) -> dict[str, str]:
        """The fields of the reply."""
        frame = self._insist(words)
        if frame.version != codec.VERSION:
            raise NotTakenError(
                f"{self.name} speaks version {frame.version} of the protocol, "
                f"and this release speaks {codec.VERSION}."
            )
        if frame.words[0] != "OK":
            raise RefusedError(words[0], " ".join(frame.words[1:]))
        return frame.fields

    def pause(self, seconds: float) -> None:
        """Ends early when the caller is stopping."""
        self._stopping.wait(seconds)

    def send(self, data: bytes) -> None:
        """Write raw bytes to the port, once."""
        self._traffic.write("send", data)
        with port_errors(self.name):
            self._port.write(data)

    def replies(self, wait_s: float | None = None) -> Iterator[Frame | None]:
        """What arrives within `wait_s`, or the reply time; None for a line that is no reply."""
        deadline = time.monotonic() + (wait_s or self.patience.reply_s)
        while time.monotonic() < deadline and not self._stopping.is_set():
            with port_errors(self.name):
                received = read_waiting(self._port)
            self._stray_bytes += len(received.translate(None, delete=b"\r\n"))
            frames: list[Frame | None] = []
            for piece, whole in self._splitter.feed(received):
                self._traffic.write("recv", piece)
                frame = codec.decode(piece) if whole else None
                if frame and frame.marker == codec.REPLY:
                    self._stray_bytes -= len(piece)
                    frames.append(frame)
                else:
                    frames.append(None)
            yield from frames

    def _insist(self, words: tuple[str, ...]) -> Frame:
        """Send the request again and again, until a reply comes or patience ends."""
        give_up = time.monotonic() + self.patience.silence_s
        tries: dict[int, _Try] = {}
        reply = None
        while reply is None and not self._stopping.is_set():
            self.send(self._next_request(words))
            tries[self._sequence] = _Try(sent=time.monotonic())
            reply = self._await_reply(tries)
            if time.monotonic() >= give_up:
                break
        troubles = Counter(attempt.trouble for attempt in tries.values() if attempt.trouble)
        if reply is None:
            raise NoReplyError(self.name, _chief_trouble(troubles))
        self.troubles += troubles
        self._answered = set(tries)
        return reply

    def _await_reply(self, tries: dict[int, _Try]) -> Frame | None:
        """Listen after the newest try, and note in `tries` what went wrong with each."""
        newest = tries[self._sequence]
        stray_bytes_before = self._stray_bytes
        replies = self.replies(self._reply_wait_s)
        for frame in replies:
            if frame is None or frame.sequence in self._answered:
                continue
            if frame.sequence == self._sequence:
                if time.monotonic() - newest.sent <= self.patience.reply_s:
                    self._reply_wait_s = self.patience.reply_s
                elif self._reply_wait_s > self.patience.reply_s:
                    newest.trouble = Trouble.LATE
                return frame
            if frame.sequence not in tries:  # the unit is still busy with requests given up on
                newest.trouble = Trouble.LATE
                continue
            earlier = tries[frame.sequence]
            earlier.trouble = Trouble.LATE
            delay_s = time.monotonic() - earlier.sent
            if delay_s <= LATEST_REPLY_S:
                # The tries in between were not lost, but stood in line behind this one.
                for attempt in tries.values():
                    if earlier.sent < attempt.sent < newest.sent:
                        attempt.trouble = Trouble.LATE
                if time.monotonic() - newest.sent > _SHAKEN_LOOSE_S:
                    self._slow_down(delay_s, replies, repeats=len(tries) - 1)
                return frame
        if newest.trouble is None:
            heard_noise = self._stray_bytes > stray_bytes_before
            newest.trouble = Trouble.DAMAGED if heard_noise else Trouble.SILENCE
        return None

    def _slow_down(self, delay_s: float, arriving: Iterator[Frame | None], repeats: int) -> None:
        """Wait longer from now on, and let a slow unit work off the repeats that it was sent."""
        self._reply_wait_s = max(self.patience.reply_s, min(2 * delay_s, LATEST_REPLY_S))
        for frame in chain(arriving, self.replies(repeats * self._reply_wait_s)):
            if frame and frame.sequence == self._sequence:
                return

    def _next_request(self, words: tuple[str, ...]) -> bytes:
        while True:
            self._sequence = (self._sequence + 1) % codec.SEQUENCE_LIMIT
            line = codec.encode(Frame(codec.REQUEST, self._sequence, words))
            # ID goes to unknown devices, and a C erases a Microtops sun photometer's memory.
            if words[0] != "ID" or b"C" not in line:
                return line


def _chief_trouble(troubles: Counter[Trouble]) -> Trouble:
    """A single late reply shows that the unit is there, but a little noise may be a banner."""
    if troubles[Trouble.LATE]:
        return Trouble.LATE
    if troubles[Trouble.DAMAGED] > troubles[Trouble.SILENCE] / 2:
        return Trouble.DAMAGED
    return Trouble.SILENCE
