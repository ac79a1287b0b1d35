# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of one or more sweeps."""

import html
from collections.abc import Iterable, Iterator
from typing import Any

from ..files.disk import StrPath
from ..files.results.crossing import crossing
from ..files.results.grouping import split, varying
from ..files.results.point import Point
from ..files.results.results_file import read_points, row_of, write_points
from ..phy.custom.code import names_of
from ..phy.custom.halves import Halves
from ..settings.checks import instance, real_number
from ..settings.names import applies, value_text

_SHOWN = ("frames", "outage", "packet_loss", "goodput", "backhaul_payload", "backhaul_total")
_MOST_ROWS_SHOWN = 200


def _each(points: Any) -> Iterable[Any]:
    return points if isinstance(points, Iterable) else [points]


class Curves:
    """Points, which can be iterated over, added together, saved and drawn.

    Each plot returns its Matplotlib figure. It saves it if `path` names a PNG, PDF or SVG, and
    draws into `ax` if that is given. Otherwise each network has a panel.

    `labels` renames its curves. It is a list with one for each, a dict by a curve's own label
    or its scheme, or a function of a curve's first point.
    """

    def __init__(self, points: Iterable[Point]) -> None:
        self._points = [instance("each point", point, Point) for point in _each(points)]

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

    def _repr_html_(self) -> str:
        names = dict.fromkeys(["scheme", *varying(self._points, "table", "source"), "snr_db"])

        def row(tag: str, cells: Iterable[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        rows = [row("th", [*names, *_SHOWN])]
        for point in self._points[:_MOST_ROWS_SHOWN]:
            rates = (f"{getattr(point, name):.4g}" for name in _SHOWN[1:])
            settings = (
                value_text(n, point.settings[n]) * applies(point.settings, n) for n in names
            )
            rows.append(row("td", [*settings, str(point.frames), *rates]))
        more = len(self) - _MOST_ROWS_SHOWN
        return f"<table>{''.join(rows)}</table>" + (f"<p>and {more} more</p>" if more > 0 else "")

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with the columns of the results file."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("a DataFrame needs pandas: pip install pandas") from error
        return pandas.DataFrame([row_of(point) for point in self])

    def save(self, path: StrPath) -> None:
        write_points(path, self)

    def snr_needed(self, scheme: Any, outage: float = 1e-2) -> float | None:
        """The SNR in dB at which the outage falls to this, or None if no two points span it."""
        name = getattr(scheme, "name", None) or scheme
        if callable(scheme) or isinstance(scheme, Halves):
            full, short = names_of(scheme)
            name = full if any(point.scheme == full for point in self) else short
        curves = [curve for curve in self._split() if curve[0].scheme == name]
        if len(curves) != 1:
            raise ValueError(f"these results have {len(curves)} curves for {name}, not one")
        found = crossing(curves[0], real_number("the outage", outage))
        return found[0] if found else None

    def plot(
        self,
        path: StrPath | None = None,
        title: str | None = None,
        *,
        measure: str = "outage",
        against: str | None = None,
        overlay: bool = False,
        ax: Any = None,
        labels: Any = None,
    ) -> Any:
        """A measure against a setting, such as "outage", "packet_loss" or "goodput".

        Unless `against` names the setting or parameter, it is the SNR, or with one SNR what varies.
        With `overlay`, all networks share one panel.
        """
        from ..plots.curves import plot_curves  # Matplotlib takes half a second to import

        return plot_curves(self._points, measure, against, overlay, path, title, ax, labels)

    def plot_backhaul(
        self,
        path: StrPath | None = None,
        outage: float = 1e-2,
        title: str | None = None,
        *,
        ax: Any = None,
        labels: Any = None,
    ) -> Any:
        """The SNR that each scheme needs for this outage, against its backhaul payload."""
        from ..plots.backhaul import plot_backhaul

        return plot_backhaul(
            self._split(), path, real_number("the outage", outage), title, ax, labels
        )

    def plot_tradeoff(
        self,
        path: StrPath | None = None,
        title: str | None = None,
        *,
        measure: str = "packet_loss",
        ax: Any = None,
        labels: Any = None,
    ) -> Any:
        """A measure against the total backhaul load, with a point for each scheme.

        Where a limit was swept, or rates are adapted, the load is in bits a symbol.
        """
        from ..plots.tradeoff import plot_tradeoff

        return plot_tradeoff(self._points, measure, path, title, ax, labels)

    def plot_terminals(
        self,
        path: StrPath | None = None,
        title: str | None = None,
        *,
        ax: Any = None,
        labels: Any = None,
    ) -> Any:
        """Each terminal's packet loss."""
        from ..plots.terminals import plot_terminals

        return plot_terminals(self._points, path, title, ax, labels)

    def plot_cdf(
        self,
        path: StrPath | None = None,
        title: str | None = None,
        *,
        ax: Any = None,
        labels: Any = None,
    ) -> Any:
        """The distribution of a terminal's goodput in a drop, with a curve for each point."""
        from ..plots.distribution import plot_cdf

        return plot_cdf(self._points, path, title, ax, labels)

    def _split(self) -> list[list[Point]]:
        return split(self._points, "snr_db")
