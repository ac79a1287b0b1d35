# SPDX-License-Identifier: GPL-3.0-or-later
"""One scheme at one SNR: its settings and its counts."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from ... import _native
from ...settings.declared import BY_NAME, FUNCTIONS
from ...settings.network import Network
from ...settings.values import bound
from .columns import BIT_SUMS, DROP_SUMS, LOAD_PEAKS, PACKET_SUMS, PEAKS, SUMS, TERMINAL_SUMS
from .labels import settings_in
from .measures import (
    channel_uses,
    drop_interval,
    ebn0_db,
    interval,
    latency_of,
    loss_interval,
    mean_interval,
    percentile,
)
from .parameters import Parameters

GOODPUT_STEPS = 100  # of the histogram, in a bit a symbol
# The total load is not among them, since it depends on where batches were split.
SUMS_OF_RESULTS = ("outages", "dropped", "backhaul_payload_bits", "round_trips")


class Check(NamedTuple):
    """A digest of what a user's code did in some of a point's frames."""

    first: int = 0
    frames: int = 0
    digest: str = ""

    def __str__(self) -> str:
        return f"{self.frames} frames from {self.first} sha:{self.digest}"

    @staticmethod
    def parse(text: str) -> "Check":
        """Other text gives a check of no frames."""
        found = re.fullmatch(r"(\d{1,6}) frames from (\d{1,16}) sha:(\w+)", text)
        return Check(int(found[2]), int(found[1]), found[3]) if found else Check()


class _Settings(dict[str, Any]):
    def __missing__(self, name: str) -> None:
        """Another point's parameter."""


@dataclass(frozen=True, kw_only=True)
class Point:
    """A row of a sweep's results. docs/reference/results.md explains each field.

    Each setting that is a number or a choice is an attribute too, such as `aps` or `area`. So is
    each parameter of your own code.
    """

    network: Network
    scheme: str
    snr_db: float
    seed: int = 1
    channel: str = "rayleigh"
    waveform: str = "ideal"
    table: str = "none"
    source: str = ""
    list_size: int = 1
    receiver: tuple[tuple[str, Any], ...] = ()
    """Its other settings, where they are not at their defaults."""
    parameters: Parameters = ()
    """Those that were given to your own code."""
    edition: int = 1
    frames: int = 0
    outages: int = 0
    dropped: int = 0
    undetected_errors: int = 0
    user_bits: int = 0
    backhaul_payload_bits: int = 0
    backhaul_total_bits: int = 0
    round_trips: int = 0
    peak_payload_bits: int = 0
    peak_round_trips: int = 0
    packet_frames: int = 0
    """The frames that the counts below cover. Release 0.1 did not take them."""
    packets_lost: int = 0
    packets_lost_squares: int = 0
    terminal_losses: tuple[int, ...] = ()
    peak_link_bits: int = 0
    drop_outage_squares: int = 0
    """This and the next three are taken only where a drop has several frames."""
    drop_loss_squares: int = 0
    drop_terminal_squares: tuple[int, ...] = ()
    drop_histogram: tuple[tuple[int, int], ...] = ()
    """Each number of packets that a terminal lost in a whole drop, with how often that was."""
    latencies: tuple[int, ...] = ()
    """How many packets were delivered after each number of round trips."""
    peak_total_bits: int = 0
    """This and the next are taken only where each frame travels in messages of its own."""
    peak_link_total_bits: int = 0
    delivered_bits: int = 0
    """This and the next two are taken only where terminals may differ in their MCS."""
    drop_bit_squares: int = 0
    goodput_histogram: tuple[tuple[int, int], ...] = ()
    """Each goodput that a terminal had in a whole drop, in hundredths, with how often that was."""
    seconds: float = 0.0
    complete: bool = True
    check: str = ""

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that decides the counts, by name."""
        channel, model = settings_in(self.channel, "channel")
        radios, waveform = settings_in(self.waveform, "radios")
        own = {
            name: getattr(self, name) for name in ("scheme", "snr_db", "seed", "table", "source")
        }
        settings = {
            **vars(self.network),
            **bound("receiver", (), dict(self.receiver, list_size=self.list_size)),
            **channel,
            **radios,
            **own,
            "channel": model.replace("rician", "rayleigh", 1) if channel["k_factor"] else model,
            "waveform": waveform,
        }
        return _Settings(settings | dict(self.parameters))

    def __getattr__(self, name: str) -> Any:
        is_parameter = name in dict(vars(self).get("parameters", ()))
        if is_parameter or (name in BY_NAME and BY_NAME[name].is_scalar):
            return self.settings[name]
        raise AttributeError(f"a Point has no {name}")

    @property
    def ebn0_db(self) -> float:
        return ebn0_db(self.network, self.snr_db)

    @property
    def outage(self) -> float:
        return self.outages / self.frames if self.frames else math.nan

    @property
    def ci_low(self) -> float:
        return self._frame_interval(self.outages, self.drop_outage_squares, self.frames)[0]

    @property
    def ci_high(self) -> float:
        return self._frame_interval(self.outages, self.drop_outage_squares, self.frames)[1]

    @property
    def packet_loss(self) -> float:
        packets = self.packet_frames * self.network.terminals
        return self.packets_lost / packets if packets else math.nan

    @property
    def loss_ci_low(self) -> float:
        return self._loss_interval()[0]

    @property
    def loss_ci_high(self) -> float:
        return self._loss_interval()[1]

    @property
    def goodput(self) -> float:
        if self.network._has_one_rate:
            return self._goodput(self.packet_loss)
        return self.delivered_bits / (self.packet_frames * self._uses or math.nan)

    @property
    def goodput_ci_low(self) -> float:
        return self._goodput_interval()[0]

    @property
    def goodput_ci_high(self) -> float:
        return self._goodput_interval()[1]

    @property
    def goodput_p5(self) -> float:
        return percentile(self._terminal_goodputs, 5)

    @property
    def goodput_median(self) -> float:
        return percentile(self._terminal_goodputs, 50)

    @property
    def backhaul_payload(self) -> float:
        return self.backhaul_payload_bits / self.user_bits if self.user_bits else math.nan

    @property
    def backhaul_total(self) -> float:
        return self.backhaul_total_bits / self.user_bits if self.user_bits else math.nan

    @property
    def backhaul_per_symbol(self) -> float:
        return self.backhaul_total * self._user_bits_a_frame / self._uses

    @property
    def peak_total_per_symbol(self) -> float:
        return self.peak_total_bits / self._uses or math.nan

    @property
    def peak_link_per_symbol(self) -> float:
        return self.peak_link_total_bits / self._uses or math.nan

    @property
    def latency_mean(self) -> float:
        return latency_of(self.latencies)[0]

    @property
    def latency_p99(self) -> float:
        return latency_of(self.latencies)[1]

    @property
    def _own(self) -> dict[str, Any]:
        """The settings that name a user's functions, and their parameters."""
        functions = {n: v for n in FUNCTIONS if isinstance(v := self.settings[n], str)}
        return functions | dict(self.parameters)

    @property
    def _uses(self) -> int:
        is_ofdm = self.waveform.startswith("ofdm")
        return channel_uses(self.network, self.pilots, is_ofdm, self.coherence)

    @property
    def _user_bits_a_frame(self) -> float:
        if self.network.mcs == "auto":
            return self.user_bits / (self.frames or math.nan)
        return self.network.user_bits * (1 - self.dropped / (self.frames or math.nan))

    @property
    def _old_edition(self) -> int | None:
        """Its edition, if this release would give other counts."""
        return None if self.edition == edition_of(self) else self.edition

    @property
    def _terminal_goodputs(self) -> list[tuple[float, int]]:
        """Each goodput that a terminal had in a whole drop, rising, with how often that was."""
        if not self.network._has_one_rate:
            return [(steps / GOODPUT_STEPS, count) for steps, count in self.goodput_histogram]
        terminals, histogram = self.network.terminals, self.drop_histogram
        if self.drop_frames == 1:
            delivered = self.packet_frames * terminals - self.packets_lost
            histogram = ((0, delivered), (1, self.packets_lost))
        return [
            (self._goodput(lost / self.drop_frames) / terminals, count)
            for lost, count in reversed(histogram)
            if count
        ]

    def _frame_interval(self, failed: int, squares: int, frames: int) -> tuple[float, float]:
        """Of what fails at most once in a frame."""
        if (drop := self.drop_frames) == 1:
            return interval(failed, frames)
        return drop_interval(failed, squares, frames / drop, drop)

    def _terminal_intervals(self) -> list[tuple[float, float]]:
        pairs = zip_longest(self.terminal_losses, self.drop_terminal_squares, fillvalue=0)
        return [self._frame_interval(lost, squares, self.packet_frames) for lost, squares in pairs]

    def _loss_interval(self) -> tuple[float, float]:
        if not (frames := self.packet_frames):
            return math.nan, math.nan
        terminals, drop = self.network.terminals, self.drop_frames
        if drop > 1:
            squares = self.drop_loss_squares
            return drop_interval(self.packets_lost, squares, frames / drop, drop * terminals)
        packets = frames * terminals
        return loss_interval(self.packets_lost, self.packets_lost_squares, frames, packets)

    def _goodput(self, loss: float) -> float:
        return (1 - loss) * self.network.terminals * 8 * self.network.packet_bytes / self._uses

    def _goodput_interval(self) -> tuple[float, float]:
        if self.network._has_one_rate or not self.packet_frames:
            return self._goodput(self.loss_ci_high), self._goodput(self.loss_ci_low)
        drops, symbols = self.packet_frames / self.drop_frames, self.drop_frames * self._uses
        low, high = mean_interval(self.delivered_bits, self.drop_bit_squares, drops)
        low, high = low / symbols, high / symbols
        if self.network.mcs != "auto":
            # At fixed rates with rare losses, few drops differ at all.
            kept = 1 - self.packet_loss
            sent = self.goodput / kept if kept else self._goodput(0)
            low = min(low, sent * (1 - self.loss_ci_high))
            high = max(high, sent * (1 - self.loss_ci_low))
        return max(low, 0), min(high, self._goodput(0))

    def _key(self, *without: str) -> tuple[Any, ...]:
        """Equal for points whose settings differ in nothing but those named."""
        return tuple(item for item in self.settings.items() if item[0] not in without)

    def _plus(self, counts: Mapping[str, Any], seconds: float) -> "Point":
        """With more frames, as the core counts them."""
        sums = (*SUMS, *PACKET_SUMS, *DROP_SUMS, *(() if self.network._has_one_rate else BIT_SUMS))
        merged: dict[str, Any] = {n: max(0, getattr(self, n) + counts.get(n, 0)) for n in sums}
        merged |= {n: max(getattr(self, n), counts[n]) for n in (*PEAKS, "peak_link_bits")}
        merged |= {n: max(getattr(self, n), counts.get(n, 0)) for n in LOAD_PEAKS}
        merged["outages"] += counts["dropped"]  # a frame that no access point found is lost too
        merged["packet_frames"] = self.packet_frames + counts["frames"]
        for name in (*TERMINAL_SUMS, "latencies"):
            pairs = zip_longest(getattr(self, name), counts.get(name, ()), fillvalue=0)
            merged[name] = tuple(max(0, old + new) for old, new in pairs)
        for name in ("drop_histogram", "goodput_histogram"):
            histogram = Counter(dict(getattr(self, name))) + counts.get(name, Counter())
            merged[name] = tuple(sorted(histogram.items()))
        # Code that decides at random may not repeat the part of a drop that a resume takes off.
        merged["outages"] = min(max(0, merged["outages"]), merged["frames"])
        packets = merged["packet_frames"] * self.network.terminals
        merged["packets_lost"] = min(merged["packets_lost"], packets)
        merged["check"] = max(
            self.check, counts.get("check", ""), key=lambda text: Check.parse(text).frames
        )
        return replace(self, seconds=self.seconds + seconds, **merged)


_ASK_FOR_BEAMS = ("selected-iq", "adaptive")
_FORWARD_SAMPLES = ("hybrid", "comp-i", "mmse", *_ASK_FOR_BEAMS)


def edition_of(point: Point) -> int:
    """Raise it with any change that moves counts, for the settings whose counts move.

    Then old counts and new ones are never added together, and all other results still resume.
    """
    is_own = point.source and not _native.scheme_traits(point.scheme)
    network, name = point.network, "" if is_own else point.scheme
    # Before edition 3, every gain of OFDM went with the samples.
    if point.waveform.startswith("ofdm") and name.startswith(_FORWARD_SAMPLES):
        return 3
    # And the planner of large networks counted on terminals that had already failed.
    is_large = network.layers > 12 or network.aps * network.antennas > 16 or point.window
    if is_large and name.startswith(_ASK_FOR_BEAMS):
        return 3
    # Edition 1 did not follow moving paths, for which strong interference can pass; and it gave
    # each path of a Rician channel a direct part.
    interferes = point.waveform.split()[0] == "ofdm" and (
        abs(point.terminal_offset) > 0.1 or point.delay_spread + point.misalignment > 16
    )
    return 2 if interferes or (point.k_factor and point.delay_spread) else 1
