# SPDX-License-Identifier: GPL-3.0-or-later
"""The NumPy functions against closed forms, brute force and sweeps."""

import itertools

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import phy
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

NETWORK = pnc.Network()


def sent_by(network, frames):
    words = phy.make_words(network, phy.random_data(network, frames), frames)
    coded = phy.encode(network, words)
    return words, coded, phy.modulate(network, coded)


def uncoded_errors(network, channel, snr_db, equation, frames):
    _, coded, sent = sent_by(network, frames)
    air = phy.draw(network, frames, snr_db, channel)
    llrs = phy.llrs(network, air.hear(sent)[:, 0], air.h[:, 0], air.noise[:, 0], [equation])
    return np.mean((llrs[:, 0] < 0) != (np.array(equation) @ coded % 2))


def test_a_lone_terminal_has_the_textbook_bit_error_rates():
    network, snr = pnc.Network(1, 1, 4), 10**0.6
    assert uncoded_errors(network, [[1]], 6, [1, 0], 500) == pytest.approx(norm.sf(snr**0.5), 0.05)
    rayleigh = (1 - np.sqrt(snr / (2 + snr))) / 2
    assert uncoded_errors(network, None, 6, [0, 1], 4000) == pytest.approx(rayleigh, 0.06)


def test_the_xor_of_two_bpsk_terminals_has_its_closed_form():
    """The points are -2, 0, 0 and 2, and the best thresholds are where cosh(4y/N) = exp(4/N)."""
    noise = 10**-0.3
    edge, spread = noise / 4 * np.arccosh(np.exp(4 / noise)), np.sqrt(noise / 2)
    inner = 2 * norm.sf(edge / spread)
    outer = norm.cdf((edge - 2) / spread) - norm.cdf((-edge - 2) / spread)
    measured = uncoded_errors(pnc.Network(2, 1, 2), [[1, 1]], 3, [1, 1], 500)
    assert measured == pytest.approx((inner + outer) / 2, 0.05)


@pytest.mark.parametrize(
    "network, channel",
    [
        (NETWORK, None),
        (pnc.Network(2, 1, 4, antennas=2), pnc.Channel(area=200, pilots=2)),
        (pnc.Network(2, 2, 4, 512, code="ldpc", code_rate="1/2"), pnc.Channel(k_factor=2)),
    ],
)
def test_the_steps_lose_the_very_packets_of_a_sweep(network, channel):
    frames, layers = 300, np.eye(network.layers, dtype=int)
    air = phy.draw(network, frames, 6, channel)
    y = air.hear(sent_by(network, frames)[2]).reshape(frames, 2, -1)
    llrs = phy.llrs(network, y, air.h.reshape(frames, 2, 2), air.noise.reshape(frames, 2), layers)
    words, passed = phy.decode(network, llrs, layers)
    data, solved = phy.solve(network, layers, words)
    assert (solved == passed).all() and (data == phy.random_data(network, frames))[solved].all()
    losses = (~solved.reshape(frames, 2, 2).all(axis=2)).sum(axis=0)
    (point,) = pnc.sweep(network, "comp-ideal", 6, channel=channel, frames=frames)
    assert losses.sum() > 5 and losses == pytest.approx(point.terminal_losses, abs=1)


@given(st.lists(st.integers(1, 2**6 - 1), min_size=1, max_size=8), st.integers(0, 2**40))
def test_solve_recovers_exactly_the_layers_in_the_span(equations, frame):
    network = pnc.Network(3, 1, 4, 64)
    rows = np.array(equations)[:, None] >> np.arange(6) & 1
    span = {0}
    for g in equations:
        span |= {g ^ other for other in span}
    words = rows @ sent_by(network, [frame])[0] % 2
    data, solved = phy.solve(network, rows, words, [frame])
    assert solved[0].tolist() == [1 << layer in span for layer in range(6)]
    assert (data == phy.random_data(network, [frame]))[solved].all()
    assert not phy.solve(network, rows, words, [frame + 1])[1].any()


def test_bounds_are_the_sums_that_their_docstring_gives():
    h = phy.draw(NETWORK, 1, 8).h[:, 0]
    labels = np.array(list(itertools.product((0, 1), repeat=4)))
    symbols = ((1 - 2 * labels[:, ::2]) + 1j * (1 - 2 * labels[:, 1::2])) / np.sqrt(2)
    points = symbols @ h[0, 0]
    terms = np.exp(-(abs(points[:, None] - points) ** 2) / (4 * 0.2))
    rows, bounds = phy.rank_equations(NETWORK, h, 0.2)
    sides = labels @ rows[0].T % 2
    expected = [(terms * (side[:, None] != side)).sum() / 16 for side in sides.T]
    assert bounds[0] == pytest.approx(expected, rel=2e-3) and (np.diff(bounds[0]) > -1e-6).all()


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: phy.encode(NETWORK, np.zeros(255)), "256 bits"),
        (lambda: phy.encode(NETWORK, np.full(256, 2)), "0 and 1"),
        (lambda: phy.modulate(NETWORK, np.zeros((1, 3, 393))), "layer"),
        (lambda: phy.draw(NETWORK, 10**12, 10), "frames|limit"),
        (lambda: phy.draw("net", 1, 10), "Network"),
        (lambda: phy.llrs(NETWORK, np.zeros((1, 1, 9)), np.ones((1, 1, 2)), 1, ["1010"]), "393"),
        (lambda: phy.rank_equations(pnc.Network(7), np.ones((1, 1, 7)), 1), "12 layers"),
        (lambda: phy.decode(NETWORK, np.zeros((1, 1, 393)), ["101"]), "4"),
    ],
)
def test_bad_arrays_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("scale", [1e-6, 0.05, 1, 2, 2.5, 3, 4, 1e6])
@pytest.mark.parametrize(
    "code, rate", [("ldpc", 1 / 5), ("ldpc", 1 / 2), ("ldpc", 8 / 9), ("convolutional", 2 / 3)]
)
def test_faultless_hard_decisions_decode_on_any_scale(code, rate, scale):
    network = pnc.Network(1, 1, 2, 640, code=code, code_rate=rate)
    words = phy.make_words(network, phy.random_data(network, 4))
    llrs = scale * (1 - 2.0 * phy.encode(network, words))
    llrs[..., :8] *= 1e4  # bits that are known for sure
    decoded, passed = phy.decode(network, llrs, [[1]])
    assert passed.all()
    assert np.array_equal(decoded, words)


@pytest.mark.parametrize("scale", [0.01, 0.3, 1])
def test_noisy_samples_decode_without_their_noise_level(scale):
    """At this SNR hard decisions would fail, so the soft values must survive the scaling."""
    network = pnc.Network(1, 1, 2, 2048, code="ldpc", code_rate=1 / 2)
    sent = 1 - 2.0 * phy.encode(network, phy.make_words(network, phy.random_data(network, 10)))
    heard = sent + np.random.default_rng(1).normal(0, 0.8, sent.shape)
    assert not phy.decode(network, 2 * np.sign(heard), [[1]])[1].any()
    assert phy.decode(network, scale * heard, [[1]])[1].all()
