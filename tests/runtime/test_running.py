# SPDX-License-Identifier: GPL-3.0-or-later
"""However a block fails, the run ends and says why."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import heed_ctrl_c
from gnuradio import blocks, gr, pnc
from gnuradio.pnc.runtime.running import Flowgraph
from gnuradio.pnc.runtime.uplink import Uplink

# A radio that is stuck in start() can only be left by ending the process.
NODE = """
import sys, time
import fake_uhd
from gnuradio.pnc.cli import main

def hang(usrp):
    print("starting", file=sys.stderr, flush=True)
    time.sleep(1000)

sys.modules["gnuradio.uhd"] = fake_uhd.FakeUhd(start_error="no streamer")
if sys.argv[1] == "hang":
    fake_uhd._Usrp.start = hang
sys.exit(main("mt --sink uhd: --frequency 2.4e9".split()))
"""


class broken(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "broken", None, [np.complex64])

    def work(self, inputs, outputs):
        if self.nitems_written(0) > 10_000:
            raise RuntimeError("unplugged")
        return len(outputs[0])


def endless(source=None):
    graph = Flowgraph("test")
    graph.source = source or blocks.null_source(gr.sizeof_gr_complex)
    graph.connect(graph.source, blocks.null_sink(gr.sizeof_gr_complex))
    return graph


@pytest.fixture
def node():
    processes = []

    def start(fault):
        command, folder = [sys.executable, "-c", NODE, fault], Path(__file__).parent
        options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": heed_ctrl_c}
        processes.append(subprocess.Popen(command, cwd=folder, **options))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def test_a_block_that_raises_in_work_ends_its_own_run_and_no_other():
    def run_a_broken_one():
        graph = endless(broken())
        with pytest.raises(OSError, match=r"block broken failed: RuntimeError: unplugged$"):
            graph._run_to_end(lambda: None)
        assert not graph.stuck

    steps = iter([run_a_broken_one, lambda: None, lambda: os.kill(os.getpid(), signal.SIGTERM)])
    healthy = endless()
    healthy._run_to_end(lambda: next(steps, lambda: None)())
    assert healthy._interrupted and not healthy.stuck


def test_a_radio_that_raises_in_start_fails_the_node(node):
    process = node("raise")
    _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert err.endswith("mt: the block usrp failed: RuntimeError: no streamer\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_node_whose_radio_hangs_in_start(node, number):
    process = node("hang")
    assert "starting\n" in iter(process.stderr.readline, "")
    process.send_signal(number)
    assert process.wait(60) == 130


def test_a_flowgraph_that_cannot_be_wired_raises():
    graph = Flowgraph("test")
    graph.connect(blocks.null_source(1), blocks.not_bb())
    with pytest.raises((RuntimeError, ValueError), match="insufficient connected output"):
        graph._run_to_end(lambda: None)
    assert not graph.stuck


@pytest.mark.parametrize("frames", [0, 1])
def test_a_check_ends_an_uplink_while_it_runs_or_after_its_last_frame(frames):
    graph = Uplink(pnc.Scheme(pnc.Network()), frames=frames)

    def check():
        if graph.cpu.counts()["frames"]:
            raise ValueError("a block reports a failure")

    graph.add_check(check)
    with pytest.raises(ValueError, match="reports a failure"):
        graph.complete()
    assert not graph.stuck
