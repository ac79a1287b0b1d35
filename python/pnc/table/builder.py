# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's offline search, with elimination in place of trying every matrix."""

from itertools import combinations

import numpy as np

from ..equations import dual_basis
from .activity import activities
from .differences import INFINITY, ZERO, Differences, Ints
from .model import FadeState, Matrix, Table

# The best matrix may overlap another access point's. So a state also keeps those that
# swap in this many of the next best equations.
_SPARE_ROWS = {1: 1, 2: 2, 4: 2, 6: 1}


def build_table(qam: int, states: int | None = None) -> Table:
    """The table of every singular fade state of a modulation, or of the most active ones."""
    differences = Differences(qam)
    ratios = [ZERO, INFINITY, *differences.singular_states()]
    found = []
    for ratio, activity in zip(ratios, activities(differences, ratios), strict=True):
        distances, scale = differences.least_distances(ratio)
        clashes = tuple(np.flatnonzero(distances == 0)[1:].tolist())
        ranked = _candidates(distances, differences.bits)
        candidates = tuple((rows, float(f"{d * scale:.9g}")) for rows, d in ranked)
        found.append(FadeState(ratio, float(f"{activity:.6g}"), clashes, candidates))
    table = Table(qam, tuple(sorted(found, key=lambda state: -state.activity)))
    return table if states is None else table.most_active(states)


def _closest_differences(distances: Ints) -> list[int]:
    """Label differences by rising distance, each outside the span of those before it."""
    left = distances.copy()
    span = np.zeros(1, np.int64)
    closest = []
    while span.size < left.size:
        left[span] = np.iinfo(np.int64).max
        closest.append(int(left.argmin()))
        span = np.concatenate([span, span ^ closest[-1]])
    return closest


def _candidates(distances: Ints, bits: int) -> list[tuple[Matrix, int]]:
    """Matrices with their d_min, the best first.

    The dual of the i-th closest difference is blind to all closer ones, so its d_min is
    that difference's distance, and the last `bits` duals are an optimal matrix.
    """
    closest = _closest_differences(distances)
    duals = dual_basis(closest)
    best_first = range(2 * bits - 1, bits - 1 - _SPARE_ROWS[bits], -1)
    matrices = [tuple(sorted(duals[i] for i in rows)) for rows in combinations(best_first, bits)]
    # With these two at hand, any two access points have an invertible choice.
    matrices += [tuple(1 << layer for layer in range(first, first + bits)) for first in (0, bits)]

    def d_min(rows: Matrix) -> int:
        return int(
            distances[next(e for e in closest if any((g & e).bit_count() & 1 for g in rows))]
        )

    return sorted(((rows, d_min(rows)) for rows in dict.fromkeys(matrices)), key=lambda c: -c[1])
