# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc ap"""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._native import batch_frames
from ..blocks.backhaul import backhaul_ap
from ..blocks.core import ap_mapper
from ..blocks.ofdm import Ofdm
from ..blocks.recordings import free_paths, recording_sink
from ..phy.scheme import Scheme
from ..recordings import FORMATS, Settings
from ..runtime.nodes.access_point import AccessPointNode
from ..runtime.nodes.hearing import describe_frames
from ..runtime.nodes.node import Say
from ..runtime.nodes.sample_files import file_source
from ..runtime.nodes.streams import is_stream, stream_source
from ..runtime.radios.settings import is_radio
from ..settings.checks import whole_number
from ..settings.network import Network
from . import node_options, options, output, radio_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--index", type=options.count, required=True, metavar="J", help="counted from 0"
    )
    parser.add_argument(
        "--cpu",
        default=node_options.DEFAULT_ENDPOINT,
        metavar="ENDPOINT",
        help="where the central unit listens (default: %(default)s)",
    )
    parser.add_argument(
        "--source",
        required=True,
        metavar="PLACE",
        help="of OFDM samples: a SigMF or raw file, a ZeroMQ publisher (tcp://HOST:PORT), "
        "uhd:ARGUMENTS or soapy:driver=NAME",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help=f"of a raw file: {', '.join(FORMATS)} (default: by its suffix, or else cf32)",
    )
    parser.add_argument(
        "--record",
        metavar="DIR",
        help="also write the samples of the radio or stream here, for pnc uplink --replay",
    )
    options.add_network(parser)
    options.add_scheme(parser)
    link = parser.add_argument_group("this access point's backhaul link, each way")
    link.add_argument("--rate", type=float, default=0, metavar="BIT/S", help="default: no limit")
    link.add_argument("--delay", type=float, default=0, metavar="SECONDS", help="default: 0")
    radio = radio_options.add_radio(parser)
    radio.add_argument("--frequency", type=float, metavar="HZ", help="of the carrier")
    radio.add_argument("--sample-rate", type=float, metavar="HZ", help="default: 2e6")
    node_options.add_keys(parser, listens=False)


def _source(args: argparse.Namespace, network: Network, say: Say) -> Any:
    if is_radio(args.source) or is_stream(args.source):
        node_options.refuse_given(args, ["format"], "is for files")
    if is_radio(args.source):
        radio = radio_options.radio_from(args, args.source)
        source = radio.source(network.antennas, say)
        radio_options.tell_of_default_gain(radio, source, say)
        return source
    if is_stream(args.source):
        radio_options.refuse_radio_options(args)
        if args.record is None:
            node_options.refuse_given(
                args, ["frequency", "sample_rate"], "is for radios or --record"
            )
        return stream_source(args.source, args.insecure, network.antennas)
    radio_options.refuse_radio_options(args)
    node_options.refuse_given(args, ["record"], "is for radios and streams")
    tuning = {"sample_rate": args.sample_rate, "frequency": args.frequency}
    return file_source(args.source, args.format, network, index=args.index, say=say, **tuning)


def _recorder(args: argparse.Namespace, scheme: Scheme, stem: Path, say: Say) -> recording_sink:
    is_known = is_radio(args.source) or args.sample_rate is not None
    rate = radio_options.sample_rate_from(args) if is_known else None
    settings = Settings(network=scheme.network, ap=args.index, scheme=scheme.name)
    description = f"Heard through {args.source}, after the low-pass filter"
    sink = recording_sink(stem, settings, rate, args.frequency, description)
    if rate:
        say(f"recording {stem}, at {8 * scheme.network.antennas * rate / 1e6:g} MB/s")
    else:
        say(f"recording {stem}, with no sample rate in its metadata; --sample-rate gives one")
    return sink


def _warn_of_slow_link(args: argparse.Namespace, scheme: Scheme, say: Say) -> None:
    network = scheme.network
    traits = scheme._traits()
    soft_bits = 2 * network.antennas * traits["sample_bits"] + network.layers * traits["llr_bits"]
    # An access point seldom decodes more than a window's worth for each antenna.
    words = min(network.layers, 12 * network.antennas) * network.layer_bits
    frame_bits = (network.symbols * soft_bits or words) + 256
    seconds = 2 * args.delay + batch_frames(network) * frame_bits / (args.rate or math.inf)
    if seconds > node_options.DEFAULT_DEADLINE:
        say(
            f"an exchange over this link may take {seconds:.1f} s: "
            "give the central unit a longer --deadline than that, or 0"
        )


def run(args: argparse.Namespace) -> int:
    backhaul = node_options.backhaul_from(args, args.cpu)
    scheme = options.scheme_from(args)
    Ofdm()._check(scheme)
    network = scheme.network
    index = whole_number(f"with --aps {network.aps}, --index", args.index, 0, network.aps - 1)
    name = f"ap {index}"
    say = node_options.speaker(name)
    stem = None if args.record is None else Path(args.record, f"ap{index}")

    def make() -> AccessPointNode:
        if stem:  # before a radio is opened
            free_paths(stem)
        mapper = ap_mapper(scheme, index, live=is_radio(args.source) or is_stream(args.source))
        source = _source(args, network, say)
        end = backhaul_ap(backhaul, args.rate, args.delay)
        _warn_of_slow_link(args, scheme, say)
        rate = radio_options.sample_rate_from(args) if is_radio(args.source) else args.sample_rate
        recorder = _recorder(args, scheme, stem, say) if stem else None
        return AccessPointNode(
            scheme, mapper, source, end, say=say, recorder=recorder, sample_rate=rate
        )

    def lines(result: Mapping[str, Any]) -> list[str]:
        return [
            f"access point {index} of {scheme.name}: {output.describe(network)}",
            f"frames    {result['frames']}: {result['reported']} reported, "
            f"{result['dropped']} dropped",
            f"samples   {result['samples']}, with {result['unreadable_headers']} unreadable "
            f"headers, in {result['seconds']:.2f} s",
            *([f"heard     {describe_frames(result)}"] if result["snr_db"] is not None else []),
            f"refused   {result['bad_messages']} messages",
            *([f"radio     {result['overflows']} overflows"] if "overflows" in result else []),
        ]

    settings = options.echo(args, scheme) | {"index": index}
    return node_options.run_node(args, name, make, settings, lines)
