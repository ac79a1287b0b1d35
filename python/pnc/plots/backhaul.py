# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that a scheme needs, against the backhaul that it takes."""

import math
import warnings
from typing import Any

from matplotlib.ticker import NullLocator

from ..files.disk import StrPath
from ..files.results.crossing import crossing
from ..files.results.grouping import Curve
from .page import BESIDE, is_one_axes, page
from .styles import has_unlimited_backhaul, legends, panels_of, styles, title_of


def plot_backhaul(
    curves: list[Curve],
    path: StrPath | None,
    outage: float,
    title: str | None,
    ax: Any,
    labels: Any,
) -> Any:
    if not 0 < outage < 1:
        raise ValueError(f"the outage must lie between 0 and 1, not {outage}")
    panels = panels_of(curves, "snr_db", is_one_axes(ax))
    if not any(_place(curve, outage) for curve in curves):
        raise ValueError(
            f"no curve with a backhaul load has points on both sides of outage {outage:g}"
        )
    all_texts = legends(panels, "snr_db", labels)
    with page(path, len(panels), (6.0, 3.8), title, ax) as all_axes:
        for axes, panel, texts in zip(all_axes, panels, all_texts, strict=True):
            _draw(axes, panel, texts, outage)
            axes.set(
                title=title_of(panel, "snr_db"),
                xlabel="Backhaul payload over user bits",
                ylabel=f"SNR for outage {outage:g} (dB)",
            )
    return all_axes[0].figure


def _place(curve: Curve, outage: float) -> tuple[float, float] | None:
    found = crossing(curve, outage)
    return found if found and not math.isnan(found[1]) else None


def _draw(axes: Any, panel: list[Curve], texts: list[str], outage: float) -> None:
    drawn = []
    heaviest = 2.0
    for curve, style, name in zip(panel, styles(panel), texts, strict=True):
        if not (place := _place(curve, outage)):
            warnings.warn(
                f"left out {name}: it has no points on both sides of outage {outage:g}",
                stacklevel=2,
            )
        elif has_unlimited_backhaul(curve):
            line = axes.axhline(
                place[0],
                color=style["color"],
                linestyle=":"
                if any(has_unlimited_backhaul(c) for c in panel[: panel.index(curve)])
                else "--",
                linewidth=1,
            )
            drawn.append((place[0], line, f"{name} (unlimited)"))
        else:
            mark = axes.plot(place[1], place[0], **style | {"linestyle": "none", "markersize": 7})
            drawn.append((place[0], mark[0], name))
            heaviest = max(heaviest, place[1])
    ticks = [2**n for n in range(math.ceil(math.log2(heaviest)) + 1)]
    axes.set(
        xscale="log",
        xlim=(0.8, 1.15 * ticks[-1]),
        xticks=ticks,
        xticklabels=[f"{t}×" for t in ticks],
    )
    axes.xaxis.set_minor_locator(NullLocator())
    axes.margins(y=0.08)
    axes.grid(color="0.88", linewidth=0.5)
    drawn.sort(key=lambda entry: -entry[0])
    axes.legend(
        [e[1] for e in drawn],
        [e[2] for e in drawn],
        **BESIDE,
    )
