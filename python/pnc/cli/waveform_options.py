# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that choose a waveform, for `pnc uplink` and `pnc sweep`."""

import argparse

from ..waveform import Waveform


def add_waveform(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--waveform", choices=["ideal"], default="ideal", help="default: ideal")


def waveform_from(args: argparse.Namespace) -> Waveform:
    return Waveform()
