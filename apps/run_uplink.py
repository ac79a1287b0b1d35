#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the whole uplink headless. The same as `pnc uplink`; see --help."""

import sys

from gnuradio.pnc.cli import main

if __name__ == "__main__":
    sys.exit(main(["uplink", *sys.argv[1:]]))
