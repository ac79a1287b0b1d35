# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc cpu"""

import argparse
from collections.abc import Mapping
from typing import Any

from ..blocks.ofdm import Ofdm
from ..runtime.nodes.central_unit import CentralUnitNode
from . import node_options, options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--listen",
        default=node_options.DEFAULT_ENDPOINT,
        metavar="ENDPOINT",
        help="for access points and terminals; port * takes a free one (default: %(default)s)",
    )
    parser.add_argument(
        "--out", metavar="DIR", help="folder for received files (default: check random data)"
    )
    parser.add_argument(
        "--deadline",
        type=node_options.seconds,
        default=node_options.DEFAULT_DEADLINE,
        metavar="SECONDS",
        help="go on without an access point that is silent this long; 0 never does (default: 1)",
    )
    parser.add_argument(
        "--wait",
        type=node_options.seconds,
        default=5.0,
        metavar="SECONDS",
        help="the same, at the start and at the end of a run (default: 5)",
    )
    options.add_network(parser)
    options.add_scheme(parser)
    options.add_seed(parser)
    node_options.add_keys(parser, listens=True)


def run(args: argparse.Namespace) -> int:
    backhaul = node_options.backhaul_from(args, args.listen)
    scheme = options.scheme_from(args)
    Ofdm()._check(scheme)

    def make() -> CentralUnitNode:
        return CentralUnitNode(
            scheme,
            backhaul,
            out=args.out,
            seed=args.seed,
            deadline=args.deadline,
            wait=args.wait,
            say=node_options.speaker("cpu"),
        )

    def lines(result: Mapping[str, Any]) -> list[str]:
        return [
            f"central unit of {scheme.name}: {output.describe(scheme.network)}",
            *output.summary_lines(scheme.network, result),
            *(
                f"AP {index:<7}{ap['frames']} frames in time, absences: {ap['absences']}"
                for index, ap in enumerate(result["access_points"])
            ),
            f"refused   {result['bad_messages']} messages, "
            f"{result['refused_connections']} connections",
            *(f"received  {file['received']}" for file in result["files"] if file["received"]),
        ]

    return node_options.run_node(args, "cpu", make, options.echo(args, scheme), lines)
