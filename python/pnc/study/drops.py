# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts that go by drops of several frames. They are sums, so that chunks can be added."""

from collections import Counter
from typing import Any

import numpy as np

from ..files.results.point import DROP_SUMS, PACKET_SUMS, SUMS, TERMINAL_SUMS

Counts = dict[str, Any]


def with_drop_sums(counts: Counts, drop_frames: int) -> Counts:
    """For the core's counts of frames that start where a drop does."""
    if not (running := counts.pop("after_drops")):
        return counts
    by_drop = np.diff(np.array(running, np.int64), axis=0, prepend=0)
    losses, outages = by_drop[:, :-1], by_drop[:, -1]
    whole, rest = divmod(counts["frames"], drop_frames)
    frames = [drop_frames] * whole + [rest] * (rest > 0)

    def squares(each: Any) -> int:
        # A short drop is scaled up to its share of a whole one that fails as often.
        return sum(-(-(int(x) ** 2) * drop_frames // n) for x, n in zip(each, frames, strict=True))

    return counts | {
        "drop_outage_squares": squares(outages),
        "drop_loss_squares": squares(losses.sum(axis=1)),
        "drop_terminal_squares": [squares(each) for each in losses.T],
        "drop_histogram": Counter(losses[:whole].ravel().tolist()),
    }


def without(counts: Counts, part: Counts) -> Counts:
    """Takes off the start of their first drop. Peaks stay, and the histogram never had it."""
    sums = {name: counts[name] - part[name] for name in (*SUMS, *PACKET_SUMS, *DROP_SUMS)}
    lists = {name: np.subtract(counts[name], part[name]).tolist() for name in TERMINAL_SUMS}
    return counts | sums | lists
