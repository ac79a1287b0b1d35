# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio's options of `pnc ap` and `pnc mt`."""

import argparse
import re
from typing import Any

from ..runtime.radios.radio import Radio, RadioBlock, Say
from ..runtime.radios.settings import Gain
from . import options
from .node_options import refuse_given

DEFAULT_SAMPLE_RATE = 2e6
_OPTIONS = ("gain", "antenna", "clock", "subdev", "channels", "oversample")


def _gain(text: str) -> Gain:
    try:
        if "=" not in text:
            return float(text)
        pairs = [part.split("=") for part in text.split(",")]
        stages = {name.strip(): float(value) for name, value in pairs}
        if all(stages) and len(stages) == len(pairs):
            return stages
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is neither a number of dB nor different stages, such as LNA=16,VGA=20"
    )


def _channels(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d{1,3}(, ?\d{1,3})*", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of channels, such as 0,2")
    return tuple(map(int, text.split(",")))


def add_radio(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--gain",
        type=_gain,
        metavar="DB",
        help="of the whole radio, or by stage as in LNA=16,VGA=20 (default: the driver's, "
        "which is often the lowest)",
    )
    group.add_argument("--antenna", metavar="NAME", help="the port (default: the driver's)")
    group.add_argument(
        "--oversample",
        type=options.count,
        metavar="N",
        help="run the radio at N times --sample-rate; 4 suits a HackRF (default: 1)",
    )
    group.add_argument(
        "--clock",
        choices=["internal", "external", "gpsdo"],
        help="a USRP's frequency reference; several USRPs also take their time from there",
    )
    group.add_argument(
        "--subdev", metavar="SPEC", help="the front ends to use on each USRP, such as A:0"
    )
    group.add_argument(
        "--channels",
        type=_channels,
        metavar="LIST",
        help="the USRP channels to use, such as 0,2 (default: from 0 on)",
    )
    return group


def sample_rate_from(args: argparse.Namespace) -> float:
    rate: float = DEFAULT_SAMPLE_RATE if args.sample_rate is None else args.sample_rate
    if not 1e3 <= rate <= 1e10:
        raise ValueError(f"the sample rate must be from 1e3 to 1e10 Hz, not {rate:g}")
    return rate


def radio_from(args: argparse.Namespace, place: str) -> Radio:
    given = {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}
    return Radio(place=place, frequency=args.frequency, sample_rate=sample_rate_from(args), **given)


def tell_of_default_gain(radio: Radio, block: RadioBlock, say: Say) -> None:
    if radio.gain is None:
        low, high = radio.gain_span(block)
        say(
            "without --gain the radio keeps its driver's, which is often its lowest and too weak; "
            f"this one takes {low:g} to {high:g} dB"
        )


def refuse_radio_options(args: argparse.Namespace, *more: str) -> None:
    refuse_given(args, (*_OPTIONS, *more), "is for radios")
