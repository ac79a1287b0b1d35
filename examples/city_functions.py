# SPDX-License-Identifier: GPL-3.0-or-later
"""Functions for the choices of a drop. `gains` is [ap, terminal]: mean gains over the noise.

pnc sweep --config examples/textbook.toml --scheme beams --total-limit 720 \\
    --plan examples/city_functions.py:to_the_loudest --param count=25,50,100
"""

import numpy as np
from gnuradio import pnc
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Counts = NDArray[np.intp]


def fractional(network: pnc.Network, gains: Reals, exponent: float = 0.5) -> Reals:
    """For --power-control. It restates the built-in one, where all terminals are heard."""
    heard = gains.sum(axis=0)
    return (heard / heard.min()) ** -exponent


def quietest_pilot(network: pnc.Network, gains: Reals, pilots: int) -> Counts:
    """For --pilot-rule. It restates the built-in one."""
    chosen = np.arange(network.terminals)
    for terminal in range(pilots, network.terminals):
        best_ap = gains[gains[:, terminal].argmax()]
        chosen[terminal] = np.bincount(chosen[:terminal], best_ap[:terminal]).argmin()
    return chosen


def equal_shares(network: pnc.Network, gains: Reals, limit: float) -> Reals:
    """For --plan. It restates that of the scheme beams."""
    return np.full(network.aps, limit / network.aps / 2)


def to_the_loudest(network: pnc.Network, gains: Reals, limit: float, count: int = 50) -> Reals:
    """For --plan. Only the access points that hear most send, and one beam each."""
    loudest = np.argsort(-gains.sum(axis=1))[:count]
    bits = np.zeros((network.aps, 1))
    bits[loudest] = limit / len(loudest) / 2
    return bits


def by_best_link(network: pnc.Network, gains: Reals, offset_db: float = -5) -> Reals:
    """For --mcs. The table starts at about -6 dB, and has a step for each 1.15 dB."""
    snr_db = 10 * np.log10(gains.max(axis=0) + 1e-9) + offset_db
    return np.clip((snr_db + 6) // 1.15, 0, 27)
