# SPDX-License-Identifier: GPL-3.0-or-later
"""What each idea and constant of lib/schemes/plan/tuning.h gains: planned with one of them changed.

Usage: ./run benchmarks/fit_plans.py [DROPS]

Every row meets the same frames, which are of another seed than the manual's. Goodput is in bits a
symbol, and the rows below the first give its change.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from gnuradio import pnc
from gnuradio.pnc import _native
from goodput import CITY, NETWORK, SNR_DB

DROPS = int(sys.argv[1]) if len(sys.argv) > 1 else 6
SEED, USES = 101, 1600
CASES = {
    "city, 360": (NETWORK, CITY, 360),
    "city, 720": (NETWORK, CITY, 720),
    "16 x 64, 160": (pnc.Network(16, 64, antennas=2, mcs="auto"), CITY._with(area=700), 160),
}
CHANGES: dict[str, dict[str, Any]] = {
    "as in use": {},
    "principal components": {"steering": 0},
    "no avoidance": {"avoidance": 0},
    "no decoding at the APs": {"aps_decode": False},
    "no lucky decoding": {"tries_all": False},
    "no rescue": {"rescues": 0},
    "one rescue": {"rescues": 1},
    "nothing held back": {"held_back": 0},
    "twice as much held back": {"held_back": 0.08},
    "no bias": {"bias_db": 0},
    "all of the spread": {"spread_left": 1},
    "no margin in rescues": {"rescue_margin_db": 0},
    "no lack on failure": {"lack_on_failure": 0},
    "twice the sweeps": {"sweeps": 8},
    "twice the draws": {"draws": 128},
    "power control 0.25": {"power_control": 0.25},
}


def goodput(network: pnc.Network, channel: pnc.Channel, limit: float, **changes: Any) -> float:
    fading = channel._with(power_control=changes.pop("power_control", 0))._to_flat(network)
    aps_decode, tuning = changes.pop("aps_decode", True), _native.PlanTuning()
    for name, value in changes.items():
        setattr(tuning, name, value)
    recipe = _native.tuned_plan(tuning, aps_decode)
    scheme = _native.Scheme(network, recipe, None, {"total_limit": limit})
    frames: int = channel.drop_frames

    def bits_of(drop: int) -> int:
        air = _native.ideal_air(network, fading, SNR_DB, SEED)
        counts = _native.simulate(scheme, air, SEED, drop * frames, frames, drop_frames=frames)
        return int(counts["delivered_bits"])

    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(bits_of, range(DROPS))) / (DROPS * frames * USES)


if __name__ == "__main__":
    print(f"{'':26}", *(f"{name:>14}" for name in CASES))
    usual = [0.0] * len(CASES)
    for label, changed in CHANGES.items():
        row = [goodput(*case, **changed) for case in CASES.values()]
        cells = (
            f"{new - old:{'+' * bool(changed)}14.1f}" for new, old in zip(row, usual, strict=True)
        )
        print(f"{label:26}", *cells, flush=True)
        usual = usual if changed else row
