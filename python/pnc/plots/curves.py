# SPDX-License-Identifier: GPL-3.0-or-later
"""A measure against the SNR, or against any other setting."""

import math
from typing import Any

from ..files.disk import StrPath
from ..files.results.crossing import crossing
from ..files.results.grouping import Curve, order_of, split, varying
from ..files.results.measures import ebn0_db
from ..files.results.point import Point
from ..settings.checks import brief
from ..settings.declared import BY_NAME, FUNCTIONS
from ..settings.names import value_text
from ..settings.values import nearest
from .measures import Measure, draw_intervals, measured
from .page import is_one_axes, literal, page
from .styles import has_unlimited_backhaul, legends, panels_of, styles, title_of

_LOAD_AT_OUTAGE = 1e-2
_AXES = {
    "snr_db": "SNR, $E_s/N_0$ of each terminal (dB)",
    "seed": "Seed",
    **{name: setting.label for name, setting in BY_NAME.items() if setting.is_scalar},
}


def plot_curves(
    points: list[Point],
    measure_name: str,
    against: str | None,
    overlay: bool,
    path: StrPath | None,
    title: str | None,
    ax: Any,
    labels: Any,
) -> Any:
    measure, points = measured(measure_name, points)
    against = _axis(points, against)
    panels = panels_of(split(points, against), against, overlay or is_one_axes(ax))
    legend_rows = max(-(-len(panel) // 2) for panel in panels)
    all_texts = legends(panels, against, labels, lambda curve: _load(curve, measure, against))
    with page(path, len(panels), (4.8, 3.9 + 0.16 * legend_rows), title, ax) as all_axes:
        for axes, panel, texts in zip(all_axes, panels, all_texts, strict=True):
            looks = zip(panel, styles(panel, against), strict=True)
            values = _values(panel, against)
            # Where a setting is off, or is a word, there is no place for it among numbers.
            texts_of_values = {value_text(against, value).lstrip("-") for value in values}
            words = bool(texts_of_values & {"none", "inf"}) or any(
                isinstance(v, str | bool) for v in values
            )
            if words:
                ordered = sorted(set(values), key=lambda value: order_of(against, value))
                axes.xaxis.update_units([value_text(against, value) for value in ordered])
            lines = [_draw(axes, measure, against, words, curve, style) for curve, style in looks]
            measure.frame(axes, [point for curve in panel for point in curve])
            axes.set(title=title_of(panel, against), xlabel=_AXES.get(against) or literal(against))
            if not words:
                _mark_axis(axes, panel, against)
            loads = (_load(curve, measure, against) for curve in panel)
            has_loads = any(a and b.endswith(a) for a, b in zip(loads, texts, strict=True))
            for line, text in zip(lines, texts, strict=True):
                line.set_label(text)
            below = {
                "loc": "upper center",
                "bbox_to_anchor": (0.5, -0.15),
                "frameon": False,
                "ncol": 2 if max(map(len, texts)) <= 36 else 1,
            }
            heading = "In brackets: backhaul payload over user bits" if has_loads else None
            axes.legend(title=heading, title_fontsize=7.5, **below if ax is None else {})
    return all_axes[0].figure


def _axis(points: list[Point], against: str | None) -> str:
    parameters = dict.fromkeys(name for point in points for name, _ in point.parameters)
    if against is None:
        swept = [name for name in varying(points) if name in _AXES or name in parameters]
        # A function's name tells curves apart, if something else can be the axis.
        swept.sort(key=lambda n: n in FUNCTIONS and any(n in point._own for point in points))
        return "snr_db" if "snr_db" in swept or not swept else swept[0]
    name = str(against).replace("-", "_")
    if (name := "snr_db" if name == "snr" else name) not in (known := [*_AXES, *parameters]):
        raise ValueError(
            f"there is no setting {brief(against)} to draw against{nearest(name, known)}"
        )
    return name


def _values(panel: list[Curve], against: str) -> list[Any]:
    return [p.settings[against] for curve in panel for p in curve if against in p.settings]


def _draw(
    axes: Any, measure: Measure, against: str, words: bool, curve: Curve, style: dict[str, Any]
) -> Any:
    def place(point: Point) -> Any:
        return value_text(against, point.settings[against]) if words else point.settings[against]

    if against not in curve[0].settings:  # a baseline, which has no such parameter
        level = measure.of(curve[0])[0] if measure.shows(curve[0]) else math.nan
        return axes.axhline(level, **style | {"marker": None})
    draw_intervals(axes, measure, list(map(place, curve)), curve, style)
    seen = list(filter(measure.shows, curve))
    return axes.plot(list(map(place, seen)), [measure.of(point)[0] for point in seen], **style)[0]


def _load(curve: Curve, measure: Measure, against: str) -> str:
    if against != "snr_db" or measure.interval is None:
        return ""
    if has_unlimited_backhaul(curve):
        return " (unlimited)"
    found = crossing(curve, _LOAD_AT_OUTAGE)
    load = found[1] if found else curve[-1].backhaul_payload
    return "" if math.isnan(load) else f" ({load:.1f}×)"


def _mark_axis(axes: Any, panel: list[Curve], against: str) -> None:
    values = sorted(set(_values(panel, against)))
    offsets = {round(ebn0_db(curve[0].network, 0), 6) for curve in panel}
    if against == "snr_db" and len(offsets) == 1 and math.isfinite(*offsets):
        (offset,) = offsets
        top = axes.secondary_xaxis("top", functions=(lambda x: x + offset, lambda x: x - offset))
        top.set_xlabel("$E_b/N_0$ (dB)", fontsize=8)
        top.tick_params(labelsize=8)
    elif against != "snr_db" and 0 < len(values) <= 10:
        if values[0] > 0 and values[-1] >= 8 * values[0]:
            axes.set_xscale("log")
            axes.set_xticks([], minor=True)
        axes.set_xticks(values, [f"{value:.4g}" for value in values])
