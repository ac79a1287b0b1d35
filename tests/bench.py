# SPDX-License-Identifier: GPL-3.0-or-later
"""Access points and a central unit with no sockets and no clock, so a test can be the network."""

from functools import cache

import numpy as np
from gnuradio import pnc
from gnuradio.pnc import _native

SEED = 7


@cache
def scheme_of(name, aps=3, **sizes):
    return pnc.Scheme(pnc.Network(aps=aps, **{"layer_bits": 64, **sizes}), name)


def packets_of(network, frame):
    return [_native.random_packet(network, SEED, frame, t) for t in range(network.terminals)]


def heard(network, ap, frame):
    """So clean that any one access point can decode everything."""
    gains = np.roll(0.45 ** np.arange(network.terminals), ap).astype(np.complex64)
    sent = [
        _native.transmit(network, frame, t, p) for t, p in enumerate(packets_of(network, frame))
    ]
    link = _native.ChannelState(network, 1e-3, gains)
    return frame, _native.Observation(network, link, gains @ np.array(sent))


def report(scheme, ap, frames):
    """A fresh access point's first message."""
    seen = [heard(scheme.network, ap, frame) for frame in frames]
    return _native.AccessPoint(scheme, ap).report(seen, frames[-1] + 1)


def follow_at_the_central_unit(scheme, stored):
    """Gives it a stored conversation's messages, and holds it to the stored answers."""
    cpu, delivered, packets = _native.CentralUnit(scheme), [], b""
    for trip in stored["trips"]:
        for message in trip["up"]:
            cpu.receive(bytes.fromhex(message), 0)
        requests, _, masks, data = cpu.advance(0)
        assert [request.hex() for _, request in requests] == trip["down"]
        delivered, packets = delivered + masks, packets + data
    assert (delivered, packets.hex()) == (stored["delivered"], stored["packets"])


class Bench:
    def __init__(self, scheme, deadline=1.0, wait=0.0):
        self.scheme = scheme
        self.now = 0.0
        self.away = set()
        self.up, self.down = [], []  # messages on their way, each with its access point
        self.delivered = {}
        self.links = list(range(1, scheme.network.aps + 1))
        self.aps = [self._new_ap(ap) for ap in range(scheme.network.aps)]
        self._times = deadline, wait
        self.restart_cpu()

    def _new_ap(self, index):
        ap = _native.AccessPoint(self.scheme, index)
        ap.keep_reports()
        return ap

    def restart_ap(self, index):
        self.aps[index] = self._new_ap(index)
        self.links[index] = max(self.links) + 1
        self.up = [message for message in self.up if message[0] != index]
        self.away.discard(index)

    def restart_cpu(self):
        self.cpu = _native.CentralUnit(self.scheme, *self._times)

    def present(self):
        return [ap for ap in range(len(self.aps)) if ap not in self.away]

    def hear(self, frames, aps=None):
        for ap in self.present() if aps is None else aps:
            seen = [heard(self.scheme.network, ap, frame) for frame in frames]
            self.up.append((ap, self.aps[ap].report(seen, frames[-1] + 1)))

    def say_hello(self):
        self.up += [(ap, self.aps[ap].hello()) for ap in self.present()]

    def to_cpu(self, ap, data):
        self.cpu.receive(data, self.now, self.links[ap])

    def to_ap(self, ap, data):
        if ap not in self.away:
            answers = [self.aps[ap].handle(data), *self.aps[ap].repeats()]
            self.up += [(ap, answer) for answer in answers if answer]

    def advance(self):
        """Checks on the way that nothing comes twice, out of order or wrong."""
        network = self.scheme.network
        messages, frames, masks, packets = self.cpu.advance(self.now)
        self.down += messages
        rows = np.frombuffer(packets, np.uint8).reshape(-1, network.terminals, network.packet_bytes)
        for frame, mask, row in zip(frames, masks, rows, strict=True):
            assert frame > max(self.delivered, default=-1)
            self.delivered[frame] = mask
            for terminal, sent in enumerate(packets_of(network, frame)):
                assert not mask >> terminal & 1 or row[terminal].tobytes() == sent

    def exchange(self):
        """One trip up and down."""
        up, self.up = self.up, []
        for message in up:
            self.to_cpu(*message)
        self.advance()
        down, self.down = self.down, []
        for message in down:
            self.to_ap(*message)

    def settle(self, after=0.0):
        self.exchange()
        self.now += after
        self.exchange()
        while self.up:
            self.exchange()

    def whole_frames(self):
        everyone = (1 << self.scheme.network.terminals) - 1
        return [frame for frame, mask in self.delivered.items() if mask == everyone]
