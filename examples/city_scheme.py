# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole scheme for the city. With `local` off, it is the built-in scheme `beams`.

pnc sweep --config examples/textbook.toml --scheme beams,examples/city_scheme.py:Beams \\
    --total-limit 720 --param local=false,true
"""

import numpy as np
from gnuradio import pnc
from numpy.typing import ArrayLike, NDArray


class Beams(pnc.Halves):
    local = False  # whether access points send the packets that they can decode

    def plan_drop(self, gains: NDArray[np.float64], limit: float) -> ArrayLike:
        return np.full(self.network.aps, limit / self.network.aps / 2)

    def report(self, frame: pnc.ApFrame) -> pnc.Message:
        signal, packets = frame.signal, frame.decode_all() if self.local else []
        while packets and frame.room(packets) < 0:
            packets.pop()
        if packets:
            signal = frame.subtract(signal, packets)
        room = frame.room(packets)
        return pnc.Message(packets=packets, signal=signal.beams(room=room).quantised(room=room))

    def step(self, frame: pnc.CpuFrame) -> None:
        frame.decode_all()
