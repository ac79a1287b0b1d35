# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc map"""

import argparse
from dataclasses import fields

from ..study.frame_map import map_frame
from . import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FILE", help="the picture: a .png, .pdf or .svg")
    parser.add_argument(
        "--frame", type=options.count, default=0, metavar="N", help="of a sweep (default: 0)"
    )
    parser.add_argument("--title", metavar="TEXT")
    options.add_snr(parser)
    options.add_seed(parser)
    options.add_scheme(parser)
    options.add_network(parser)
    options.add_channel(parser)


def run(args: argparse.Namespace) -> int:
    if args.out is None and not args.json:
        raise ValueError("give --out for the picture, or --json for the lists")
    scheme = options.scheme_from(args)
    channel = options.loaded_channel(args, scheme.network, args.snr)
    frame = map_frame(scheme, args.snr, channel, args.frame, args.seed)
    if args.out is not None:
        frame.plot(args.out, args.title)
    if args.json:
        lists = {field.name: getattr(frame, field.name) for field in fields(frame)}
        places = {name: lists[name].tolist() for name in ("ap_places", "terminal_places")}
        output.print_json(lists | places | options.echo(args, scheme))
    return 0
