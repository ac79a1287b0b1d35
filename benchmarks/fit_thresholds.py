# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits the constants of lib/detect/thresholds.cc, and the quantiser's steps and errors.

Usage: ./run benchmarks/fit_thresholds.py [FRAMES]

The thresholds come from a lone terminal in Gaussian noise, with FRAMES (1500) at each SINR.
Each fit is printed beside the value in use.
"""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np
from gnuradio import pnc
from gnuradio.pnc import _native, phy
from numpy.typing import NDArray
from scipy import optimize, stats
from timing import row

FRAMES = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
RATES = {"convolutional": (1 / 2, 2 / 3, 3 / 4), "ldpc": (1 / 3, 2 / 3, 5 / 6)}
LENGTHS = np.array([128, 256, 1024, 2048])


def lone(code: str, qam: int = 4, bits: int = 256, rate: float = 2 / 3) -> pnc.Network:
    return pnc.Network(1, 1, qam, int(bits), code=code, code_rate=rate)


def shannon_limit(network: pnc.Network) -> float:
    return 2 ** (2 * network.code_rate) - 1


def crossing(network: pnc.Network, is_enough: Callable[[NDArray[np.bool_]], bool]) -> float:
    """The SINR above which the decoded [frame, layer] are enough. All SINRs share one noise."""
    words = phy.make_words(network, phy.random_data(network, FRAMES))
    x = phy.modulate(network, phy.encode(network, words))
    noise = np.random.default_rng(0).normal(size=(*x.shape, 2)) @ [1, 1j] / np.sqrt(2)
    layers, gains = np.eye(network.layers), np.ones((FRAMES, 1, 1))
    low, high = _native.least_sinr(network) / 4, 2 * _native.needed_sinr(network)
    while high > 1.01 * low:
        sinr = np.sqrt(low * high)
        llrs = phy.llrs(network, x + noise / np.sqrt(sinr), gains, 1 / sinr, layers)
        low, high = (low, sinr) if is_enough(phy.decode(network, llrs, layers)[1]) else (sinr, high)
    return float(np.sqrt(low * high))


@cache
def needed(network: pnc.Network) -> float:
    """Nine packets in ten decode."""
    return crossing(network, lambda decoded: decoded.all(axis=1).mean() >= 0.9)


@cache
def least(network: pnc.Network) -> float:
    """The strongest layer decodes once in a hundred."""
    return crossing(network, lambda decoded: decoded.mean(axis=0).max() >= 0.01)


def report(name: str, fit: float, in_use: float) -> None:
    row(name, f"fit {fit:.4g}", f"in use {in_use:.4g}", f"{in_use / fit - 1:+.1%}")


def fit_gap(code: str, term: NDArray[np.float64], formula: str) -> None:
    """The gap of 4QAM to the Shannon limit is a + b * term, for each of the LENGTHS."""
    networks = [lone(code, 4, bits, rate) for rate in RATES[code] for bits in LENGTHS]
    for network in networks:
        case = f"needed SINR, {code}, rate {network.code_rate:.2f}, {network.layer_bits} bits"
        report(case, needed(network), _native.needed_sinr(network))
    fit, in_use = (
        np.polyfit(np.tile(term, len(RATES[code])), [f(n) / shannon_limit(n) for n in networks], 1)
        for f in (needed, _native.needed_sinr)
    )
    row(
        f"gap = {formula}",
        *(f"{name} {a:.2f}, {b:.2f}" for name, (b, a) in (("fit", fit), ("in use", in_use))),
    )


def fit_modulations(code: str) -> None:
    base = lone(code)
    for name, fit, in_use in (
        ("needed", needed, _native.needed_sinr),
        ("least", least, _native.least_sinr),
    ):
        for qam in (2, 16, 64):
            network = lone(code, qam)
            case = f"{name} SINR over 4QAM's, {code}, qam {qam}"
            report(case, fit(network) / fit(base), in_use(network) / in_use(base))


def fit_hopeless_share(code: str) -> None:
    """Short words have the most luck, and so decode furthest below the Shannon limit."""
    for bits in (64, 256):
        for rate in RATES[code]:
            network = lone(code, 4, bits, rate)
            limit = shannon_limit(network)
            case = f"least SINR / limit, {code}, {rate:.2f}, {bits} bits"
            report(case, least(network) / limit, _native.least_sinr(network) / limit)


def fit_hopeless_bound(code: str) -> None:
    """Two terminals at one antenna: of the equations that decode, one in a thousand is above it."""
    network, frames = pnc.Network(2, 1, code=code), 4 * FRAMES
    air = phy.draw(network, frames, 6)
    words = phy.make_words(network, phy.random_data(network, frames))
    y = air.hear(phy.modulate(network, phy.encode(network, words)))[:, 0]
    h, noise = air.h[:, 0], 10**-0.6
    states = (_native.ChannelState(network, noise, gains) for gains in h[:, 0])
    bounds = np.array([_native.error_bounds(network, state)[1:] for state in states])
    rows = np.arange(1, 16)[:, None] >> np.arange(4) & 1
    decoded = phy.decode(network, phy.llrs(network, y, h, noise, rows), rows)[1]
    # frame_decoder.cc allows 2^1.5 times the bound for each further terminal in a window.
    fit = np.quantile(bounds[decoded], 0.999) / 2**1.5
    report(f"hopeless bound, {code}", fit, _native.hopeless_bound(network))


def uniform_error(step: float, bits: int) -> float:
    """The mean squared error of a mid-rise quantiser on a standard normal variable."""
    levels = (np.arange(2 ** (bits - 1)) + 0.5) * step
    edges = np.append(levels - step / 2, np.inf)
    masses, moments = np.diff(stats.norm.cdf(edges)), -np.diff(stats.norm.pdf(edges))
    return float(1 + 2 * np.sum(levels**2 * masses - 2 * levels * moments))


def fit_quantiser() -> None:
    """The step in use is the one that the quantiser takes for normal samples."""
    samples = stats.norm.ppf((np.arange(2**20) + 0.5) / 2**20)
    for bits in range(1, 13):
        best = optimize.minimize_scalar(
            uniform_error,
            bounds=(2.0**-bits, 2.0 ** (4 - bits)),
            args=(bits,),
            method="bounded",
            options={"xatol": 1e-9},
        )
        noise = _native.quantiser_noise(bits)
        report(f"quantiser's step, {bits} bits", best.x, _native.quantiser_step(samples, bits))
        report(f"quantiser's error, {bits} bits", best.fun, noise / (1 + noise))


def fit_mcs_gaps() -> None:
    """How far above its BICM limit each MCS loses one packet in ten."""
    for mcs in range(28):
        network = pnc.Network(1, 1, mcs=mcs)
        bits = network.bits_per_symbol
        limit = optimize.brentq(
            lambda db, m, r: _native.bicm_information(m, db) - m * r,
            -20,
            40,
            (bits, network.code_rate),
        )
        gaps = np.arange(0.6, 2.5, 0.1)
        curve = pnc.sweep(network, "mmse", limit + gaps, frames=FRAMES, channel=[[1]])
        fit = np.interp(-0.1, [-point.packet_loss for point in curve], gaps)
        report(f"gap in dB, MCS {mcs}", fit, 10 * np.log10(_native.needed_sinr(network)) - limit)


if __name__ == "__main__":
    fit_gap("convolutional", np.log2(LENGTHS / 256), "a + b log2(bits / 256)")
    fit_gap("ldpc", 256 / LENGTHS, "a + b 256 / bits")
    uncoded = pnc.Network(1, 1, code="none")
    report("needed SINR, no code, 256 bits", needed(uncoded), _native.needed_sinr(uncoded))
    for code in RATES:
        fit_modulations(code)
        fit_hopeless_share(code)
        fit_hopeless_bound(code)
    fit_mcs_gaps()
    fit_quantiser()
