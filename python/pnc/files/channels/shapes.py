"""Turns a table into (frames, rows, terminals), or says why it does not fit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .limits import MAX_ALL_ANTENNAS, MAX_APS, MAX_TERMINALS

Coefficients = NDArray[Any]  # of the file's own type

LAYOUT = "a row per AP and a column per terminal"


class Wanted(NamedTuple):
    """The sizes that the caller asks for. None leaves a size to the file."""

    aps: int | None
    terminals: int | None
    antennas: int = 1
    powers: bool = False
    """The values are known to be real, so none are pairs of real and imaginary parts."""

    @property
    def rows(self) -> int | None:
        """A matrix has one for each antenna, AP by AP."""
        return self.aps and self.aps * self.antennas

    def fits(self, rows: int, terminals: int) -> bool:
        aps, spare = divmod(rows, self.antennas)
        allowed = aps <= MAX_APS and rows <= MAX_ALL_ANTENNAS and terminals <= MAX_TERMINALS
        asked = self.aps in (None, aps) and self.terminals in (None, terminals)
        return allowed and asked and not spare

    def __str__(self) -> str:
        aps = self.aps or f"at most {min(MAX_APS, MAX_ALL_ANTENNAS // self.antennas)}"
        each = f" of {self.antennas} antennas (a row each)" if self.antennas > 1 else ""
        return f"{aps} APs{each} and {self.terminals or f'at most {MAX_TERMINALS}'} terminals"


def maybe_pairs(shape: tuple[int, ...], other_fix: str = "") -> ValueError:
    return ValueError(
        f"is ambiguous: its {size_text(shape)} real numbers may be real/imaginary pairs; "
        f"store complex numbers (1+2j, or 1+0j for a real one){other_fix}"
    )


def frames_of_table(
    table: Coefficients, wanted: Wanted, real: bool, matlab: bool = False
) -> Coefficients:
    """One matrix, stacked matrices, or a flattened matrix in each row.

    `real` says that the file marks no value as complex.
    """
    rows, columns = table.shape
    if wanted.fits(rows, columns):
        return table[np.newaxis]
    height, terminals = wanted.rows or rows, wanted.terminals or columns
    stacked = columns == terminals and rows % height == 0
    flattened = None not in wanted and columns == height * terminals
    side_by_side = rows == height > 1 and columns % terminals == 0 and columns > terminals
    if real and columns % 2 == 0 and table.size % (2 * height * terminals) == 0:
        raise maybe_pairs(table.shape)
    if wanted.fits(height, terminals):
        if stacked:
            return table.reshape(-1, height, terminals)
        if flattened and side_by_side:
            raise ValueError(
                f"is ambiguous: its {size_text(table.shape)} table may be matrices side by side "
                "or one flattened in each row; stack the matrices, or save a 3-D array in .npy "
                "or .mat"
            )
        if flattened and matlab and wanted.antennas > 1:
            raise ValueError(
                "is ambiguous, as a flattened row does not show the order of APs and antennas; "
                "save it as aps x antennas x terminals x frames"
            )
        if flattened and matlab:
            return table.reshape(-1, terminals, height).swapaxes(1, 2)
        if flattened:
            return table.reshape(-1, height, terminals)
    if wanted.fits(columns, rows):
        fix = f"transpose it to {LAYOUT}"
    elif side_by_side:
        fix = "if these are matrices side by side, stack them instead"
    elif None in wanted:
        fix = "for a trace, give both --aps and --terminals"
    else:
        fix = f"write {LAYOUT}, or change --aps and --terminals"
    raise ValueError(f"holds a {size_text(table.shape)} table, which does not fit {wanted}; {fix}")


def frames_of_blocks(blocks: Coefficients, wanted: Wanted) -> Coefficients:
    """Matrices that the file itself sets apart, so that no other reading is open."""
    _, rows, columns = blocks.shape
    if wanted.fits(rows, columns):
        return blocks
    fix = "transpose each to" if wanted.fits(columns, rows) else "give each"
    raise ValueError(f"holds {rows}x{columns} blocks, which do not fit {wanted}; {fix} {LAYOUT}")


def size_text(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape))
