# SPDX-License-Identifier: GPL-3.0-or-later
"""What a whole scheme in Python is written against."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ...settings.network import Network
from .. import receiving
from ..shapes import Bits, equation_rows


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


class Frame:
    """One frame at one node. `notes` is yours, and lasts as long as the frame.

    With the MCS auto, its `network` lists the MCS that each terminal has in this frame.
    """

    def __init__(
        self, network: Network, receiver: Mapping[str, Any], number: int, known: _native.Known
    ) -> None:
        self.number = number
        self.notes: dict[str, Any] = {}
        self.network = network
        self._receiver = receiver
        self._known = known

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
            self.network, np.asarray(llrs)[None, None], [row], [self.number], **self._receiver
        )
        if passed[0, 0]:
            size = self.network._layer_sizes()[row.argmax()]
            self._known.add(row, np.packbits(words[0, 0, :size], bitorder="little").tobytes())
        return bool(passed[0, 0])

    def _row(self, equation: Any) -> Bits:
        row: Bits = equation_rows(self.network, [equation], "the equation", 2)[0]
        return row


class ApFrame(Frame):
    """A frame at an access point, which sees nothing but its own antennas."""

    h: NDArray[np.complex64]
    """[antenna, terminal]; with OFDM or blocks of fading, [antenna, terminal, symbol]."""
    noise: NDArray[np.float32]
    """The complex noise variance, [antenna]."""
    samples: NDArray[np.complex64]
    """[antenna, symbol]"""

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
