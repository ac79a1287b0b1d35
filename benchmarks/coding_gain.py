# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws where network coding pays: the goodput of successive over that of decode-forward.

Both send the users' own rate over the backhaul, and differ only in whether access points may
decode XORs. It prints its table too, and resumes from build/figures.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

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
# The rate is chosen on other frames than those that are reported.
TRIAL_SEED, SIFT_FRAMES, TRIAL_FRAMES = 1000, 24, 200
AUTO = {"mcs": "auto", "symbols": SYMBOLS}
# The table's steps are coarse, and it leaves 4QAM early, after which fewer terminals fit a window.
# Either would decide a ratio by itself, so 4QAM also runs at rates from 0.36 to 0.86.
RATES: dict[str, dict[str, Any]] = {f"MCS{mcs}": AUTO | {"mcs": mcs} for mcs in range(28)} | {
    f"{bits / SYMBOLS:.2f}": {"code": "ldpc", "layer_bits": bits, "code_rate": bits / SYMBOLS}
    for bits in range(272, 660, 32)
}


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

    def sweep(self, scheme: str, rate: str, seeds: range, frames: int) -> pnc.Curves:
        """The receivers take as many terminals exactly as make 12 layers."""
        network = pnc.Network(self.terminals, self.aps, **RATES.get(rate, AUTO))
        name = "-".join(map(str, (*self, scheme, rate, seeds.start, frames)))
        return pnc.sweep(
            network,
            scheme,
            self.snr_db,
            seed=seeds,
            frames=frames,
            gains_db=self.gains_db(),
            window=6 if rate == "auto" else 12 // network.bits_per_symbol,
            drop_frames=frames if rate == "auto" else 1,
            out=RESULTS / f"{name}.csv",
            jobs=1,
        )

    def best_rate(self, scheme: str) -> str:
        """A few frames sift all rates, until no lower one could win even without losses."""

        def goodput(rate: str, frames: int) -> float:
            return self.sweep(scheme, rate, range(TRIAL_SEED, TRIAL_SEED + 1), frames)[0].goodput

        sifted: dict[str, float] = {}
        for rate in sorted(RATES, key=lossless, reverse=True):
            if self.terminals * lossless(rate) < 0.95 * max(sifted.values(), default=0):
                break
            sifted[rate] = goodput(rate, SIFT_FRAMES)
        finalists = sorted(sifted, key=sifted.__getitem__)[-4:]
        return max(finalists, key=lambda rate: goodput(rate, TRIAL_FRAMES))


def lossless(rate: str) -> float:
    network = pnc.Network(**RATES[rate])
    return float(8 * network.packet_bytes / network.symbols)


class Gain(NamedTuple):
    rates: list[str]
    goodputs: NDArray[np.float64]
    ratio: float
    reach: float
    """Of the 95% interval, from runs in which both schemes meet the same frames."""


def gain_of(case: Case, adapts: bool) -> Gain:
    chosen = ["auto" if adapts else case.best_rate(each) for each in SCHEMES]
    plain, coded = runs = np.array(
        [
            [point.goodput for point in case.sweep(scheme, rate, range(1, RUNS + 1), RUN_FRAMES)]
            for scheme, rate in zip(SCHEMES, chosen, strict=True)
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
        axes.set_title(f"{'Adapted rates' if adapts else 'Best common rate'}, {snr_db} dB")
    panels[0].set_ylabel("Goodput with XORs over that without")
    panels[-1].legend(fontsize=8)
    figure.supxlabel("Mean gain of an AP's strongest terminal over its weakest (dB)", fontsize=9)
    figure.savefig(ROOT / "docs/images/coding-gain.png", dpi=130)


if __name__ == "__main__":
    RESULTS.mkdir(parents=True, exist_ok=True)
    cases = [Case(*size, *rest) for size, *rest in product(SIZES, SNRS_DB, SPREADS_DB)]
    keys, found = list(product(cases, (False, True))), {}
    print("terminals, APs, SNR, spread | rate and goodput without XORs and with | their ratio")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for key, gain in zip(keys, pool.map(lambda key: gain_of(*key), keys), strict=True):
            found[key] = gain
            pairs = (f"{r:>6}{g:6.2f}" for r, g in zip(gain.rates, gain.goodputs, strict=True))
            print(*key[0], *pairs, f" {gain.ratio:.2f} ± {gain.reach:.2f}", flush=True)
    draw(found)
