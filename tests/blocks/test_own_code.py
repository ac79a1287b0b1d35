# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's rule or whole scheme in a flowgraph that the user wired."""

import numpy as np
import pytest
from gnuradio import pnc
from rig import NETWORK, Rig, swept


def first_ap(network, h, noise):
    rows = np.zeros((len(h), network.aps, network.layers, network.layers), np.uint8)
    rows[:, 0] = np.eye(network.layers)
    return rows


class AskEach(pnc.Halves):
    def report(self, frame):
        return None

    def step(self, frame):
        return {ap: pnc.Message() for ap in frame.present} if frame.round == 0 else None

    def answer(self, frame, request):
        rows = [row for row in np.eye(self.network.layers, dtype=np.uint8) if frame.decode(row)]
        return pnc.Message(equations=rows, words=True)


def broken_rule(network, h, noise):
    return 1 / 0


def broken(method):
    def divide(self, *_):
        return 1 / 0

    return type("Broken", (AskEach,), {method: divide})


@pytest.mark.parametrize("own", [first_ap, AskEach])
def test_it_gives_a_sweeps_counts(own):
    scheme = pnc.Scheme(NETWORK, own)
    expected = swept(scheme, 15, 40)
    assert Rig(scheme, frames=40, snr_db=15).finish().items() >= expected.items()
    assert 0 < expected["outages"] < 40


@pytest.mark.parametrize("zeromq", [False, True], ids=["direct", "zeromq"])
@pytest.mark.parametrize("where", ["rule", "report", "step", "answer"])
def test_an_exception_ends_an_endless_run_with_its_traceback(capfd, where, zeromq):
    own = broken_rule if where == "rule" else broken(where)
    Rig(pnc.Scheme(NETWORK, own), zeromq=zeromq).finish()
    log = "".join(capfd.readouterr())
    assert "ZeroDivisionError" in log
    assert "test_own_code.py" in log


def test_an_exception_at_one_access_point_ends_the_whole_run(capfd):
    class OneFails(AskEach):
        def report(self, frame):
            return {0: None}[self.index]

        def step(self, frame):
            return None

    Rig(pnc.Scheme(NETWORK, OneFails)).finish()
    assert "KeyError" in "".join(capfd.readouterr())


@pytest.mark.parametrize("name", ["power_control", "plan"])
def test_an_exception_in_a_function_ends_an_endless_run_with_its_traceback(capfd, name):
    broken = {name: lambda *_: 1 / 0}
    channel = pnc.Channel(**broken if name == "power_control" else {})
    scheme = pnc.Scheme(NETWORK, "beams", total_limit=20, **broken if name == "plan" else {})
    Rig(scheme, channel=channel).finish()
    log = "".join(capfd.readouterr())
    assert "ZeroDivisionError" in log and "test_own_code.py" in log
