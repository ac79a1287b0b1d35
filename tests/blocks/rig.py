# SPDX-License-Identifier: GPL-3.0-or-later
"""An uplink wired by hand, with each part open to change."""

import threading

import pmt
from gnuradio import gr, pnc
from gnuradio.pnc import ofdm
from wires import until

NETWORK = pnc.Network()


class Rig(gr.top_block):
    """`source` gives a terminal's chain of blocks, and `mappers` each place's scheme and index."""

    def __init__(
        self, scheme=None, *, frames=0, source=None, mappers=None, zeromq=False, radios=False, **air
    ):
        super().__init__()
        scheme = scheme or pnc.Scheme(NETWORK, "successive")
        network = scheme.network
        source = source or (lambda t: [pnc.qam_source(network, t, frames=frames)])
        self.air = (ofdm.channel if radios else pnc.fading_channel)(network, **{"snr_db": 60} | air)
        for t in range(network.terminals):
            between = [ofdm.transmitter(network, t)] if radios else []
            self.connect(*source(t), *between, (self.air, t))
        self.cpu, backhaul = pnc.cpu_decoder(scheme), pnc.Backhaul()
        if zeromq:  # no name keeps these Python blocks alive
            self._join(pnc.backhaul_cpu(backhaul), "from_aps", self.cpu, "to_aps")
        for place, settings in enumerate(mappers or [(scheme, ap) for ap in range(network.aps)]):
            mapper = pnc.ap_mapper(*settings)
            between = [ofdm.receiver(network)] if radios else []
            for antenna in range(network.antennas):
                chain = [(block, antenna) for block in (*between, mapper)]
                self.connect((self.air, place * network.antennas + antenna), *chain)
            if zeromq:
                self._join(mapper, "to_cpu", pnc.backhaul_ap(backhaul), "from_cpu")
            else:
                self.msg_connect(mapper, "to_cpu", self.cpu, "from_aps")
                self.msg_connect(self.cpu, "to_aps", mapper, "from_cpu")

    def _join(self, first, forth, second, back):
        self.msg_connect(first, forth, second, forth)
        self.msg_connect(second, back, first, back)

    def finish(self):
        finish(self)
        return self.cpu.counts()

    def counts_after(self, frames):
        goal = self.cpu.counts()["frames"] + frames
        until(lambda: self.cpu.counts()["frames"] >= goal, "more frames")
        return self.cpu.counts()


def finish(*graphs):
    """As run(), but a flowgraph that hangs fails the test."""
    waiters = [threading.Thread(target=graph.wait, daemon=True) for graph in graphs]
    for graph, waiter in zip(graphs, waiters, strict=True):
        graph.start()
        waiter.start()
    try:
        until(lambda: not any(waiter.is_alive() for waiter in waiters), "the flowgraph's end")
    finally:
        for graph, waiter in zip(graphs, waiters, strict=True):
            graph.stop()
            waiter.join(10)


def stored(store):
    """A Message Debug block may stop with messages waiting."""
    messages = [store.get_message(i) for i in range(store.num_messages())]
    while not store.empty_p(pmt.intern("store")):
        messages.append(store.delete_head_nowait(pmt.intern("store")))
    return messages


def swept(scheme, snr_db, frames, *more_keys, **more):
    """The counts of a sweep that a flowgraph must share."""
    (point,) = pnc.sweep(scheme.network, [scheme], snr_db, frames=frames, jobs=1, **more)
    keys = "frames", "outages", "dropped", "packets_lost", "backhaul_payload_bits", "round_trips"
    return {key: getattr(point, key) for key in keys + more_keys}
