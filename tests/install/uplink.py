# SPDX-License-Identifier: GPL-3.0-or-later
"""usage: uplink.py outage|files COMMAND...  Checks a `pnc` with only the standard library."""

import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path


def uplink(folder, *options):
    command = [*sys.argv[2:], "uplink", "--json", *options]
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def outage(folder):
    """IT++ gives 5.8e-2 for this chain. The bounds are four standard deviations from it."""
    counts = uplink(folder, "--scheme", "comp-ideal", "--snr", "10", "--frames", "10000")
    assert 485 <= counts["outages"] <= 675, counts
    assert counts["undetected_errors"] == 0, counts


def files(folder):
    for name in "ab":
        (folder / name).write_bytes(random.Random(name).randbytes(20_000))
    uplink(folder, "--waveform", "ofdm", "--send", "a", "--send", "b", "--out", "out")
    for name in "ab":
        assert (folder / "out" / name).read_bytes() == (folder / name).read_bytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"outage": outage, "files": files}[sys.argv[1]](Path(scratch))
