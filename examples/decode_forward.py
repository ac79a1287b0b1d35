# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme decode-forward, as two halves in Python.

Try: pnc sweep --scheme examples/decode_forward.py:DecodeForward,decode-forward --frames 2000
"""

from gnuradio import pnc

TRIES = 3


class DecodeForward(pnc.Halves):
    def report(self, frame: pnc.ApFrame) -> pnc.Message:
        """Decodes single layers, the easiest first, and lists them without their words."""
        while True:
            rows, _ = pnc.phy.rank_equations(
                frame.network, frame.h[None], frame.noise[None], frame.known, TRIES, True
            )
            if not any(frame.decode(row) for row in rows[0] if row.any()):
                return pnc.Message(equations=frame.known)

    def step(self, frame: pnc.CpuFrame) -> dict[int, pnc.Message]:
        """Asks one access point for each layer that any has listed."""
        if frame.round > 0:
            return {}
        holders = {tuple(row): ap for ap, said in frame.replies.items() for row in said.equations}
        return {
            ap: pnc.Message(equations=[row for row, holder in holders.items() if holder == ap])
            for ap in set(holders.values())
        }

    def answer(self, frame: pnc.ApFrame, request: pnc.Message) -> pnc.Message:
        return pnc.Message(equations=request.equations, words=True)
