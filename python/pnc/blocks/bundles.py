# SPDX-License-Identifier: GPL-3.0-or-later
"""All terminals or all access points of a network as one block, and wiring all their ports."""

from typing import Any

from gnuradio import blocks, gr

from ..phy.scheme import Scheme
from ..settings.checks import instance, real_number
from ..settings.network import Network
from .core import ap_mapper, qam_source


class terminals(gr.hier_block2):
    """A QAM source of random packets for each terminal, with an output for each.

    They send `frame_rate` frames a second, or with 0 as fast as they are taken. With the MCS auto,
    wire "grants" to the decoder.
    """

    def __init__(
        self, network: Network, seed: int = 1, frames: int = 0, frame_rate: float = 0
    ) -> None:
        outputs = instance("the network", network, Network).terminals
        symbol_rate = real_number("the frame rate", frame_rate, 0) * network.symbols
        signature = gr.io_signature(outputs, outputs, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "terminals", gr.io_signature(0, 0, 0), signature)
        self.message_port_register_hier_in("grants")
        for terminal in range(outputs):
            chain = [qam_source(network, terminal, seed=seed, frames=frames)]
            self.msg_connect(self, "grants", chain[0], "grants")
            if symbol_rate and terminal == 0:  # the channel makes the others keep step
                chain.append(blocks.throttle(gr.sizeof_gr_complex, symbol_rate))
                # It sleeps for as long as the items of one call take.
                chain[-1].set_max_noutput_items(int(min(symbol_rate / 20 + 1, 1 << 20)))
            self.connect(*chain, (self, terminal))


class access_points(gr.hier_block2):
    """A mapper for each access point, with an input for each antenna, as a channel has outputs.

    Wire "to_cpu" and "from_cpu" to a decoder. `mappers` lists the mappers.
    """

    def __init__(self, scheme: Scheme, live: bool = False) -> None:
        network = instance("the scheme", scheme, Scheme).network
        inputs = network.aps * network.antennas
        signature = gr.io_signature(inputs, inputs, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "access_points", signature, gr.io_signature(0, 0, 0))
        self.message_port_register_hier_in("from_cpu")
        self.message_port_register_hier_out("to_cpu")
        self.mappers = [ap_mapper(scheme, index, live) for index in range(network.aps)]
        for index, mapper in enumerate(self.mappers):
            for antenna in range(network.antennas):
                self.connect((self, index * network.antennas + antenna), (mapper, antenna))
            self.msg_connect(mapper, "to_cpu", self, "to_cpu")
            self.msg_connect(self, "from_cpu", mapper, "from_cpu")


def connect_all(graph: Any, source: Any, sink: Any) -> None:
    """Connects each output of `source` to the input of `sink` that has its number."""
    outputs = source.output_signature().min_streams()
    inputs = sink.input_signature().min_streams()
    if outputs != inputs:
        raise ValueError(
            f"{source.name()} has {outputs} outputs, but {sink.name()} has {inputs} inputs"
        )
    for port in range(outputs):
        graph.connect((source, port), (sink, port))
