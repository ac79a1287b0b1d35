# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc plot"""

import argparse
import sys

from ..study.curves import Curves
from . import output

_MEASURES = (
    *("outage", "packet-loss", "goodput", "goodput-p5", "goodput-median"),
    *("latency-mean", "latency-p99"),
    *("backhaul-total", "backhaul-payload", "backhaul-per-symbol"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE.csv", help="results of pnc sweep")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .png, .pdf or .svg")
    parser.add_argument(
        "--kind",
        type=lambda text: text.replace("_", "-"),
        choices=[*_MEASURES, "terminals", "cdf", "backhaul"],
        default="outage",
        help="a measure (default: outage); terminals for each one's packet loss; cdf for the "
        "distribution of their goodput; or backhaul for the SNR needed against the payload",
    )
    parser.add_argument(
        "--against",
        metavar="SETTING",
        help="what a measure is drawn against: any setting or parameter, such as aps; or backhaul "
        "for the total load, with a point for each scheme (default: the SNR, or else what was "
        "swept)",
    )
    parser.add_argument("--overlay", action="store_true", help="draw all networks in one panel")
    parser.add_argument(
        "--outage",
        type=float,
        default=1e-2,
        metavar="P",
        help="the outage that --kind backhaul asks for (default: 0.01)",
    )
    parser.add_argument("--title", metavar="TEXT")
    parser.add_argument(
        "--label", action="append", metavar="TEXT", help="once for each curve, in the files' order"
    )


def run(args: argparse.Namespace) -> int:
    curves = Curves.load(*args.files)
    if args.kind not in _MEASURES and args.against is not None:
        raise ValueError(f"--kind {args.kind} has its own axis, so it takes no --against")
    if args.overlay and (args.kind not in _MEASURES or args.against == "backhaul"):
        raise ValueError("--overlay is for a measure against a setting")
    if args.kind == "backhaul":
        curves.plot_backhaul(args.out, args.outage, args.title, labels=args.label)
    elif args.kind == "terminals":
        curves.plot_terminals(args.out, args.title, labels=args.label)
    elif args.kind == "cdf":
        curves.plot_cdf(args.out, args.title, labels=args.label)
    elif args.against == "backhaul":
        curves.plot_tradeoff(args.out, args.title, measure=args.kind, labels=args.label)
    else:
        curves.plot(
            args.out,
            args.title,
            measure=args.kind,
            against=args.against,
            overlay=args.overlay,
            labels=args.label,
        )
    if unfinished := sum(not point.complete for point in curves):
        print(
            f"pnc: {unfinished} of the points are from a sweep that has not finished",
            file=sys.stderr,
        )
    if args.json:
        output.print_json({"out": args.out, "points": len(curves)})
    return 0
