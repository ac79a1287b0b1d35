# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet loss or goodput against the total backhaul that it takes."""

import math
from typing import Any

from ..files.disk import StrPath
from ..files.results.grouping import split, varying
from ..files.results.point import Point
from .measures import draw_intervals, measured
from .page import is_one_axes, page
from .styles import has_unlimited_backhaul, labels, panels_of, styles, title_of


def plot_tradeoff(
    points: list[Point], measure_name: str, path: StrPath | None, title: str | None, ax: Any
) -> Any:
    measure, points = measured(measure_name, measured("backhaul_total", points)[1])
    panels = panels_of(split(points, "snr_db"), "snr_db", is_one_axes(ax))
    with page(path, len(panels), (6.4, 3.9), title, ax) as all_axes:
        for axes, panel in zip(all_axes, panels, strict=True):
            for curve, style, name in zip(
                panel, styles(panel), labels(panel, "snr_db"), strict=True
            ):
                loads = [point.backhaul_total for point in curve]
                note = ", as floats" if has_unlimited_backhaul(curve) else ""
                note = f" ({loads[0]:.3g}×{note})" if len(curve) == 1 else ""
                look = style | {
                    "markersize": 7,
                    "linewidth": 0.6,
                    "linestyle": "-" * (len(curve) > 1),
                }
                draw_intervals(axes, measure, loads, curve, look)
                values = [measure.of(p)[0] if measure.shows(p) else math.nan for p in curve]
                # Where two schemes coincide, the earlier one stays visible.
                axes.plot(
                    loads, values, label=name + note, zorder=3 - len(axes.lines) / 1e3, **look
                )
            every = [point for curve in panel for point in curve]
            snr = "" if "snr_db" in varying(every) else f", {every[0].snr_db:g} dB"
            axes.set(title=title_of(panel, "snr_db") + snr, xscale="log")
            axes.set_xlabel("Total backhaul over user bits, signalling included")
            measure.frame(axes, every)
            _mark_loads(axes, [point.backhaul_total for point in every])
            heading = None if all(map(measure.shows, every)) else "Dotted: none lost; 95% interval"
            beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
            axes.legend(title=heading, title_fontsize=7.5, **beside if ax is None else {})
    return all_axes[0].figure


def _mark_loads(axes: Any, loads: list[float]) -> None:
    low, high = min(0.8, 0.85 * max(min(loads), 0.01)), max(2.2, 1.3 * max(loads))
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    ticks = [
        t for decade in decades for step in (1, 2, 5) if low <= (t := step * 10.0**decade) <= high
    ]
    axes.set_xticks([], minor=True)
    axes.set_xticks(ticks, [f"{tick:g}×" for tick in ticks])
    axes.set_xlim(low, high)
