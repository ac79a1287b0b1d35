# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the backhaul, as blocks. They move bytes; the C++ blocks check them."""

import time
import weakref
from typing import Any

import zmq

from .. import _native
from ..message_block import MessageBlock
from .pump import Pump, make_socket
from .settings import Backhaul

_GOODBYE = 3


class _End(MessageBlock):
    """The socket outlives stop(), so that nothing is lost across lock() and unlock()."""

    _pump: Pump | None = None

    def _open(self, socket: "zmq.Socket[bytes]") -> None:
        arrived = weakref.WeakMethod(self._arrived)

        def deliver(parts: list[bytes]) -> None:
            if method := arrived():
                method(parts)

        self._pump = Pump(socket, deliver)
        weakref.finalize(self, self._pump.close)

    def _arrived(self, parts: list[bytes]) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Frees the socket now, rather than with the block."""
        if self._pump:
            self._pump.close()


class backhaul_cpu(_End):
    """The central unit's end, which listens. Ports: "to_aps" in, "from_aps" out."""

    def __init__(self, backhaul: Backhaul) -> None:
        super().__init__("backhaul_cpu", "to_aps", "from_aps")
        self._routes: dict[int, bytes] = {}
        self._socket = make_socket(zmq.ROUTER)
        try:
            self._socket.bind(backhaul.endpoint)
        except zmq.ZMQError as error:
            self._socket.context.destroy()
            raise ValueError(
                f"cannot listen on {backhaul.endpoint}: {zmq.strerror(error.errno or 0)}"
            ) from error
        backhaul.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def start(self) -> bool:
        if not self._pump:
            self._open(self._socket)
        return True

    def stop(self) -> bool:
        self._drain()
        return True

    def _arrived(self, parts: list[bytes]) -> None:
        data = parts[-1]
        if len(data) > 1:
            self._routes[data[1] & 15] = parts[0]
        self._publish(data)

    def _handle(self, message: Any) -> None:
        data = _native.from_pdu(message)
        if self._pump and len(data) > 1 and (route := self._routes.get(data[1] & 15)):
            self._pump.send([route, data])


class backhaul_ap(_End):
    """One access point's end, which connects. Ports: "to_cpu" in, "from_cpu" out."""

    def __init__(self, backhaul: Backhaul) -> None:
        super().__init__("backhaul_ap", "to_cpu", "from_cpu")
        self._backhaul = backhaul
        self._goodbye_due = True

    def start(self) -> bool:
        if self._backhaul.endpoint.endswith("*"):
            self.logger.error("add a CPU end to this flowgraph, or give the backhaul its port")
        elif not self._pump:
            socket = make_socket(zmq.DEALER)
            socket.connect(self._backhaul.endpoint)
            self._open(socket)
        return True

    def stop(self) -> bool:
        # A mapper whose stream was empty says goodbye only as it stops.
        patience = time.monotonic() + 0.2
        self._drain()
        while self._goodbye_due and time.monotonic() < patience:
            time.sleep(0.005)
            self._drain()
        return True

    def _arrived(self, parts: list[bytes]) -> None:
        self._publish(parts[-1])

    def _handle(self, message: Any) -> None:
        data = _native.from_pdu(message)
        if self._pump and len(data) > 1:
            self._goodbye_due = data[1] >> 4 != _GOODBYE
            self._pump.send([data])
