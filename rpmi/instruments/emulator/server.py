"""Serving an emulated device on a loopback socket or a pseudo-terminal."""

import os
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, Self

from rpmi.core import RpmiError

_TICK_S = 0.1


class UnpluggedError(Exception):
    """Raised by a device to make its port vanish for a while."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class Device(Protocol):
    """Anything that can be served on a port."""

    def exchange(self, received: bytes) -> bytes:
        """What the device sends now. It is also asked, with no bytes, ten times a second."""


class _Loopback:
    """One client at a time, as on a serial port; a newcomer takes over."""

    def __init__(self, number: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", number))
        except OSError as error:
            raise RpmiError(f"Cannot listen on port {number}: {error.strerror}.") from error
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def receive(self) -> bytes:
        watched = [end for end in (self._client, self._listener) if end]
        ready = select.select(watched, [], [], _TICK_S)[0]
        if self._listener in ready:
            self.unplug()
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.settimeout(1)
        elif ready and self._client:
            with suppress(OSError):
                if data := self._client.recv(4096):
                    return data
            self.unplug()
        return b""

    def send(self, data: bytes) -> None:
        if self._client:
            with suppress(OSError):
                self._client.sendall(data)

    def unplug(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def plug(self) -> None:
        """The listener never left."""

    def close(self) -> None:
        self.unplug()
        self._listener.close()


class _Pty:
    def __init__(self) -> None:
        self._ends: tuple[int, ...] = ()
        self.plug()

    def plug(self) -> None:
        if sys.platform == "win32":
            raise RpmiError("Windows has no pseudo-terminals. Use --tcp 0.")
        import tty

        self._ends = os.openpty()  # holding the far end keeps the pty alive between clients
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.name = os.ttyname(self._ends[1])

    def receive(self) -> bytes:
        ready = select.select(self._ends[:1], [], [], _TICK_S)[0]
        with suppress(BlockingIOError):
            return os.read(self._ends[0], 4096) if ready else b""
        return b""

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # nobody is reading
            os.write(self._ends[0], data)

    def unplug(self) -> None:
        for end in self._ends:
            os.close(end)
        self._ends = ()

    close = unplug


class Server:
    """`tcp` is a port number, 0 for any, or None for a pty. As a context it serves in a thread.

    `replugged` is told the port's name whenever it returns after an unplugging.
    """

    def __init__(
        self, device: Device, tcp: int | None, replugged: Callable[[str], None] = lambda _: None
    ) -> None:
        self._device = device
        self._port = _Pty() if tcp is None else _Loopback(tcp)
        self._replugged = replugged
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.serve, daemon=True)

    @property
    def port(self) -> str:
        return self._port.name

    def serve(self) -> None:
        """Carry bytes between the port and the device until the server is stopped."""
        try:
            while not self._stopping.is_set():
                try:
                    if reply := self._device.exchange(self._port.receive()):
                        self._port.send(reply)
                except UnpluggedError as outage:
                    self._port.unplug()
                    if not self._stopping.wait(outage.seconds):
                        self._port.plug()
                        self._replugged(self.port)
        finally:
            self._port.close()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
