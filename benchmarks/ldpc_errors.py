# SPDX-License-Identifier: GPL-3.0-or-later
"""Word errors of the LDPC code, for 4QAM without fading. Usage: ./run benchmarks/ldpc_errors.py

Each line gives the Es/N0 at which our decoder loses a given share of the words, and how much more
that is than another decoder needs. It takes about two minutes, and fails if a gap is too wide.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import numpy as np
from gnuradio.pnc import _native
from timing import row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "coding"))
import ldpc_model
from gaussian_link import GaussianLink, unpack

# Word bits, rate, the Es/N0 for a word error rate of 0.01, and whose figure that is.
PUBLISHED = [
    (512, "1/2", 1.61, "Sionna"),
    (1280, "2/3", 3.28, "Huawei"),
    (8448, "8/9", 6.12, "Huawei"),
]
# Word bits, rate and a first guess at the Es/N0.
OTHERS = [
    (64, "1/5", -2.0),
    (64, "2/3", 5.5),
    (256, "1/3", -0.3),
    (256, "8/9", 7.8),
    (1024, "1/5", -3.6),
    (1024, "0.3", -1.4),
    (1024, "5/6", 5.8),
    (3840, "1/5", -4.1),
    (8448, "1/3", -1.5),
    (8448, "2/3", 3.0),
]


def link_of(bits: int, rate: str, words: int) -> GaussianLink:
    return GaussianLink(_native.Code(bits, _native.Family.ldpc, float(Fraction(rate))), bits, words)


def crossing(errors: Callable[[float], int], target: float, guess: float) -> float:
    """The Es/N0 with `target` errors: steps to bracket it, then interpolates their logarithm."""
    here = errors(guess)
    step = 0.1 if here > target else -0.1
    while ((there := errors(guess + step)) > target) == (here > target):
        guess, here = guess + step, there
    logs = np.log(np.maximum([here, target, there], 0.5))
    return guess + step * (logs[1] - logs[0]) / (logs[2] - logs[0])


def report(case: str, ours: float, whose: str, theirs: float, most: float) -> bool:
    gap = ours - theirs
    row(case, f"{ours:.2f} dB", f"{gap:+.2f} dB from {whose}", "" if gap <= most else "too far")
    return gap <= most


def beside_the_reference() -> list[bool]:
    link, met = link_of(1024, "2/3", 20000), []
    for _, _, snr_db, words, errors in ldpc_model.WORD_ERRORS:
        ours = crossing(link.errors, len(link.words) * errors / words, snr_db)
        case = f"1024 bits, rate 2/3, {errors / words:.2g} lost"
        met.append(report(case, ours, "the reference", snr_db, 0.15))
    return met


def beside_published(bits: int, rate: str, snr_db: float, whose: str) -> bool:
    link = link_of(bits, rate, min(20000, 30_000_000 // bits))
    ours = crossing(link.errors, len(link.words) / 100, snr_db)
    return report(f"{bits} bits, rate {rate}, 0.01 lost", ours, whose, snr_db, 0.25)


def beside_sum_product(bits: int, rate: str, guess: float) -> bool:
    """Both decoders get the same words and noise, so a few dozen errors show their gap."""
    words, share = (10000 if bits <= 256 else 3000, 0.01) if bits <= 1024 else (300, 0.1)
    link = link_of(bits, rate, words)
    block = ldpc_model.Block(ldpc_model.base_graph_for(bits, float(Fraction(rate))), bits)

    def errors(snr_db: float) -> int:
        parts = max(1, words * bits // 100_000)  # small enough for the cache
        llrs, sent = (np.array_split(x, parts) for x in (link.llrs(snr_db), unpack(link.words)))
        return sum(map(block.sum_product_errors, llrs, sent))

    ours = crossing(link.errors, share * words, guess)
    theirs = crossing(errors, share * words, ours)
    return report(f"{bits} bits, rate {rate}, {share} lost", ours, "sum-product", theirs, 0.25)


if __name__ == "__main__":
    met = beside_the_reference()
    met += [beside_published(*case) for case in PUBLISHED]
    met += [beside_sum_product(*case) for case in OTHERS]
    sys.exit(0 if all(met) else 1)
