# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of the schemes for large networks, on one frame's antennas or beams."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..settings.checks import MAX_FRAMES, brief, instance, numbers, real_number, whole_number
from ..settings.declared import BY_NAME, LIMITS
from ..settings.network import Network
from ..settings.values import bound
from .custom.calls import lazy, out_of_turn
from .shapes import Bits, bits, equation_rows, packed, shaped, unpacked, used_layers


class Packed(NamedTuple):
    """A signal as it crosses. The span is 0 if nothing does."""

    payload: bytes
    signalling: bytes
    span: int
    room: float = 0


class Signal:
    """Some antennas or beams in one frame, a row each, with what is known of their channel.

    `samples` is [row, symbol], and `noise` one complex variance or one for each row. `h` is
    [row, terminal] or [row, terminal, symbol]; or with a `span` of symbols in each block,
    [row, terminal, block]. Receivers take the rows' noises to be independent. It cannot be changed.
    """

    def __init__(
        self,
        network: Network,
        samples: ArrayLike,
        h: ArrayLike,
        noise: ArrayLike,
        frame: int = 0,
        span: int | None = None,
    ) -> None:
        used_layers(network)
        heard = numbers("the samples", samples, np.complex64)
        rows = len(shaped("the samples", heard, row=None, symbol=network.symbols))
        gains, span = _by_block(network, numbers("h", h, np.complex64), rows, span)
        variances = numbers("the noise", noise, np.float32)
        variances = shaped("the noise", variances, row=rows) if variances.ndim else variances
        if not all(np.isfinite(x).all() for x in (heard, gains, variances)) or np.any(
            variances < 0
        ):
            raise ValueError("a signal's numbers must be finite, and its noise zero or more")
        self.frame = whole_number("the frame", frame, 0, MAX_FRAMES)
        self._tools = tools_of(network, {})
        self._rated: _native.Network = network
        self._packed: Packed | None = None
        variances = np.broadcast_to(variances, rows)
        self._rows = _native.Rows(network, heard, gains.transpose(0, 2, 1), variances, span)

    @staticmethod
    def _of(tools: "Tools", known: _native.Known, content: _native.Rows | Packed) -> "Signal":
        made = object.__new__(Signal)
        made._tools, made._rated, made.frame = tools, known.network, known.frame
        return made._with(content)

    def _with(self, content: _native.Rows | Packed) -> "Signal":
        made = object.__new__(Signal)
        made._tools, made._rated, made.frame = self._tools, self._rated, self.frame
        made._packed = content if isinstance(content, Packed) else None
        if not isinstance(content, Packed):
            made._rows = content
        return made

    @lazy
    def _rows(self) -> _native.Rows:
        """A sender seldom looks at what it has quantised."""
        assert self._packed
        with self._tools.parts() as parts:
            return parts.unpack(*self._packed[:3])

    @lazy
    def _arrays(self) -> tuple[Any, ...]:
        *arrays, span = self._rows.arrays(self._rated)
        for each in arrays:
            each.setflags(write=False)
        return *arrays, span

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Signal: {len(self)} rows of frame {self.frame}>"

    @property
    def samples(self) -> NDArray[np.complex64]:
        """[row, symbol]"""
        return np.asarray(self._arrays[0])

    @property
    def h(self) -> NDArray[np.complex64]:
        """[row, terminal, block]. A row that a block lacks has zeros there."""
        return np.asarray(self._arrays[1].transpose(0, 2, 1))

    @property
    def noise(self) -> NDArray[np.float32]:
        """[row]"""
        return np.asarray(self._arrays[2])

    @property
    def span(self) -> int:
        """The symbols of a block."""
        return int(self._arrays[3])

    @property
    def bits(self) -> int | None:
        """What its samples and gains take, if it is quantised."""
        return self._packed and 8 * (len(self._packed.payload) + len(self._packed.signalling))

    def beams(
        self, count: int | None = None, *, room: float | None = None, wanted: ArrayLike = 1
    ) -> "Signal":
        """Its principal components in each block, strongest first, over a noise of one.

        They are the eigenvectors of `H diag(wanted) H^H`, with H over the noise. `wanted` has a
        weight from 0 to 1 for each terminal. Give their `count`, or else the `room` in bits that
        they will be quantised into: each block then has as many as are worth their bits.
        """
        network = self._tools.network
        if (count is None) == (room is None):
            raise ValueError("give the beams' count or their room, and not both")
        count = 0 if count is None else whole_number("the count", count, 1, network.antennas)
        weights = numbers("the wanted weights", wanted, np.float32)
        if weights.ndim:
            shaped("the wanted weights", weights, terminal=network.terminals)
        if not (weights.min() >= 0 and weights.max() <= 1):
            raise ValueError("the wanted weights must be from 0 to 1")
        rows, weights, room = self._rows, np.full(network.terminals, weights), _room(room or 0)
        with self._tools.parts() as parts:
            return self._with(parts.beams(rows, weights, count, room))

    def quantised(self, bits: float | None = None, *, room: float | None = None) -> "Signal":
        """What is left of it after the backhaul: over a noise of one, the quantiser's included.

        Give its `room`, the bits that it may add to a message; or the mean `bits` for each of I
        and Q of a sample, which need not be whole. Either pays for the gains too. All rows get the
        finest step that fits, along a trellis and with entropy coding, so strong rows take more.
        """
        if (bits is None) == (room is None):
            raise ValueError("give the quantiser's bits or its room, and not both")
        if room is None:
            room = 2 * real_number("the bits", bits, 0, 32) * len(self) * self._rated.symbols
        rows, room = self._rows, _room(room)
        with self._tools.parts() as parts:
            return self._with(Packed(*parts.pack(rows, room), room))


def decode_all(
    signals: Signal | Iterable[Signal],
    known: tuple[ArrayLike, ArrayLike] | None = None,
    terminals: Iterable[int] | None = None,
    xors: bool = False,
    **receiver: Any,
) -> tuple[Bits, Bits]:
    """All that one receiver gets from these signals of one frame, at any size.

    It filters by MMSE, decodes the easiest terminal, subtracts it and goes on, as `mmse-sic` does.
    With `xors` it also tries equations in windows, as `successive` does. If `terminals` are given,
    it subtracts no others, and with an MCS it tries no others.

    The result, like `known`, is a pair of equations [row, layer] and their words [row, bit]. It
    takes `list_size`, `window` and `iterations`.
    """
    if not (given := _signal_list(signals)):
        raise ValueError("give at least one signal")
    first = instance("each signal", given[0], Signal)
    tools, found = tools_of(first._tools.network, receiver), _known_of(first, known)
    if any(tools.checked(each, "each signal").frame != first.frame for each in given):
        raise ValueError("the signals must be of one frame")
    tools.decode(found, given, terminals, xors)
    equations = found.basis()
    words = np.zeros((len(equations), found.network._word_bytes), np.uint8)
    for padded, word in zip(words, map(found.word, equations), strict=True):
        padded[: len(word)] = np.frombuffer(word, np.uint8)
    return equations, unpacked(words)


def subtract(
    signal: Signal, known: tuple[ArrayLike, ArrayLike], terminals: Iterable[int] | None = None
) -> Signal:
    """The signal without the terminals that `known` solves, or only without these of them.

    Their gains become zero. `known` is as `decode_all` returns it.
    """
    instance("the signal", signal, Signal)
    return signal._tools.subtract(_known_of(signal, known), signal, terminals)


class Tools:
    """The core's parts for one network. Each call borrows a set, so threads can share this."""

    def __init__(self, network: Network, receiver: Mapping[str, Any]) -> None:
        self.network, self.receiver = network, dict(receiver)
        self._sizes = network.terminals, network.antennas, network.symbols
        self._idle: list[_native.Parts] = []

    @contextmanager
    def parts(self) -> Iterator[_native.Parts]:
        try:
            parts = self._idle.pop()
        except IndexError:
            parts = _native.Parts(_native.Scheme(self.network, "successive", None, self.receiver))
        with out_of_turn():
            yield parts
        self._idle.append(parts)

    def checked(self, signal: Any, name: str) -> Signal:
        if instance(name, signal, Signal)._tools._sizes != self._sizes:
            raise ValueError(f"{name} must be of a network with this one's sizes")
        return signal  # type: ignore[no-any-return]

    def decode(self, known: _native.Known, signals: Any, terminals: Any, xors: bool) -> list[int]:
        rows = [self.checked(each, "each signal")._rows for each in _signal_list(signals)]
        wanted, xors = self._mask(terminals), bool(xors)
        with self.parts() as parts:
            solved = parts.decode(rows, wanted, xors, known)
        return [terminal for terminal in range(solved.bit_length()) if solved >> terminal & 1]

    def subtract(self, known: _native.Known, signal: Signal, terminals: Any) -> Signal:
        rows, among = self.checked(signal, "the signal")._rows, self._mask(terminals)
        with self.parts() as parts:
            return signal._with(parts.subtract(rows, known, among))

    def _mask(self, terminals: Any) -> int:
        if terminals is None:
            return (1 << self.network.terminals) - 1
        return sum(1 << each for each in terminal_list(self.network, terminals, "the terminals"))


def tools_of(network: Network, receiver: Mapping[str, Any]) -> Tools:
    values = bound("receiver", (), receiver).items()
    decoding = ((n, v) for n, v in values if n not in (*LIMITS, "max_rounds"))
    return _tools_of(network, tuple((n, v) for n, v in decoding if BY_NAME[n].is_native))


@lru_cache(maxsize=16)
def _tools_of(network: Network, receiver: tuple[tuple[str, Any], ...]) -> Tools:
    return Tools(network, dict(receiver))


def terminal_list(network: Network, given: Any, name: str) -> list[int]:
    """Rising, and each once."""
    if not isinstance(given, Iterable) or isinstance(given, str) or getattr(given, "ndim", 1) != 1:
        raise ValueError(f"{name} must be a list of terminals' numbers, not {brief(given)}")
    each = list(given)
    if any(isinstance(item, bool | np.bool_) for item in each):
        raise ValueError(f"{name} must be terminals' numbers, not a mask; use numpy.flatnonzero")
    return sorted({whole_number(f"each of {name}", k, 0, network.terminals - 1) for k in each})


def _signal_list(signals: Any) -> list[Any]:
    return list(signals) if isinstance(signals, Iterable) else [signals]


def _room(room: Any) -> float:
    return np.inf if room == np.inf else max(real_number("the room", room), 0)


def _by_block(network: Network, h: NDArray[Any], rows: int, span: Any) -> tuple[NDArray[Any], int]:
    """Gains [row, terminal, block], and the span."""
    sizes = {"row": rows, "terminal": network.terminals}
    if h.ndim < 3 or (h.shape[2] == 1 and span is None):
        return shaped("h", h[..., 0] if h.ndim == 3 else h, **sizes)[..., None], network.symbols
    if span is not None:
        span = whole_number("the span", span, 1, network.symbols)
        return shaped("h", h, **sizes, block=-(-network.symbols // span)), span
    shaped("h", h, **sizes, symbol=network.symbols)
    changes = 1 + np.flatnonzero((h[..., 1:] != h[..., :-1]).any(axis=(0, 1)))
    span = int(np.gcd.reduce(changes)) or network.symbols
    return h[..., ::span], span


def _known_of(signal: Signal, known: Any) -> _native.Known:
    network, found = signal._tools.network, _native.Known(signal._rated, signal.frame)
    if known is None:
        return found
    if not (isinstance(known, tuple | list) and len(known) == 2):
        raise ValueError(f"known must be a pair of equations and their words, not {brief(known)}")
    equations = equation_rows(network, known[0], "the known equations", 2)
    words, sizes = bits("the known words", known[1]), signal._rated._layer_sizes()
    shaped("the known words", words, row=len(equations), bit=8 * signal._rated._word_bytes)
    for row, word in zip(equations, words, strict=True):
        data = packed(word[: sizes[row.argmax()]]).tobytes()
        if not (found.add(row, data) or found.contains(row)):
            raise ValueError(f"a known word fails its CRC as one of frame {signal.frame}")
    return found
