# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc uplink"""

import argparse
import filecmp
import sys
from pathlib import Path
from typing import Any

from .. import _native
from ..blocks.ofdm import Ofdm
from ..blocks.playback import HEADER_OPTIONS
from ..blocks.transfer.sender import sent_names
from ..files.results.measures import channel_uses, ebn0_db, packet_rates
from ..phy.custom.code import with_names
from ..phy.scheme import Scheme
from ..runtime.replay import Replay
from ..runtime.uplink import Uplink
from ..settings.checks import MAX_FRAMES, whole_number
from ..settings.declared import settings_of
from ..settings.names import limits_text
from . import options, output
from .replay_options import add_recordings, replay_from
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
    add_recordings(parser)
    # A replay has to tell these options' defaults from the same values given by the user.
    parser.set_defaults(seed=None, snr=None)


def _check_transfer(args: argparse.Namespace, terminals: int) -> None:
    if bool(args.send) != (args.out is not None):
        raise ValueError("--send and --out go together: the files to send, and a folder for them")
    if len(args.send) > terminals:
        raise ValueError(f"there are {len(args.send)} files to send, but {terminals} terminals")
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


def _simulation(args: argparse.Namespace) -> tuple[Scheme, Uplink]:
    if args.format is not None:
        raise ValueError("--format is for the raw files of --replay")
    if args.recorded_rate is not None:
        raise ValueError("--recorded-rate is for the files of --replay")
    if args.recorded_frequency is not None:
        raise ValueError("--recorded-frequency is for the files of --replay")
    if args.record is not None and args.waveform != "ofdm":
        raise ValueError("--record needs --waveform ofdm")
    scheme = options.scheme_from(args)
    _check_transfer(args, scheme.network.terminals)
    args.snr = options.DEFAULT_SNR_DB if args.snr is None else args.snr
    args.seed = 1 if args.seed is None else args.seed
    channel = options.loaded_channel(args, scheme.network, args.snr)
    frames = 0 if args.send else _DEFAULT_FRAMES
    if args.frames is not None:
        most = 2**32 if args.waveform == "ofdm" else MAX_FRAMES
        frames = whole_number("--frames", args.frames, 1, most)
    return scheme, Uplink(
        scheme,
        snr_db=args.snr,
        channel=channel,
        waveform=waveform_from(args),
        seed=args.seed,
        frames=frames,
        send=args.send,
        out=args.out,
        record=args.record,
    )


def _replay(args: argparse.Namespace) -> tuple[Scheme, Replay]:
    recordings, settings = replay_from(args)
    args.scheme = args.scheme or settings.scheme
    args.seed, args.snr, args.waveform = settings.seed, None, "ofdm"
    if settings.files and args.out is None:
        print("pnc: these recordings hold files; --out DIR would save them", file=sys.stderr)
    scheme = options.scheme_from(args, settings.network)
    return scheme, Replay(
        scheme,
        recordings,
        out=args.out,
        files=settings.files or 0,
        seed=settings.seed,
        sample_rate=args.sample_rate,
        frequency=args.frequency,
    )


def _failures(args: argparse.Namespace, result: dict[str, Any]) -> list[str]:
    failures: list[str] = list(result["failures"])
    if args.replay and not result["frames"] and not result["interrupted"]:
        bursts = sum(counts["unreadable_headers"] for counts in result["receivers"])
        cause = (
            f"{bursts} bursts have other settings: check {HEADER_OPTIONS}"
            if bursts
            else "check their format, and that they have the terminals' sample rate and frequency"
        )
        return [*failures, f"the recordings hold no frame; {cause}"]
    if args.replay and args.out is not None and not result["files"]:
        failures.append("the recordings yield no file")
    for file in result["files"]:
        if file["error"]:
            name = file["sent"] or f"the file of terminal {file['terminal']}"
            failures.append(f"{name} did not arrive: {file['error']}")
    return failures


def _show(args: argparse.Namespace, scheme: Scheme, result: dict[str, Any]) -> None:
    network = scheme.network
    conditions = "replayed" if args.replay else output.describe_snr(network, args.snr)
    waveform = "OFDM, " if args.waveform == "ofdm" else ""
    print(
        f"{scheme.name}: {output.describe(network)}{limits_text(scheme._receiver)}, "
        f"{waveform}{conditions}, "
        f"{_native.vector_targets()[0]} kernels"
    )
    known = {key: value for key, value in result.items() if value is not None}
    print(*output.summary_lines(network, known, args.drop_frames or 1), sep="\n")
    for ap, heard in enumerate(result["receivers"]):
        line = f"{f'AP {ap}':<10}{heard['frames']} frames in {heard['samples']} samples"
        if "snr_db" in heard:
            line += (
                f", level {heard['level_db']:.1f} dBFS, SNR of the sum {heard['snr_db']:.1f} dB, "
                f"offset {64 * heard['frequency_offset']:+.2f} subcarriers"
            )
        print(line)
    for file in result["files"]:
        if file["received"]:
            print(f"received  {output.shown(file['received'])}")


def _echo(args: argparse.Namespace, scheme: Scheme) -> dict[str, Any]:
    """Every setting, by its option's name; None for those that a run does not use."""
    waveform = waveform_from(args)
    used = with_names(options.channel_from(args)._values())
    used |= waveform.impairments._values() if isinstance(waveform, Ofdm) else {}
    simulated = {
        setting.key.replace("-", "_"): (options.given(args, "radios") if args.replay else used).get(
            setting.name
        )
        for setting in settings_of("channel", "radios")
    }
    return (
        options.echo(args, scheme)
        | simulated
        | {
            "waveform": args.waveform or "ideal",
            "snr_db": args.snr,
            "ebn0_db": None
            if args.snr is None or scheme.network.mcs == "auto"
            else ebn0_db(scheme.network, args.snr),
            "seed": args.seed,
            "vector_target": _native.vector_targets()[0],
        }
    )


def run(args: argparse.Namespace) -> int:
    with output.logs_to_stderr():
        scheme, graph = _replay(args) if args.replay else _simulation(args)
        with graph.exit_on_error_if_stuck(), output.progress() as watch:
            result = graph.complete(watch)
    is_ofdm, model = args.waveform == "ofdm", options.channel_from(args)
    uses = channel_uses(scheme.network, model.pilots, is_ofdm, model.coherence)
    result |= packet_rates(result, uses)
    if args.json:
        output.print_json(_echo(args, scheme) | result)
    else:
        _show(args, scheme, result)
    failures = _failures(args, result)
    for line in (*result.get("warnings", []), *failures):
        print(f"pnc: {output.shown(line)}", file=sys.stderr)
    return graph.exit_status(130 if result["interrupted"] else 1 if failures else 0)
