# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorting points into curves."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from ...settings.declared import FOLLOW_MCS, LIMITS
from .point import Check, Point

Curve = list[Point]


def varying(points: Sequence[Point], *without: str) -> list[str]:
    """The settings that differ among the points."""
    names = dict.fromkeys(name for point in points for name in point.settings)

    def differs(name: str) -> bool:
        values = {point.settings[name] for point in points}
        # That an MCS replaces them is told by the MCS.
        return len(values - {None, 0} if name in FOLLOW_MCS else values) > 1

    return [name for name in names if name not in without and differs(name)]


def order_of(name: str, value: Any) -> tuple[int, Any]:
    """Of a setting's values, numbers go first, then words, and then off."""
    is_off = value is None or (name in LIMITS and not value)
    return (2, 0) if is_off else (isinstance(value, str), value)


def split(points: Iterable[Point], against: str) -> list[Curve]:
    """Points that differ only in one setting, by its rising value. Of two alike, the longer run."""
    # A table follows the modulation, and is not needed by one terminal.
    follows = ("table",) if against in ("qam", "terminals") else ()

    curves: dict[object, dict[Any, Point]] = {}
    for p in points:
        curve, place = (
            curves.setdefault((p._key(against, *follows), p._old_edition), {}),
            p.settings[against],
        )
        ours, theirs = Check.parse(p.check), Check.parse(curve.get(place, p).check)
        if ours != theirs and (ours.first, ours.frames) == (theirs.first, theirs.frames):
            warnings.warn(
                f"two schemes called {p.scheme} differ on the same frames, and only one is kept; "
                "give each its own name",
                stacklevel=2,
            )
        curve[place] = max(curve.get(place, p), p, key=lambda point: point.frames)
    kept = (
        [
            p
            for _, p in sorted(curve.items(), key=lambda item: order_of(against, item[0]))
            if p.frames
        ]
        for curve in curves.values()
    )
    return [curve for curve in kept if curve]
