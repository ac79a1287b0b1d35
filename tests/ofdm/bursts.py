# SPDX-License-Identifier: GPL-3.0-or-later
"""Making bursts, and judging what the receiver makes of them."""

import numpy as np
from gnuradio import pnc
from gnuradio.pnc import _native
from stock_air import gaussian, random_symbols

NET = pnc.Network()


def burst(frame, terminal, network=NET):
    symbols = random_symbols(network, frame, terminal)
    return _native.Modulator(network, terminal).modulate(frame, symbols)


def both(frame, network=NET):
    return sum(burst(frame, t, network) * 1j**t for t in range(network.terminals))


def receive(samples, network=NET):
    """`samples` is one antenna's, or has a row for each."""
    return _native.Receiver(network).push(samples, last=True)


def numbers(samples, network=NET):
    return [frame.number for frame in receive(samples, network)]


def noisy(samples, snr_db, seed=1):
    samples = np.pad(samples, 300)
    return samples + 10 ** (-snr_db / 20) * gaussian(np.random.default_rng(seed), len(samples))


def turning(samples, spacings):
    return samples * np.exp(2j * np.pi * spacings / 64 * np.arange(len(samples)))


def has_moved(antenna):
    """Whether the receiver has given each symbol its own gains."""
    return not antenna.drift.size


def error_power(frame, network=NET, antenna=0):
    """What the receiver's estimates leave unexplained of the symbols, given the true data."""
    t, heard = np.arange(network.symbols), frame.antennas[antenna]
    gains = heard.gains.reshape(-1, network.terminals)
    if not has_moved(heard):
        gains = gains[t % 48] * heard.drift.reshape(-1, network.terminals)[t // 48]
    sent = np.array([random_symbols(network, frame.number, u) for u in range(network.terminals)])
    return np.mean(abs(heard.symbols - (gains * sent.T).sum(axis=1)) ** 2)


def reached_snr_db(frames, network=NET, antenna=0):
    """Each burst has unit power, of which a subcarrier has 64/52."""
    return -10 * np.log10(np.mean([error_power(f, network, antenna) for f in frames]) * 52 / 64)
