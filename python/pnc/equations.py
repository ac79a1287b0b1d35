# SPDX-License-Identifier: GPL-3.0-or-later
"""Equations as text and as GF(2) vectors. Bit i of the integer is layer i."""

from collections.abc import Iterable


def to_text(equation: int, layers: int) -> str:
    """A bit string, layer 0 first."""
    return f"{equation:0{layers}b}"[::-1]


def from_text(text: str, layers: int) -> int:
    if not isinstance(text, str) or len(text) != layers or set(text) - {"0", "1"}:
        raise ValueError(f"{text!r:.40} is not a string of {layers} bits")
    return int(text[::-1], 2)


def echelon(vectors: Iterable[int]) -> tuple[int, ...]:
    """The reduced echelon basis, which is the same for any vectors with the same span."""
    basis: list[int] = []
    for vector in vectors:
        for row in basis:
            vector = min(vector, vector ^ row)
        if vector:
            basis = [min(row, row ^ vector) for row in basis] + [vector]
    return tuple(sorted(basis))


def dual_basis(basis: list[int]) -> list[int]:
    """For a basis of all labels, the equations that are 1 on one member and 0 on the others."""
    size = len(basis)
    # Reducing [basis | identity] to [identity | inverse] inverts the matrix.
    rows = echelon((vector << size) | (1 << i) for i, vector in enumerate(basis))
    return [sum(((row >> i) & 1) << bit for bit, row in enumerate(rows)) for i in range(size)]
