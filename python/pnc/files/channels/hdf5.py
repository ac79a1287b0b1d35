"""HDF5 files, which is what MATLAB saves with -v7.3."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import check_count, check_declared_shape
from .variables import Chooser, not_numeric

_DAMAGED = "is a damaged v7.3 (HDF5) file; save it again with save('channel.mat', 'H', '-v7')"


class _Refusal(Exception):
    """Ours, unlike the ValueErrors that h5py raises for a damaged file."""


def is_hdf5(data: bytes) -> bool:
    if data.startswith(b"MATLAB"):
        return data.startswith(b"MATLAB 7.3") or data[124:128] == b"\x00\x02IM"
    return data.startswith(b"\x89HDF")


def read_hdf5(data: bytes, choose: Chooser) -> NDArray[Any]:
    """The array with its axes in the order that its author saw."""
    try:
        import h5py  # slow to import
    except ImportError:
        raise ValueError(
            "is a v7.3 (HDF5) file, which needs h5py; install that, or save it with '-v7'"
        ) from None
    try:
        with h5py.File(io.BytesIO(data)) as file:
            # Links could lead to other files. MATLAB keeps its own data under #refs#.
            own = [n for n in file if isinstance(file.get(n, getlink=True), h5py.HardLink)]
            variables = {name: file[name] for name in own if not name.startswith("#")}
            try:
                name = choose(variables)
                _check(name, variables[name], isinstance(variables[name], h5py.Dataset))
            except ValueError as error:
                raise _Refusal(error) from None
            values = np.asarray(variables[name])
    except _Refusal as refusal:
        raise ValueError(str(refusal)) from None
    except MemoryError:
        raise
    except Exception:  # h5py raises many kinds
        raise ValueError(_DAMAGED) from None
    if values.dtype.names:
        part = np.result_type(values["real"].dtype, values["imag"].dtype, np.float32)
        pairs = values.astype([("real", part), ("imag", part)], copy=False)
        values = pairs.view(np.result_type(part, np.complex64))
    return values.T if data.startswith(b"MATLAB") else values  # MATLAB stores column by column


def _check(name: str, variable: Any, is_array: bool) -> None:
    if not is_array or variable.external or variable.is_virtual:
        raise not_numeric(name)
    kind = variable.dtype
    parts = [kind["real"], kind["imag"]] if kind.names == ("real", "imag") else [kind]
    text = variable.attrs.get("MATLAB_class") in (b"char", "char")
    if text or "MATLAB_object_decode" in variable.attrs or any(p.kind not in "iufc" for p in parts):
        raise not_numeric(name)
    # An empty array is stored as the list of its sizes.
    empty = "MATLAB_empty" in variable.attrs or variable.shape is None
    check_declared_shape([0] if empty else variable.shape)
    check_count(math.prod(variable.chunks or ()))
