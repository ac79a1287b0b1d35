# SPDX-License-Identifier: GPL-3.0-or-later
"""5G NR's table of MCS, and layers of equal strength."""

import itertools
import pickle

import numpy as np
import pytest
import reference
from gnuradio import pnc
from gnuradio.pnc import _native, phy
from scipy.optimize import brentq
from scipy.special import logsumexp

# Table 5.1.3.1-2 of TS 38.214, by its column of spectral efficiencies.
EFFICIENCIES = """
0.2344 0.3770 0.6016 0.8770 1.1758 1.4766 1.6953 1.9141 2.1602 2.4063 2.5703 2.7305
3.0293 3.3223 3.6094 3.9023 4.2129 4.5234 4.8164 5.1152 5.3320 5.5547 5.8906 6.2266 6.5703 6.9141
7.1602 7.4063"""
BITS = [2] * 5 + [4] * 6 + [6] * 9 + [8] * 8


def bicm_information(bits, snr_db):
    """By Gauss-Hermite quadrature over the real axis, which has the even bits."""
    levels = reference.qam_points(2**bits).real
    labels = np.array([w for w in range(2**bits) if not w & 0xAA])
    nodes, weights = np.polynomial.hermite.hermgauss(40)
    gaps = (levels[labels][:, None] - levels[labels]) * 10 ** (snr_db / 20)
    metrics = -((gaps[..., None] + nodes) ** 2)  # [sent, other, node]
    doubt = 0
    for bit in range(0, bits, 2):
        alike = (labels[:, None] ^ labels) >> bit & 1 == 0
        ratios = logsumexp(metrics, 1) - logsumexp(metrics, 1, alike[..., None])
        doubt += ratios.mean(axis=0) @ weights / np.sqrt(np.pi) / np.log(2)
    return bits - 2 * doubt


def labels_at(symbol, bits):
    """Each symbol's label of bits, by the label of its layers."""
    turn, layers = 2 * symbol % bits, np.arange(2**bits)
    return (layers << turn | layers >> (bits - turn)) & (2**bits - 1)


@pytest.mark.parametrize("mcs", range(28))
def test_each_mcs_has_its_rate_and_decodes_near_its_limit(mcs):
    network, efficiency = pnc.Network(1, 1, mcs=mcs), float(EFFICIENCIES.split()[mcs])
    bits = BITS[mcs]
    assert (network.qam, network.symbols, network.code) == (2**bits, 1520, "ldpc")
    assert network.layer_bits == int(efficiency / bits * 1520 / 8) * 8
    limit = brentq(lambda db: bicm_information(bits, db) - efficiency, -15, 30)
    below, above = pnc.sweep(network, "mmse", [limit, limit + 2.2], frames=300, channel=[[1]])
    assert above.packet_loss <= 0.1 < 0.85 < below.packet_loss
    assert above.goodput == pytest.approx(
        (1 - above.packet_loss) * bits * (network.layer_bits - 32) / 1520
    )
    assert _native.bicm_information(bits, limit) == pytest.approx(efficiency, rel=4e-3)


@pytest.mark.parametrize("mcs", [3, 8, 15, 24])
def test_layers_take_turns_on_the_levels_of_their_axis(mcs):
    network, bits = pnc.Network(1, 1, mcs=mcs, symbols=301), BITS[mcs]
    coded = phy.encode(network, phy.make_words(network, phy.random_data(network, 1)))
    layers = coded[0].T @ (1 << np.arange(bits))
    wanted = [reference.qam_points(2**bits)[labels_at(t, bits)[w]] for t, w in enumerate(layers)]
    packet = _native.random_packet(network, 1, 0, 0)
    np.testing.assert_allclose(_native.transmit(network, 0, 0, packet), wanted, atol=1e-6)
    np.testing.assert_allclose(phy.modulate(network, coded)[0, 0], wanted, atol=1e-6)


@pytest.mark.parametrize("bits", [2, 4, 6, 8])
def test_a_streams_llrs_are_exact(bits, vector_target):
    rng = np.random.default_rng(bits)
    means, variances = rng.normal(size=(64, 2)) @ [0.6, 0.6j], rng.uniform(0.02, 0.9, 64)
    means[5] = np.nan
    llrs = _native.qam_llrs(means, variances, bits).reshape(bits, 64)
    for t, (mean, variance) in enumerate(zip(means, variances, strict=True)):
        points = reference.qam_points(2**bits)[labels_at(t, bits)]
        metrics = -(abs(mean - (1 - variance) * points) ** 2) / (variance * (1 - variance))
        ones = np.arange(2**bits) >> np.arange(bits)[:, None] & 1
        exact = logsumexp(metrics[None], 1, 1 - ones) - logsumexp(metrics[None], 1, ones)
        kept = slice(0, None, 2) if t == 5 else slice(None)  # its imaginary part is a number
        np.testing.assert_allclose(
            llrs[kept, t].clip(-30, 30), np.nan_to_num(exact[kept]).clip(-30, 30), atol=2e-3
        )


@pytest.mark.parametrize("mcs", ["7;7", "12;6", "4;21", "6;3;6"])
def test_exact_llrs_of_terminals_with_their_own_mcs_are_those_of_brute_force(mcs):
    rates, rng = [int(each) for each in mcs.split(";")], np.random.default_rng(1)
    network, sizes = pnc.Network(len(rates), 1, mcs=mcs, symbols=200), [BITS[m] for m in rates]
    h, y = rng.normal(size=(len(rates), 2)) @ [1, 1j], rng.normal(size=(200, 2)) @ [1, 1j]
    # One layer of the first terminal is known. The equation joins the first's MCS where it can.
    twin = max(k for k, each in enumerate(rates) if each == rates[0])
    known, wanted = np.zeros((2, 1, network.layers), int)
    known[0, 1] = wanted[0, 0] = wanted[0, 8 * twin + sizes[0] - 1] = 1
    alone = pnc.Network(1, 1, mcs=rates[0], symbols=200)
    word = np.zeros((1, 1, network.layer_bits), int)
    word[..., : alone.layer_bits] = rng.integers(2, size=alone.layer_bits)
    coded = phy.encode(alone, word[0, 0, : alone.layer_bits])
    llrs = phy.llrs(network, y[None, None], h[None, None], 0.5, wanted, (known, word))[0, 0]

    labels = np.array(list(itertools.product(*(range(2**bits) for bits in sizes)))).T
    value = (labels[0] & 1) ^ (labels[twin] >> (sizes[0] - 1) & 1) * (twin > 0 or sizes[0] > 1)
    for t in range(13):
        points = sum(
            gain * reference.qam_points(2**bits)[labels_at(t, bits)][own]
            for gain, bits, own in zip(h, sizes, labels, strict=True)
        )
        metrics, allowed = -(abs(y[t] - points) ** 2) / 0.5, (labels[0] >> 1 & 1) == coded[t]
        exact = logsumexp(metrics[allowed & (value == 0)]) - logsumexp(
            metrics[allowed & (value == 1)]
        )
        assert llrs[t] == pytest.approx(np.clip(exact, -60, 60), abs=0.01)


def test_xors_decode_among_terminals_of_one_mcs_alone():
    """With equal gains at one access point, only the XOR can be told."""
    channel = [[1, 1], [1, 0]]
    for mcs, loss in ((3, 0), ("3;3", 0), ("3;4", 0.5)):
        network = pnc.Network(mcs=mcs)
        (point,) = pnc.sweep(network, "successive", 6, frames=10, channel=channel)
        assert point.packet_loss == loss
    assert pnc.sweep(network, "cooperative", 6, frames=10, channel=channel)[0].packet_loss == 0


@pytest.mark.parametrize("scheme", [s for s in pnc.SCHEMES if _native.scheme_traits(s)["scales"]])
def test_every_scheme_that_scales_carries_each_terminals_own_rate(scheme):
    network = pnc.Network(3, 3, antennas=4, mcs="3;12;8", symbols=400)
    (point,) = pnc.sweep(network, scheme, 25, frames=6, pilots=3, coherence=103)
    sizes = [pnc.Network(mcs=mcs, symbols=400).packet_bytes for mcs in (3, 12, 8)]
    arrived = 6 - np.array(point.terminal_losses)
    assert point.packet_loss < 0.4 and point.undetected_errors == 0
    assert point.goodput == pytest.approx(8 * (arrived @ sizes) / (6 * 412))


def test_cancelling_in_the_estimates_reaches_what_a_linear_receiver_cannot():
    """Two antennas, three terminals, each 15 dB below the one before."""
    channel = np.array([[[1, 0.18, 0.03], [1j, -0.18j, 0.03]]])
    channel[0, :, 1] = 0.18 * channel[0, :, 0]
    network = pnc.Network(3, 1, antennas=2, mcs="8;6;4")
    plain, cancelling = pnc.sweep(network, ["mmse", "mmse-sic"], 45, frames=10, channel=channel)
    assert (plain.terminal_losses, cancelling.terminal_losses) == ((0, 10, 0), (0, 0, 0))


@pytest.mark.parametrize(
    "given", ["3;12", " 3, 12 ", (3, 12), [3.0, 12], np.array([3, 12]), "[3 12]"]
)
def test_a_list_of_mcs_may_be_written_in_any_usual_way(given):
    network = pnc.Network(mcs=given)
    assert network.mcs == "3;12"
    assert pickle.loads(pickle.dumps(network)) == network == eval(repr(network), vars(pnc))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mcs": 28}, "from 0 to 27"),
        ({"mcs": 2.5}, "whole number"),
        ({"mcs": "best"}, "or auto"),
        ({"mcs": []}, "whole number"),
        ({"mcs": "1;2;3"}, "lists 3 terminals, but the network has 2"),
        ({"mcs": 3, "qam": 16}, "give none of those"),
        ({"mcs": "auto", "symbols": 500}, "at least 547 symbols"),
        ({"symbols": 500}, "symbols go with an MCS"),
    ],
)
def test_a_bad_mcs_is_refused_with_its_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        pnc.Network(**settings)


def test_the_papers_schemes_take_one_mcs_of_4qam():
    assert pnc.sweep(pnc.Network(mcs=2), "bmas", 30, frames=20)[0].packet_loss < 0.1
    for mcs, cause in ((5, "only the MCS of 4QAM"), ("auto", "one MCS for all")):
        with pytest.raises(ValueError, match=cause):
            pnc.Scheme(pnc.Network(mcs=mcs), "bmas")
