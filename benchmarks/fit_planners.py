# SPDX-License-Identifier: GPL-3.0-or-later
"""Scans each constant of lib/schemes/help/tuning.h, with the others at their values in use.

Usage: ./run benchmarks/fit_planners.py [--effort TIMES] [CONSTANT ...]

Every value meets the same frames. The fit is the value with the least total load among those that
cost at most a twentieth more losses and round trips than the value in use. Under a limit, it is the
one that delivers most.
"""

import argparse
from functools import cache
from typing import NamedTuple

from gnuradio import pnc
from gnuradio.pnc import _native


class Case(NamedTuple):
    name: str
    network: pnc.Network
    channel: pnc.Channel
    snr_db: float
    frames: int
    aps_decode: bool = True
    total_limit: float = 0


class Cost(NamedTuple):
    load: float
    loss: float
    round_trips: float
    delivered_bits: float


LARGE = Case(
    "adaptive, 16 x 24 with 8 pilots",
    pnc.Network(16, 24, antennas=2),
    pnc.Channel(area=500, pilots=8),
    12,
    1000,
)
UNDECODED = LARGE._replace(name="selected-iq, 16 x 24 with 8 pilots", aps_decode=False)
SMALL = Case("adaptive, 3 x 3", pnc.Network(3, 3), pnc.Channel(), 9, 12000)
LIMITED = Case(
    "adaptive, 16 x 24 with adapted rates, within 100 bits a symbol",
    pnc.Network(16, 24, antennas=2, mcs="auto"),
    pnc.Channel(area=500, pilots=8, coherence=200, drop_frames=40),
    12,
    400,
    total_limit=100,
)
SCANS = {
    "strong_for_few": (LARGE, (0.06, 0.12, 0.5, 1)),
    "strong_for_all": (UNDECODED, (0.4, 0.75, 3, 6)),
    "first_target": (LARGE, (0.55, 0.65, 0.85, 1)),
    "first_target_of_all": (UNDECODED, (0.4, 0.5, 0.7, 0.85)),
    "target_growth": (LARGE, (1.1, 1.18, 1.4, 1.6)),
    "least_hope": (LARGE, (0.1, 0.2, 0.45, 0.6)),
    "first_target_of_mcs": (LIMITED, (0.8, 0.9, 1.1, 1.25)),
    "least_margin": (LIMITED, (0.8, 1, 1.3, 1.6)),
    "survey_share": (LIMITED, (0.05, 0.1, 0.25, 0.35)),
    "planned_share": (LIMITED, (0.5, 0.6, 0.8, 0.9)),
    "fair_chance": (SMALL, (1, 1.4, 2.4, 3.2)),
    "first_bound": (SMALL, (1, 1.25, 1.8, 2.2)),
    "least_progress": (SMALL, (0.6, 0.7, 0.87, 0.95)),
    "hopeful_share": (SMALL, (0.6, 0.75, 1.05, 1.2)),
}


@cache
def cost_of(case: Case, effort: float, **changes: float) -> Cost:
    tuning = _native.HelpTuning()
    for name, value in changes.items():
        setattr(tuning, name, value)
    network, frames, seed = case.network, max(1, round(effort * case.frames)), 1
    receiver = pnc.Scheme(network, "adaptive", total_limit=case.total_limit)._receiver
    scheme = _native.Scheme(network, _native.tuned_recipe(tuning, case.aps_decode), None, receiver)
    air = _native.ideal_air(network, case.channel._to_native(network), case.snr_db, seed)
    counts = _native.simulate(scheme, air, seed, 0, frames, drop_frames=case.channel.drop_frames)
    return Cost(
        counts["backhaul_total_bits"] / counts["user_bits"],
        counts["packets_lost"] / (frames * network.terminals),
        counts["round_trips"] / frames,
        counts["delivered_bits"] / frames,
    )


def scan(name: str, effort: float) -> None:
    case, values = SCANS[name]
    in_use, usual = getattr(_native.HelpTuning(), name), cost_of(case, effort)
    costs = {value: cost_of(case, effort, **{name: value}) for value in values} | {in_use: usual}
    _, fit = min(
        (cost.load, value)
        for value, cost in costs.items()
        if cost.loss <= 1.05 * usual.loss and cost.round_trips <= 1.05 * usual.round_trips
    )
    if case.total_limit:
        fit = max(costs, key=lambda value: costs[value].delivered_bits)
    print(f"{name}: fit {fit:g}, in use {in_use:g} ({case.name}, {case.snr_db:g} dB)")
    print(f"{'value':>8} {'total load':>11} {'lost':>8} {'round trips':>12} {'bits a frame':>13}")
    for value, cost in sorted(costs.items()):
        print(
            f"{value:8g} {cost.load:11.3f} {cost.loss:8.2%} {cost.round_trips:12.2f}",
            f"{cost.delivered_bits:13.0f}",
        )
    print(flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("constants", nargs="*", metavar="CONSTANT", help=", ".join(SCANS))
    parser.add_argument("--effort", type=float, default=1, help="multiplies the frames")
    options = parser.parse_args()
    if unknown := set(options.constants) - set(SCANS):
        parser.error(f"there is no constant {min(unknown)}; choose from {', '.join(SCANS)}")
    for constant in options.constants or SCANS:
        scan(constant, options.effort)
