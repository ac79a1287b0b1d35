# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet loss or goodput against the total backhaul that it takes."""

import math
from operator import attrgetter
from typing import Any

from ..files.disk import StrPath
from ..files.results.grouping import Curve, split, varying
from ..files.results.point import Point
from ..settings.declared import LIMITS
from .measures import draw_intervals, measured
from .page import BESIDE, is_one_axes, page
from .styles import has_unlimited_backhaul, legends, panels_of, styles, title_of


def plot_tradeoff(
    points: list[Point],
    measure_name: str,
    path: StrPath | None,
    title: str | None,
    ax: Any,
    labels: Any,
) -> Any:
    """A curve joins the points of a limit, if one was swept, and otherwise those of the SNR."""
    measure, points = measured(measure_name, measured("backhaul_total", points)[1])
    along = next((name for name in varying(points) if name in LIMITS), "snr_db")
    # With adapted rates the users' bits differ from scheme to scheme, so they are no yardstick.
    per_symbol = along in LIMITS or any(point.mcs == "auto" for point in points)
    load = attrgetter("backhaul_per_symbol" if per_symbol else "backhaul_total")
    unit = "" if per_symbol else "×"
    panels = panels_of(split(points, along), along, is_one_axes(ax))

    def note(curve: Curve) -> str:
        floats = ", as floats" if has_unlimited_backhaul(curve) else ""
        digits = ".0f" if load(curve[0]) >= 100 else ".3g"
        return f" ({load(curve[0]):{digits}}{unit}{floats})" * (len(curve) == 1)

    all_texts = legends(panels, along, labels, note)
    with page(path, len(panels), (6.4, 3.9), title, ax) as all_axes:
        for axes, panel, texts in zip(all_axes, panels, all_texts, strict=True):
            for curve, style, name in zip(panel, styles(panel), texts, strict=True):
                loads = list(map(load, curve))
                look = style | {
                    "markersize": 7,
                    "linewidth": 0.6,
                    "linestyle": "-" * (len(curve) > 1),
                }
                draw_intervals(axes, measure, loads, curve, look)
                values = [measure.of(p)[0] if measure.shows(p) else math.nan for p in curve]
                # Where two schemes coincide, the earlier one stays visible.
                axes.plot(loads, values, label=name, zorder=3 - len(axes.lines) / 1e3, **look)
            every = [point for curve in panel for point in curve]
            snr = "" if "snr_db" in varying(every) else f", {every[0].snr_db:g} dB"
            axes.set(title=title_of(panel, along) + snr, xscale="log")
            scale = "in bits a symbol" if per_symbol else "over user bits"
            axes.set_xlabel(f"Total backhaul {scale}, signalling included")
            measure.frame(axes, every)
            _mark_loads(axes, list(map(load, every)), unit)
            heading = None if all(map(measure.shows, every)) else "Dotted: none lost; 95% interval"
            axes.legend(title=heading, title_fontsize=7.5, **BESIDE if ax is None else {})
    return all_axes[0].figure


def _mark_loads(axes: Any, loads: list[float], unit: str) -> None:
    low, high = 0.85 * max(min(loads), 0.01), max(2.2, 1.3 * max(loads))
    low = min(low, 0.8 if unit else high / 3)
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    ticks = [
        t for decade in decades for step in (1, 2, 5) if low <= (t := step * 10.0**decade) <= high
    ]
    axes.set_xticks([], minor=True)
    axes.set_xticks(ticks, [f"{tick:g}{unit}" for tick in ticks])
    axes.set_xlim(low, high)
