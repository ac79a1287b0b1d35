# SPDX-License-Identifier: GPL-3.0-or-later
"""Redraws the manual's main pictures, and prints its tables. It resumes from build/figures."""

import argparse
import subprocess
import sys
from pathlib import Path

from gnuradio import pnc

ROOT = Path(__file__).parents[1]
IMAGES, RESULTS = ROOT / "docs/images", ROOT / "build/figures"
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


def textbook() -> None:
    scenario = "--config", ROOT / "examples/textbook.toml"
    _pnc("efficiency", *scenario, "--out", IMAGES / "textbook-efficiency.png")


def small() -> None:
    network, schemes, snrs = pnc.Network(), SMALL.split(","), [7.5, 10, 12.5, 15, 17.5, 20]
    curves = pnc.sweep(
        network, schemes, snrs, frames=131072, errors=1500, out=RESULTS / "small.csv"
    )
    curves.plot(IMAGES / "outage.png")
    for scheme in schemes:
        snr_db = curves.snr_needed(scheme)
        (there,) = pnc.sweep(network, scheme, snr_db, frames=16384)
        print(
            f"{scheme:<22}{snr_db:5.1f} dB{there.backhaul_payload:7.2f}{there.backhaul_total:7.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=("city", "textbook", "small"))
    RESULTS.mkdir(parents=True, exist_ok=True)
    {"city": city, "textbook": textbook, "small": small}[parser.parse_args().figure]()
