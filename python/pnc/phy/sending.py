# SPDX-License-Identifier: GPL-3.0-or-later
"""From data to samples, on arrays. Bits are arrays of 0 and 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..settings.checks import check_seed, check_snr, instance, numbers
from ..settings.network import Network
from .channel import as_channel
from .shapes import Bits, bits, check_size, frame_numbers, of_one_rate, packed, shaped, unpacked

CRC_BITS = 32


def random_data(network: Network, frames: Any, seed: int = 1) -> Bits:
    """The data that a sweep sends, [frame, layer, bit], with layer_bits - 32 bits a layer.

    `frames` is a count, or a list of frame numbers.
    """
    network, chosen = of_one_rate(network), frame_numbers(frames)
    check_size(len(chosen), network.user_bits)
    data = _native.random_data(network, check_seed(seed), chosen)
    return unpacked(data).reshape(len(chosen), network.layers, network.layer_bits - CRC_BITS)


def make_words(network: Network, data: ArrayLike, frames: Any = None) -> Bits:
    """Scrambles data [frame, layer, bit] and appends the masked CRC: [frame, layer, layer_bits].

    Both depend on the frame numbers, which are 0, 1, ... unless `frames` lists them. The word of
    an equation is the XOR of its layers' words: `rows @ words % 2`.
    """
    layers, length = of_one_rate(network).layers, network.layer_bits - CRC_BITS
    given = shaped("the data", bits("the data", data), frame=None, layer=layers, bit=length)
    return unpacked(_native.make_words(network, frame_numbers(frames, len(given)), packed(given)))


def encode(network: Network, words: ArrayLike) -> Bits:
    """The network's code: words [..., layer_bits] to codewords [..., symbol]. It is linear."""
    given = bits("the words", words)
    if given.shape[-1:] != (of_one_rate(network).layer_bits,):
        raise ValueError(f"words have {network.layer_bits} bits, but the shape is {given.shape}")
    coded = unpacked(_native.encode(network, packed(given)), network.symbols)
    return coded.reshape(*given.shape[:-1], network.symbols)


def modulate(network: Network, coded: ArrayLike) -> NDArray[np.complex64]:
    """Gray QAM of unit mean energy: bits [frame, layer, symbol] to [frame, terminal, symbol].

    With s = 1 - 2 b for a terminal's layers, 4QAM is (s0 + j s1) / sqrt(2), and 16QAM is
    (s0 (2 - s2) + j s1 (2 - s3)) / sqrt(10). With an MCS of m bits, layer i takes the place of
    layer (i + 2 t) mod m at symbol t.
    """
    symbols = of_one_rate(network).symbols
    given = shaped(
        "the coded bits",
        bits("the coded bits", coded),
        frame=None,
        layer=network.layers,
        symbol=symbols,
    )
    rows = packed(given)
    spare = (symbols + 31) // 32 * 4 + 8 - rows.shape[-1]  # the kernels read whole vectors
    sent = _native.modulate(network, np.pad(rows, ((0, 0), (0, 0), (0, spare))))
    return sent[:, :symbols].reshape(len(given), network.terminals, symbols)


@dataclass(frozen=True, eq=False)
class Draw:
    """The channels and the noise of some frames. A receiver may use `h` and `noise` alone."""

    h: NDArray[np.complex64]
    """The gains as the access points know them, [frame, ap, antenna, terminal].

    If a frame has several blocks of fading, the symbol is a further axis. The gains include the
    terminals' powers. With pilots and correlated antennas, all here is whitened.
    """
    noise: NDArray[np.float32]
    """The complex noise variance that they reckon with, [frame, ap, antenna]."""
    true_h: NDArray[np.complex64]
    """The same as `h`, unless that was estimated from pilots."""
    z: NDArray[np.complex64]
    """The noise samples, [frame, ap, antenna, symbol]."""

    def hear(self, sent: ArrayLike) -> NDArray[np.complex64]:
        """y = H s + z, [frame, ap, antenna, symbol], for symbols [frame, terminal, symbol]."""
        frames, terminals = len(self.h), self.h.shape[3]
        given = numbers("the symbols", sent, np.complex64)
        shaped("the symbols", given, frame=frames, terminal=terminals, symbol=self.z.shape[-1])
        if self.h.ndim == 5:
            return np.asarray(np.einsum("fjakt,fkt->fjat", self.true_h, given) + self.z)
        return np.asarray(self.true_h @ given[:, None] + self.z)


def draw(network: Network, frames: Any, snr_db: float, channel: Any = None, seed: int = 1) -> Draw:
    """The very channels and noise that a sweep's frames have.

    The noise variance is 10^(-snr_db / 10). `frames` is a count, or a list of frame numbers.
    """
    network, chosen = instance("the network", network, Network), frame_numbers(frames)
    shape = len(chosen), network.aps, network.antennas
    given = as_channel(channel)
    model = given._to_flat(network)
    span = given._span(network)
    places = network.symbols if span < network.symbols else 1
    check_size(*shape, network.symbols + 2 * network.terminals * places, 8)
    true_h, h, noise, z = _native.draw(network, model, check_snr(snr_db), check_seed(seed), chosen)

    def arranged(gains: NDArray[np.complex64]) -> NDArray[np.complex64]:
        by_block = gains.reshape(*shape, *gains.shape[2:]).swapaxes(-1, -2)
        return by_block[..., 0] if places == 1 else by_block[..., np.arange(places) // span]

    return Draw(
        arranged(h),
        noise.reshape(shape),
        arranged(true_h),
        z[..., : network.symbols].reshape(*shape, network.symbols),
    )
