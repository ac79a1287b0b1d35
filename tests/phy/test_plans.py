# SPDX-License-Identifier: GPL-3.0-or-later
"""The planned schemes, their parts, and adapted rates."""

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

TOWN = pnc.Network(10, 25, antennas=4, mcs="auto")
STREETS = pnc.Channel(area=500, pilots=5, coherence=195, angular_spread=15, drop_frames=20)


class Forwarding(pnc.Halves):
    """Each access point sends the layers of its own terminal that it can decode."""

    def report(self, frame):
        bits = pnc.Network(mcs=int(frame.network.mcs.split(";")[self.index])).bits_per_symbol
        rows = np.eye(frame.network.layers, dtype=int)[8 * self.index : 8 * self.index + bits]
        return pnc.Message(equations=[row for row in rows if frame.decode(row)], words=True)

    def step(self, frame):
        return {}


@given(
    st.lists(st.integers(-(10**9), 10**9) | st.integers(-3, 3)), st.booleans(), st.floats(0, 1e5)
)
def test_any_numbers_come_back_from_the_entropy_coder(values, is_normal, deviation):
    assert _native.entropy_code(values, is_normal, deviation)[1].tolist() == values


@pytest.mark.parametrize("deviation", [2, 11.3, 700])
def test_samples_cost_little_more_than_the_rate_distortion_bound(deviation):
    """Plain rounding would be 0.25 bits above it."""
    values = np.random.default_rng(1).normal(0, deviation, 40000)
    numbers, levels = _native.trellis_levels(values)
    bits = 8 * len(_native.entropy_code(numbers, True, deviation)[0]) / len(values)
    error = np.mean((levels - values) ** 2)
    assert error == pytest.approx(0.78 / 12, rel=0.02)
    assert 0 < bits - np.log2(values.var() / error) / 2 < 0.11


@pytest.mark.parametrize(("antennas", "count"), [(2, 1), (4, 2), (4, 3), (16, 5)])
def test_beams_span_the_best_directions_and_have_white_noise(antennas, count):
    rng = np.random.default_rng(antennas)
    h = rng.normal(size=(antennas, 20, 2)) @ [1, 1j] * 10 ** rng.uniform(-1, 1, 20)
    lacks = 10 ** rng.uniform(-3, 0, 20)
    network = pnc.Network(20, 1, antennas=antennas)
    beams = _native.choose_beams(network, h, lacks, 0.01, count).reshape(count, antennas)
    powers = np.eye(antennas) + h @ h.conj().T
    best = linalg.eigh(h * lacks @ h.conj().T, np.eye(antennas) + 0.01 * powers)[1][:, -count:]
    assert linalg.subspace_angles(beams.conj().T, best).max() < 0.05
    np.testing.assert_allclose(beams @ beams.conj().T, np.eye(count), atol=1e-4)
    seen = beams @ powers @ beams.conj().T
    correlations = seen / np.sqrt(np.outer(*[seen.diagonal()] * 2))
    np.testing.assert_allclose(correlations, np.eye(count), atol=0.02)


@pytest.fixture(scope="module")
def town():
    def points(schemes, **limits):
        curves = pnc.sweep(TOWN, schemes, 10.1, channel=STREETS, frames=60, seed=7, **limits)
        return {point.scheme: point for point in curves}

    one_way = points("planned", total_limit=100, max_rounds=0)["planned"]
    limited = points(["beams", "planned-iq", "planned"], total_limit=100)
    return points(["small-cells", "mmse-sic"]) | limited | {"one way": one_way}


def test_planning_beats_equal_shares_and_small_cells(town):
    shares = {name: point.goodput / town["mmse-sic"].goodput for name, point in town.items()}
    assert 1 > shares["planned"] > shares["one way"] > 0.72 > shares["small-cells"]
    assert shares["planned"] >= 0.99 * shares["planned-iq"] > 1.5 * shares["beams"]
    assert town["one way"].latencies == (60 * 10 - town["one way"].packets_lost,)


def test_adapted_rates_lose_few_packets_and_stay_below_the_formula(town):
    formula = pnc.spectral_efficiency(TOWN, "mmse", 10.1, drops=3, seed=7, channel=STREETS)
    assert 0.7 < town["mmse-sic"].goodput / np.minimum(formula, 7.4).sum(axis=1).mean() < 0.95
    assert max(town[name].packet_loss for name in ("small-cells", "mmse-sic", "planned")) < 0.12


def test_without_a_limit_beams_are_as_good_as_all_samples():
    network = pnc.Network(4, 3, antennas=2, mcs="auto", symbols=600)
    settings = {"frames": 80, "drop_frames": 40, "coherence": 104, "pilots": 4}
    best, *planned = pnc.sweep(network, ["mmse-sic", "beams", "planned-iq"], 15, **settings)
    assert [point.goodput for point in planned] == pytest.approx([best.goodput] * 2, rel=0.05)


@pytest.mark.parametrize("snr_db", [0, 9, 18])
def test_the_loop_finds_the_best_mcs_where_the_forecast_is_wrong(snr_db):
    """The forecast takes the channel for Rayleigh, but it is constant."""
    lone = pnc.Network(1, 1)
    fixed = pnc.sweep(lone, "mmse", snr_db, mcs=range(28), frames=30, channel=[[1]])
    (adapted,) = pnc.sweep(
        lone, "mmse", snr_db, mcs="auto", frames=300, drop_frames=300, channel=[[1]]
    )
    assert adapted.goodput > 0.8 * max(point.goodput for point in fixed)


@pytest.mark.filterwarnings("ignore:.*do poorly")
def test_the_first_frame_of_a_drop_already_has_a_good_mcs():
    network, settings = pnc.Network(1, 1, antennas=4), {"frames": 150, "coherence": 190}
    fixed = pnc.sweep(network, "mmse", 8, mcs=range(8, 17), **settings)
    (adapted,) = pnc.sweep(network, "mmse", 8, mcs="auto", **settings)
    assert adapted.goodput > 0.96 * max(point.goodput for point in fixed)


def test_a_users_scheme_gets_the_loop_alone():
    network, apart = pnc.Network(mcs="auto", symbols=560), [[1, 0], [0, 0.3]]
    (own,) = pnc.sweep(network, Forwarding, 10, frames=60, drop_frames=60, channel=apart)
    (best,) = pnc.sweep(network, "small-cells", 10, frames=60, drop_frames=60, channel=apart)
    assert own.goodput > 0.8 * best.goodput and own.undetected_errors == 0
    assert own.goodput_p5 < 1 < own.goodput_median
