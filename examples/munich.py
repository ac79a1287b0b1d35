# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput against backhaul on the streets of Munich, from what examples/trace_munich.py saved."""

import argparse

import numpy as np
from gnuradio import pnc
from matplotlib.figure import Figure

POWER_DBM, NOISE_DBM = 20, -94  # 100 mW; 20 MHz with a noise figure of 7 dB
SNR_DB = POWER_DBM - NOISE_DBM  # since the coefficients include the path loss
LIMITS = [200, 280, 400, 560, 800, 1120]


def main(path: str, out: str) -> None:
    saved = np.load(path)
    drops, _, aps, antennas, terminals = saved["H"].shape
    network = pnc.Network(terminals, aps, antennas=antennas, mcs="auto")
    channel = pnc.Channel(coefficients=path, pilots=10, coherence=200, drop_frames=40)
    same = {"channel": channel, "frames": 40 * drops, "progress": True}
    curves = pnc.sweep(network, ["small-cells", "mmse-iq9", "mmse-sic"], SNR_DB, **same)
    limited = ["beams", "planned-iq", "planned"]
    curves += pnc.sweep(network, limited, SNR_DB, total_limit=LIMITS, **same)
    for point in curves:
        print(
            f"{point.scheme:<12} load {point.backhaul_per_symbol:7.0f}, "
            f"goodput {point.goodput:5.1f} "
            f"({point.goodput_ci_low:.0f} to {point.goodput_ci_high:.0f}), "
            f"5th percentile {point.goodput_p5:.2f}"
        )

    figure = Figure(figsize=(12, 4.6), constrained_layout=True)
    streets, tradeoff = figure.subplots(1, 2, width_ratios=[1.25, 1])
    look = {"origin": "lower", "cmap": "Greys", "vmax": 5}
    streets.imshow(saved["buildings"], extent=saved["extent"], **look)
    frame = pnc.map_frame(pnc.Scheme(network, "planned", total_limit=280), SNR_DB, channel, 20)
    frame.plot(ax=streets, title="One frame of planned, within 280 bits a symbol")
    streets.set_xlabel("Metres. Map data © OpenStreetMap contributors, ODbL", fontsize=9)
    title = f"{terminals} terminals, {aps} APs of {antennas} antennas, adapted rates"
    curves.plot_tradeoff(measure="goodput", ax=tradeoff, title=title)
    figure.savefig(out, dpi=150)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", default="munich.npz")
    parser.add_argument("--out", default="munich.png")
    given = parser.parse_args()
    main(given.file, given.out)
