# SPDX-License-Identifier: GPL-3.0-or-later
"""How the cost grows with workers, frame length, access points and layers."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from gnuradio import pnc
from gnuradio.pnc import _native
from gnuradio.pnc.runtime.uplink import Uplink
from gnuradio.pnc.study.tally import chunk_frames
from timing import best_seconds, row

_LONE_SWEEP = """
import time
from gnuradio import pnc
started = time.perf_counter()
pnc.sweep(pnc.Network(), "successive", 15, frames=1 << 17, jobs=1)
print(time.perf_counter() - started)
"""


def _frame_seconds(network: pnc.Network, scheme: str, snr_db: float = 20) -> float:
    frames = max(32, chunk_frames(network) // 2)
    job = partial(pnc.sweep, network, scheme, snr_db, frames=frames, jobs=1)
    return best_seconds(job, rounds=3, least=0.01)[0] / frames


def workers() -> None:
    def threads(jobs: int) -> float:
        started = time.perf_counter()
        pnc.sweep(pnc.Network(), "successive", 15, frames=1 << 17, jobs=jobs)
        return time.perf_counter() - started

    def processes() -> float:
        pair = [
            subprocess.Popen([sys.executable, "-c", _LONE_SWEEP], stdout=subprocess.PIPE)
            for _ in range(2)
        ]
        return sum(float(process.communicate()[0]) for process in pair) / 4

    one, two, apart = np.median([(threads(1), threads(2), processes()) for _ in range(3)], axis=0)
    # Unrelated processes show what the processor allows: two threads of one core give far less.
    row(
        "two sweep workers over one",
        f"{one / two:.2f}x",
        f"two processes: {one / apart:.2f}x",
    )


def _series(job: str, costs: dict[int, float], unit: str) -> None:
    print(
        f"{job}, {unit}: "
        + ", ".join(f"{k}: {v:.3g}" if v < 1000 else f"{k}: {v:.0f}" for k, v in costs.items()),
        flush=True,
    )


def sizes() -> None:
    for scheme in ("bmas", "successive"):
        costs = {
            bits: 1e9 * _frame_seconds(pnc.Network(layer_bits=bits), scheme) / (4 * bits)
            for bits in (256, 2560, 25600)
        }
        _series(f"{scheme} by layer bits", costs, "ns a bit")
    for scheme in ("exact", "successive", "comp-ideal"):
        costs = {aps: 1e6 * _frame_seconds(pnc.Network(aps=aps), scheme) for aps in (2, 4, 8, 16)}
        _series(f"{scheme} by access points", costs, "us a frame")
    for scheme in ("exact", "successive", "comp-ideal"):
        costs = {
            2 * u: 1e6 * _frame_seconds(pnc.Network(u, 2), scheme, 10 + 5 * u) for u in range(1, 7)
        }
        _series(f"{scheme} by layers (4QAM, 2 APs)", costs, "us a frame")


def large_networks() -> None:
    crowd = pnc.Network(64, 100, 64, antennas=4)
    for scheme in ("mmse-sic", "adaptive"):
        job = partial(pnc.sweep, crowd, scheme, 12.1, area=100, frames=6, jobs=1)
        seconds = best_seconds(job, rounds=2)[0]
        print(f"{scheme}, 64 terminals at 64QAM on 100 m, ms a frame: {1e3 * seconds / 6:.0f}")
    costs = {}
    for aps in (64, 128, 256, 512):
        scheme = pnc.Scheme(pnc.Network(8, aps), "adaptive")
        graph = Uplink(scheme, channel=pnc.Channel(area=1000), frames=200)
        costs[aps] = 1e3 * graph.complete()["seconds"] / 200
    _series("pnc uplink by access points", costs, "ms a frame")


def selection() -> None:
    for scheme in ("bmas", "exact"):
        costs = {}
        for qam in (2, 4, 16, 64):
            network = pnc.Network(qam=qam)
            fading, selector = (
                pnc.Channel()._to_native(network),
                _native.Selector(pnc.Scheme(network, scheme)),
            )
            channels = [
                [
                    _native.ChannelState(network, 0.01, gains)
                    for gains in fading.draw(1, frame).reshape(2, 2)
                ]
                for frame in range(100)
            ]
            seconds = best_seconds(
                lambda s=selector, c=channels: [s.choose(links, 10) for links in c], rounds=2
            )[0]
            costs[qam] = 1e6 * seconds / 1000
        _series(f"one online selection of {scheme}, 2x2, by qam", costs, "us")
