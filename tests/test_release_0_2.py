# SPDX-License-Identifier: GPL-3.0-or-later
"""What release 0.2 wrote must still open, resume and interoperate. Never regenerate its files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from bench import follow_at_the_central_unit
from commands import pnc_json
from gnuradio import pnc
from gnuradio.pnc import _native, phy

RELEASE = Path(__file__).parent / "data" / "release-0.2"
WIRE = json.loads((RELEASE / "wire.json").read_text())
HEARD = dict(np.load(RELEASE / "heard.npz"))
NETWORK = pnc.Network(7, 3, 4, 64, antennas=2, code="ldpc", code_rate=1 / 2)
MOVING_FRAME = 3


def seen(frame, ap):
    gains = HEARD["moving"][ap] if frame == MOVING_FRAME else HEARD["gains"][frame, ap]
    states = (_native.ChannelState(NETWORK, float(HEARD["noise"]), row) for row in gains)
    pairs = zip(states, HEARD["samples"][frame, ap], strict=True)
    return frame, [_native.Observation(NETWORK, *pair) for pair in pairs]


@pytest.mark.parametrize("name", WIRE)
def test_the_central_unit_serves_released_access_points(name):
    follow_at_the_central_unit(pnc.Scheme(NETWORK, name), WIRE[name])


def test_the_pinned_packets_are_those_that_were_sent():
    sent = np.packbits(phy.random_data(NETWORK, 4), axis=-1, bitorder="little")
    assert WIRE["selected-iq4"]["packets"] == sent.tobytes().hex()


@pytest.mark.parametrize("name", WIRE)
def test_access_points_serve_a_released_central_unit(name):
    stored = WIRE[name]
    aps = [_native.AccessPoint(pnc.Scheme(NETWORK, name), index) for index in range(3)]
    assert not any(ap.handle(bytes.fromhex(stored["welcome"])) for ap in aps)
    frames = range(stored["frames"])
    said = [
        ap.report([seen(f, index) for f in frames], len(frames)) for index, ap in enumerate(aps)
    ]
    for trip in stored["trips"]:
        for ours, theirs in zip(said, map(bytes.fromhex, trip["up"]), strict=True):
            # Steps, errors and beams are sums of floats, whose last bits vary by processor.
            spare = 0 if name in ("successive", "cooperative", "small-cells") else len(ours) // 25
            assert sum(a != b for a, b in zip(ours, theirs, strict=True)) <= spare
        answers = (ap.handle(bytes.fromhex(request)) for request in trip["down"] for ap in aps)
        said = [answer for answer in answers if answer]
    assert (aps[0].hello().hex(), aps[0].goodbye().hex()) == (stored["hello"], stored["goodbye"])


def test_a_released_recording_replays():
    counts = pnc_json("uplink", "--replay", RELEASE / "recording")
    assert (counts["code"], counts["antennas"]) == ("ldpc", 2)
    assert (counts["frames"], counts["packets"], counts["undetected_errors"]) == (4, 12, 0)


def test_a_half_finished_sweep_of_a_large_network_resumes(tmp_path):
    path = Path(shutil.copy(RELEASE / "sweep-half.csv", tmp_path))
    before = pnc.Curves.load(path)
    assert [point.complete for point in before] == [True, False]
    network, schemes = pnc.Network(16, 24, 4, 256, antennas=2), ["small-cells", "adaptive"]
    with pytest.warns(UserWarning, match="gives adaptive other counts"):
        now = pnc.sweep(network, schemes, 12, area=500, pilots=8, frames=640, seed=4, out=path)
    assert now[0].seconds == before[0].seconds  # it was not measured again
    finished = pnc.Curves.load(RELEASE / "sweep-finished.csv")
    for ours, theirs in zip(pnc.Curves.load(path), finished, strict=True):
        assert ours.frames == theirs.frames
        assert ours.packets_lost == pytest.approx(theirs.packets_lost, abs=2)
        assert ours.backhaul_total_bits == pytest.approx(theirs.backhaul_total_bits, rel=0.005)
