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
