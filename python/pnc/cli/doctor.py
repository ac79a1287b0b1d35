# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc doctor, when reached through this package. The `pnc` command goes to it directly."""

import argparse

from _gr_pnc.doctor import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none of its own."""


def run(args: argparse.Namespace) -> int:
    return report(args.json)
