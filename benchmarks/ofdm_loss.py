# SPDX-License-Identifier: GPL-3.0-or-later
"""What the OFDM receiver loses against perfect synchronisation and channel knowledge.

The radios are GNU Radio's own blocks, with every impairment. It takes about a quarter of an hour.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from gnuradio import pnc
from timing import row, verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from stock_air import Scene, decode, radio_feeds

_SCENE_FRAMES = 2000
_CHANNELS = {
    "multipath": {"misalignment": 6, "delay_spread": 8},
    "flat": {"misalignment": 0, "delay_spread": 0},
}
# SNRs on both sides of outage 1e-2: with perfect knowledge, and from samples.
_CASES = [
    ("multipath", 4, "successive", (10.5, 11.5), (11.5, 12.5)),
    ("flat", 4, "successive", (15, 16.5), (16, 18)),
    ("multipath", 4, "bmas", (15.5, 17.5), (16.5, 18.5)),
    ("flat", 4, "bmas", (18.5, 21), (19.5, 22.5)),
    ("multipath", 16, "successive", (22, 23.5), (23.5, 25.5)),
    ("flat", 16, "successive", (24, 26.5), (27, 31)),
    ("multipath", 16, "bmas", (29, 31), (34, 37)),
    ("flat", 16, "bmas", (34, 37), ()),
]


def outages(channel: str, qam: int, name: str, perfect, real, frames: int):
    network = pnc.Network(qam=qam)
    scheme = pnc.Scheme(network, name)
    delivered = np.zeros(len(perfect) + len(real))
    seeds = range(1, frames // _SCENE_FRAMES + 1)
    for seed in seeds:
        scene = Scene(network, _SCENE_FRAMES, seed, **_CHANNELS[channel])
        antennas = scene.antennas()
        delivered += [decode(scheme, scene.perfect_feeds(snr), seed) for snr in perfect] + [
            decode(scheme, radio_feeds(network, antennas, snr, seed), seed) for snr in real
        ]
    rates = 1 - delivered / (len(seeds) * _SCENE_FRAMES)
    return rates[: len(perfect)], rates[len(perfect) :]


def crossing(snrs, rates) -> float:
    """Where outage falls through 1e-2, or NaN if it does not."""
    for i in range(len(snrs) - 1):
        if rates[i] >= 1e-2 > rates[i + 1] > 0:
            return float(np.interp(-2, np.log10([rates[i + 1], rates[i]]), [snrs[i + 1], snrs[i]]))
    return float("nan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=20000, help="for each point")
    frames = max(parser.parse_args().frames, _SCENE_FRAMES)
    for channel, qam, name, perfect, real in _CASES:
        real = (*real, 40)
        known, heard = outages(channel, qam, name, perfect, real, frames)
        reference, reached = crossing(perfect, known), crossing(real, heard)
        loss = reached - reference
        goal = verdict(loss, 2, " dB", most=True) if (qam, name) == (4, "successive") else ""
        row(
            f"{channel}, {qam}QAM {name}: reference at {reference:.1f} dB",
            "1e-2 not reached" if heard[-1] >= 1e-2 else f"loss {loss:.1f} dB",
            f"outage at 40 dB {heard[-1]:.1e}",
            goal,
        )
        if np.isnan(loss):
            print(f"  outage {known} at {perfect} dB, and {heard} at {real} dB")


if __name__ == "__main__":
    main()
