# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the backhaul, as blocks. They move bytes; the C++ blocks check them."""

import hashlib
import time
import weakref
from contextlib import suppress
from typing import Any

import pmt

from ... import _native
from ...settings.checks import instance, real_number
from ..message_block import MessageBlock
from .pipe import Pipe
from .ports import Caller, Listener
from .pump import Pump
from .settings import Backhaul

_GOODBYE = 3
_HALT = 8
_MAX_QUEUED_BYTES = 32 << 20
_MAX_ROUTES = 4096


class _End(MessageBlock):
    """The socket outlives stop(), so that nothing is lost across lock() and unlock()."""

    _pump: Pump | None = None
    _close_unstarted: "weakref.finalize[Any, Any] | None" = None

    def __init__(self, name: str, port_in: str, port_out: str) -> None:
        super().__init__(name, port_in, port_out)
        self._account = _native.PduAccount()

    def close(self, patience: float = 0.3) -> None:
        """Frees the socket now, rather than with the block. What is unsent gets `patience`."""
        if self._close_unstarted:
            self._close_unstarted()
        if self._pump:
            self._pump.close(patience)

    def _has_room(self) -> bool:
        return self._account.outstanding() < _MAX_QUEUED_BYTES

    def _pass_on(self, data: bytes, connection: int = 0) -> None:
        self._offer(self._account.make(data, connection))

    def _offer(self, message: Any) -> None:
        # The pump outlives a flowgraph's other blocks, and GNU Radio raises for one that is gone.
        with suppress(RuntimeError):
            self.message_port_pub(self._port_out, message)


class backhaul_cpu(_End):
    """The central unit's end, which listens. Ports: "to_aps" in, "from_aps" out.

    Each PDU has the number of its connection as "link". The decoder answers with the number
    that it trusts, so no stray message can divert an access point's requests.
    """

    def __init__(self, backhaul: Backhaul) -> None:
        instance("the backhaul", backhaul, Backhaul)
        super().__init__("backhaul_cpu", "to_aps", "from_aps")
        self._routes: dict[int, bytes] = {}
        self._backhaul = backhaul
        self._expected_ends = 0
        self._has_halted_one = False
        self._port = Listener(backhaul)
        self._close_unstarted = weakref.finalize(self, self._port.close)

    def close(self, patience: float = 0.3) -> None:
        # ZeroMQ drops what an access point has not yet read when its connection ends.
        if self._has_halted_one:
            self._has_halted_one = False
            time.sleep(patience)
        super().close(patience)

    def refused_connections(self) -> int:
        """For a wrong key, or for not speaking ZeroMQ."""
        return self._port.failed_handshakes

    def start(self) -> bool:
        super().start()
        if self._close_unstarted and self._close_unstarted.detach():
            # Only the ends that share the Backhaul object know a port that was picked for it.
            if self._backhaul._has_free_port:
                self._expected_ends = len(self._backhaul._ap_ends)
            self._pump = Pump(self._port, self)
            self._pump.start()
        return True

    def _arrived(self, parts: list[bytes]) -> None:
        route, data = parts
        connection = int.from_bytes(hashlib.blake2b(route, digest_size=8).digest(), "little") | 1
        if connection not in self._routes:
            if len(self._routes) >= _MAX_ROUTES:
                del self._routes[next(iter(self._routes))]
            self._routes[connection] = route
        self._pass_on(data, connection)
        if len(self._routes) == self._expected_ends:
            self._expected_ends = 0
            self._offer(pmt.intern("complete"))

    def _idle(self) -> None:
        """The central unit only answers."""

    def _handle(self, message: Any) -> None:
        if self._pump and (route := self._routes.get(_native.connection_of(message))):
            data = _native.from_pdu(message)
            self._has_halted_one |= len(data) > 1 and data[1] >> 4 == _HALT
            self._pump.send([route, data])


class backhaul_ap(_End):
    """One access point's end, which connects. Ports: "to_cpu" in, "from_cpu" out.

    Each direction of its link carries `rate` bits a second (0 for no limit) and takes `delay`
    seconds. When it has nothing to send, it asks the mapper for a sign of life.
    """

    def __init__(self, backhaul: Backhaul, rate: float = 0, delay: float = 0) -> None:
        super().__init__("backhaul_ap", "to_cpu", "from_cpu")
        instance("the backhaul", backhaul, Backhaul)
        rate, delay = real_number("the rate", rate), real_number("the delay", delay)
        Pipe(rate, delay)  # refuses bad values now, rather than in start()
        self._backhaul = backhaul
        backhaul._ap_ends.add(self)
        self._shape = rate, delay
        self._port: Caller | None = None
        self._goodbye_due = True
        self._has_stopped = False
        if not backhaul.endpoint.endswith("*"):
            self._call()

    def refusal(self) -> str:
        """Why the connection to the central unit fails. Empty if it is only away."""
        return self._port.refusal if self._port else ""

    def start(self) -> bool:
        super().start()
        self._goodbye_due = True
        self._has_stopped = False
        if not self._port and self._backhaul.endpoint.endswith("*"):
            self.logger.error("add a CPU end to this flowgraph, or give the backhaul its port")
        elif not self._pump:
            port = self._port or self._call()
            if self._close_unstarted and self._close_unstarted.detach():
                self._pump = Pump(port, self, *self._shape)
                self._pump.start()
        return True

    def stop(self) -> bool:
        # A mapper whose stream was empty says goodbye only as it stops.
        patience = time.monotonic() + 0.2
        self._drain()
        while self._goodbye_due and time.monotonic() < patience:
            time.sleep(0.005)
            self._drain()
        self._has_stopped = True
        return True

    def _connections(self) -> int:
        return self._port.connections if self._port else 0

    def _final_refusal(self) -> str:
        return self.refusal() if self._port and self._port.refused_for_good else ""

    def _unsent(self) -> int:
        return self._pump.unsent() if self._pump else 0

    def _sent_by(self) -> float:
        return self._pump.sent_by() if self._pump else 0

    def _call(self) -> Caller:
        self._port = Caller(self._backhaul, self.logger.warn)
        self._close_unstarted = weakref.finalize(self, self._port.close)
        return self._port

    def _arrived(self, parts: list[bytes]) -> None:
        self._pass_on(parts[0])

    def _idle(self) -> None:
        if self._goodbye_due:
            self._offer(pmt.intern("idle"))

    def _handle(self, message: Any) -> None:
        data = _native.from_pdu(message)
        if self._pump and len(data) > 1:
            self._goodbye_due = data[1] >> 4 != _GOODBYE
            self._pump.send([data])
