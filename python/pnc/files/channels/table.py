"""Text tables: CSV and its relatives."""

import math
import re

import numpy as np

from .cells import parse_number, quoted
from .headings import find_body
from .limits import MAX_MAGNITUDE, bad_value, check_text_count
from .shapes import Coefficients, Wanted, frames_of_blocks, frames_of_table, maybe_pairs
from .text import Row, split_sheet

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_table(data: bytes, wanted: Wanted) -> Coefficients:
    sheet = split_sheet(data)
    rows, pairs, trace = find_body(sheet, wanted)
    check_text_count(len(rows) * len(rows[0].cells) // (1 + pairs))
    numbers = [_coefficient(row.line, cell) for row in rows for cell in row.cells]
    check_decimal_marks(rows, sheet.delimiter)
    real = not (wanted.powers or any(isinstance(number, complex) for number in numbers))
    table = np.array(numbers, np.complex128).reshape(len(rows), -1)
    if sheet.delimiter == " " and wanted.terminals != table.shape[1]:
        _check_split_numbers(rows)
    if pairs:
        table, real = _join_pairs(table, real, wanted), False
    height = _block_height(rows, wanted)
    if real and wanted.terminals is None and table.shape[1] % 2 == 0:
        shape = height or len(rows), table.shape[1]
        # Two columns of under four rows cannot be the pairs of a network with two of each.
        if max(shape) >= 4 and wanted.fits(*shape):
            raise maybe_pairs(shape, f", head the columns re,im, or give --terminals {shape[1]}")
    if height:
        return frames_of_blocks(table.reshape(-1, height, table.shape[1]), wanted)
    frames = frames_of_table(table, wanted, real)
    if trace and len(frames) == 1 < len(rows) and rows[1].after_gap:
        raise ValueError("has a frame in each row; give the --aps and --terminals of one frame")
    return frames


def _coefficient(line: int, cell: str) -> float | complex:
    value = parse_number(cell)
    if value is None:
        if not cell:
            raise ValueError(f"line {line} has an empty cell; fill it in (0 for no link)")
        raise ValueError(
            f"line {line}: {quoted(cell)} is not a number; write it like 0.5 or 1+2j, or start "
            "the line with # if it is not data"
        )
    if not math.hypot(value.real, value.imag) <= MAX_MAGNITUDE:
        raise bad_value(f"line {line}: {quoted(cell)}", value)
    return value


def check_decimal_marks(rows: list[Row], delimiter: str) -> None:
    commas = [(row.line, cell) for row in rows for cell in row.cells if "," in cell]
    if not commas:
        return
    points = any("." in cell for row in rows for cell in row.cells)
    if points or (delimiter != ";" and all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        raise ValueError(
            f"line {line}: {quoted(cell)} is ambiguous, as its comma may not be a decimal mark; "
            "use decimal points throughout, and no thousands separators"
        )


def _check_split_numbers(rows: list[Row]) -> None:
    """Refuses `1 +2i 3 -4i`, which MATLAB reads as four numbers and its author meant as two."""
    if len(rows[0].cells) % 2 == 0 and all(
        isinstance(parse_number(real), float) and re.fullmatch(r"[+-][\d.]*(e.\d+)?[ij]", imag)
        for row in rows
        for real, imag in zip(row.cells[::2], row.cells[1::2], strict=True)
    ):
        raise ValueError(
            f"line {rows[0].line}: {quoted(' '.join(rows[0].cells[:2]))} is ambiguous, one number "
            "or two; separate the values with commas"
        )


def _join_pairs(table: Coefficients, real: bool, wanted: Wanted) -> Coefficients:
    if not real:
        raise ValueError("has complex numbers under real/imaginary headings; correct the headings")
    if table.shape[1] == 2 and wanted.terminals != 1:
        raise ValueError(
            "is ambiguous, a list of real/imaginary pairs in unknown order; write a row per AP "
            "and a pair of columns per terminal"
        )
    return np.ascontiguousarray(table.real).view(np.complex128)


def _block_height(rows: list[Row], wanted: Wanted) -> int | None:
    """The rows in each matrix if gaps set matrices apart, or None if they are only spacing."""
    starts = [i for i, row in enumerate(rows) if i == 0 or row.after_gap]
    heights = [int(height) for height in np.diff([*starts, len(rows)])]
    if len(starts) in (1, len(rows)):
        return None
    odd = next((i for i, height in enumerate(heights) if height != heights[0]), None)
    if odd is None and heights[0] == wanted.antennas and wanted.aps != 1:
        if wanted.aps is None:
            raise ValueError("is ambiguous, as its blocks may be APs or frames; give --aps")
        return None
    if odd is None:
        return heights[0]
    if len(rows) == wanted.rows:
        return None
    raise ValueError(
        f"the block at line {rows[starts[odd]].line} has {heights[odd]} rows but the first has "
        f"{heights[0]}; give each a row per AP, with blank lines only between matrices"
    )
