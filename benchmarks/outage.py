# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which each scheme reaches outage 0.01, in four small networks.

Usage: ./run benchmarks/outage.py DIR [--scheme a,b,...]. It resumes from DIR; see --help for more.
"""

import argparse
from pathlib import Path

from gnuradio import pnc
from gnuradio.pnc.files.results.crossing import crossing

NETWORKS = [pnc.Network(2, 2, 4), pnc.Network(2, 2, 16), pnc.Network(3, 2, 4), pnc.Network(3, 3, 4)]
SCHEMES = (
    "bmas,exact,exact-mi,exact-free,exact-free-mi,decode-forward,successive,cooperative,hybrid,"
    "adaptive,adaptive-plain,selected-iq,"
    "comp-llr2,comp-llr4,comp-iq4,comp-iq6,comp-iq6-successive,comp-ideal,comp-ideal-successive"
)
TARGET = 1e-2
STEP_DB = 2.5


def bracket(
    network: pnc.Network, scheme: str, folder: Path, most: int, list_size: int = 1
) -> list[pnc.Point]:
    """The two points of a 2.5 dB grid on either side of the target."""
    name = "{terminals}x{aps}-{qam}qam-{code}{layer_bits}".format_map(vars(network))
    out = folder / f"{name}-list{list_size}.csv"

    def measure(snr_db: float, frames: int) -> pnc.Point:
        settings = {"list_size": list_size, "out": out if frames == most else None}
        return pnc.sweep(network, scheme, snr_db, frames=frames, **settings)[0]

    snr_db = 7.5 if network.qam == 4 else 17.5
    while snr_db < 60 and measure(snr_db, 1024).outage > TARGET:
        snr_db += STEP_DB
    points = [measure(snr_db, most)]
    step = STEP_DB if points[0].outage > TARGET else -STEP_DB
    while not crossing(points, TARGET) and 0 < points[-1].snr_db < 60:
        points.append(measure(points[-1].snr_db + step, most))
    return points


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scheme", default=SCHEMES)
    parser.add_argument("--list-size", type=int, default=1)
    parser.add_argument("--frames", type=int, default=131072)
    parser.add_argument("--code", default="convolutional")
    parser.add_argument("--layer-bits", type=int, default=256)
    parser.add_argument("--networks", type=int, default=4, help="only the first so many")
    args = parser.parse_args()
    print("SNR in dB (backhaul payload): 2x2 4QAM, 2x2 16QAM, 3x2 4QAM, 3x3 4QAM")
    code = {"code": args.code, "layer_bits": args.layer_bits}
    networks = [pnc.Network(**vars(network) | code) for network in NETWORKS[: args.networks]]
    for scheme in args.scheme.split(","):
        found = [
            crossing(bracket(network, scheme, args.folder, args.frames, args.list_size), TARGET)
            for network in networks
        ]
        cells = [f"{at[0]:5.2f} ({at[1]:5.2f})" if at else "not reached  " for at in found]
        print(f"{scheme:<22}", *cells, sep="  ", flush=True)
