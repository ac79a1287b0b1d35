# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc plot"""

import argparse
import sys
import warnings

from ..study.curves import Curves
from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE.csv", help="results of pnc sweep")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .png, .pdf or .svg")
    parser.add_argument(
        "--kind",
        choices=["outage", "backhaul"],
        default="outage",
        help="outage against SNR (default), or the SNR needed against backhaul load",
    )
    parser.add_argument(
        "--outage",
        type=float,
        default=1e-2,
        metavar="P",
        help="the outage that --kind backhaul asks for (default: 0.01)",
    )
    parser.add_argument("--title", metavar="TEXT")


def run(args: argparse.Namespace) -> int:
    curves = Curves.load(*args.files)
    with warnings.catch_warnings(record=True) as remarks:
        if args.kind == "outage":
            curves.plot(args.out, args.title)
        else:
            curves.plot_backhaul(args.out, args.outage, args.title)
    for remark in remarks:
        print(f"pnc: {remark.message}", file=sys.stderr)
    if unfinished := sum(not point.complete for point in curves):
        print(
            f"pnc: {unfinished} of the points are from a sweep that has not finished",
            file=sys.stderr,
        )
    if args.json:
        output.print_json({"out": args.out, "points": len(curves)})
    return 0
