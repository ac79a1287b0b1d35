# SPDX-License-Identifier: GPL-3.0-or-later
"""The schemes that ask for beams, on channels where some terminals cannot be decoded."""

import numpy as np
import pytest
from gnuradio import pnc
from stock_air import gaussian


@pytest.mark.parametrize("scheme", ["adaptive", "adaptive-plain", "selected-iq", "selected-iq4"])
@pytest.mark.parametrize("factors", [[1], [-1j], [1, 1]], ids=["twins", "turned", "triplets"])
def test_terminals_with_one_channel_cost_the_others_nothing(scheme, factors):
    h = gaussian(np.random.default_rng(0), 40, 12, 1, 8)
    for twin, factor in enumerate(factors, 1):
        h[..., twin] = factor * h[..., 0]
    (point,) = pnc.sweep(pnc.Network(8, 12), scheme, 30, frames=40, channel=h, jobs=1)
    assert sum(point.terminal_losses[len(factors) + 1 :]) == 0


def test_adaptives_total_load_in_the_city_is_under_one_and_a_half():
    """Signalling included. No scheme can do with less than one."""
    network = pnc.Network(40, 100, 16, 2048, antennas=4)
    (point,) = pnc.sweep(network, "adaptive", 12, area=1000, frames=20, jobs=1)
    assert point.packets_lost == 0 and 1 < point.backhaul_total < 1.5


def test_adaptive_loses_little_more_than_mmse_sic_where_pilots_are_shared():
    network = pnc.Network(16, 24, antennas=2)
    ours, central = pnc.sweep(
        network, ["adaptive", "mmse-sic"], 12, area=500, pilots=8, frames=640, seed=4, jobs=1
    )
    assert central.packets_lost > 40
    assert 0.8 * central.packets_lost < ours.packets_lost < 1.2 * central.packets_lost
    assert ours.backhaul_total < 3.9 and not ours.undetected_errors
