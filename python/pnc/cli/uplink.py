# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc uplink"""

import argparse
import filecmp
import sys
from pathlib import Path

from .. import _native
from ..checks import MAX_FRAMES, whole_number
from ..study.measures import ebn0_db
from ..transfer.sender import sent_names
from ..uplink import Uplink
from . import options, output
from .waveform_options import add_waveform, waveform_from

_DEFAULT_FRAMES = 20000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_network(parser)
    options.add_scheme(parser)
    options.add_snr(parser)
    options.add_seed(parser)
    parser.add_argument(
        "--frames",
        type=options.count,
        metavar="N",
        help=f"frames of random data (default: {_DEFAULT_FRAMES}); with --send, the most to use",
    )
    parser.add_argument(
        "--send",
        action="append",
        default=[],
        metavar="FILE",
        help="a file for the next terminal to send",
    )
    parser.add_argument("--out", metavar="DIR", help="folder for the received files")
    options.add_channel(parser)
    add_waveform(parser)


def _check_transfer(args: argparse.Namespace) -> None:
    if bool(args.send) != (args.out is not None):
        raise ValueError("--send and --out go together: the files to send, and a folder for them")
    if len(args.send) > args.terminals:
        raise ValueError(
            f"there are {len(args.send)} files to send, but {args.terminals} terminals"
        )
    for path, name in zip(args.send, sent_names(args.send), strict=True):
        target = Path(args.out, name)
        if (
            Path(path).is_file()
            and target.exists()
            and not filecmp.cmp(path, target, shallow=False)
        ):
            raise ValueError(
                f"{target} exists and differs from {path}; move it, or choose another --out"
            )


def run(args: argparse.Namespace) -> int:
    scheme = options.scheme_from(args)
    network = scheme.network
    _check_transfer(args)
    frames = 0 if args.send else _DEFAULT_FRAMES
    if args.frames is not None:
        frames = whole_number("--frames", args.frames, 1, MAX_FRAMES)
    with output.logs_to_stderr():
        uplink = Uplink(
            scheme,
            snr_db=args.snr,
            channel=options.channel_from(args),
            waveform=waveform_from(args),
            seed=args.seed,
            frames=frames,
            send=args.send,
            out=args.out,
        )
        with output.progress() as watch:
            result = uplink.complete(watch)

    if args.json:
        settings = {
            "terminals": network.terminals,
            "aps": network.aps,
            "qam": network.qam,
            "layer_bits": network.layer_bits,
            "scheme": scheme.name,
            "snr_db": args.snr,
            "ebn0_db": ebn0_db(network, args.snr),
            "seed": args.seed,
            "vector_target": _native.vector_targets()[0],
        }
        output.print_json(settings | result)
    else:
        print(
            f"{scheme.name}: {output.describe(network)}, {output.describe_snr(network, args.snr)}, "
            f"{_native.vector_targets()[0]} kernels"
        )
        print(*output.summary_lines(network, result), sep="\n")
        for file in result["files"]:
            if file["received"]:
                print(f"received  {output.shown(file['received'])}")
    failed = [file for file in result["files"] if file["error"]]
    for file in failed:
        print(f"pnc: {output.shown(file['sent'])} did not arrive: {file['error']}", file=sys.stderr)
    return 130 if result["interrupted"] else 1 if failed else 0
