# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's table of results, live and final."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..files.results.grouping import varying
from ..files.results.point import Point
from ..settings.names import applies, setting_text
from .output import shown

_SECONDS_BETWEEN_LINES = 5.0


def table_lines(points: Iterable[Point]) -> list[str]:
    points = list(points)
    swept = varying(points, "scheme", "snr_db", "table", "source")

    def name(point: Point) -> str:
        own = (setting_text(n, point.settings[n]) for n in swept if applies(point.settings, n))
        return shown(", ".join([point.scheme, *own]))

    width = max([6, *(len(name(point)) for point in points)])
    has_drops = any(point.drop_frames > 1 for point in points)
    has_loads = any(point.peak_total_bits for point in points)
    heading = (
        "  SNR Eb/N0    frames outages   outage         95% interval     loss goodput "
        f"{'   p5 median ' * has_drops}payload total{' a symbol trips' * has_loads}"
    )
    lines = [f"{'scheme':<{width}} {heading}"]
    for p in points:
        rate = f"{p.outage:.2e}" if p.outages else "0"
        span = f"{p.ci_low:.2e} to {p.ci_high:.2e}" if p.outages else f"below {p.ci_high:.2e}"
        loss = f"{p.packet_loss:.2e}" if p.packet_loss else "0"
        each = f"{p.goodput_p5:5.2f} {p.goodput_median:6.2f} ".replace("nan", "  -") * has_drops
        ebn0 = f"{p.ebn0_db:5.1f}".replace("nan", "  -")
        load = f" {p.backhaul_per_symbol:8.1f} {p.latency_mean:5.2f}".replace("nan", "  -")
        notes = f"  {p.undetected_errors} UNDETECTED ERRORS" if p.undetected_errors else ""
        lines.append(
            f"{name(p):<{width}} {p.snr_db:5g} {ebn0} {p.frames:9} {p.outages:7} "
            f"{rate:>8} {span:>20} {loss:>8} {p.goodput:7.2f} {each}"
            f"{p.backhaul_payload:7.3f} {p.backhaul_total:5.2f}{load * has_loads}"
            f"{notes}{'' if p.complete else ' ...'}"
        )
    return lines


@contextmanager
def live_table() -> Iterator[Callable[[list[Point]], None]]:
    """Yields a function that shows progress on standard error: in place, or in a log, as lines."""
    if not sys.stderr.isatty():
        yield _Log().show
        return
    console = Console(stderr=True)
    with Live(console=console, transient=True, auto_refresh=False) as live:

        def show(points: list[Point]) -> None:
            begun = [point for point in points if point.frames][-max(1, console.height - 3) :]
            done = f"{sum(point.complete for point in points)} of {len(points)} points"
            live.update(Text("\n".join([*table_lines(begun), done]), no_wrap=True), refresh=True)

        yield show


class _Log:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def show(self, points: list[Point]) -> None:
        busy = next((point for point in points if not point.complete), None)
        if busy and time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            print(
                f"{sum(point.complete for point in points)} of {len(points)} points; {busy.scheme} "
                f"at {busy.snr_db:g} dB has {busy.outages} outages in {busy.frames} frames",
                file=sys.stderr,
                flush=True,
            )
