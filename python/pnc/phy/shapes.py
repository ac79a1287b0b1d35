# SPDX-License-Identifier: GPL-3.0-or-later
"""Checking and converting the arrays that the steps take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..settings.checks import instance, numbers, whole_number
from ..settings.network import Network

Bits = NDArray[np.uint8]

MAX_ARRAY_BYTES = 2 << 30


def of_one_rate(network: Network) -> Network:
    if not instance("the network", network, Network)._has_one_rate:
        raise ValueError("this step needs one MCS for all terminals, so that words are alike")
    return network


def used_layers(network: Network) -> NDArray[np.intp]:
    if instance("the network", network, Network).mcs == "auto":
        raise ValueError("with the MCS auto, each frame has its own rates; give frame.network")
    return np.flatnonzero(network._layer_sizes())


def check_size(*shape: int) -> None:
    """For a result of that many bytes."""
    if (size := float(np.prod(shape, dtype=float))) > MAX_ARRAY_BYTES:
        raise ValueError(
            f"the result would take {size / 2**30:.1f} GiB, and the limit is "
            f"{MAX_ARRAY_BYTES >> 30}; take fewer frames at a time"
        )


def shaped(name: str, array: NDArray[Any], **axes: int | None) -> NDArray[Any]:
    """None stands for any length."""
    sizes = list(axes.values())
    if array.ndim != len(sizes) or any(
        n not in (None, m) for n, m in zip(sizes, array.shape, strict=False)
    ):
        wanted = ", ".join(axis if n is None else f"{axis} ({n})" for axis, n in axes.items())
        raise ValueError(f"{name} must have the shape [{wanted}], not {array.shape}")
    return array


def bits(name: str, values: Any) -> Bits:
    array = np.asarray(values) if isinstance(values, np.ndarray) else numbers(name, values, float)
    if array.dtype.kind not in "biuf" or not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{name} must hold only 0 and 1")
    return array.astype(np.uint8, copy=False)


def packed(values: Bits) -> Bits:
    return np.packbits(values, axis=-1, bitorder="little")


def unpacked(values: Bits, count: int | None = None) -> Bits:
    return np.unpackbits(values, axis=-1, count=count, bitorder="little")


def frame_numbers(frames: Any, count: int | None = None) -> NDArray[np.uint64]:
    """From a count or a list. None stands for the first `count`."""
    if frames is None or (not isinstance(frames, range) and np.ndim(frames) == 0):
        frames = range(whole_number("frames", count if frames is None else frames, 0, 10**8))
    if isinstance(frames, range):
        check_size(len(frames), 8)
        frames = np.arange(frames.start, frames.stop, frames.step)
    values = numbers("the frame numbers", frames, float)
    if (
        values.ndim != 1
        or not ((values >= 0) & (values < 2**53) & (values == np.floor(values))).all()
    ):
        raise ValueError("the frame numbers must be a list of whole numbers from 0 to 2^53")
    if count not in (None, len(values)):
        raise ValueError(f"there are {len(values)} frame numbers for {count} frames")
    return values.astype(np.uint64)


def equation_rows(network: Network, equations: Any, name: str, ndim: int | None = None) -> Bits:
    """Rows of 0 and 1 from those, or from bit strings."""
    layers = instance("the network", network, Network).layers

    def spelt_out(item: Any) -> Any:
        if isinstance(item, str):
            return [{"0": 0, "1": 1}.get(character, 2) for character in item]
        return [spelt_out(part) for part in item] if isinstance(item, list | tuple) else item

    rows = bits(name, spelt_out(equations))
    rows = rows.reshape(0, layers) if rows.shape == (0,) else rows
    if rows.ndim < 2 or rows.shape[-1] != layers or ndim not in (None, rows.ndim):
        raise ValueError(
            f"{name} must be a list of rows with an entry for each of the {layers} layers, "
            f"but has the shape {rows.shape}"
        )
    return rows


def rows_by_frame(network: Network, equations: Any, frames: int, name: str) -> Bits:
    """[frame, row, layer], from that or from rows that all frames share."""
    rows = equation_rows(network, equations, name)
    rows = np.broadcast_to(rows, (frames, *rows.shape)) if rows.ndim == 2 else rows
    return shaped(name, rows, frame=frames, row=None, layer=network.layers)
