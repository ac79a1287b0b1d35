# SPDX-License-Identifier: GPL-3.0-or-later
"""A thread that owns a ZeroMQ socket, since no two threads may use one."""

import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import zmq

from .. import _native

_LINGER_MS = 500


def make_socket(kind: int) -> "zmq.Socket[bytes]":
    """A socket with a context of its own, so that closing it can wait for unsent data."""
    socket: zmq.Socket[bytes] = zmq.Context().socket(kind)
    socket.linger = _LINGER_MS
    socket.maxmsgsize = _native.MAX_MESSAGE_BYTES
    # The access points' windows bound what is in flight; a mark here would lose messages.
    socket.sndhwm = 0
    return socket


class Pump:
    """Sends what any thread hands it, and passes what arrives to `deliver`."""

    def __init__(self, socket: "zmq.Socket[bytes]", deliver: Callable[[list[bytes]], None]) -> None:
        self._socket = socket
        self._deliver = deliver
        self._outbox: deque[list[bytes] | None] = deque()
        self._bell, self._rope = os.pipe()
        os.set_blocking(self._rope, False)
        self._lock = threading.Lock()
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="pnc-backhaul", daemon=True)
        self._thread.start()

    def send(self, parts: list[bytes] | None) -> None:
        with self._lock:
            if not self._closed:
                self._closed = parts is None
                self._outbox.append(parts)
                with suppress(BlockingIOError):  # a full pipe rings already
                    os.write(self._rope, b"!")

    def close(self) -> None:
        self.send(None)
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def _run(self) -> None:
        poller = zmq.Poller()
        poller.register(self._socket, zmq.POLLIN)
        poller.register(self._bell, zmq.POLLIN)
        while True:
            for source, _ in poller.poll():
                if source is self._socket:
                    self._deliver(self._socket.recv_multipart())
                else:
                    os.read(self._bell, 4096)
            while self._outbox:
                if (parts := self._outbox.popleft()) is None:
                    self._socket.context.destroy()
                    with self._lock:
                        os.close(self._bell)
                        os.close(self._rope)
                    return
                self._socket.send_multipart(parts)
