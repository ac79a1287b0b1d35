"""Finds which axis of an array is the frame, the AP, the antenna and the terminal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import MAX_MAGNITUDE, bad_value
from .shapes import LAYOUT, Coefficients, Wanted, frames_of_table, maybe_pairs, size_text

# With sizes left open, a matrix up to this size is plausible in either order of the axes.
_SMALL_ROWS, _SMALL_TERMINALS = 16, 12
_PIECE = 1 << 18


def frames_of_array(values: NDArray[Any], wanted: Wanted, matlab: bool) -> Coefficients:
    """(frames, rows, terminals). The frame is the last axis in MATLAB, and the first in NumPy."""
    real = values.dtype.kind != "c" and not wanted.powers
    if values.ndim < 3:
        return _frames_of_matrix(values, wanted, real, matlab)
    squeezed = values.squeeze()
    if real and (_is_one_matrix(values.shape[:-1], wanted) and values.shape[-1] == 2):
        raise maybe_pairs(values.shape)
    frames = _frames_by_axes(values, wanted, matlab)
    open_sizes = None in (wanted.aps, wanted.terminals)
    if frames is not None and open_sizes and (values.ndim, squeezed.ndim) == (4, 2):
        if values.shape[-1 if matlab else 0] > 1:
            raise _ambiguous(values, "one matrix or a trace")
        frames = frames if len(frames) == 1 else None
    if frames is None and squeezed.ndim < values.ndim:
        frames = _frames_of_squeezed(squeezed, wanted, real, matlab)
    if frames is not None:
        return frames
    raise ValueError(
        f"holds a {size_text(values.shape)} array, which does not fit {wanted}; "
        f"{_fix(values, wanted, matlab)}"
    )


def drops_of_array(values: NDArray[Any], wanted: Wanted, matlab: bool) -> Coefficients:
    """(drops, blocks, rows, terminals), from five axes."""
    drops = values.transpose(4, 3, 0, 1, 2) if matlab else values
    *_, aps, antennas, terminals = drops.shape
    if antennas != wanted.antennas or not wanted.fits(aps * antennas, terminals):
        layout = (
            "aps x antennas x terminals x blocks x drops"
            if matlab
            else "(drops, blocks, aps, antennas, terminals)"
        )
        raise ValueError(
            f"holds a {size_text(values.shape)} array, which does not fit {wanted}; "
            f"save it as {layout}"
        )
    return drops.reshape(*drops.shape[:2], aps * antennas, terminals)


def check_values(array: NDArray[Any], matlab: bool) -> None:
    """In pieces and in the order of memory, so that a long trace is not copied."""
    order: Any = "F" if np.isfortran(array) else "C"
    flat = array.ravel(order)
    for first in range(0, flat.size, _PIECE):
        with np.errstate(all="ignore"):
            piece = flat[first : first + _PIECE].astype(np.complex128)
            bad = np.flatnonzero(~(np.abs(piece) <= MAX_MAGNITUDE))
        if bad.size:
            place = np.unravel_index(first + bad[0], array.shape or (1,), order)
            index, value = ", ".join(str(i + matlab) for i in place), complex(piece[bad[0]])
            raise bad_value(f"element {f'({index})' if matlab else f'[{index}]'} = {value}", value)


def _frames_of_matrix(
    values: Coefficients, wanted: Wanted, real: bool, matlab: bool
) -> Coefficients:
    if values.ndim == 1 and values.size > 1 and wanted.aps is None and wanted.terminals is None:
        raise ValueError(f"is ambiguous, a vector of {values.size} values; save {LAYOUT}")
    # MATLAB drops a last axis of length one.
    if wanted.terminals == 1 and wanted.antennas > 1 and _is_one_matrix(values.shape, wanted):
        return values.reshape(1, -1, 1)
    return frames_of_table(np.atleast_2d(values), wanted, real, matlab)


def _is_one_matrix(shape: tuple[int, ...], wanted: Wanted) -> bool:
    """Whether these axes are the wanted sizes, apart from axes of length one."""
    layouts = [(wanted.aps, wanted.antennas, wanted.terminals), (wanted.rows, wanted.terminals)]
    return any([n for n in shape if n != 1] == [n for n in sizes if n != 1] for sizes in layouts)


def _fitting(frames: Coefficients, wanted: Wanted) -> Coefficients | None:
    """From (frames, rows, terminals) or (frames, aps, antennas, terminals)."""
    if frames.ndim == 4 and frames.shape[2] == wanted.antennas:
        frames = frames.reshape(len(frames), -1, frames.shape[3])
    return frames if frames.ndim == 3 and wanted.fits(*frames.shape[1:]) else None


def _frames_by_axes(values: Coefficients, wanted: Wanted, matlab: bool) -> Coefficients | None:
    """The format's own order of axes comes first."""
    frames_last = np.moveaxis(values, -1, 0)
    usual, other = (frames_last, values) if matlab else (values, frames_last)
    own, foreign = _fitting(usual, wanted), _fitting(other, wanted)
    if values.ndim == 3 and wanted.antennas > 1:
        single = _fitting(values[np.newaxis], wanted)
        if single is not None and own is not None and own.shape != single.shape:
            raise _ambiguous(values, "AP x antenna x terminal, or a trace with a row per antenna")
        if single is not None:
            return single
    if own is None:
        transposed = values.ndim == 3 and wanted.fits(usual.shape[2], usual.shape[1])
        return None if transposed and (wanted.aps or wanted.terminals) else foreign
    if foreign is not None and _is_small(foreign) and not _is_small(own):
        if own.shape[2] > max(own.shape[1], _SMALL_TERMINALS):  # more terminals than antennas
            return foreign
        raise _ambiguous(values, f"{len(own)} frames or {len(foreign)}")
    return own


def _is_small(frames: Coefficients) -> bool:
    return bool(frames.shape[1] <= _SMALL_ROWS and frames.shape[2] <= _SMALL_TERMINALS)


def _frames_of_squeezed(
    values: Coefficients, wanted: Wanted, real: bool, matlab: bool
) -> Coefficients | None:
    """For an array that has lost its axes of length one, which simulators leave in plenty."""
    if wanted.rows and wanted.terminals:
        frames_last = np.moveaxis(values, -1, 0) if values.ndim else values
        orders = (frames_last, values) if matlab else (values, frames_last)
        for frames in (values[np.newaxis], *orders):
            if _is_one_matrix(frames.shape[1:], wanted):
                return frames.reshape(-1, wanted.rows, wanted.terminals)
        return None
    if values.ndim > 2:
        return _frames_by_axes(values, wanted, matlab)
    if values.ndim == 2:
        return _fitting(values[np.newaxis], wanted)
    return _frames_of_matrix(values, wanted, real, matlab)


def _ambiguous(values: Coefficients, readings: str) -> ValueError:
    return ValueError(
        f"is ambiguous: its {size_text(values.shape)} array may be {readings}; "
        "give both --aps and --terminals"
    )


def _fix(values: Coefficients, wanted: Wanted, matlab: bool) -> str:
    if values.ndim == 3 and wanted.antennas == 1:
        rows, columns = values.shape[:2] if matlab else values.shape[1:]
        if wanted.fits(columns, rows):
            return "transpose each matrix"
        return f"save it as {'aps x terminals x frames' if matlab else '(frames, aps, terminals)'}"
    if matlab:
        return "save it as aps x antennas x terminals x frames, and give --antennas"
    return "save it as (frames, aps, antennas, terminals), and give --antennas"
