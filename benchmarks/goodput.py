# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws goodput against backhaul in the textbook city, and prints its table.

It resumes from build/figures.
"""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import pnc
from gnuradio.pnc.plots.styles import styles_of

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "build/figures"
NETWORK, SNR_DB, DROPS = pnc.Network(40, 100, antennas=4, mcs="auto"), 10.1, 10
CITY = pnc.Channel(
    area=1000, pilots=10, coherence=200, angular_spread=15, shadowing_distance=9, drop_frames=40
)
LIMITS = (200, 270, 360, 500, 720, 1200, 2400)
SWEEPS = {
    "unlimited": (["small-cells", "mmse-iq4", "mmse-iq6", "mmse-iq9", "mmse", "mmse-sic"], {}),
    "planned": (["beams", "planned-iq", "planned"], {"total_limit": LIMITS}),
    "one-way": (["planned"], {"total_limit": LIMITS, "max_rounds": 0}),
    "asking": (["adaptive"], {"total_limit": (200, 360, 720, 1200)}),
}


def measure() -> dict[str, list[pnc.Point]]:
    """The points of each curve."""
    curves: dict[str, list[pnc.Point]] = {}
    for name, (schemes, settings) in SWEEPS.items():
        frames, out = DROPS * CITY.drop_frames, RESULTS / f"goodput-{name}.csv"
        for point in pnc.sweep(
            NETWORK,
            schemes,
            SNR_DB,
            channel=CITY,
            frames=frames,
            out=out,
            progress=True,
            **settings,
        ):
            label = "mmse-iq" if point.scheme.startswith("mmse-iq") else point.scheme
            label += ", no round trip" if point.max_rounds == 0 else ""
            curves.setdefault(label, []).append(point)
    return curves


def print_table(curves: dict[str, list[pnc.Point]]) -> None:
    (best,) = curves["mmse-sic"]
    print(f"{'':24}{'limit':>6}{'load':>8}{'payload':>8}{'goodput':>8}{'95%':>6}", end="")
    print(f"{'share':>7}{'p5':>6}{'median':>7}{'lost':>7}{'trips':>6}{'p99':>4}{'link':>7}")
    for label, points in curves.items():
        for p in points:
            payload = p.backhaul_per_symbol * p.backhaul_payload / p.backhaul_total
            print(
                f"{p.scheme if label == 'mmse-iq' else label:24}{p.total_limit or '':>6}"
                f"{p.backhaul_per_symbol:8.0f}{payload:8.0f}{p.goodput:8.1f}"
                f"{p.goodput_ci_high - p.goodput:6.1f}{p.goodput / best.goodput:7.1%}"
                f"{p.goodput_p5:6.2f}{p.goodput_median:7.2f}{p.packet_loss:7.1%}"
                f"{p.latency_mean:6.2f}{p.latency_p99:4}{p.peak_link_per_symbol:7.1f}"
            )


def look_of(label: str) -> dict[str, Any]:
    (look,) = styles_of([{"mmse-iq": "mmse-iq9"}.get(label, label.partition(",")[0])])
    return look | ({"linestyle": ":", "markerfacecolor": "white"} if "," in label else {})


def draw_tradeoff(axes: Any, curves: dict[str, list[pnc.Point]], sum_rate: float) -> None:
    loads = np.geomspace(100, 12000, 200)
    bound = np.minimum(loads, sum_rate)
    axes.plot(loads, bound, color="0.4", linewidth=0.8)
    axes.fill_between(loads, bound, 400, color="0.93")
    axes.text(
        1900,
        sum_rate + 6,
        "Beyond the backhaul, or the sum rate of the formula",
        ha="center",
        size=8,
    )
    axes.axhline(best := curves["mmse-sic"][0].goodput, color="0.3", linestyle="-.", linewidth=0.8)
    axes.text(340, best + 5, "mmse-sic, unlimited", size=8)
    order = ("planned", "planned, no round trip", "planned-iq", "adaptive", "beams")
    for label in (*order, "small-cells", "mmse-iq"):
        x, y = zip(*((p.backhaul_per_symbol, p.goodput) for p in curves[label]), strict=True)
        name = "mmse-iq4, 6 and 9 (C-RAN)" if label == "mmse-iq" else label
        axes.plot(x, y, label=name, markersize=4.5, linewidth=1.2, **look_of(label))
    ticks = [100, 200, 360, 720, 1500, 3000, 7200]
    axes.set(xscale="log", xlim=(100, 12000), ylim=(0, sum_rate + 25))
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.set_xticks([], minor=True)
    axes.set_xlabel("Total backhaul, signalling included (bits a symbol)")
    axes.set_ylabel("Goodput of all terminals (bits a symbol)")


def draw_terminals(axes: Any, curves: dict[str, list[pnc.Point]], formulas: dict[str, Any]) -> None:
    planned = {point.total_limit: point for point in curves["planned"]}
    shown = {
        "small-cells": curves["small-cells"][0],
        "planned within 360": planned[360],
        "planned within 720": planned[720],
        "mmse-sic": curves["mmse-sic"][0],
    }
    for label, point in shown.items():
        values, counts = zip(*point._terminal_goodputs, strict=True)
        colour = "#56B4E9" if point.total_limit == 360 else look_of(point.scheme)["color"]
        axes.step(values, np.cumsum(counts) / sum(counts), where="post", color=colour, label=label)
    for name, rates in formulas.items():
        shares = np.arange(1, rates.size + 1) / rates.size
        look = {"color": look_of(name)["color"], "linestyle": ":", "linewidth": 1.2}
        axes.plot(np.sort(rates, axis=None), shares, label=f"formula for {name}", **look)
    axes.set(xlim=(0, 14), ylim=(0, 1.01), ylabel="Cumulative share of terminals")
    axes.set_xlabel("A terminal's goodput in a drop (bits a symbol)")


if __name__ == "__main__":
    RESULTS.mkdir(parents=True, exist_ok=True)
    measured = measure()
    print_table(measured)
    by_formula = {
        name: pnc.spectral_efficiency(NETWORK, name, SNR_DB, drops=DROPS, channel=CITY)
        for name in ("small-cells", "mmse")
    }
    print(f"the formula's sum rate: {(total := by_formula['mmse'].sum(axis=1).mean()):.1f}")
    plt.rcParams["font.size"] = 9
    figure, panels = plt.subplots(
        1, 2, figsize=(10, 4.2), width_ratios=(3, 2), layout="constrained"
    )
    draw_tradeoff(panels[0], measured, total)
    draw_terminals(panels[1], measured, by_formula)
    for each in panels:
        each.grid(color="0.88", linewidth=0.5)
        each.legend(loc="lower right", fontsize=8)
    figure.suptitle(f"40 terminals, 100 APs of 4 antennas, 10 pilots, adapted rates; {DROPS} drops")
    figure.savefig(ROOT / "docs/images/textbook-goodput.png", dpi=130)
