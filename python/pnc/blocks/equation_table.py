# SPDX-License-Identifier: GPL-3.0-or-later
"""The equations of a "stats" message as text for people."""

from collections.abc import Sequence

_MOST_DIGITS = 8
_MOST_APS = 32
_ROWS = 4
_COLUMNS = 4


def equation_table(by_ap: Sequence[str], terminals: int) -> tuple[str, str]:
    """The table and its key. Each access point's text is its equations as bit strings."""
    equations = [text.split() for text in by_ap]
    layers = max((len(g) for own in equations for g in own), default=0)
    if not layers:
        return "none", "The access points forward soft values, or could decode nothing."
    bits = layers // terminals
    if layers <= _MOST_DIGITS:
        key = _digits_key(layers, bits)
    else:
        equations = [list(dict.fromkeys(_terminals_in(g, bits) for g in own)) for own in equations]
        key = "Key: 3 is bits of terminal 3 alone, and 3+5 an XOR of bits of terminals 3 and 5."
    width = len(str(min(len(equations), _MOST_APS) - 1))
    cells = [f"AP {ap:{width}}: {' '.join(own) or '-'}" for ap, own in enumerate(equations)]
    if len(cells) > _MOST_APS:
        key += f" These are the first {_MOST_APS} access points."
    return _in_columns(cells[:_MOST_APS]), key


def _digits_key(layers: int, bits: int) -> str:
    example = "".join("01"[layer in (0, layers - 1)] for layer in range(layers))
    names = [f"{chr(ord('a') + layer // bits)}{layer % bits}" for layer in range(layers)]
    return (
        f"Key: the digits stand for {' '.join(names)}, where a0 is bit 0 of the first terminal's "
        f"symbol. So {example} means {' XOR '.join(dict.fromkeys([names[0], names[-1]]))}."
    )


def _terminals_in(equation: str, bits: int) -> str:
    starts = range(0, len(equation), bits)
    return "+".join(str(at // bits) for at in starts if "1" in equation[at : at + bits])


def _in_columns(cells: list[str]) -> str:
    rows = max(_ROWS, -(-len(cells) // _COLUMNS))
    # Columns should stay put from frame to frame, but the last one must fit too.
    width = max(15 if len(cells) <= 2 * rows else 11, *map(len, cells)) + 2
    lines = ("".join(cell.ljust(width) for cell in cells[row::rows]) for row in range(rows))
    return "\n".join(line.rstrip() for line in lines if line)
