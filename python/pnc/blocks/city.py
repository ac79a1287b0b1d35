# SPDX-License-Identifier: GPL-3.0-or-later
"""What the city view shows, read from the decoder's "stats"."""

import time
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pmt
from numpy.typing import NDArray

from ..files.results.measures import channel_uses
from ..settings.checks import instance
from .core import fading_channel

SECONDS = 30

Fate = Literal["ap", "central", "lost", "silent"]


class Reading(NamedTuple):
    """Of the frames since the one before, in bits a symbol. A limit of 0 is none."""

    time: float
    goodput: float
    backhaul: float
    limit: float


@dataclass(frozen=True, eq=False)
class Scene:
    """One frame. The places are [node, 2] in metres, and empty if the channel has none."""

    frame: int
    area: float
    ap_places: NDArray[np.float64]
    terminal_places: NDArray[np.float64]
    fates: list[Fate]
    links: list[tuple[int, int]]
    """Each access point with each terminal whose words it sent."""
    beams: list[float]
    """Each link's payload other than those words, in bits a symbol."""


class City:
    """`scene` and `readings` are replaced and never changed, so another thread may read them."""

    def __init__(self, channel: fading_channel) -> None:
        self._air = instance("the channel", channel, fading_channel)
        self.scene: Scene | None = None
        self.readings: tuple[Reading, ...] = ()
        self._before = dict.fromkeys(("frames", "delivered_bits", "backhaul_total_bits"), 0)
        self._losses = [0] * channel._network.terminals
        self._limit: float | None = None

    def add(self, message: Any) -> None:
        def value(key: str) -> Any:
            return pmt.to_python(pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL))

        counts = {key: value(key) for key in self._before}
        frames, delivered, backhaul = (counts[key] - old for key, old in self._before.items())
        if frames <= 0 or not (last := value("last_frame")):
            return
        channel, now = self._air._channel, time.monotonic()
        uses = channel_uses(self._air._network, channel.pilots, False, channel.coherence)
        symbols = frames * uses
        # Frames that were under way when the limit changed had the old one.
        limit = value("total_limit")
        limits = (limit, limit if self._limit is None else self._limit)
        looser = max(limits) if all(limits) else 0
        reading = Reading(now, delivered / symbols, backhaul / symbols, looser)
        self.readings = (*(old for old in self.readings if old.time >= now - SECONDS), reading)
        losses = value("terminal_losses")
        self.scene = self._scene(last, losses, uses)
        self._before, self._losses, self._limit = counts, losses, limit

    def _scene(self, last: dict[str, Any], losses: list[int], uses: int) -> Scene:
        air, terminals = self._air, range(len(self._losses))
        links = [
            (ap, t) for ap, mask in enumerate(last["words"]) for t in terminals if mask >> t & 1
        ]
        at_an_ap = {terminal for _, terminal in links}

        def fate(terminal: int) -> Fate:
            if last["delivered"] >> terminal & 1:
                return "ap" if terminal in at_an_ap else "central"
            return "lost" if losses[terminal] > self._losses[terminal] else "silent"

        ap_places, terminal_places = air._channel._places(air._model, air._seed, last["number"])
        payloads = zip(last["link_bits"], last["word_bits"], strict=True)
        return Scene(
            frame=last["number"],
            area=air._channel.area,
            ap_places=ap_places,
            terminal_places=terminal_places,
            fates=[fate(terminal) for terminal in terminals],
            links=links,
            beams=[max(bits - words, 0) / uses for bits, words in payloads],
        )
