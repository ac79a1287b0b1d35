# SPDX-License-Identifier: GPL-3.0-or-later
"""Drops, blocks, correlated shadowing and antennas, and power control, against their formulas."""

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native, ofdm, phy
from gnuradio.pnc.runtime.uplink import Uplink
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from stock_air import gaussian

SCALING = [name for name in pnc.SCHEMES if _native.scheme_traits(name)["scales"]]
TOWN = pnc.Network(7, 5, 4, 256, antennas=3, code="ldpc")
TEXTBOOK = {
    "area": 250,
    "pilots": 4,
    "drop_frames": 5,
    "coherence": 104,
    "angular_spread": 10,
    "shadowing_distance": 30,
    "power_control": 0.5,
}


def drop_of(network, frame=0, blocks=0, **settings):
    fading = pnc.Channel(**settings)._to_flat(network)
    return _native.drop_of(network, fading, 10, 1, frame, 0, blocks)


def seen_from(azimuth, elevation):
    phi, theta = np.radians([azimuth, elevation])
    way = [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)]
    return np.array([[0, 0, 100.0]]), [0, 0, 100] + 80 * np.array([way])


def test_the_covariance_has_the_textbooks_values():
    (row,), *_ = drop_of(
        pnc.Network(1, 1, antennas=4), positions=seen_from(30, 15), angular_spread=15
    )
    wanted = [1, 0.1105 + 0.7964j, -0.4095 + 0.0714j, 0.0049 - 0.1363j]
    assert row / row[0] == pytest.approx(wanted, abs=1e-4)


@pytest.mark.filterwarnings("ignore:the positions")
@given(st.floats(-180, 180), st.floats(0, 80), st.floats(0.01, 60))
def test_the_covariance_is_its_integral(azimuth, elevation, spread):
    places = seen_from(azimuth, elevation)
    (row,), *_ = drop_of(pnc.Network(1, 1, antennas=16), positions=places, angular_spread=spread)
    steps = np.linspace(-6, 6, 241)
    weights = np.exp(-(steps**2) / 2) / np.exp(-(steps**2) / 2).sum()
    phi, theta = (np.radians(angle + spread * steps) for angle in (azimuth, elevation))
    phases = np.pi * np.outer(np.sin(phi), np.cos(theta))
    for d in (1, 2, 7, 15):
        assert row[d] / row[0] == pytest.approx(
            weights @ np.exp(1j * d * phases) @ weights, abs=1e-6
        )


@pytest.mark.parametrize("k_factor", [0, 3])
def test_the_draws_have_that_covariance(k_factor):
    network, options = pnc.Network(1, 1, antennas=4), {"positions": seen_from(-50, 20)}
    (row,), _, _, gains, _ = drop_of(
        network, 0, 20000, angular_spread=20, k_factor=k_factor, **options
    )
    h = gains[..., 0] / np.sqrt(row[0].real)
    assert h.T @ h.conj() / len(h) == pytest.approx(toeplitz(row.conj(), row) / row[0], abs=0.03)
    (scattered,), *_ = drop_of(network, angular_spread=20, **options)
    direct = np.exp(1j * np.pi * np.arange(4) * np.sin(np.radians(-50)) * np.cos(np.radians(20)))
    assert row / row[0] == pytest.approx((scattered / row[0] + k_factor * direct) / (1 + k_factor))


def test_directions_and_shadowing_wrap_with_the_area():
    network, settings = pnc.Network(6, 400, antennas=2), {"area": 60, "shadowing_distance": 15}
    fading = pnc.Channel(**settings)._to_flat(network)
    aps, terminals = map(np.array, fading.places(1, 0))

    def ways(origins):
        apart = terminals - origins[:, None]
        return np.concatenate([(apart[..., :2] + 30) % 60 - 30, apart[..., 2:]], axis=-1)

    rows = drop_of(network, angular_spread=0.01, **settings)[0].reshape(400, 6, 2)
    metres = np.linalg.norm(ways(aps), axis=-1)
    along = np.exp(1j * np.pi * ways(aps)[..., 1] / metres)
    assert rows[..., 1] / rows[..., 0] == pytest.approx(along, abs=1e-5)
    shadowing = 10 * np.log10(rows[..., 0].real) + 36.7 * np.log10(metres / 100)
    wanted = 16 * 2 ** (-np.linalg.norm(ways(terminals), axis=-1) / 15)
    assert np.cov(shadowing.T) == pytest.approx(wanted, abs=3.5)
    assert wanted[~np.eye(6, dtype=bool)].max() > 8


def test_a_drop_holds_for_its_frames_and_is_the_layout_of_that_number():
    slow, quick = (pnc.Channel(area=300, drop_frames=f)._to_flat(TOWN) for f in (5, 1))
    for frame in range(12):
        assert slow.places(1, frame) == quick.places(1, frame // 5)
        assert np.array_equal(slow.mean_gains(1, frame), quick.mean_gains(1, frame // 5))
    assert not np.allclose(slow.draw(1, 0), slow.draw(1, 1))


def test_the_fading_holds_for_a_blocks_data_and_then_is_new():
    network = pnc.Network(8, 8, antennas=4, code="ldpc")
    h = phy.draw(network, 4, 10, pnc.Channel(coherence=110, pilots=10)).true_h.reshape(-1, 384)
    assert np.flatnonzero(np.diff(h).any(axis=0)).tolist() == [99, 199, 299]
    blocks = h[:, ::100]
    assert blocks.T @ blocks.conj() / len(h) == pytest.approx(np.eye(4), abs=0.12)


def test_a_block_as_long_as_the_frame_changes_nothing():
    plain, long = pnc.sweep(TOWN, "adaptive", 5, pilots=4, coherence=[0, 388], frames=20, jobs=1)
    assert plain.backhaul_total_bits == long.backhaul_total_bits
    assert (plain.terminal_losses, plain.goodput) == (long.terminal_losses, long.goodput)


def test_power_control_scales_the_data_and_leaves_the_pilots_alone():
    network, gains_db = pnc.Network(3, 2), np.array([[0, 10, -3], [-20, 3, -5]])
    full, cut = (
        phy.draw(network, 3, 10, pnc.Channel(gains_db=gains_db, pilots=2, power_control=e))
        for e in (0, 0.7)
    )
    sums = (10 ** (gains_db / 10)).sum(axis=0)
    amplitudes = (sums / sums.min()) ** (-0.7 / 2)
    assert cut.true_h == pytest.approx(full.true_h * amplitudes, rel=1e-5)
    assert cut.h == pytest.approx(full.h * amplitudes, rel=1e-5)


@pytest.mark.parametrize("more", [{}, {"k_factor": 2}, {"angular_spread": 0}])
def test_what_the_estimates_leave_is_white_noise_of_the_stated_variance(more):
    channel = pnc.Channel(**TEXTBOOK | {"drop_frames": 1000, "coherence": 24} | more)
    drawn = phy.draw(TOWN, 60, 10, channel)
    sent = gaussian(np.random.default_rng(1), 60, TOWN.terminals, TOWN.symbols)
    rest = drawn.hear(sent) - np.einsum("fjakt,fkt->fjat", drawn.h, sent)
    rest /= np.sqrt(drawn.noise)[..., None]
    covariances = np.einsum("fjat,fjbt->jab", rest, rest.conj()) / (60 * TOWN.symbols)
    assert covariances == pytest.approx(np.tile(np.eye(3), (5, 1, 1)), abs=0.09)
    assert drawn.noise.max() > 0.2  # the errors matter beside the noise of 0.1


@pytest.mark.parametrize("scheme", [name for name in SCALING if name[-1] not in "5678"])
def test_a_flowgraph_gives_a_sweeps_counts(scheme):
    options = {"snr_db": 0, "channel": pnc.Channel(**TEXTBOOK), "frames": 13}
    counts = Uplink(pnc.Scheme(TOWN, scheme), **options).complete()
    (swept,) = pnc.sweep(TOWN, scheme, jobs=1, **options)
    assert swept.packets_lost < 13 * 7
    assert tuple(counts["terminal_losses"]) == swept.terminal_losses
    assert counts["backhaul_payload_bits"] == swept.backhaul_payload_bits
    assert counts["undetected_errors"] == swept.undetected_errors == 0


@pytest.mark.parametrize("scheme", ["successive", "comp-llr4", "mmse", "adaptive"])
def test_blocks_give_a_codeword_diversity(scheme):
    network = pnc.Network(2, 2, 4, 512, code="ldpc", code_rate=1 / 3)
    one, many = pnc.sweep(network, scheme, 6, coherence=[0, 40], frames=150, jobs=1)
    assert many.packets_lost < one.packets_lost / 2


def test_the_convolutional_code_warns_of_blocks():
    with pytest.warns(UserWarning, match="fails with its worst block"):
        one, many = pnc.sweep(pnc.Network(), "successive", 12, coherence=[0, 50], frames=50, jobs=1)
    assert many.packets_lost > 2 * one.packets_lost


def test_ofdm_takes_drops_and_correlated_shadowing():
    network, channel = (
        pnc.Network(3, 3),
        pnc.Channel(area=400, drop_frames=4, shadowing_distance=50),
    )
    options = {"snr_db": 10, "channel": channel, "frames": 12, "waveform": ofdm.Ofdm()}
    counts = Uplink(pnc.Scheme(network, "successive"), **options).complete()
    (swept,) = pnc.sweep(network, "successive", jobs=1, **options)
    assert tuple(counts["terminal_losses"]) == swept.terminal_losses != (0, 0, 0)


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"angular_spread": 10}, "needs an area or positions"),
        ({"shadowing_distance": 9}, "needs an area or positions"),
        ({"coherence": 10, "pilots": 10}, "coherence must be at least 11"),
        ({"power_control": 1.5}, "from 0 to 1"),
        ({"coherence": 50, "waveform": "ofdm"}, "coherence is for the ideal waveform"),
        ({"power_control": 1, "waveform": "ofdm-perfect"}, "power control is for the ideal"),
        ({"area": 99, "angular_spread": 9, "waveform": "ofdm"}, "spread is for the ideal"),
    ],
)
def test_what_cannot_be_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        pnc.sweep(pnc.Network(), "successive", frames=1, **settings)


def test_power_control_on_a_trace_of_unmarked_drops_warns():
    trace = phy.draw(TOWN, 30, 10, pnc.Channel(area=500)).h
    with pytest.warns(UserWarning, match="power control takes the whole trace for one drop"):
        pnc.sweep(TOWN, "mmse", channel=trace, power_control=0.5, frames=1)
