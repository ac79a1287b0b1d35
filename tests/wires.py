# SPDX-License-Identifier: GPL-3.0-or-later
"""A central unit on a real socket, with peers that a test controls."""

import time
from contextlib import ExitStack, contextmanager

import zmq
from gnuradio import gr, pnc


def until(condition, what="the condition"):
    """The limit only keeps a failure from hanging."""
    limit = time.monotonic() + 40
    while not (result := condition()):
        assert time.monotonic() < limit, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


@contextmanager
def running(graph, *ends):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()
        for end in ends:
            end.close()


@contextmanager
def central_unit(scheme, backhaul, deadline=0):
    graph = gr.top_block()
    hub, decoder = pnc.backhaul_cpu(backhaul), pnc.cpu_decoder(scheme, deadline)
    graph.msg_connect(hub, "from_aps", decoder, "from_aps")
    graph.msg_connect(decoder, "to_aps", hub, "to_aps")
    with running(graph, hub):
        yield hub, decoder


@contextmanager
def access_points(scheme, backhaul, frames, live=False, **link):
    """The terminals, the channel and every access point, in one flowgraph."""
    network, graph = scheme.network, gr.top_block()
    air = pnc.fading_channel(network, snr_db=40)
    for terminal in range(network.terminals):
        graph.connect(pnc.qam_source(network, terminal, frames=frames), (air, terminal))
    mappers = [pnc.ap_mapper(scheme, index, live) for index in range(network.aps)]
    ends = [pnc.backhaul_ap(backhaul, **link) for _ in mappers]
    for index, (mapper, end) in enumerate(zip(mappers, ends, strict=True)):
        graph.connect((air, index), mapper)
        graph.msg_connect(mapper, "to_cpu", end, "to_cpu")
        graph.msg_connect(end, "from_cpu", mapper, "from_cpu")
    with running(graph, *ends):
        yield mappers, ends


@contextmanager
def dealer(endpoint):
    with ExitStack() as stack:
        socket = stack.enter_context(stack.enter_context(zmq.Context()).socket(zmq.DEALER))
        socket.linger = 0
        socket.rcvtimeo = 40_000
        socket.connect(endpoint)
        yield socket
