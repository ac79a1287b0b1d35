# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's offline search, with elimination in place of trying every matrix."""

import sys
from itertools import combinations

import numpy as np

from ...settings.checks import whole_arguments
from .activity import activities
from .differences import INFINITY, ZERO, Differences, Ints
from .model import FadeState, Matrix, Table

# The best matrix may overlap another access point's. So a state also keeps those that
# swap in this many of the next best equations, by bits in a symbol.
_SPARE_ROWS = {1: 1, 2: 2, 4: 2, 6: 1}


@whole_arguments
def build_table(qam: int, states: int | None = None) -> Table:
    """The table of every singular fade state of a modulation, or of the most active ones."""
    differences = Differences(qam)
    if qam == 64:  # the others take less than a second
        print("pnc: building the 64QAM mapping table, which takes about 30 s", file=sys.stderr)
    search = _Search(differences)
    ratios = [ZERO, INFINITY, *differences.singular_states()]
    found: dict[tuple[int, ...], FadeState] = {}
    for ratio, activity in zip(ratios, activities(differences, ratios), strict=True):
        # Negating a terminal's gain changes no distance.
        if twin := found.get((-ratio[0], -ratio[1], ratio[2])):
            found[ratio] = FadeState(ratio, twin.activity, twin.clashes, twin.candidates)
            continue
        distances, scale = differences.least_distances(ratio)
        clashes = tuple(np.flatnonzero(distances == 0)[1:].tolist())
        ranked = search.candidates(distances)
        candidates = tuple((rows, float(f"{d * scale:.9g}")) for rows, d in ranked)
        found[ratio] = FadeState(ratio, float(f"{activity:.6g}"), clashes, candidates)
    table = Table(qam, tuple(sorted(found.values(), key=lambda state: -state.activity)))
    return table if states is None else table.most_active(states)


def _greedy_basis(keys: Ints) -> list[int]:
    """The index of the least key, then of the least outside the span so far, and so on."""
    left = keys.copy()
    span = np.zeros(1, np.int64)
    basis = []
    while span.size < left.size:
        left[span] = np.iinfo(np.int64).max
        basis.append(int(left.argmin()))
        span = np.concatenate([span, span ^ basis[-1]])
    return basis


class _Search:
    """All in whole numbers, so that every computer builds the same table."""

    def __init__(self, differences: Differences) -> None:
        self._bits = differences.bits
        self._pairs = differences.pair_counts()
        self._splits = np.zeros((1, 1), np.uint8)  # [e][g]: whether g tells the two apart
        for _ in range(2 * self._bits):
            self._splits = np.block([[self._splits] * 2, [self._splits, 1 - self._splits]])

    def candidates(self, distances: Ints) -> list[tuple[Matrix, int]]:
        """Matrices with their d_min, the best first. `distances` is by label difference."""
        closest = _greedy_basis(distances)
        # An equation's d_min is the distance of the first of these that it splits.
        d_min = distances[closest][self._splits[closest].argmax(axis=0)]
        # The paper leaves ties open. Splitting fewer pairs at d_min means fewer errors.
        split_pairs = np.zeros_like(distances)
        for level in np.unique(distances[closest]):
            near, tied = np.flatnonzero(distances == level), np.flatnonzero(d_min == level)
            split_pairs[tied] = self._pairs[near] @ self._splits[np.ix_(near, tied)]
        ranked = _greedy_basis(split_pairs - (d_min << 32))

        bits = self._bits
        matrices = [
            tuple(sorted(rows)) for rows in combinations(ranked[: bits + _SPARE_ROWS[bits]], bits)
        ]
        # With these two at hand, any two access points have an invertible choice.
        matrices += [tuple(1 << i for i in range(first, first + bits)) for first in (0, bits)]
        rated = [(rows, int(d_min[list(rows)].min())) for rows in dict.fromkeys(matrices)]
        return sorted(rated, key=lambda candidate: -candidate[1])
