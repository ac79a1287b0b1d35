# SPDX-License-Identifier: GPL-3.0-or-later
"""Running `pnc` as users do."""

import json
import signal
import subprocess
import sys

PNC = [sys.executable, "-m", "gnuradio.pnc"]


def run_pnc(*arguments, **options):
    return subprocess.run(
        [*PNC, *map(str, arguments)], capture_output=True, text=True, timeout=100, **options
    )


def pnc_json(*arguments, **options):
    done = run_pnc(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def heed_ctrl_c():
    """For preexec_fn: a shell's background jobs ignore SIGINT, and so do their children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
