# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc efficiency"""

import argparse

import numpy as np

from ..settings.values import nearest
from ..study.formulas import FORMULAS, spectral_efficiency
from . import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FILE", help="the distributions: a .png, .pdf or .svg")
    parser.add_argument(
        "--scheme", action="append", metavar="A,B,...", help=f"(default: {','.join(FORMULAS)})"
    )
    parser.add_argument(
        "--drops", type=options.count, default=40, metavar="N", help="of a sweep (default: 40)"
    )
    options.add_snr(parser)
    options.add_seed(parser)
    options.add_network(parser)
    options.add_channel(parser)


def _schemes(lists: list[str] | None) -> list[str]:
    names = list(FORMULAS) if lists is None else ",".join(lists).replace(",", " ").split()
    for name in names or [""]:
        if name not in FORMULAS:
            raise ValueError(
                f"there are formulas for {', '.join(FORMULAS)}, but none for {name!r:.40}"
                f"{nearest(name, FORMULAS)}"
            )
    return list(dict.fromkeys(names))


def run(args: argparse.Namespace) -> int:
    names = _schemes(args.scheme)
    if args.out is not None:
        from ..plots import distribution, page  # Matplotlib is slow to import

        page.picture_format(args.out)
    network = options.network_from(args)
    channel = options.loaded_channel(args, network, args.snr)
    sizes = {name: getattr(network, name) for name in ("terminals", "aps", "antennas")}
    heading = output.describe(network, vars(network).keys() - sizes)
    heading += f", SNR {args.snr:g} dB, {args.drops} drop{'s' * (args.drops != 1)}"
    above = f"{heading}\n{'bit/s/Hz':<12}{'5th percentile':>15}{'median':>8}{'mean':>8}\n"
    by_scheme, summary = {}, {}
    for name in names:
        each = by_scheme[name] = spectral_efficiency(
            network, name, args.snr, drops=args.drops, seed=args.seed, channel=channel
        )
        p5, median, mean = np.percentile(each, 5), np.median(each), each.mean()
        summary[name] = {"p5": p5, "median": median, "mean": mean}
        if not args.json:  # at once, since a large network takes a while for each
            print(f"{above}{name:<12}{p5:15.2f}{median:8.2f}{mean:8.2f}", flush=True)
            above = ""
    if args.out is not None:
        distribution.plot_efficiency(by_scheme, args.out, heading)
    if args.json:
        settings = {"snr_db": args.snr, "seed": args.seed, "drops": args.drops, "out": args.out}
        output.print_json({"schemes": summary} | sizes | settings)
    return 0
