# SPDX-License-Identifier: GPL-3.0-or-later
"""What the OFDM receiver loses against perfect synchronisation and channel knowledge.

radios: through GNU Radio's own blocks, with every impairment (some minutes).
floors: whether 16QAM's floors are the receiver's (a minute).
moving: on TDL-C with 300 ns, from walking to driving speed (a few minutes).
load: the backhaul of a large network at rest and in movement (a minute).
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from gnuradio import pnc
from gnuradio.pnc import ofdm
from timing import row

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
_MOVING = [
    ("256 bits", pnc.Network(), range(11, 31)),
    ("1024 bits, LDPC", pnc.Network(layer_bits=1024, code="ldpc"), range(10, 31)),
    ("the same, 2 antennas", pnc.Network(layer_bits=1024, code="ldpc", antennas=2), range(5, 31)),
]
_SPEEDS = (4, 30, 60, 120)  # km/h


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


def radios(frames: int = 20000) -> None:
    frames = max(frames, _SCENE_FRAMES)
    for channel, qam, name, perfect, real in _CASES:
        real = (*real, 40)
        known, heard = outages(channel, qam, name, perfect, real, frames)
        reference, reached = crossing(perfect, known), crossing(real, heard)
        loss = reached - reference
        row(
            f"{channel}, {qam}QAM {name}: reference at {reference:.1f} dB",
            "1e-2 not reached" if heard[-1] >= 1e-2 else f"loss {loss:.1f} dB",
            f"outage at 40 dB {heard[-1]:.1e}",
        )
        if np.isnan(loss):
            print(f"  outage {known} at {perfect} dB, and {heard} at {real} dB")


def floors(frames: int = 4000) -> None:
    """Beside the receiver at 40 dB, one that knows the channel and has the same noise in all."""
    network = pnc.Network(qam=16)
    step = (6 / 2**0.5 + 1) * (2 * 52 / 64) ** 0.5 / 128  # of the simulated converter
    # Tuned between two terminals, it has p q / (p + q) of their powers, which averages a third.
    between_subcarriers = (np.pi * 0.01) ** 2 / 3 / 3
    snr_db = -10 * np.log10(1e-4 + step**2 / 6 + between_subcarriers)
    for channel, paths in _CHANNELS.items():
        scene = Scene(network, frames, **paths)
        waveform = ofdm.Ofdm(ofdm.Impairments.all()._with(**paths))
        for name in ("successive", "bmas"):
            (real,) = pnc.sweep(network, name, 40, frames=frames, waveform=waveform)
            steady, turning = (
                1 - decode(pnc.Scheme(network, name), scene.perfect_feeds(snr_db, turns)) / frames
                for turns in (False, True)
            )
            row(
                f"{channel}, 16QAM {name}",
                f"from samples {real.outage:.1e}",
                f"known at {snr_db:.1f} dB {turning:.1e}",
                f"with steady phases {steady:.1e}",
            )


def moving(frames: int = 3000) -> None:
    for label, network, snrs in _MOVING:
        for speed in _SPEEDS:
            hertz = round(speed / 3.6 / 0.125)  # at 2.4 GHz
            channel = pnc.Channel(fading="tdl-c", delay_spread_ns=300, doppler_hz=hertz)
            options = {"channel": channel, "frames": frames}
            (best,) = pnc.sweep(network, "successive", 30, waveform="ofdm", **options)
            reference = _needed_db(network, snrs, waveform="ofdm-perfect", **options)
            loss = "1e-2 not reached"
            if best.outage < 1e-2:
                reached = _needed_db(network, snrs, waveform="ofdm", **options)
                loss = f"loss {reached - reference:.1f} dB"
            row(
                f"{label}, {speed} km/h, {hertz} Hz",
                f"reference at {reference:.1f} dB",
                loss,
                f"outage at 30 dB {best.outage:.1e}",
            )


def load(frames: int = 40) -> None:
    """Payload and signalling, as multiples of the users' bits, and the share of packets lost."""
    network = pnc.Network(8, 20, 16, 2048, antennas=2)
    channel = {"area": 500, "fading": "tdl-c", "delay_spread_ns": 300, "doppler_hz": [0, 10, 100]}
    schemes = ["adaptive", "selected-iq", "mmse-iq6"]
    for point in pnc.sweep(network, schemes, 12.1, waveform="ofdm", frames=frames, **channel):
        signalling = point.backhaul_total - point.backhaul_payload
        print(
            f"{point.scheme} at {point.doppler_hz:g} Hz: {point.backhaul_payload:.2f} + "
            f"{signalling:.2f}, {point.packet_loss:.1%} lost"
        )


def _needed_db(network: pnc.Network, snrs: range, **options) -> float:
    rates = []
    for snr in snrs:
        (point,) = pnc.sweep(network, "successive", snr, errors=150, **options)
        rates.append(point.outage)
        if point.outage < 1e-2:
            break
    return crossing(snrs[: len(rates)], rates)


def main() -> None:
    parts = {"radios": radios, "floors": floors, "moving": moving, "load": load}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=list(parts), help="all, unless given")
    parser.add_argument("--frames", type=int, help="for each point")
    args = parser.parse_args()
    for part in [parts[args.part]] if args.part else parts.values():
        part(args.frames) if args.frames else part()


if __name__ == "__main__":
    main()
