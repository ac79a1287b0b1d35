# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures this project beside its peers. Usage: ./run benchmarks/speed.py [PART...]"""

import argparse
import os
import platform
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one core for NumPy too

import city
import growth
import peers
import real_time
from gnuradio.pnc import _native

PARTS = {
    "viterbi": peers.viterbi,
    "llrs": peers.log_map,
    "chain": peers.chain,
    "codes": peers.codes,
    "rule": peers.rule,
    "throughput": real_time.throughput,
    "delay": real_time.delay,
    "workers": growth.workers,
    "sizes": growth.sizes,
    "selection": growth.selection,
    "large": growth.large_networks,
    "city": city.beside_numpy,
    "textbook": city.textbook,
    "aps": city.growth,
    "memory": city.memory,
}


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next(
        (line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)"
    )
    parser.add_argument(
        "--target",
        choices=_native.vector_targets(),
        help="force a vector target; throughput keeps the best",
    )
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    _native.force_vector_target(args.target or "")
    print(f"{processor()}, {os.cpu_count()} cores, vector target {_native.vector_targets()[0]}")
    for part in args.parts or PARTS:
        PARTS[part]()
