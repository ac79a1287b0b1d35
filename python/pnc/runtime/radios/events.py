# SPDX-License-Identifier: GPL-3.0-or-later
"""What a USRP reports while it streams."""

from typing import Any

import pmt

from ...blocks.message_block import MessageBlock

_COUNTED_AS = {
    "time_error": "late_packets",
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "seq_error": "lost_packets",
    "seq_error_in_burst": "lost_packets",
}
SINK_COUNTS = ("late_packets", "underflows", "lost_packets")


class usrp_events(MessageBlock):
    """Counts the messages of a gr-uhd block's port "async_msgs"."""

    def __init__(self) -> None:
        super().__init__("usrp_events", "async_msgs")
        self.counts = dict.fromkeys((*SINK_COUNTS, "overflows"), 0)
        self._burst_ended = False

    def all_sent(self) -> bool:
        """Only once the flowgraph has ended. The USRP still sends what it holds, and reports."""
        self._drain()
        return self._burst_ended

    def _handle(self, message: Any) -> None:
        fields = pmt.cdr(message)
        overflows = pmt.dict_ref(fields, pmt.intern("overflows"), pmt.from_uint64(0))
        self.counts["overflows"] += pmt.to_uint64(overflows)
        codes = pmt.dict_ref(fields, pmt.intern("event_code"), pmt.PMT_NIL)
        while pmt.is_pair(codes):
            code, codes = str(pmt.car(codes)), pmt.cdr(codes)
            self._burst_ended |= code == "burst_ack"
            if code in _COUNTED_AS:
                self.counts[_COUNTED_AS[code]] += 1
