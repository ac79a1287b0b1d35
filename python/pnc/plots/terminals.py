# SPDX-License-Identifier: GPL-3.0-or-later
"""Each terminal's packet loss."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..files.disk import StrPath
from ..files.results.point import Point
from .page import BESIDE, is_one_axes, page
from .styles import legends, panels_of, styles, title_of


def plot_terminals(
    points: list[Point], path: StrPath | None, title: str | None, ax: Any, labels: Any
) -> Any:
    rows = [[point] for point in points if point.terminal_losses and point.packet_frames]
    if points and not rows:
        raise ValueError("these results lack each terminal's losses; run the sweep again")
    panels = panels_of(rows, "", is_one_axes(ax))
    all_texts = legends(panels, "", labels)
    with page(path, len(panels), (6.4, 3.6), title, ax) as all_axes:
        for axes, panel, texts in zip(all_axes, panels, all_texts, strict=True):
            looks = zip(panel, styles(panel), texts, strict=True)
            for place, ([point], style, name) in enumerate(looks):
                x = np.arange(len(point.terminal_losses)) + 0.6 * ((place + 0.5) / len(panel) - 0.5)
                ends = point._terminal_intervals()
                axes.vlines(x, *zip(*ends, strict=True), style["color"], linewidth=0.8)
                losses = np.array(point.terminal_losses) / point.packet_frames
                axes.plot(x, losses, label=name, **style | {"linestyle": "none"})
            axes.set(title=title_of(panel, ""), xlabel="Terminal", ylabel="Packet loss")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.grid(color="0.88", linewidth=0.5)
            axes.legend(**BESIDE if ax is None else {})
    return all_axes[0].figure
