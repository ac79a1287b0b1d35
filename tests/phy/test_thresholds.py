# SPDX-License-Identifier: GPL-3.0-or-later
"""The thresholds, against the losses of a lone terminal in Gaussian noise."""

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native, phy
from reference import complex_normal

NETWORKS = [
    pnc.Network(1, 1, qam, bits, code=code, code_rate=rate)
    for qam, bits, code, rate in [
        (2, 256, "convolutional", 2 / 3),
        (4, 256, "convolutional", 2 / 3),
        (4, 1024, "convolutional", 1 / 2),
        (16, 256, "convolutional", 2 / 3),
        (64, 256, "convolutional", 3 / 4),
        (4, 256, "ldpc", 1 / 3),
        (4, 1024, "ldpc", 2 / 3),
        (16, 256, "ldpc", 2 / 3),
    ]
]


def decoded_layers(network, sinr, frames=100):
    words = phy.make_words(network, phy.random_data(network, frames))
    x = phy.modulate(network, phy.encode(network, words))
    y = x + complex_normal(np.random.default_rng(0), *x.shape) / np.sqrt(sinr)
    layers = np.eye(network.layers)
    llrs = phy.llrs(network, y, np.ones((frames, 1, 1)), 1 / sinr, layers)
    return phy.decode(network, llrs, layers)[1]


@pytest.mark.parametrize("network", [*NETWORKS, pnc.Network(1, 1, code="none")], ids=repr)
def test_one_packet_in_ten_is_lost_near_the_needed_sinr(network):
    """Above 4QAM, and without a code, the threshold is a bound that errs on the safe side."""
    needed_db = 10 * np.log10(_native.needed_sinr(network))
    below, above = (
        1 - decoded_layers(network, 10 ** ((needed_db + offset) / 10)).all(axis=1).mean()
        for offset in (-0.75 if network.qam <= 4 and network.code != "none" else -2, 0.5)
    )
    assert below > 0.1 > above


@pytest.mark.parametrize("network", NETWORKS, ids=repr)
def test_no_layer_decodes_at_the_least_sinr_and_all_do_at_the_clean_one(network):
    least = _native.least_sinr(network)
    assert decoded_layers(network, least).mean(axis=0).max() <= 0.02
    assert decoded_layers(network, 4 * least, 20).any()
    assert decoded_layers(network, _native.clean_sinr(network)).all()


@pytest.mark.parametrize("network", [n for n in NETWORKS if n.qam <= 4], ids=repr)
def test_the_bounds_are_those_of_a_layer_at_the_sinrs(network):
    def bound_at(sinr):
        return _native.error_bounds(network, _native.ChannelState(network, 1 / sinr, [1]))[1]

    # At 4QAM the union also holds the diagonal neighbour, whose term is the square.
    needed = _native.needed_bound(network)
    union = needed + (network.qam == 4) * needed**2
    assert bound_at(_native.needed_sinr(network)) == pytest.approx(union, rel=1e-3)
    assert not decoded_layers(
        network, -np.log(min(_native.hopeless_bound(network), 0.99)) * network.layers, 20
    ).any()
