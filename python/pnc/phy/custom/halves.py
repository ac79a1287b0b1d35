# SPDX-License-Identifier: GPL-3.0-or-later
"""What a whole scheme in Python is written against."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ...settings.network import Network
from .. import receiving
from ..shapes import Bits, equation_rows
from ..signals import Signal, Tools, terminal_list
from .calls import lazy

# What naming a packet takes in a report, at most; and more for the first.
_BITS_OF_A_NAME, _BITS_OF_A_LIST = 24, 16


@dataclass(frozen=True, kw_only=True)
class Message:
    """What one half tells the other about one frame. All of it is counted as backhaul load.

    Equations are rows of 0 and 1, [equation, layer], or bit strings; they must be independent.
    """

    equations: ArrayLike = ()
    words: bool = False
    """Whether the equations' decoded words go along, which the sender must know. They count as
    payload, and join what the receiver knows."""
    payload: bytes = b""
    """Your own soft values or samples."""
    signalling: bytes = b""
    """Anything else. It counts in the total load only."""
    packets: Iterable[int] = ()
    """Terminals that the sender has decoded. They arrive as equations with their words too."""
    signal: Signal | None = None
    """A quantised one. Its samples count as payload, and its gains as signalling. It arrives as
    None if its room was too small for anything."""


class Frame:
    """One frame at one node. `notes` is yours, and lasts as long as the frame.

    With the MCS auto, its `network` lists the MCS that each terminal has in this frame.
    """

    def __init__(self, tools: Tools, known: _native.Known) -> None:
        self.number = known.frame
        self.notes: dict[str, Any] = {}
        self._tools = tools
        self._known = known

    @lazy
    def network(self) -> Network:
        """A terminal whose grant has not reached this node is taken to have the lowest MCS."""
        if (network := self._tools.network).mcs != "auto":
            return network
        return network._with(mcs=[mcs if mcs < 255 else 0 for mcs in self._known.network._rates()])

    @property
    def known(self) -> Bits:
        """A basis of the equations whose words this node has, [equation, layer]."""
        return self._known.basis()

    def knows(self, equation: ArrayLike) -> bool:
        """Whether it follows from those that are known."""
        return self._known.contains(self._row(equation))

    def word(self, equation: ArrayLike) -> Bits:
        """The bits of an equation that it knows."""
        data = self._known.word(self._row(equation))
        return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")

    def decode_llrs(self, equation: ArrayLike, llrs: ArrayLike) -> bool:
        """Decodes one equation from its LLRs, [symbol]. If the CRC passes, it becomes known."""
        row = self._row(equation)
        words, passed = receiving.decode(
            self.network, np.asarray(llrs)[None, None], [row], [self.number], **self._tools.receiver
        )
        if passed[0, 0]:
            size = self.network._layer_sizes()[row.argmax()]
            self._known.add(row, np.packbits(words[0, 0, :size], bitorder="little").tobytes())
        return bool(passed[0, 0])

    def decode_all(
        self,
        signals: Signal | Iterable[Signal] | None = None,
        terminals: Iterable[int] | None = None,
        xors: bool = False,
    ) -> list[int]:
        """As `phy.decode_all`, from what is known. Returns all terminals that are then solved.

        Unless given, the signals are an access point's own, or all that have reached the
        central unit.
        """
        heard = self._heard() if signals is None else signals
        return self._tools.decode(self._known, heard, terminals, xors)

    def subtract(self, signal: Signal, terminals: Iterable[int] | None = None) -> Signal:
        """The signal without the terminals that are solved here, or only without these of them."""
        return self._tools.subtract(self._known, signal, terminals)

    def _heard(self) -> list[Signal]:
        raise NotImplementedError

    def _layers_of(self, terminals: list[int], who: str) -> Bits:
        """An equation for each layer of these terminals, which must be solved."""
        network = self._tools.network
        if missing := set(terminals) - set(self.decode_all(())):
            raise ValueError(f"{who} names the packet of terminal {min(missing)}, and lacks it")
        used = np.flatnonzero(self._known.network._layer_sizes())
        layers = used[np.isin(used // network.bits_per_symbol, terminals)]
        return np.asarray(layers[:, None] == np.arange(network.layers), np.uint8)

    def _packets_in(self, rows: Bits) -> list[int]:
        """The terminals whose layers are all among these equations, each alone."""
        used = np.array(self._known.network._layer_sizes()) > 0
        alone = rows[rows.sum(axis=1) == 1].any(axis=0)
        used, alone = (each.reshape(self._tools.network.terminals, -1) for each in (used, alone))
        return np.flatnonzero(used.any(axis=1) & (used == alone).all(axis=1)).tolist()  # type: ignore[no-any-return]

    def _row(self, equation: Any) -> Bits:
        row: Bits = equation_rows(self.network, [equation], "the equation", 2)[0]
        return row


class ApFrame(Frame):
    """A frame at an access point, which sees nothing but its own antennas."""

    signal: Signal
    """What its antennas heard. Changing `h`, `noise` or `samples` leaves it as it is."""
    _facts: bytes
    _index: int
    _room: float

    @lazy
    def h(self) -> NDArray[np.complex64]:
        """[antenna, terminal]; with OFDM or blocks of fading, [antenna, terminal, symbol]."""
        if (h := self.signal.h).shape[2] == 1:
            return h[..., 0].copy()
        return h[..., np.arange(self._tools.network.symbols) // self.signal.span]

    @lazy
    def noise(self) -> NDArray[np.float32]:
        """The complex noise variance, [antenna]."""
        return self.signal.noise.copy()

    @lazy
    def samples(self) -> NDArray[np.complex64]:
        """[antenna, symbol]"""
        return self.signal.samples.copy()

    @lazy
    def mean_gains(self) -> NDArray[np.float32]:
        """Each terminal's mean gain over the noise in this drop, at full power, to 0.5 dB."""
        if not self._facts:
            raise ValueError(
                "only the fading channel tells an access point its mean gains, not OFDM, radios or "
                "a known channel"
            )
        return _native.mean_gains_in(self._tools.network, self._facts, self._index)

    def room(self, packets: Iterable[int] = ()) -> float:
        """The bits that the drop's plan leaves this report beside these packets.

        It is below zero if they do not fit, and infinite without a plan.
        """
        if not (terminals := terminal_list(self._tools.network, packets, "the packets")):
            return self._room
        sizes = np.reshape(self._known.network._layer_sizes(), (self._tools.network.terminals, -1))
        names = _BITS_OF_A_LIST + _BITS_OF_A_NAME * len(terminals)
        return float(self._room - sizes[terminals].sum() - names)

    def _heard(self) -> list[Signal]:
        return [self.signal]

    def llrs(self, equations: ArrayLike) -> NDArray[np.float32]:
        """ln P(0)/P(1), [equation, symbol], given what is known."""
        known = self.known
        words = np.zeros((1, len(known), self.network.layer_bits), np.uint8)
        for padded, word in zip(words[0], map(self.word, known), strict=True):
            padded[: len(word)] = word
        values: NDArray[np.float32] = receiving.llrs(
            self.network,
            self.samples[None],
            self.h[None],
            self.noise[None],
            equations,
            (known, words),
        )[0]
        return values

    def decode(self, equation: ArrayLike) -> bool:
        """Tries one equation, given what is known. If the CRC passes, it becomes known."""
        row = self._row(equation)
        return self.knows(row) or self.decode_llrs(row, self.llrs([row])[0])


class CpuFrame(Frame):
    """A frame at the central unit, which knows only what has crossed the backhaul."""

    round: int
    """0 for the reports. Each request opens the next."""
    replies: dict[int, Message]
    """Of this round, by access point. Their words are already among the known."""
    present: list[int]
    """The access points that can be asked."""
    signals: list[Signal]
    """All that have arrived for this frame, in any round."""

    def _heard(self) -> list[Signal]:
        return self.signals


@dataclass
class Halves:
    """Derive from this for a scheme of your own. Each node makes its own object of your class."""

    network: Network
    index: int | None = field(default=None)
    """Of the access point; None at the central unit."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> "Halves":
        # If an object is given as the scheme, each node makes its own with the same arguments.
        half = super().__new__(cls)
        vars(half)["_made_with"] = arguments, keywords
        return half

    def plan_drop(self, gains: NDArray[np.float64], limit: float) -> ArrayLike:
        """Optional, at the central unit: each access point's bits, as a plan returns them.

        They become its `frame.room()`. Adapted rates then start from a forecast for principal
        beams of those bits, and an access point is told only the MCS of the terminals that no
        other hears better.
        """
        raise NotImplementedError

    def report(self, frame: ApFrame) -> Message | None:
        """At an access point: what to say of a new frame."""
        raise NotImplementedError(f"{type(self).__name__} needs a method report(self, frame)")

    def answer(self, frame: ApFrame, request: Message) -> Message | None:
        """At an access point: the reply to a request."""
        raise NotImplementedError(
            f"{type(self).__name__} makes requests, so it needs answer(self, frame, request)"
        )

    def step(self, frame: CpuFrame) -> Mapping[int, Message] | None:
        """At the central unit, when a round's replies are in: the requests, by access point.

        Without any, the frame is finished, and each terminal that it solves is delivered.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method step(self, frame)")
