"""MATLAB .mat files.

Level 5 (-v6 and -v7) is parsed here, because scipy.io.loadmat inflates without a bound and can
crash the interpreter on a damaged type code. Level 4 is left to SciPy.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .limits import check_declared_shape
from .variables import Chooser, not_numeric

_FILE_HEADER_BYTES = 128
_VARIABLE_HEADER_BYTES = 1024
_MAX_VARIABLES = 10_000
_MATRIX, _COMPRESSED = 14, 15
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DTYPES |= {12: "i8", 13: "u8"}
_NUMERIC_CLASSES, _OPAQUE_CLASS = range(6, 16), 17
_COMPLEX_FLAG = 0x800
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_SAVE = "save it again with save('channel.mat', 'H', '-v7')"
_DAMAGED = f"is a damaged .mat file; {_SAVE}"


class _Element(NamedTuple):
    kind: int
    body: memoryview


class _Variable(NamedTuple):
    name: str
    flags: int
    shape: list[int]
    parts: Iterator[_Element]  # real, then imaginary


def is_mat(data: bytes, suffix: str) -> bool:
    marked = data.startswith(b"MATLAB") and b"\0" in data[:_FILE_HEADER_BYTES]
    # `save -ascii` writes text under the same suffix.
    return marked or (suffix == ".mat" and b"\0" in data[:128])


def read_mat(data: bytes, choose: Chooser) -> NDArray[Any]:
    if 0 in data[:4]:
        return _read_level_4(data, choose)
    try:
        return _read_level_5(memoryview(data), _BYTE_ORDERS[data[124:128]], choose)
    except (KeyError, StopIteration, struct.error, zlib.error):
        raise ValueError(_DAMAGED) from None


def _read_level_5(data: memoryview, order: str, choose: Chooser) -> NDArray[Any]:
    stored = {}
    for index, element in enumerate(_elements(data[_FILE_HEADER_BYTES:], order)):
        if index == _MAX_VARIABLES:
            raise ValueError(f"holds over {_MAX_VARIABLES:,} variables; {_SAVE}")
        variable = _open(element, order, _VARIABLE_HEADER_BYTES)
        if variable.name:  # MATLAB keeps its objects' data in a nameless variable
            stored[variable.name] = element, variable
    element, variable = stored[choose(stored)]
    if variable.flags & 0xFF not in _NUMERIC_CLASSES:
        raise not_numeric(variable.name)
    count = check_declared_shape(variable.shape)
    parts: list[NDArray[Any]] = []
    for kind, body in _open(element, order, _VARIABLE_HEADER_BYTES + 16 * count, whole=True).parts:
        dtype = np.dtype(order + _DTYPES[kind])
        if len(body) != count * dtype.itemsize or len(parts) == 2:
            raise ValueError(_DAMAGED)
        parts.append(np.frombuffer(body, dtype).reshape(variable.shape, order="F"))
    if len(parts) != (2 if variable.flags & _COMPLEX_FLAG else 1):
        raise ValueError(_DAMAGED)
    if len(parts) == 1:
        return parts[0]
    values = np.empty(variable.shape, np.result_type(*parts, np.complex64), order="F")
    with np.errstate(invalid="ignore"):
        values.real, values.imag = parts
    return values


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    while data:
        (kind,) = struct.unpack_from(order + "I", data)
        if kind >> 16:  # up to four bytes share eight with their tag
            yield _Element(kind & 0xFFFF, data[4:8][: kind >> 16])
            data = data[8:]
        else:
            (size,) = struct.unpack_from(order + "I", data, 4)
            yield _Element(kind, data[8 : 8 + size])
            data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _open(element: _Element, order: str, max_bytes: int, whole: bool = False) -> _Variable:
    if element.kind == _COMPRESSED:
        inflater = zlib.decompressobj()
        inflated = inflater.decompress(element.body, max_bytes)
        if whole and not inflater.eof:  # the checksum comes last
            raise ValueError(_DAMAGED)
        element = next(_elements(memoryview(inflated), order))
    if element.kind != _MATRIX:
        raise ValueError(_DAMAGED)
    fields = _elements(element.body, order)
    (flags,) = struct.unpack_from(order + "I", next(fields).body)
    sizes = b"" if flags & 0xFF == _OPAQUE_CLASS else bytes(next(fields).body[:256])
    shape = [size for (size,) in struct.iter_unpack(order + "i", sizes)]
    return _Variable(bytes(next(fields).body[:64]).decode("latin-1"), flags, shape, fields)


def _read_level_4(data: bytes, choose: Chooser) -> NDArray[Any]:
    from scipy.io import loadmat, whosmat  # type: ignore[import-untyped, unused-ignore]

    def call(function: Any, **options: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # SciPy only warns of a byte order it misreads
                return function(_BoundedSeeks(data), **options)
        except Exception:  # SciPy raises many kinds for a damaged file
            raise ValueError(_DAMAGED) from None

    variables = {name: (shape, kind) for name, shape, kind in call(whosmat)}
    name = choose(variables)
    shape, kind = variables[name]
    if kind != "double":
        raise not_numeric(name)
    check_declared_shape([int(size) for size in shape])
    return np.asarray(call(loadmat, variable_names=[name])[name])


class _BoundedSeeks(io.BytesIO):
    """Ends SciPy's walk over the variables, which a negative size would send round in a loop."""

    seeks = 0

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self.seeks += 1
        if self.seeks > _MAX_VARIABLES:
            raise OSError("too many seeks")
        return super().seek(offset, whence)
