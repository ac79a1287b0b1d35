# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files, with I in the left channel and Q in the right.

Only the header is parsed. SciPy's reader would load all samples of a 24-bit file or a pipe.
"""

import re
import struct

import numpy as np

from .formats import SampleFormat
from .recording import TO_THE_END, Recording, Stretches, hertz
from .storage import HEAD_BYTES, Storage

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS = {
    (_INTEGER, 1): "u1",
    (_INTEGER, 2): "i2",
    (_INTEGER, 3): "i4",
    (_INTEGER, 4): "i4",
    (_FLOAT, 4): "f4",
    (_FLOAT, 8): "f8",
}
# Writers to a pipe declare about 2^31 or 2^32 bytes, since they cannot go back to mend the size.
_UNKNOWN_SIZE = 0x7FFF0000
_MAX_TRAILER_BYTES = 1 << 16


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def open_wav(storage: Storage, head: bytes) -> Recording:
    order = ">" if head.startswith(b"RIFX") else "<"
    chunks, place = _chunks(head, 12, order)
    try:
        (size,) = struct.unpack_from(order + "I", head, place + 4)
        place += 8
        code, channels, rate, _, block = struct.unpack_from(order + "HHIIH", chunks[b"fmt "])
        if code == _EXTENSIBLE:
            (code,) = struct.unpack_from(order + "I", chunks[b"fmt "], 24)
        if b"ds64" in chunks:
            (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
    except (struct.error, KeyError):
        raise ValueError(
            f"its WAV header is damaged, or longer than {HEAD_BYTES >> 10} KiB"
        ) from None
    if not channels or channels % 2:
        raise ValueError(
            f"it has {channels} WAV channel{'s' * (channels != 1)}, and each antenna needs two, "
            "I and Q; record baseband, not audio"
        )
    if (part := _PARTS.get((code, block // channels))) is None:
        raise ValueError("it is a compressed WAV file; record integers (PCM) or floats")
    # A recorder that was killed leaves an early size, and that of a long file wraps round.
    stale = storage.size is not None and storage.size - place - size > _MAX_TRAILER_BYTES
    if not size or stale or (size >= _UNKNOWN_SIZE and b"ds64" not in chunks):
        size = TO_THE_END
    if storage.size and (end := place + size + size % 2) < storage.size and not _centre(chunks):
        with storage.open() as stream:
            stream.seek(stream.tell() + end)
            chunks = _chunks(stream.read(storage.size - end), 0, order)[0]
    return Recording(
        storage,
        SampleFormat(np.dtype(order + part), packed=block == 3 * channels),
        Stretches(((place, size),), storage.size),
        sample_rate=float(rate) or None,
        frequency=_centre(chunks),
        antennas=channels // 2,
    )


def _chunks(data: bytes, place: int, order: str) -> tuple[dict[bytes, bytes], int]:
    """Those from `place` up to the chunk of samples, and where that one begins."""
    chunks = {}
    while place + 8 <= len(data) and data[place : place + 4] != b"data":
        name, size = struct.unpack_from(order + "4sI", data, place)
        chunks[name] = data[place + 8 : place + 8 + size]
        place += 8 + size + size % 2
    return chunks, place


def _centre(chunks: dict[bytes, bytes]) -> float | None:
    """The radio's frequency, as SDR programs note it."""
    auxi = chunks.get(b"auxi", b"")
    text = auxi.replace(b"\0", b"")  # UTF-16 then reads as ASCII
    if re.search(rb"<(\?xml|SDR-XML)", text):  # SDR Console
        match = re.search(rb"""\bRadioCenterFreq\s*=\s*["'](\d+\.?\d*)["']""", text)
        return hertz(float(match[1])) if match else None
    # The usual auxi has two times of 16 bytes first. Perseus and Linrad write rcvr instead.
    field = auxi[32:36] or chunks.get(b"rcvr", b"")[:4]
    return hertz(int.from_bytes(field, "little")) if len(field) == 4 else None
