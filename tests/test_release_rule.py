# SPDX-License-Identifier: GPL-3.0-or-later
"""Release 0.2's sweep of a user's rule must still open and resume. Never regenerate its files."""

import shutil
from pathlib import Path

import pytest
from gnuradio import pnc

RELEASE = Path(__file__).parent / "data" / "release-0.2"
RULE = f"{RELEASE}/rule.py:best_ap"


def resumed(path, rule=RULE):
    return pnc.sweep(pnc.Network(), rule, [10, 15], frames=8192, seed=4, out=path)


@pytest.fixture
def half(tmp_path):
    return Path(shutil.copy(RELEASE / "rule-half.csv", tmp_path))


@pytest.mark.filterwarnings("error")
def test_a_half_finished_sweep_of_a_rule_resumes(half):
    before = pnc.Curves.load(half)
    assert [point.frames for point in before] == [8192, 4096]
    assert resumed(half)[0].seconds == before[0].seconds  # its counts were kept
    finished = pnc.Curves.load(RELEASE / "rule-finished.csv")
    for ours, theirs in zip(pnc.Curves.load(half), finished, strict=True):
        assert ours.frames == theirs.frames
        assert ours.terminal_losses == pytest.approx(theirs.terminal_losses, abs=2)


def test_a_rule_has_the_hash_by_which_released_nodes_know_it():
    """This one's rests on its text alone. That of a lambda also depends on Python's version."""
    stored = pnc.Curves.load(RELEASE / "rule-half.csv")[0]
    assert pnc.Scheme(pnc.Network(), RULE).source == stored.source
