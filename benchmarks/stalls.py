# SPDX-License-Identifier: GPL-3.0-or-later
"""Memory of the nodes while a peer is stalled, and how long Ctrl-C then takes to end each."""

import signal
import subprocess
import sys
import tempfile
import time

from rig import resident_mib

SETTLE_SECONDS = 15
WATCH_SECONDS = 15
MOST_GROWTH_MIB = 8
MOST_STOP_SECONDS = 2


def start(folder: str) -> dict[str, subprocess.Popen[bytes]]:
    cpu, streams = f"ipc://{folder}/cpu", [f"ipc://{folder}/ap{index}" for index in range(2)]
    sinks = [word for stream in streams for word in ("--sink", stream)]
    commands = {
        "cpu": ["cpu", "--listen", cpu],
        "ap0": ["ap", "--index", "0", "--cpu", cpu, "--source", streams[0]],
        "ap1": ["ap", "--index", "1", "--cpu", cpu, "--source", streams[1]],
        "mt": ["mt", "--frames", "1e9", "--simulate", *sinks],
    }
    quiet = subprocess.DEVNULL
    return {
        name: subprocess.Popen(["pnc", *command], stdout=quiet, stderr=quiet)
        for name, command in commands.items()
    }


def trial(stalled: str | None, nodes: dict[str, subprocess.Popen[bytes]]) -> bool:
    time.sleep(4)
    if stalled:
        nodes[stalled].send_signal(signal.SIGSTOP)
    others = {name: node for name, node in nodes.items() if name != stalled}
    time.sleep(SETTLE_SECONDS)
    before = {name: resident_mib(node.pid) for name, node in others.items()}
    time.sleep(WATCH_SECONDS)
    after = {name: resident_mib(node.pid) for name, node in others.items()}
    passed = True
    for name, node in others.items():
        started = time.monotonic()
        node.send_signal(signal.SIGINT)
        status = node.wait(20)
        seconds = time.monotonic() - started
        print(
            f"stalled: {stalled or 'none':<5} {name:<4} {before[name]:.1f} then {after[name]:.1f} "
            f"MiB, Ctrl-C took {seconds:.2f} s, status {status}",
            flush=True,
        )
        passed &= after[name] - before[name] < MOST_GROWTH_MIB
        passed &= status == 130 and seconds < MOST_STOP_SECONDS
    return passed


def main() -> int:
    passed = True
    for stalled in (None, "cpu", "ap1"):
        with tempfile.TemporaryDirectory() as folder:
            nodes = start(folder)
            try:
                passed &= trial(stalled, nodes)
            finally:
                for node in nodes.values():
                    node.kill()
                    node.wait()
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
