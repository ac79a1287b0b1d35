"""NumPy .npz archives. Only the channel is unpacked, and only up to the limit of a file."""

import io
import lzma
import zipfile
import zlib
from typing import Any

from numpy.typing import NDArray

from .limits import MAX_FILE_BYTES
from .npy import read_npy
from .variables import Chooser

_DAMAGED = "is a damaged .npz file; save it again with numpy.savez"
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


def read_npz(data: bytes, choose: Chooser) -> NDArray[Any]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (*_DAMAGE, ValueError):
        raise ValueError(_DAMAGED) from None
    entries = {e.filename[:-4]: e for e in archive.infolist() if e.filename.endswith(".npy")}
    entry = entries[choose(entries)]
    if entry.file_size > MAX_FILE_BYTES:
        raise ValueError(f"unpacks to more than {MAX_FILE_BYTES >> 30} GiB; shorten the trace")
    try:
        with archive.open(entry) as stream:
            content = stream.read(entry.file_size)
    except (*_DAMAGE, ValueError):
        raise ValueError(_DAMAGED) from None
    return read_npy(content)
