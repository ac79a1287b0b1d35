# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of one or more sweeps."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ..files import StrPath
from .point import Point
from .results_file import read_points, write_points


def crossing(points: list[Point], outage: float) -> tuple[float, float] | None:
    """The SNR and backhaul payload at which a curve first falls to `outage`, if it does.

    The logarithm of the outage is taken as linear between two points. So is that of any payload
    beyond the user bits, which comes from frames that fail.
    """
    for low, high in pairwise(sorted(points, key=lambda point: point.snr_db)):
        if low.outage >= outage >= high.outage > 0:
            span = math.log(low.outage / high.outage)
            part = math.log(low.outage / outage) / span if span else 0
            before, after = low.backhaul_payload - 1, high.backhaul_payload - 1
            if min(before, after) > 0:
                excess = before * (after / before) ** part
            else:
                excess = before + part * (after - before)
            return low.snr_db + part * (high.snr_db - low.snr_db), 1 + excess
    return None


class Curves:
    """Points, which can be iterated over, added together, saved and drawn."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._points = list(points)

    @staticmethod
    def load(*paths: StrPath) -> "Curves":
        return Curves(point for path in paths for point in read_points(path)[0])

    def __iter__(self) -> Iterator[Point]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: int) -> Point:
        return self._points[index]

    def __add__(self, other: "Curves") -> "Curves":
        return Curves([*self, *other])

    def __repr__(self) -> str:
        return f"<Curves: {len(self)} points of {', '.join(dict.fromkeys(p.scheme for p in self))}>"

    def save(self, path: StrPath) -> None:
        write_points(path, self)

    def snr_needed(self, scheme: str, outage: float = 1e-2) -> float | None:
        """The SNR in dB at which the outage falls to this, or None if no two points span it."""
        curves = [curve for curve in self._split() if curve[0].scheme == scheme]
        if len(curves) != 1:
            raise ValueError(f"these results have {len(curves)} curves for {scheme}, not one")
        found = crossing(curves[0], outage)
        return found[0] if found else None

    def plot(self, path: StrPath, title: str | None = None) -> None:
        """Outage against SNR, as PNG, PDF or SVG, with a panel for each network."""
        from ..plots.outage import plot_outage  # Matplotlib takes half a second to import

        plot_outage(self._split(), path, title)

    def plot_backhaul(self, path: StrPath, outage: float = 1e-2, title: str | None = None) -> None:
        """The SNR that each scheme needs for this outage, against its backhaul load."""
        from ..plots.backhaul import plot_backhaul

        plot_backhaul(self._split(), path, outage, title)

    def _split(self) -> list[list[Point]]:
        """Points with the same settings, by rising SNR. Of two at one SNR, the longer run."""
        curves: dict[object, dict[float, Point]] = {}
        for p in self:
            settings = (p.channel, p.waveform, p.table, p.list_size, p.seed, p.edition)
            curve = curves.setdefault((p.network, p.scheme, settings), {})
            curve[p.snr_db] = max(curve.get(p.snr_db, p), p, key=lambda point: point.frames)
        kept = ([p for _, p in sorted(curve.items()) if p.frames] for curve in curves.values())
        return [curve for curve in kept if curve]
