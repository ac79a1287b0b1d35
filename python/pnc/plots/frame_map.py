# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame from above: who decoded what, who was asked for more, and who was lost."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from ..files.disk import StrPath
from ..settings.names import describe, limits_text
from .page import BESIDE, literal, page

_BLUE, _ORANGE, _GREEN, _RED = "#0072B2", "#E69F00", "#009E73", "#D7191C"


def plot_frame_map(frame: Any, path: StrPath | None, title: str | None, ax: Any) -> Any:
    """`frame` is a FrameMap."""
    network = frame.scheme.network
    with page(path, 1, (7.6, 5.4), title, ax) as (axes,):
        _draw_links(axes, frame, frame.partly_decoded, "decoded in part", "0.72", ":")
        _draw_links(axes, frame, frame.decoded, "decoded whole", _BLUE, "-")
        _draw_aps(axes, frame)
        _draw_terminals(axes, frame)
        if frame.area:
            axes.set(xlim=(0, frame.area), ylim=(0, frame.area))
        axes.set(aspect="equal", xlabel="Metres", ylabel="Metres")
        axes.set_title(
            f"{literal(frame.scheme.name)}: {describe(network)}"
            f"{limits_text(frame.scheme._receiver)}\n"
            f"frame {frame.frame} at {frame.snr_db:g} dB: {len(frame.lost)} lost; backhaul "
            f"{frame.backhaul_payload:.2f}× as payload, {frame.backhaul_total:.2f}× in total",
            fontsize=9,
        )
        axes.legend(**BESIDE, labelspacing=0.9)
    return axes.figure


def _draw_links(
    axes: Any, frame: Any, terminals: list[list[int]], name: str, colour: str, dashes: str
) -> None:
    lines = []
    for start, heard in zip(frame.ap_places, terminals, strict=True):
        for end in frame.terminal_places[heard]:
            # A link may leave at one edge and come back at the other.
            wrap = frame.area * np.round((end - start) / frame.area) if frame.area else np.zeros(2)
            lines += [(start, end - wrap), (start + wrap, end)] if wrap.any() else [(start, end)]
    if lines:
        look = {"colors": colour, "linestyles": dashes, "linewidths": 0.9}
        axes.add_collection(LineCollection(lines, label=name, zorder=1, **look))


def _mark(axes: Any, places: NDArray[np.float64], name: str, **look: Any) -> None:
    if len(places):
        axes.scatter(*places.T, label=f"{name} ({len(places)})", clip_on=False, **look)


def _draw_aps(axes: Any, frame: Any) -> None:
    places = frame.ap_places
    size = min(34.0, 3400 / len(places))
    words, down, samples = (
        np.array(bits) > 0 for bits in (frame.word_bits_up, frame.word_bits_down, frame.sample_bits)
    )
    ap = {"marker": "^", "s": size, "linewidths": 0.6, "zorder": 3}
    _mark(axes, places[~words], "AP that sent no words", c="white", edgecolors="0.45", **ap)
    _mark(axes, places[words], "AP that sent words", c=_BLUE, edgecolors=_BLUE, **ap)
    ring = {"facecolors": "none", "s": 4.5 * size, "linewidths": 1.5, "zorder": 2}
    _mark(axes, places[samples], "AP that sent samples", edgecolors=_ORANGE, **ring)
    _mark(axes, places[down], "AP that was sent words", edgecolors=_GREEN, marker="s", **ring)


def _draw_terminals(axes: Any, frame: Any) -> None:
    places = frame.terminal_places
    numbers = np.arange(len(places))
    lost = np.isin(numbers, frame.lost)
    at_an_ap = np.isin(numbers, [terminal for heard in frame.decoded for terminal in heard])
    dot = {"s": 26, "edgecolors": "black", "linewidths": 0.5, "zorder": 4}
    _mark(axes, places[at_an_ap & ~lost], "terminal that an AP decoded", c="black", **dot)
    _mark(axes, places[~at_an_ap & ~lost], "terminal solved centrally", c=_ORANGE, **dot)
    _mark(axes, places[lost], "terminal that was lost", c=_RED, marker="X", **dot | {"s": 60})
