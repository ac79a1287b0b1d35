"""Opens a channel file and hands it to the reader for its format."""

import os
import stat
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings.checks import file_name, whole_number
from ..disk import StrPath
from .arrays import check_values, drops_of_array, frames_of_array
from .hdf5 import is_hdf5, read_hdf5
from .limits import (
    MAX_ALL_ANTENNAS,
    MAX_ANTENNAS,
    MAX_APS,
    MAX_FILE_BYTES,
    MAX_TERMINALS,
    MAX_TEXT_BYTES,
)
from .mat import is_mat, read_mat
from .npy import is_npy, read_npy
from .npz import read_npz
from .shapes import Coefficients, Wanted, size_text
from .table import read_table
from .variables import POSITIONS, Chooser, choose


class Given(NamedTuple):
    matrices: Coefficients
    """(frames or blocks, all antennas, terminals), of the file's own type, to save a copy."""
    drops: int = 1
    positions: tuple[NDArray[Any], ...] = ()
    """Of the access points and the terminals, with any drops first. They are not checked."""


def read_channel(
    path: StrPath,
    aps: int | None = None,
    terminals: int | None = None,
    antennas: int | None = None,
) -> NDArray[np.complex128]:
    """Reads one channel matrix, or a trace of them, as an array (frames, aps, terminals).

    Given the `antennas` of each AP, the array is (frames, aps, antennas, terminals). APs or
    terminals left as None come from the file. Every problem raises a ValueError of one line that
    names the file, the cause and the fix. docs/reference/files.md lists the accepted layouts.
    """
    with naming(path) as name:
        wanted = _wanted(aps, terminals, antennas)
        frames = np.require(_Contents(name).frames(wanted), np.complex128, ["C", "W"])
    if antennas is None:
        return frames
    return frames.reshape(len(frames), -1, wanted.antennas, frames.shape[2])


def read_given(path: StrPath, aps: int, terminals: int, antennas: int) -> Given:
    with naming(path) as name:
        contents = _Contents(name)
        return Given(*contents.drops(Wanted(aps, terminals, antennas)), contents.positions)


def read_drop_gains(path: StrPath, aps: int, terminals: int) -> NDArray[Any]:
    """(drops, aps, terminals), from any layout that a trace may have."""
    with naming(path) as name:
        gains = _Contents(name).frames(Wanted(aps, terminals, powers=True))
        if gains.imag.any():
            raise ValueError("holds complex numbers; drop gains are means of |h|^2")
    return gains.real


def read_sizes(path: StrPath, given: dict[str, int], usual: dict[str, int]) -> dict[str, int]:
    """The aps, terminals and antennas: those `given`, and the rest from the file.

    The `usual` sizes come first if they fit, since stacked matrices show no sizes of their own.
    """
    with naming(path) as name:
        contents, own = _Contents(name), None
        try:
            own = contents.sizes(given)
        except ValueError as error:
            refusal = error
        if own != (assumed := usual | given):
            with suppress(ValueError):
                frames = len(contents.frames(_wanted(**assumed)))
                if own:
                    warnings.warn(
                        f"{name} is read as {frames} frames of {_wanted(**assumed)}; if it has "
                        f"{_wanted(**own)}, give --aps, --terminals and --antennas",
                        stacklevel=1,
                    )
                return assumed
        if own is None:
            raise refusal
        if (own != assumed or contents.has_five_axes) and (
            doubt := contents.doubt_of_axes(own, given)
        ):
            warnings.warn(f"{name} {doubt}", stacklevel=1)
    return own


@contextmanager
def naming(path: StrPath) -> Iterator[str]:
    """Yields the file's name. Puts it before a ValueError, and keeps that to one line."""
    file_name("the file", path)
    try:
        yield (name := os.fspath(path))
    except (ValueError, MemoryError) as error:
        cause = error if isinstance(error, ValueError) else "does not fit in memory; shorten it"
        message = f"{name}: {cause}"
        one_line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
        raise ValueError(one_line) from None


def _wanted(
    aps: int | None = None, terminals: int | None = None, antennas: int | None = None
) -> Wanted:
    wanted = Wanted(
        _size(aps, MAX_APS, "APs"),
        _size(terminals, MAX_TERMINALS, "terminals"),
        _size(antennas, MAX_ANTENNAS, "antennas") or 1,
    )
    _size(wanted.rows, MAX_ALL_ANTENNAS, "antennas in all")
    return wanted


def _size(count: int | None, limit: int, what: str) -> int | None:
    if count is None:
        return None
    if not 1 <= (count := whole_number(f"the {what}", count, -(10**9), 10**9)) <= limit:
        raise ValueError(f"cannot be read for {count} {what}; ask for 1 to {limit}")
    return count


class _Contents:
    """A file's array or its text, which can be tried for several sizes."""

    def __init__(self, name: str) -> None:
        data, suffix = _contents(name), os.path.splitext(name)[1].lower()
        names: set[str] = set()

        def channel(found: Collection[str]) -> str:
            names.update(found)
            return choose(found)

        self._array, self._matlab = _array(data, suffix, channel)
        self.positions = _positions(name, data, suffix) if names >= set(POSITIONS) else ()
        self.has_five_axes = self._array is not None and self._array.ndim == 5
        self._text = data if self._array is None else b""
        if self._array is not None:
            check_values(self._array, self._matlab)

    def frames(self, wanted: Wanted) -> Coefficients:
        return self.drops(wanted)[0]

    def drops(self, wanted: Wanted) -> tuple[Coefficients, int]:
        """The matrices, and how many drops they make."""
        if self._array is None:
            return read_table(self._text, wanted), 1
        if self._array.ndim != 5:
            return frames_of_array(self._array, wanted, self._matlab), 1
        with suppress(ValueError):  # axes of length one may be spare
            return frames_of_array(self._array, wanted, self._matlab), 1
        drops = drops_of_array(self._array, wanted, self._matlab)
        return drops.reshape(-1, *drops.shape[2:]), len(drops)

    def sizes(self, given: dict[str, int]) -> dict[str, int]:
        shape = () if self._array is None else self._array.shape
        if len(shape) == 5 and "antennas" not in given:
            with suppress(ValueError):
                return self.sizes(given | {"antennas": 1})
            given = given | {"antennas": shape[1 if self._matlab else 3]}
        if len(shape) == 4:
            given = {"antennas": shape[1 if self._matlab else 2]} | given
        wanted = _wanted(**given)
        frames, rows, terminals = self.frames(wanted).shape
        is_trace = len(shape) == 4 or (len(shape) == 3 and wanted.antennas == 1)
        if is_trace and frames != shape[-1 if self._matlab else 0]:
            raise ValueError(
                f"is ambiguous: its {size_text(shape)} array may have the frames first or last; "
                "give both --aps and --terminals"
            )
        return {"aps": rows // wanted.antennas, "terminals": terminals, "antennas": wanted.antennas}

    def doubt_of_axes(self, sizes: dict[str, int], given: dict[str, int]) -> str | None:
        """How the array was read, if it would also fit with its frames at the other end."""
        shape = () if self._array is None else self._array.shape
        if len(shape) == 5:
            axes = shape[:3] if self._matlab else shape[2:]
            other = dict(zip(("aps", "antennas", "terminals"), axes, strict=True))
            if other == sizes or other | given != other:
                return None
            return (
                f"is read as frames of {_wanted(**sizes)}, with its axes of length one left out; "
                "if it has drops of blocks, give "
                + " ".join(f"--{name} {size}" for name, size in other.items())
            )
        if len(shape) not in (3, 4):
            return None
        rows, *middle, terminals = shape[1:] if self._matlab else shape[:-1]
        antennas = middle[0] if middle else sizes["antennas"]
        aps, spare = (rows, 0) if middle else divmod(rows, antennas)
        other = {"aps": aps, "terminals": terminals, "antennas": antennas}
        try:
            _wanted(**other)
        except ValueError:
            return None
        if spare or other == sizes or other | given != other:
            return None
        wanted = _wanted(**sizes)
        return (
            f"is read as {len(self.frames(wanted))} frames of {wanted}; if the frames of its "
            f"{size_text(shape)} array come {'first' if self._matlab else 'last'}, give "
            + " ".join(f"--{name} {size}" for name, size in other.items())
        )


def _positions(name: str, data: bytes, suffix: str) -> tuple[NDArray[Any], ...]:
    found = []
    for variable in POSITIONS:
        try:
            array, matlab = _array(data, suffix, partial(_named, variable))
        except ValueError:
            warnings.warn(f"{name}: {variable} holds no numbers, and is left out", stacklevel=1)
            return ()
        assert array is not None
        found.append(np.moveaxis(array, -1, 0) if matlab and array.ndim == 3 else array)
    return tuple(found)


def _named(name: str, _: Collection[str]) -> str:
    return name


def _array(data: bytes, suffix: str, choose: Chooser) -> tuple[NDArray[Any] | None, bool]:
    """None for text; and whether the axes are in MATLAB's order."""
    if is_npy(data):
        return read_npy(data), False
    if is_hdf5(data):
        return read_hdf5(data, choose), data.startswith(b"MATLAB")
    if data.startswith(b"PK\x03\x04") and (suffix == ".npz" or b".npy" in data[:1024]):
        return read_npz(data, choose), False
    if is_mat(data, suffix):
        return read_mat(data, choose), True
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError("is a workbook or an archive; save the channel as CSV, .npy or .mat")
    if suffix in (".npy", ".npz"):
        raise ValueError(f"is damaged or not a {suffix} file; save it again with numpy.save")
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError(f"is larger than {MAX_TEXT_BYTES >> 20} MiB as text; save .npy or .mat")
    return None, False


def _contents(name: str) -> bytes:
    try:
        status = os.stat(name)
        if not stat.S_ISREG(status.st_mode):
            kind = "a directory" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            raise ValueError(f"is {kind}; name a .npy, .mat or CSV file")
        if status.st_size > MAX_FILE_BYTES:
            raise ValueError(f"is larger than {MAX_FILE_BYTES >> 30} GiB; shorten the trace")
        with open(name, "rb") as file:
            data = file.read(status.st_size)
    except FileNotFoundError:
        raise ValueError("no such file; check the path") from None
    except OSError as error:
        raise ValueError(f"cannot be read ({error.strerror}); check path and permissions") from None
    if not data:
        raise ValueError("is empty; write a row per AP and a column per terminal")
    return data
