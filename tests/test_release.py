# SPDX-License-Identifier: GPL-3.0-or-later
"""What release 0.1 wrote must still open, resume and interoperate. Never regenerate its files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import wires
from bench import follow_at_the_central_unit
from commands import pnc_json
from gnuradio import pnc
from gnuradio.pnc import _native, ofdm

RELEASE = Path(__file__).parent / "data" / "release-0.1"
WIRE = json.loads((RELEASE / "wire.json").read_text())
NETWORK = pnc.Network(2, 2, 4, 64)
MULTIPATH = ofdm.Ofdm(ofdm.Impairments(delay_spread=4))


def copy_of(name, folder):
    return Path(shutil.copy(RELEASE / name, folder))


@pytest.mark.parametrize("name", WIRE)
def test_the_central_unit_serves_released_access_points(name):
    follow_at_the_central_unit(pnc.Scheme(NETWORK, name), WIRE[name])


@pytest.mark.parametrize("name", WIRE)
def test_access_points_serve_a_released_central_unit(name):
    heard, stored = np.load(RELEASE / "heard.npz"), WIRE[name]
    aps = [_native.AccessPoint(pnc.Scheme(NETWORK, name), index) for index in range(2)]
    said = []
    for ap, gains, samples in zip(aps, heard["gains"], heard["samples"], strict=True):
        states = (_native.ChannelState(NETWORK, float(heard["noise"]), row) for row in gains)
        seen = [_native.Observation(NETWORK, *pair) for pair in zip(states, samples, strict=True)]
        said.append(ap.report(list(enumerate(seen)), len(seen)))
    for trip in stored["trips"]:
        for ours, theirs in zip(said, map(bytes.fromhex, trip["up"]), strict=True):
            # A quantiser's step and error are sums of floats, whose last bits vary by processor.
            spare = len(ours) // 25 if name.startswith("comp") or name == "hybrid" else 0
            assert sum(a != b for a, b in zip(ours, theirs, strict=True)) <= spare
        answers = (ap.handle(bytes.fromhex(request)) for request in trip["down"] for ap in aps)
        said = [answer for answer in answers if answer]
    assert (aps[0].hello().hex(), aps[0].goodbye().hex()) == (stored["hello"], stored["goodbye"])


@pytest.mark.parametrize(
    "stored",
    list(pnc.Curves.load(RELEASE / "counts.csv")),
    ids=lambda p: f"{p.network.terminals}x{p.network.aps}-{p.scheme}",
)
def test_every_released_scheme_gives_the_released_counts(stored):
    (now,) = pnc.sweep(
        stored.network, stored.scheme, stored.snr_db, frames=stored.frames, seed=stored.seed, jobs=1
    )
    # Without fused multiply-add, a borderline frame can tip.
    assert now.outages == pytest.approx(stored.outages, abs=1)
    assert now.backhaul_total_bits == pytest.approx(stored.backhaul_total_bits, rel=0.01)


def test_a_released_recording_replays():
    counts = pnc_json("uplink", "--replay", RELEASE / "recording")
    assert (counts["frames"], counts["packets"], counts["undetected_errors"]) == (6, 12, 0)


def test_a_half_finished_sweep_resumes(tmp_path):
    path = copy_of("sweep-half.csv", tmp_path)
    before = pnc.Curves.load(path)
    assert not all(point.complete for point in before)
    now = pnc.sweep(pnc.Network(), ["bmas", "successive"], [10, 15], frames=16384, seed=4, out=path)
    assert now[0].seconds == before[0].seconds  # it was not measured again
    finished = pnc.Curves.load(RELEASE / "sweep-finished.csv")
    for ours, theirs in zip(pnc.Curves.load(path), finished, strict=True):
        assert ours.frames == theirs.frames
        assert ours.outages == pytest.approx(theirs.outages, abs=2)


def test_a_sweep_with_rayleigh_multipath_resumes(tmp_path):
    path = copy_of("sweep-multipath.csv", tmp_path)
    (now,) = pnc.sweep(pnc.Network(), "successive", 12, frames=256, waveform=MULTIPATH, out=path)
    (fresh,) = pnc.sweep(pnc.Network(), "successive", 12, frames=256, waveform=MULTIPATH)
    assert now.outages == pytest.approx(fresh.outages, abs=1)


def test_released_keys_open_a_backhaul():
    secret, public = RELEASE / "test-only.key", RELEASE / "test-only.pub"
    scheme, listening = pnc.Scheme(NETWORK), pnc.Backhaul(key=secret, allow=public)
    with wires.central_unit(scheme, listening) as (_, decoder):
        calling = pnc.Backhaul(listening.endpoint, key=secret, cpu_key=public)
        with wires.access_points(scheme, calling, frames=20):
            wires.until(lambda: decoder.counts()["packets"] == 40)
