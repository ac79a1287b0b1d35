# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws where network coding pays: the goodput of successive over that of decode-forward.

Both send the users' own rate over the backhaul, and differ only in whether access points may
decode XORs. It prints its table too, and resumes from build/figures.
"""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import pnc
from numpy.typing import NDArray
from scipy import stats

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "build/figures/gain"
SCHEMES = ("decode-forward", "successive")
SIZES = {(2, 2): "#0072B2", (3, 2): "#D55E00", (4, 4): "#009E73", (6, 6): "#CC79A7"}
SNRS_DB, SPREADS_DB = (10, 20), (0, 6, 12, 20)
SYMBOLS, RUNS, RUN_FRAMES = 760, 10, 100
# The MCS is chosen on other frames than those that are reported.
TRIAL_SEED, TRIAL_FRAMES = 1000, 300


class Case(NamedTuple):
    terminals: int
    aps: int
    snr_db: float
    spread_db: float

    def gains_db(self) -> NDArray[np.float64]:
        """Each AP has another strongest terminal, and its weakest lies the spread below that."""
        first = np.arange(self.aps)[:, None] * self.terminals // self.aps
        gains = -self.spread_db * ((np.arange(self.terminals) - first) % self.terminals)
        gains = gains / (self.terminals - 1)
        return np.asarray(gains - 10 * np.log10(np.mean(10 ** (gains / 10))))

    def sweep(self, scheme: str, mcs: int | str, seeds: range, frames: int) -> pnc.Curves:
        """The receivers take as many terminals exactly as make 12 layers."""
        network = pnc.Network(self.terminals, self.aps, mcs=mcs, symbols=SYMBOLS)
        return pnc.sweep(
            network,
            scheme,
            self.snr_db,
            seed=seeds,
            frames=frames,
            gains_db=self.gains_db(),
            window=6 if mcs == "auto" else 12 // network.bits_per_symbol,
            drop_frames=frames if mcs == "auto" else 1,
            out=RESULTS / ("-".join(map(str, (*self, scheme, mcs, seeds.start))) + ".csv"),
        )

    def best_mcs(self, scheme: str) -> int:
        """From the top down, until no lower MCS could do better even without losses."""
        best, goodput = 0, 0.0
        for mcs in range(27, -1, -1):
            packet = pnc.Network(mcs=mcs, symbols=SYMBOLS).packet_bytes
            if 8 * packet * self.terminals / SYMBOLS <= goodput:
                break
            # A few frames tell that most are far too high.
            if (
                self.sweep(scheme, mcs, range(TRIAL_SEED + 2, TRIAL_SEED + 3), 12)[0].packet_loss
                < 0.9
            ):
                trial = self.sweep(
                    scheme, mcs, range(TRIAL_SEED, TRIAL_SEED + 2), TRIAL_FRAMES // 2
                )
                goodput, best = max((goodput, best), (np.mean([p.goodput for p in trial]), mcs))
        return best


class Gain(NamedTuple):
    mcs: list[int | str]
    goodputs: NDArray[np.float64]
    ratio: float
    reach: float
    """Of the 95% interval, from runs in which both schemes meet the same frames."""


def gain_of(case: Case, adapts: bool) -> Gain:
    chosen: list[int | str] = ["auto" if adapts else case.best_mcs(each) for each in SCHEMES]
    plain, coded = runs = np.array(
        [
            [point.goodput for point in case.sweep(scheme, mcs, range(1, RUNS + 1), RUN_FRAMES)]
            for scheme, mcs in zip(SCHEMES, chosen, strict=True)
        ]
    )
    ratio = coded.mean() / plain.mean()
    reach = stats.t.ppf(0.975, RUNS - 1) * stats.sem(coded - ratio * plain) / plain.mean()
    return Gain(chosen, runs.mean(axis=1), ratio, reach)


def draw(gains: dict[tuple[Case, bool], Gain]) -> None:
    plt.rcParams["font.size"] = 9
    figure, panels = plt.subplots(1, 4, figsize=(10, 3.5), sharey=True, layout="constrained")
    for axes, (adapts, snr_db) in zip(panels, product((False, True), SNRS_DB), strict=True):
        for place, ((sizes, colour), marker) in enumerate(zip(SIZES.items(), "osD^", strict=True)):
            line = [gains[Case(*sizes, snr_db, spread), adapts] for spread in SPREADS_DB]
            axes.errorbar(
                np.add(SPREADS_DB, 0.25 * (place - 1.5)),
                [each.ratio for each in line],
                [each.reach for each in line],
                label="{} terminals, {} APs".format(*sizes),
                color=colour,
                marker=marker,
                markersize=4,
                linewidth=1.2,
            )
        axes.axhline(1, color="0.3", linewidth=0.8)
        axes.grid(color="0.9", linewidth=0.5)
        axes.set_xticks(SPREADS_DB)
        axes.set_title(f"{'Adapted rates' if adapts else 'Best common MCS'}, {snr_db} dB")
    panels[0].set_ylabel("Goodput with XORs over that without")
    panels[-1].legend(fontsize=8)
    figure.supxlabel("Mean gain of an AP's strongest terminal over its weakest (dB)", fontsize=9)
    figure.savefig(ROOT / "docs/images/coding-gain.png", dpi=130)


if __name__ == "__main__":
    RESULTS.mkdir(parents=True, exist_ok=True)
    found = {}
    print("terminals, APs, SNR, spread | MCS and goodput without XORs and with | their ratio")
    for size, snr, spread, is_auto in product(SIZES, SNRS_DB, SPREADS_DB, (False, True)):
        case = Case(*size, snr, spread)
        gain = found[case, is_auto] = gain_of(case, is_auto)
        pairs = "".join(f"{m:>6}{g:6.2f}" for m, g in zip(gain.mcs, gain.goodputs, strict=True))
        print(
            f"{size[0]} {size[1]} {snr} {spread:2}{pairs}  {gain.ratio:.2f} ± {gain.reach:.2f}",
            flush=True,
        )
    draw(found)
