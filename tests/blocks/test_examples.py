# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from companion_rig import Canvas
from gnuradio import pnc
from gnuradio.pnc.blocks.equation_table import equation_table

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"

WATCH = """
import time
from PyQt5 import Qt
from {name} import {name}

application = Qt.QApplication([])
graph = {name}()
graph.start()
{steering}
boards = [block for name, block in sorted(vars(graph).items()) if name.endswith("board")]
texts = lambda board: " | ".join(label.text() for label in board.widget.findChildren(Qt.QLabel))
streak = 0
while streak < {looks}:
    application.processEvents()
    time.sleep(0.02)
    shown = "\\n".join(map(texts, boards))
    streak = streak + 1 if {awaited!r} in shown and shown.count("user bits") == len(boards) else 0
print(shown)
graph.stop()
graph.wait()
"""
SLIDE = """
import time
from PyQt5 import Qt
from cell_free_live import cell_free_live

application = Qt.QApplication([])
graph = cell_free_live()
graph.show()
graph.start()
means = []
for limit in (20, 300):
    graph._limit_win.findChild(Qt.QDoubleSpinBox).setValue(limit)
    graph._limit_win.findChild(Qt.QDoubleSpinBox).editingFinished.emit()
    # The first readings under a limit may have frames from before it.
    while len(seen := [r for r in graph.view._city.readings if r.limit == limit][2:]) < 6:
        application.processEvents()
        time.sleep(0.02)
    means.append([sum(column) / len(seen) for column in list(zip(*seen))[1:3]])
print(means)
graph.stop()
graph.wait()
"""
STEER = "graph.set_snr(30); graph.set_state(1j)"


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    names = "uplink", "uplink_files", "uplink_live", "cell_free_live"
    sources = [EXAMPLES / f"{name}.grc" for name in names]
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", folder, *sources], check=True)
    return folder


def python(*arguments, cwd):
    return subprocess.check_output([sys.executable, *arguments], cwd=cwd, text=True, timeout=60)


def test_the_uplink_example_counts_what_a_sweep_does(generated):
    text = python("uplink.py", "--frames", "2000", "--snr", "12", cwd=generated)
    outages = pnc.sweep(pnc.Network(), "bmas", 12, frames=2000)[0].outages
    assert text.splitlines()[-1].startswith(f"2000 frames, {outages} in outage, 0 dropped")


def test_the_file_example_carries_its_files(generated):
    python(generated / "uplink_files.py", "--folder", generated / "received", cwd=EXAMPLES)
    for name in ("uplink.grc", "uplink_files.grc"):
        assert (generated / "received" / name).read_bytes() == (EXAMPLES / name).read_bytes()


def watch(folder, name, awaited, steering="", looks=1):
    """What the scoreboards show, once they have shown `awaited` so many times in a row."""
    script = WATCH.format(name=name, awaited=awaited, steering=steering, looks=looks)
    return python("-c", script, cwd=folder)


def payloads(text):
    return map(float, re.findall(r"([\d.]+)× the user bits", text))


def test_the_live_view_shows_the_equations_of_the_state_it_is_steered_to(generated):
    text = watch(generated, "uplink_live", "AP 0: 0110 1001", STEER, looks=50)
    assert "1001 means a0 XOR b1" in text
    assert max(payloads(text)) < 1.1


def test_the_live_view_opens_on_network_codings_gain(generated):
    text = watch(generated, "uplink_live", "user bits", looks=50)
    ours, baseline = map(float, re.findall(r"Outage, last 4 s \| ([\d.]+)%", text))
    assert ours < 15 and baseline > 90


def test_the_live_view_can_be_steered_with_three_terminals(tmp_path, capfd):
    canvas = Canvas(EXAMPLES / "uplink_live.grc")
    canvas.edit("network", terminals=3)
    canvas.generate(tmp_path)
    assert "a0 a1 b0 b1 c0 c1" in watch(tmp_path, "uplink_live", "Key", STEER)
    assert "pnc:" not in capfd.readouterr().err


def test_the_cell_free_views_slider_moves_the_backhaul_and_the_goodput(generated):
    (low_goodput, low_load), (goodput, load) = json.loads(python("-c", SLIDE, cwd=generated))
    assert low_load <= 20 < 100 < load <= 300
    assert 0 < 1.5 * low_goodput < goodput


def test_a_large_networks_equations_are_shown_by_terminal():
    by_ap = ["1000000000 0100000000", "", "0010000001"]
    assert equation_table(by_ap, 5)[0] == "AP 0: 0\nAP 1: -\nAP 2: 1+4"
