# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts that go by drops of several frames. They are sums, so that chunks can be added."""

from collections import Counter
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files.results.columns import BIT_SUMS, DROP_SUMS, PACKET_SUMS, SUMS, TERMINAL_SUMS
from ..files.results.point import GOODPUT_STEPS

Counts = dict[str, Any]


def _by_drop(running: list[list[int]]) -> NDArray[np.int64]:
    return np.diff(np.array(running, np.int64), axis=0, prepend=0)


def _squares(each: Any, frames: int, drop_frames: int) -> int:
    """A short drop is scaled up to its share of a whole one that fares alike."""
    whole, rest = divmod(frames, drop_frames)
    lengths = [drop_frames] * whole + [rest] * (rest > 0)
    return sum(-(-(int(x) ** 2) * drop_frames // n) for x, n in zip(each, lengths, strict=True))


def with_drop_sums(counts: Counts, drop_frames: int) -> Counts:
    """For the core's counts of frames that start where a drop does."""
    if not (running := counts.pop("after_drops")) or drop_frames == 1:
        return counts
    by_drop, frames = _by_drop(running), counts["frames"]
    losses, outages = by_drop[:, :-1], by_drop[:, -1]
    return counts | {
        "drop_outage_squares": _squares(outages, frames, drop_frames),
        "drop_loss_squares": _squares(losses.sum(axis=1), frames, drop_frames),
        "drop_terminal_squares": [_squares(each, frames, drop_frames) for each in losses.T],
        "drop_histogram": Counter(losses[: frames // drop_frames].ravel().tolist()),
    }


def with_bit_sums(counts: Counts, drop_frames: int, uses: int) -> Counts:
    """The same for the bits that were delivered, where packets differ in size.

    A frame takes `uses` symbols.
    """
    if not (running := counts.pop("bits_after_drops")):
        return counts
    bits, frames = _by_drop(running), counts["frames"]
    steps = np.rint(bits[: frames // drop_frames] * GOODPUT_STEPS / (drop_frames * uses))
    return counts | {
        "drop_bit_squares": _squares(bits.sum(axis=1), frames, drop_frames),
        "goodput_histogram": Counter(steps.astype(int).ravel().tolist()),
    }


def without(counts: Counts, part: Counts) -> Counts:
    """Takes off the start of their first drop. Peaks stay, and the histogram never had it."""
    names = counts.keys() & {*SUMS, *PACKET_SUMS, *DROP_SUMS, *BIT_SUMS}
    sums = {name: counts[name] - part[name] for name in names}
    lists = {name: np.subtract(counts[name], part[name]).tolist() for name in TERMINAL_SUMS}
    pairs = zip_longest(counts["latencies"], part["latencies"], fillvalue=0)
    return counts | sums | lists | {"latencies": [new - old for new, old in pairs]}
