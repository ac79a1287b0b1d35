# SPDX-License-Identifier: GPL-3.0-or-later
"""The uplink in one flowgraph with a ZeroMQ backhaul, as the backhaul's benchmarks run it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gnuradio import gr, pnc


@contextmanager
def uplink(
    scheme: pnc.Scheme, frames: int, rate: float = 0, delay: float = 0
) -> Iterator[tuple[pnc.cpu_decoder, pnc.error_counter]]:
    """At 20 dB, with the deadline that `pnc cpu` has."""
    network, graph, backhaul = scheme.network, gr.top_block(), pnc.Backhaul()
    air, checker = pnc.fading_channel(network, snr_db=20), pnc.error_counter(network)
    decoder, ends = pnc.cpu_decoder(scheme, 1, 5), [pnc.backhaul_cpu(backhaul)]
    graph.msg_connect(ends[0], "from_aps", decoder, "from_aps")
    graph.msg_connect(decoder, "to_aps", ends[0], "to_aps")
    graph.msg_connect(decoder, "frames", checker, "frames")
    for terminal in range(network.terminals):
        graph.connect(pnc.qam_source(network, terminal, frames=frames), (air, terminal))
    for index in range(network.aps):
        mapper = pnc.ap_mapper(scheme, index)
        ends.append(pnc.backhaul_ap(backhaul, rate, delay))
        graph.connect((air, index), mapper)
        graph.msg_connect(mapper, "to_cpu", ends[-1], "to_cpu")
        graph.msg_connect(ends[-1], "from_cpu", mapper, "from_cpu")
    graph.start()
    try:
        yield decoder, checker
    finally:
        graph.stop()
        graph.wait()
        for end in ends:
            end.close()


def resident_mib(pid: int | str = "self") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1024
