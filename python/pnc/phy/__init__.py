# SPDX-License-Identifier: GPL-3.0-or-later
"""Each step of the uplink as a function on NumPy arrays. docs/your-own.md is the guide."""

from .receiving import decode, llrs, rank_equations, solve
from .sending import Draw, draw, encode, make_words, modulate, random_data
from .signals import Signal, decode_all, subtract

__all__ = [
    "Draw",
    "Signal",
    "decode",
    "decode_all",
    "draw",
    "encode",
    "llrs",
    "make_words",
    "modulate",
    "random_data",
    "rank_equations",
    "solve",
    "subtract",
]
