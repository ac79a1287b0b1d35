# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples back to data, on arrays.

Equations are rows of 0 and 1 with an entry for each layer, or bit strings. Give them as
[frame, row, layer], or as [row, layer] for all frames. A receiver's `h` is
[frame, antenna, terminal], or [frame, antenna, terminal, symbol] if it changes within a frame.
Its `noise` is the complex variance: one number, or [frame, antenna].

Where terminals differ in their MCS, a shorter word is followed by zeros.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..settings.checks import brief, instance, numbers, whole_number
from ..settings.network import Network
from ..settings.values import bound
from .shapes import (
    Bits,
    bits,
    check_size,
    frame_numbers,
    of_one_rate,
    packed,
    rows_by_frame,
    shaped,
    unpacked,
    used_layers,
)

_MAX_LAYERS = 12
_LARGEST_LLR = 60


def _receiver(network: Network, h: ArrayLike, noise: ArrayLike) -> tuple[Any, Any]:
    """Gains [frame, antenna, place, terminal] and noise [frame, antenna]."""
    if (layers := len(used_layers(network))) > _MAX_LAYERS:
        raise ValueError(f"the exact receiver serves up to {_MAX_LAYERS} layers, not {layers}")
    gains = numbers("h", h, np.complex64)
    more = {"symbol": network.symbols} if gains.ndim == 4 else {}
    shaped("h", gains, frame=None, antenna=None, terminal=network.terminals, **more)
    if not gains.shape[1]:
        raise ValueError("h must have at least one antenna")
    variances = numbers("the noise", noise, np.float32)
    if variances.ndim:
        shaped("the noise", variances, frame=len(gains), antenna=gains.shape[1])
    places = gains.transpose(0, 1, 3, 2) if more else gains[:, :, None]
    return places, np.broadcast_to(variances, gains.shape[:2])


def _codes_of(network: Network, rows: Bits) -> NDArray[np.intp]:
    """For each equation, the first terminal that has its code."""
    if network._has_one_rate:
        return np.zeros(rows.shape[:-1], np.intp)
    rates, layers = network._rates(), used_layers(network)
    codes = np.full(network.layers, -1)
    codes[layers] = [rates.index(rates[layer // network.bits_per_symbol]) for layer in layers]
    first = codes[rows.argmax(axis=-1)]
    if (rows & ((codes != first[..., None]) | (codes < 0))).any():
        raise ValueError("an equation may have only layers that are in use, and of one MCS")
    return np.asarray(first)


def _as_numbers(network: Network, rows: Bits) -> NDArray[np.uint32]:
    _codes_of(network, rows)
    rows = rows[..., used_layers(network)]
    return np.asarray(rows @ (1 << np.arange(rows.shape[-1])), np.uint32)


def llrs(
    network: Network,
    y: ArrayLike,
    h: ArrayLike,
    noise: ArrayLike,
    equations: ArrayLike,
    known: tuple[ArrayLike, ArrayLike] | None = None,
) -> NDArray[np.float32]:
    """Exact LLRs of equations, [frame, row, symbol], from samples [frame, antenna, symbol].

    An LLR is ln P(0)/P(1) in nats, within +-60. P(b) sums `exp(-|y - H x|^2 / noise)` over the
    superimposed points x at which the equation is b. `known` is a pair of equations and their
    words [frame, row, layer_bits]; points that contradict them are left out.
    """
    gains, variances = _receiver(network, h, noise)
    frames, antennas = variances.shape
    samples = numbers("y", y, np.complex64)
    shaped("y", samples, frame=frames, antenna=antennas, symbol=network.symbols)
    rows = rows_by_frame(network, equations, frames, "the equations")
    check_size(frames, rows.shape[1], network.symbols, 4)
    if not (known is None or (isinstance(known, tuple | list) and len(known) == 2)):
        raise ValueError(f"known must be a pair of equations and their words, not {brief(known)}")
    given, words = known or ((), np.zeros((frames, 0, network.layer_bits)))
    given = rows_by_frame(network, given, frames, "the known equations")
    words = bits("the known words", words)
    shaped("the known words", words, frame=frames, row=given.shape[1], bit=network.layer_bits)
    return _native.llrs(
        network,
        samples,
        gains,
        variances,
        _as_numbers(network, rows),
        _as_numbers(network, given),
        packed(words),
    )


def rank_equations(
    network: Network,
    h: ArrayLike,
    noise: ArrayLike,
    known: ArrayLike = (),
    count: int | None = None,
    single_layers: bool = False,
) -> tuple[Bits, NDArray[np.float64]]:
    """The `count` easiest new equations, [frame, row, layer], and their bounds, [frame, row].

    The bound of g is the sum of `exp(-|H (x - x')|^2 / (4 noise))` over the points x' that g tells
    from x and that the `known` equations allow, averaged over x. With the default code, an equation
    below 0.15 all but surely decodes. Where fewer are left, rows are zero and bounds infinite.
    """
    gains, variances = _receiver(network, h, noise)
    used = used_layers(network)
    most = len(used) if single_layers else 2 ** len(used) - 1
    count = most if count is None else whole_number("the count", count, 1, 2**_MAX_LAYERS)
    check_size(len(gains), count, 8 * network.layers + 12)
    given = _as_numbers(network, rows_by_frame(network, known, len(gains), "the known equations"))
    rows, bounds = _native.rank(network, gains, variances, given, count, bool(single_layers))
    spelt_out = np.zeros((*rows.shape, network.layers), np.uint8)
    spelt_out[..., used] = rows[..., None] >> np.arange(len(used)) & 1
    return spelt_out, bounds


def decode(
    network: Network, llrs: ArrayLike, equations: ArrayLike, frames: Any = None, **receiver: Any
) -> tuple[Bits, NDArray[np.bool_]]:
    """Decodes LLRs [frame, row, symbol] into words [frame, row, layer_bits], and checks them.

    The second result, [frame, row], says which pass the CRC of their equation and frame. Frames
    are numbered 0, 1, ... unless `frames` lists them. It takes `list_size` and `iterations`.

    LLRs are in nats. A word that fails only because they are far too small, as hard decisions of
    +-1 or unscaled samples of BPSK are, is tried again at the right scale.
    """
    symbols = instance("the network", network, Network).symbols
    values = numbers("the LLRs", llrs, np.float32)
    count, each, _ = shaped("the LLRs", values, frame=None, row=None, symbol=symbols).shape
    rows = rows_by_frame(network, equations, count, "the equations")
    shaped("the equations", rows, frame=count, row=each, layer=network.layers)
    settings, numbered = (
        bound("receiver", (), receiver),
        np.repeat(frame_numbers(frames, count), each),
    )
    values, rows = values.reshape(-1, symbols), rows.reshape(-1, network.layers)
    words = np.zeros((len(rows), network.layer_bits // 8), np.uint8)
    passed, codes = np.zeros(len(rows), bool), _codes_of(network, rows)
    for terminal in np.unique(codes):
        own = slice(None) if network._has_one_rate else codes == terminal
        found, passed[own] = _decode(
            network, settings, values[own], numbered[own], rows[own], terminal
        )
        words[own, : found.shape[1]] = found
    return unpacked(words).reshape(count, each, network.layer_bits), passed.reshape(count, each)


def _decode(
    network: Network,
    settings: dict[str, Any],
    values: Any,
    numbered: Any,
    rows: Bits,
    terminal: int,
) -> tuple[Bits, NDArray[np.bool_]]:
    """Packed words of one terminal's code."""
    words, passed = _native.decode(network, settings, values, numbered, rows, terminal)
    failed = np.flatnonzero(~passed)
    factors = _rescaling(values[failed], 8 * words.shape[1]) if failed.size else np.ones(0)
    if (again := failed[factors != 1]).size:
        scaled = values[again] * factors[factors != 1, None]
        better, found = _native.decode(
            network, settings, scaled, numbered[again], rows[again], terminal
        )
        words[again[found]], passed[again] = better[found], found
    return words, passed


def _rescaling(llrs: NDArray[np.float32], bits: int) -> NDArray[np.float32]:
    """For each failed row, the factor that its LLRs lack, or 1.

    As nats they claim `sum(1 - H(1 / (1 + exp|L|)))` bits. True LLRs that claim far less than the
    word has cannot decode. If such values are `+-a` in Gaussian noise of variance `v`, then
    `a^4 = (3 E[L^2]^2 - E[L^4]) / 2`, and their true LLRs are `2 a L / v`.
    """
    sizes = np.minimum(np.nan_to_num(abs(llrs)), _LARGEST_LLR)
    doubt = (np.log1p(np.exp(-sizes)) + sizes / (1 + np.exp(sizes))) / np.log(2)
    is_too_little = (1 - doubt).sum(axis=1) < bits - 0.85 * max(bits / 10, 3 * bits**0.5)
    # A few bits that are known for sure would outweigh the rest.
    typical = np.median(sizes, axis=1, keepdims=True) + 1e-30
    squares = (np.where(sizes < 5 * typical, sizes, typical) / typical) ** 2
    power = squares.mean(axis=1)
    signal = np.sqrt(np.maximum(3 * power**2 - (squares**2).mean(axis=1), 0) / 2)
    noise = np.maximum(power - signal, signal / 3) + 1e-30  # at most 6 nats, which suit any rate
    could_decode = np.log2(1 + signal / noise) / 2 > 0.9 * bits / llrs.shape[1]
    factors = 2 * np.sqrt(signal) / noise / typical[:, 0]
    is_hard = signal > 0.98 * power
    is_off = (is_too_little | is_hard) & could_decode & (factors > 1)
    return np.asarray(np.where(is_off, factors, 1), np.float32)


def solve(
    network: Network, equations: ArrayLike, words: ArrayLike, frames: Any = None
) -> tuple[Bits, NDArray[np.bool_]]:
    """Solves equations and their words [frame, row, layer_bits] for the data [frame, layer, bit].

    Words that fail their CRC are left out. The second result, [frame, layer], says which layers
    were recovered; the others' data are zeros.
    """
    length = of_one_rate(network).layer_bits
    given = shaped("the words", bits("the words", words), frame=None, row=None, bit=length)
    rows = rows_by_frame(network, equations, len(given), "the equations")
    shaped("the equations", rows, frame=len(given), row=given.shape[1], layer=network.layers)
    data, found = _native.solve(network, frame_numbers(frames, len(given)), rows, packed(given))
    return unpacked(data), found
