# SPDX-License-Identifier: GPL-3.0-or-later
"""The look that all figures share, and saving them."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..files.disk import StrPath, check_writable, replacing
from ..settings.checks import brief, instance

BESIDE: Any = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
_MAX_PANELS = 16
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 7.5,
    "legend.framealpha": 0.92,
    "axes.axisbelow": True,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # publishers refuse the default Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "gr-pnc",
}


class _Figure(Figure):
    """A notebook shows a plain one only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        with matplotlib.rc_context(_STYLE):
            self.savefig(picture, format="png", dpi=110, bbox_inches="tight")
        return picture.getvalue()


def picture_format(path: StrPath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"the path must be the name of a file, not {brief(path)}; axes go in ax=")
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "pdf", "svg"):
        raise ValueError(f"cannot draw into {path}: its name must end in .png, .pdf or .svg")
    check_writable(path)
    return kind


def literal(text: str) -> str:
    """Users' text, which Matplotlib would otherwise read as mathematics or leave out."""
    plain = "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
    return " " + plain if plain.startswith("_") else plain


def is_one_axes(ax: Any) -> bool:
    """Whether the user gave a single Axes, rather than several or none."""
    return ax is not None and not hasattr(ax, "__len__")


@contextmanager
def page(
    path: StrPath | None,
    panels: int,
    size: tuple[float, float],
    title: str | None = None,
    ax: Any = None,
) -> Iterator[list[Any]]:
    """Yields the axes of a figure with panels of `size` inches, or the user's own; then saves."""
    kind = None if path is None else picture_format(path)
    if not 1 <= panels <= _MAX_PANELS:
        raise ValueError(f"a figure has 1 to {_MAX_PANELS} panels, but this would have {panels}")
    with matplotlib.rc_context(_STYLE):
        axes = _new_axes(panels, size) if ax is None else _given_axes(ax, panels)
        yield axes
        figure = axes[0].figure
        if title and ax is not None and panels == 1:
            axes[0].set_title(literal(title))
        elif title:
            figure.suptitle(literal(title))
        if path is not None:
            with replacing(path) as temporary:
                figure.figure.savefig(temporary, format=kind, dpi=200, bbox_inches="tight")


def _new_axes(panels: int, size: tuple[float, float]) -> list[Any]:
    columns = panels if panels <= 3 else 2 if panels == 4 else 3 if panels <= 9 else 4
    rows = -(-panels // columns)
    figure = _Figure(figsize=(size[0] * columns, size[1] * rows), constrained_layout=True)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(panels)]


def _given_axes(ax: Any, panels: int) -> list[Any]:
    given = [ax] if is_one_axes(ax) else list(getattr(ax, "flat", ax))
    if len(given) != panels:
        raise ValueError(f"this figure has {panels} panels, so ax must list as many Axes")
    return [instance("ax", each, Axes) for each in given]
