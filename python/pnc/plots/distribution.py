# SPDX-License-Identifier: GPL-3.0-or-later
"""The distribution of what each terminal gets, over all terminals of all drops."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..files.disk import StrPath
from ..files.results.point import Point
from .page import BESIDE, is_one_axes, page
from .styles import legends, panels_of, styles, styles_of, title_of

_SIZE = (6.4, 3.6)


def plot_cdf(
    points: list[Point], path: StrPath | None, title: str | None, ax: Any, labels: Any
) -> Any:
    rows = [[point] for point in points if point._terminal_goodputs]
    lack = "no whole drop, or no packet counts; run the sweep further"
    if points and not rows:
        raise ValueError(f"these results have {lack}")
    if len(rows) < len(points):
        warnings.warn(f"{len(points) - len(rows)} points are left out: {lack}", stacklevel=3)
    if any(point.drop_frames == 1 and point.network._has_one_rate for [point] in rows):
        warnings.warn(
            "in drops of one frame a terminal gets all or nothing, so its goodput has two values "
            "only; sweep with --drop-frames 20 or so",
            stacklevel=3,
        )
    panels = panels_of(rows, "", is_one_axes(ax))
    all_texts = legends(panels, "", labels)
    with page(path, len(panels), _SIZE, title, ax) as all_axes:
        for axes, panel, texts in zip(all_axes, panels, all_texts, strict=True):
            for [point], style, name in zip(panel, styles(panel), texts, strict=True):
                values, counts = zip(*point._terminal_goodputs, strict=True)
                _draw(axes, values, counts, name, style)
            _frame(axes, title_of(panel, ""), "Goodput in a drop (bits a symbol)", ax is None)
    return all_axes[0].figure


def plot_efficiency(by_scheme: Mapping[str, NDArray[Any]], path: StrPath, heading: str) -> Any:
    with page(path, 1, _SIZE) as (axes,):
        for (name, each), style in zip(by_scheme.items(), styles_of(by_scheme), strict=True):
            values, counts = np.unique(each, return_counts=True)
            _draw(axes, values, counts, name, style)
        _frame(axes, heading, "Spectral efficiency (bit/s/Hz)", True)
    return axes.figure


def _draw(axes: Any, rising: ArrayLike, counts: ArrayLike, name: str, style: Any) -> None:
    values, shares = np.asarray(rising), np.cumsum(counts) / np.sum(counts)
    x, y = np.r_[values[0], values], np.r_[0, shares]
    axes.step(x, y, where="post", label=name, **style | {"marker": None})


def _frame(axes: Any, title: str, label: str, is_own_figure: bool) -> None:
    axes.set(title=title, xlabel=label, ylabel="Cumulative share of terminals", ylim=(0, 1.02))
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scaley=False)
    axes.grid(color="0.88", linewidth=0.5)
    axes.legend(**BESIDE if is_own_figure else {})
