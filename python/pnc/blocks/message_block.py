# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of Python blocks that take messages."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from .lifetime import Kept


class MessageBlock(Kept, gr.basic_block):
    """One message input, and at most one output, which carries PDUs of bytes."""

    def __init__(self, name: str, port_in: str, port_out: str | None = None) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._port_in = pmt.intern(port_in)
        self.message_port_register_in(self._port_in)
        self.set_msg_handler(self._port_in, self._handle)
        if port_out:
            self._port_out = pmt.intern(port_out)
            self.message_port_register_out(self._port_out)

    _handle: Callable[[Any], None]

    def start(self) -> bool:
        self._forget_last_run()
        return True

    def _publish(self, data: bytes) -> None:
        self.message_port_pub(self._port_out, _native.to_pdu(data))

    def stop(self) -> bool:
        self._drain()
        return True

    def _drain(self) -> None:
        """For stop(): the news that a neighbour is done can overtake its last messages."""
        while not self.empty_p(self._port_in):
            self._handle(self.delete_head_nowait(self._port_in))
