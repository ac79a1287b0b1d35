# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc sweep"""

import argparse
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from inspect import signature
from pathlib import Path

from ..files.disk import cache_folder, check_writable
from ..files.results.checkpoint import OtherResults
from ..files.results.grouping import varying
from ..files.results.results_file import row_of
from ..phy.channel import Channel
from ..phy.custom.code import UserCode, as_design
from ..settings.declared import SETTINGS
from ..settings.names import describe, limits_text
from ..settings.network import Network
from ..study.grid import axes_of, codes_of
from ..study.sweep import DEFAULT_ERRORS, DEFAULT_MOST_FRAMES, sweep
from . import options, output
from .own_code import parameters_from
from .sweep_display import live_table, table_lines
from .waveform_options import add_waveform, base_waveform


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Any number or choice may be a list, such as --aps 2,4,8, or START:STEP:STOP."
    options.add_network(parser, sweeps=True)
    parser.add_argument("--scheme", action="append", metavar="A,B,...", help=options.SCHEME_HELP)
    options.add_receiver(parser, sweeps=True)
    parser.add_argument(
        "--snr",
        default="20",
        metavar="DB",
        help="each terminal's Es/N0: START:STEP:STOP or a list (default: 20)",
    )
    options.add_seed(parser, sweeps=True)
    parser.add_argument(
        "--out", metavar="FILE.csv", help="results, kept up to date; the same command resumes"
    )
    stop = parser.add_argument_group("a point stops at the first of")
    stop.add_argument(
        "--frames",
        type=options.count,
        metavar="N",
        help=f"frames (default without --seconds: {DEFAULT_MOST_FRAMES})",
    )
    stop.add_argument(
        "--errors",
        type=options.count,
        metavar="N",
        help=f"outages (default without the other two: {DEFAULT_ERRORS})",
    )
    stop.add_argument("--seconds", type=float, metavar="S", help="time, summed over the workers")
    add_workers(parser)
    options.add_channel(parser, sweeps=True)
    add_waveform(parser, sweeps=True)


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=options.count, metavar="N", help="workers (default: one for each core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _schemes(lists: list[str]) -> list[str | UserCode]:
    # A file's name may have spaces in it.
    parts = (part for text in lists for part in options.comma_parts(text))
    return [
        as_design(name) for part in parts for name in ([part] if ".py" in part else part.split())
    ]


@contextmanager
def _results_path(args: argparse.Namespace, schemes: list[str | UserCode]) -> Iterator[Path | None]:
    """Without --out, a file in the cache lets the same command resume. It goes on success."""
    if args.out is not None:
        yield Path(args.out)
        return
    settings = {k: v for k, v in vars(args).items() if k not in ("jobs", "scheduler", "json")}
    settings["scheme"] = [s if isinstance(s, str) else (s.name, s.full_source) for s in schemes]
    for name in ("table", *(setting.name for setting in SETTINGS if setting.kind == "file")):
        if settings[name] and os.path.exists(settings[name]):
            settings[name] = (os.path.abspath(settings[name]), os.stat(settings[name]).st_mtime_ns)
    path = cache_folder() / f"sweep-{hashlib.sha256(ascii(settings).encode()).hexdigest()[:16]}.csv"
    try:
        check_writable(path)
    except (ValueError, OSError):
        yield None
        return
    yield path
    path.unlink(missing_ok=True)


def run(args: argparse.Namespace) -> int:
    schemes = _schemes(args.scheme or ["bmas"])
    settings = options.sizes_of_files(args) | options.given(
        args, "network", "receiver", "channel", "radios"
    )
    parameters = parameters_from(args, codes_of(axes_of(settings), schemes, Channel()))
    if odd := parameters.keys() & signature(sweep).parameters:
        raise ValueError(f"{min(odd)} is an argument of the sweep; rename your parameter")
    started = time.perf_counter()
    try:
        with _results_path(args, schemes) as path, live_table() as show:
            measure = partial(
                sweep,
                Network(),
                schemes,
                options.values_in("--snr", args.snr),
                frames=args.frames,
                errors=args.errors,
                seconds=args.seconds,
                waveform=base_waveform(args),
                table=args.table,
                states=args.states,
                seed=args.seed,
                jobs=args.jobs,
                scheduler=args.scheduler,
                out=path,
                progress=show,
                **settings | parameters,
            )
            try:
                curves = measure()
            except OtherResults:
                if args.out is not None or path is None:
                    raise
                path.unlink()  # the cache's, from before the user's code or gr-pnc changed
                curves = measure()
    except KeyboardInterrupt:
        print("pnc: interrupted; the same command resumes", file=sys.stderr)
        return 130
    network = curves[0].network
    least = min(curves, key=lambda point: point.frames)
    timing = {name: least.settings[name] for name in ("pilots", "coherence", "drop_frames")}
    trace = Channel(coefficients=args.coefficients, drop_gains=args.drop_gains, **timing)
    if (used := least.frames) < (given := trace._pass_frames(least.network)):
        unit = (
            "frames that the channels make"
            if least.coherence or least.drop_frames > 1
            else "channels"
        )
        print(f"pnc: a point used only the first {used} of the {given} {unit}", file=sys.stderr)
    if args.json:
        output.print_json(
            {
                "points": [row_of(point) for point in curves],
                "seconds": time.perf_counter() - started,
            }
        )
    else:
        swept = varying(list(curves))
        heading = describe(network, swept) + limits_text(curves[0].settings, swept)
        print(heading, *table_lines(curves), sep="\n")
    return 0
