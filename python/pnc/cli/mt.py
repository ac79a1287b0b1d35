# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc mt"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import ofdm
from ..blocks.transfer import file_sender
from ..recordings import Settings
from ..runtime.nodes import sample_files
from ..runtime.nodes.one_way_sender import one_way_sender
from ..runtime.nodes.remote_sender import remote_sender
from ..runtime.nodes.streams import is_stream, stream_sink
from ..runtime.nodes.terminals import Outlet, TerminalsNode
from ..runtime.radios.settings import is_radio
from ..settings.checks import check_seed, whole_number
from ..settings.network import Network
from . import node_options, options, output, radio_options
from .waveform_options import add_waveform, given_impairments, waveform_from

_DEFAULT_FRAMES = 2000
_DEFAULT_PASSES = 4
_DEFAULT_AMPLITUDE = 0.2
# The peaks of I and Q reach about 3.3 times the amplitude.
_CLIPPING_AMPLITUDE = 0.3
_MAX_FRAMES = 2**32 - 1
_USRP_LINE = "radio     {late_packets} packets late, {lost_packets} lost, {underflows} underflows"
_say = node_options.speaker("mt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--send",
        action="append",
        default=[],
        metavar="FILE",
        help="a file for the next terminal to send (default: random data)",
    )
    parser.add_argument(
        "--sink",
        action="append",
        required=True,
        metavar="PLACE",
        help="for the next terminal's OFDM samples: a .cf32 or .sigmf-data file, or a ZeroMQ "
        "endpoint to publish on. One file name is numbered for all. One radio, uhd:ARGUMENTS "
        "or soapy:driver=NAME, takes each terminal on a channel",
    )
    parser.add_argument(
        "--simulate",
        action="store_true",
        help="simulate the channel, so that each sink gets what one access point hears",
    )
    parser.add_argument(
        "--cpu", metavar="ENDPOINT", help="get acknowledgements from there, and resend what is lost"
    )
    parser.add_argument(
        "--passes",
        type=options.count,
        metavar="N",
        help=f"without --cpu, send the files this many times (default: {_DEFAULT_PASSES})",
    )
    parser.add_argument(
        "--frames",
        type=options.count,
        metavar="N",
        help=f"frames of random data (default: {_DEFAULT_FRAMES}); with --send, the most to use",
    )
    parser.add_argument(
        "--wait",
        type=node_options.seconds,
        default=5.0,
        metavar="SECONDS",
        help="once one stream has a listener, for the others to have one (default: 5)",
    )
    options.add_network(parser)
    options.add_seed(parser)
    options.add_snr(parser)
    options.add_channel(parser)
    add_waveform(parser, only_ofdm=True)
    parser.set_defaults(snr=None)
    radio_options.add_radio(parser).add_argument(
        "--amplitude",
        type=float,
        metavar="A",
        help=f"of a subcarrier, against a full scale of 1 (default: {_DEFAULT_AMPLITUDE})",
    )
    node_options.add_keys(parser, listens=False)


def _check(args: argparse.Namespace, network: Network) -> None:
    refuse = node_options.refuse_given
    if args.waveform != "ofdm":
        raise ValueError("separate nodes need --waveform ofdm: only it lets an AP find the frames")
    if len(args.send) > network.terminals:
        raise ValueError(
            f"there are {len(args.send)} files to send, but {network.terminals} terminals"
        )
    if not args.send:
        refuse(args, ["cpu", "passes"], "needs files to --send")
    if args.cpu is None:
        refuse(args, ["key", "cpu_key"], "needs --cpu")
    else:
        refuse(args, ["passes"], "is for sending without --cpu")
        for place in args.sink:
            if not (is_radio(place) or is_stream(place) or Path(place).is_fifo()):
                raise ValueError(f"no acknowledgement can come for the file {place}; drop --cpu")
    radios = any(map(is_radio, args.sink))
    if radios and (args.simulate or len(args.sink) > 1):
        raise ValueError("a radio must be the only --sink, without --simulate")
    if not radios:
        radio_options.refuse_radio_options(args)
    if args.simulate:
        refuse(args, ["amplitude"], "has no effect with --simulate; use --snr")
        return
    refuse(args, ["snr", *options.given(args, "channel")], "needs --simulate")
    for option in given_impairments(args):
        if option != "--sample-rate" and not (radios and option == "--frequency"):
            raise ValueError(f"{option} needs --simulate")
    if args.amplitude is not None and not 0 < args.amplitude <= 1:
        raise ValueError(f"--amplitude must be above 0 and at most 1, not {args.amplitude:g}")


def _warn_of_clipping(amplitude: float) -> None:
    if amplitude > _CLIPPING_AMPLITUDE:
        _say(
            f"at --amplitude {amplitude:g} the peaks pass full scale, and a radio clips them: "
            f"stay at {_CLIPPING_AMPLITUDE} or below, and raise --gain instead"
        )


def _air(args: argparse.Namespace, network: Network) -> ofdm.channel | None:
    if not args.simulate:
        return None
    waveform = waveform_from(args)
    assert isinstance(waveform, ofdm.Ofdm)
    snr_db = options.DEFAULT_SNR_DB if args.snr is None else args.snr
    return ofdm.channel(
        network,
        snr_db,
        options.loaded_channel(args, network, snr_db),
        args.seed,
        waveform.impairments,
    )


def _sender(args: argparse.Namespace, network: Network, frames: int) -> file_sender | None:
    if not args.send:
        return None
    if args.cpu is not None:
        backhaul = node_options.backhaul_from(args, args.cpu)
        return remote_sender(network, args.send, backhaul, frames, is_radio(args.sink[0]))
    passes = _DEFAULT_PASSES if args.passes is None else args.passes
    return one_way_sender(network, args.send, whole_number("--passes", passes, 1, 1000), frames)


def _outlet(args: argparse.Namespace, network: Network) -> Outlet:
    if is_radio(args.sink[0]):
        radio = radio_options.radio_from(args, args.sink[0])
        sink = radio.sink(network.terminals, _say)
        radio_options.tell_of_default_gain(radio, sink, _say)
        return Outlet(radio=sink)
    count, each = (network.aps, "AP") if args.simulate else (network.terminals, "terminal")
    places = args.sink
    if len(places) == 1 < count and not is_stream(places[0]):
        places = sample_files.numbered(places[0], count)
    fixed = [place for place in places if not place.endswith((":*", ":0"))]
    if len(places) != count or len(set(fixed)) != len(fixed):
        raise ValueError(f"give a different --sink for each {each}: {count} in all")
    rate = radio_options.sample_rate_from(args)
    # Whatever can be refused is, before any file is made.
    antennas = network.antennas if args.simulate else 1
    streams = {
        n: stream_sink(p, rate, args.insecure, antennas)
        for n, p in enumerate(places)
        if is_stream(p)
    }
    for place in places:
        if not is_stream(place):
            sample_files.check_free(place)

    def file_sink(number: int) -> Any:
        settings = Settings(
            network=network,
            ap=number if args.simulate else None,
            seed=None if args.send else args.seed,
            files=len(args.send) or None,
        )
        return sample_files.file_sink(places[number], settings, rate, antennas)

    return Outlet([streams.get(number) or file_sink(number) for number in range(count)])


def run(args: argparse.Namespace) -> int:
    network = options.network_from(args)
    _check(args, network)
    seed = check_seed(args.seed)
    frames = 0 if args.send else _DEFAULT_FRAMES
    if args.frames is not None:
        frames = whole_number("--frames", args.frames, 1, _MAX_FRAMES)
    amplitude = args.amplitude or _DEFAULT_AMPLITUDE

    def make() -> TerminalsNode:
        node = TerminalsNode(
            network,
            _sender(args, network, frames),
            _air(args, network),
            _outlet(args, network),
            seed=seed,
            frames=frames,
            amplitude=amplitude,
            wait=args.wait,
            say=_say,
        )
        _warn_of_clipping(amplitude)
        return node

    def lines(result: Mapping[str, Any]) -> list[str]:
        return [
            f"terminals: {output.describe(network)}",
            f"frames    {result['frames']} sent in {result['seconds']:.2f} s",
            *([_USRP_LINE.format_map(result)] if "late_packets" in result else []),
            *(
                f"{'arrived' if file['acknowledged'] else 'sent':<10}{file['sent']}"
                for file in result["files"]
                if not file["error"]
            ),
        ]

    return node_options.run_node(args, "mt", make, vars(network), lines)
