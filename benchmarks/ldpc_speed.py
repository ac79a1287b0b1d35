# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed of the LDPC decoder on one core. Usage: ./run benchmarks/ldpc_speed.py [TARGET]

TARGET is an instruction set, such as AVX2 or SSE4. Figures count the bits of the words, at rate
2/3. A lone word's figure includes a call from Python, which costs about two microseconds.
"""

import sys
from pathlib import Path

from gnuradio.pnc import _native
from timing import best_seconds

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "coding"))
from gaussian_link import GaussianLink

RATE = 2 / 3
SNRS_DB = [0, 3.5, 10]


def megabits_per_second(bits: int) -> list[float]:
    fixed = _native.ldpc_without_early_stop(bits, RATE, 6)
    code = _native.Code(bits, _native.Family.ldpc, RATE)
    link = GaussianLink(code, bits, code.batch)
    batch = link.soft(5)
    lone = batch[:1]
    seconds = best_seconds(
        lambda: fixed.decode(batch),
        lambda: fixed.decode(lone),
        *[lambda soft=soft: code.decode(soft) for soft in map(link.soft, SNRS_DB)],
    )
    words = [code.batch, 1] + [code.batch] * len(SNRS_DB)
    return [count * bits / spent / 1e6 for count, spent in zip(words, seconds, strict=True)]


if __name__ == "__main__":
    _native.force_vector_target(sys.argv[1] if sys.argv[1:] else "")
    print(f"Mbit/s with {_native.vector_targets()[0]}")
    print(f"{'':6}{'6 fixed iterations':>20}{'stopping early, without a CRC':>30}")
    names = ["batch", "lone", *[f"{snr_db} dB" for snr_db in SNRS_DB]]
    print(f"{'bits':>6}" + "".join(f"{name:>10}" for name in names))
    for bits in (64, 256, 1024, 8448, 65536):
        print(f"{bits:6}" + "".join(f"{speed:10.0f}" for speed in megabits_per_second(bits)))
