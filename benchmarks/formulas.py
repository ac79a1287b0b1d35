# SPDX-License-Identifier: GPL-3.0-or-later
"""The formulas beside an independent model's, for each of its set-ups (about three minutes)."""

import argparse
import csv
import sys
import time
from pathlib import Path

import numpy as np
from gnuradio import pnc

ROWS = Path(__file__).parents[1] / "tests/data/independent_formulas.csv"


def compare(row: dict[str, str], drops: int | None) -> bool:
    sizes = {name: int(row[name]) for name in ("terminals", "aps", "antennas", "pilots")}
    model = {name: float(row[name]) for name in ("angular_spread", "power_control")}
    model |= {"area": float(row["area_m"]), "coherence": 200, "shadowing_distance": 9}
    drops, started = drops or int(row["drops"]), time.process_time()
    ours = pnc.spectral_efficiency(
        pnc.Network(), row["scheme"], float(row["snr_db"]), drops=drops, **sizes, **model
    )
    seconds = (time.process_time() - started) / drops

    def measures(values: np.ndarray) -> list[float]:
        return [*np.percentile(values, [5, 50]), values.mean()]

    picks = np.random.default_rng(1).integers(drops, size=(200, drops))
    errors = np.std([measures(ours[pick]) for pick in picks], axis=0)
    errors *= np.sqrt(1 + drops / int(row["drops"]))  # the model's own sampling error
    theirs = [float(row[name]) for name in ("fifth_percentile", "median", "mean")]
    apart = (np.array(measures(ours)) - theirs) / errors
    cells = zip(measures(ours), theirs, apart, strict=True)
    print(
        f"{row['scheme']:<12}{row['aps']} x {row['antennas']}, spread {row['angular_spread']:>2}, "
        f"power {row['power_control']:<4}",
        *(f"{a:.2f} ({b:.2f}, {z:+.1f} sd)" for a, b, z in cells),
        f"{seconds:.2f} s a drop",
        sep="  ",
        flush=True,
    )
    return bool(abs(apart).max() < 3.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drops", type=int, help="default: as many as the model took")
    chosen = parser.parse_args().drops
    print("5th percentile, median and mean in bit/s/Hz, each with the model's and their distance")
    with ROWS.open() as file:
        sys.exit(sum(not compare(row, chosen) for row in csv.DictReader(file)))
