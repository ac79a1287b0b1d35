# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be drawn of a point."""

import math
from dataclasses import dataclass
from typing import Any

from matplotlib.lines import Line2D

from ..files.results.point import Point
from ..settings.checks import brief
from ..settings.values import nearest

_LOWEST_OF_AN_INTERVAL = 10
_BELOW_ANY_AXIS = 1e-30


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    interval: tuple[str, str] | None
    is_rare: bool = False
    """It is drawn on a logarithmic axis, with zero on its lower edge."""

    def of(self, point: Point) -> tuple[float, float, float]:
        """The value, and the ends of its interval."""
        low, high = self.interval or (self.name, self.name)
        return getattr(point, self.name), getattr(point, low), getattr(point, high)

    def shows(self, point: Point) -> bool:
        """Whether its value has a place on the axis."""
        return bool(self.of(point)[0]) or not self.is_rare

    def frame(self, axes: Any, points: list[Point]) -> None:
        axes.set(yscale="log" if self.is_rare else "linear", ylabel=self.label)
        if self.is_rare:
            axes.autoscale_view()
            axes.set_ylim(top=min(axes.get_ylim()[1], 1.2), auto=None)
        if not all(map(self.shows, points)):
            _mark_zero(axes)
        axes.grid(which="major", color="0.8", linewidth=0.5)
        axes.grid(which="minor", color="0.93", linewidth=0.4)


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("outage", "Outage probability", ("ci_low", "ci_high"), True),
        Measure("packet_loss", "Packet loss", ("loss_ci_low", "loss_ci_high"), True),
        Measure("goodput", "Goodput (bits a symbol)", ("goodput_ci_low", "goodput_ci_high")),
        Measure("backhaul_total", "Total backhaul over user bits", None),
        Measure("backhaul_per_symbol", "Total backhaul (bits a symbol)", None),
        Measure("goodput_p5", "Goodput of the weakest twentieth (bits a symbol)", None),
        Measure("goodput_median", "A terminal's median goodput (bits a symbol)", None),
        Measure("latency_p99", "Latency of 99% of the packets (round trips)", None),
        Measure("latency_mean", "Mean latency (round trips)", None),
        Measure("backhaul_payload", "Backhaul payload over user bits", None),
    )
}


def measured(name: str, points: list[Point]) -> tuple[Measure, list[Point]]:
    """The measure, and the points that have it."""
    if not isinstance(name, str) or (key := name.replace("-", "_")) not in MEASURES:
        raise ValueError(f"there is no measure {brief(name)}{nearest(str(name), MEASURES)}")
    kept = [point for point in points if not math.isnan(getattr(point, key))]
    if not kept:
        lacking = f": they have no {key}, which needs a sweep to be run again" if points else ""
        if points and all(point.packet_loss == 1 for point in points):
            lacking = ": they delivered no packet"
        raise ValueError(f"there are no results to draw{lacking}")
    return MEASURES[key], kept


def draw_intervals(
    axes: Any, measure: Measure, places: list[Any], points: list[Point], style: dict[str, Any]
) -> None:
    """Also draws the points that the axis has no place for."""
    for x, point in zip(places, points, strict=True):
        value, low, high = measure.of(point)
        if not measure.is_rare:
            axes.vlines([x], [low], [high], style["color"], linewidth=0.8)
            continue
        # The interval of one lost packet can span twenty decades, so it may run off the axis.
        reach = max(low, (value or high) / _LOWEST_OF_AN_INTERVAL)
        axes.vlines([x], [reach], [high], style["color"], linewidth=0)  # the axis follows this one
        line = Line2D([x, x], [max(low, _BELOW_ANY_AXIS), high], color=style["color"], lw=0.8)
        axes.add_artist(line)
        if not value:
            line.set(linestyle=":", marker="_", markevery=[1])
            on_the_edge = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
            axes.add_artist(Line2D([x], [0], **style | on_the_edge))


def _mark_zero(axes: Any) -> None:
    """Half a decade from the ticks, so that the edge is not taken for one of them."""
    bottom = 10 ** (math.floor(math.log10(axes.get_ylim()[0]) + 0.5) - 0.5)
    axes.set_ylim(bottom=bottom, auto=None)
    axes.tick_params(axis="y", which="minor", labelleft=False)
    axes.annotate("0", (0, 0), (-7, 0), "axes fraction", "offset points", ha="right", va="center")
