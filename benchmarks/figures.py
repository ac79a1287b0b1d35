# SPDX-License-Identifier: GPL-3.0-or-later
"""Redraws the manual's main pictures, and prints its tables. It resumes from build/figures."""

import argparse
import subprocess
import sys
from pathlib import Path

from gnuradio import pnc
from outage import NETWORKS, bracket

ROOT = Path(__file__).parents[1]
IMAGES, RESULTS = ROOT / "docs/images", ROOT / "build/figures"
FRAMES = 65536
CITY = (
    "small-cells,decode-forward,successive,adaptive,adaptive-plain,"
    "selected-iq,selected-iq4,mmse-iq4,mmse-iq9"
)
SMALL = (
    "bmas,decode-forward,successive,adaptive,comp-llr4,comp-iq4,comp-ideal,comp-ideal-successive"
)


def _pnc(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "gnuradio.pnc", *map(str, words)], check=True)


def city() -> None:
    scenario, results = ("--config", ROOT / "examples/city.toml"), RESULTS / "city.csv"
    _pnc("map", *scenario, "--scheme", "adaptive", "--out", IMAGES / "city-map.png")
    _pnc("sweep", *scenario, "--scheme", CITY, "--frames", 300, "--out", results)
    picture = IMAGES / "city-backhaul.png"
    _pnc("plot", results, "--kind", "packet-loss", "--against", "backhaul", "--out", picture)
    one_way = "--scheme=planned-iq", "--max-rounds=0", "--total-limit=700", "--drop-frames=10"
    _pnc("sweep", *scenario, *one_way, "--frames", 100)


def textbook() -> None:
    scenario = "--config", ROOT / "examples/textbook.toml"
    _pnc("efficiency", *scenario, "--out", IMAGES / "textbook-efficiency.png")


def small() -> None:
    """Each cell is the SNR for outage 0.01, and the payload and the total load there."""
    schemes, networks = SMALL.split(","), [NETWORKS[i] for i in (0, 1, 3)]
    snrs = [7.5, 10, 12.5, 15, 17.5, 20]
    curves = pnc.sweep(networks[0], schemes, snrs, frames=FRAMES, out=RESULTS / "small.csv")
    curves.plot(IMAGES / "outage.png")
    points = []
    for scheme in schemes:
        print(f"{scheme:<22}", end="")
        for network in networks:
            points += (around := bracket(network, scheme, RESULTS, FRAMES))
            if snr_db := pnc.Curves(around).snr_needed(scheme):
                (at,) = pnc.sweep(network, scheme, snr_db, frames=16384)
                print(f"{snr_db:7.1f} ({at.backhaul_payload:.2f}, {at.backhaul_total:.2f})", end="")
            else:
                print("  never", end="")
        print(flush=True)
    panels = pnc.Curves(point for point in points if point.network in networks[::2])
    panels.plot_backhaul(IMAGES / "backhaul.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=("city", "textbook", "small"))
    RESULTS.mkdir(parents=True, exist_ok=True)
    {"city": city, "textbook": textbook, "small": small}[parser.parse_args().figure]()
