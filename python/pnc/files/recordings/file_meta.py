# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: a header before each segment, or all in a .hdr file.

A header is a serialised PMT dictionary. Its fields are picked out here, because GNU Radio's own
parser ends the process when one is damaged.
"""

import struct
from collections.abc import Iterator
from typing import Any

from .formats import SampleFormat
from .recording import TO_THE_END, Recording, Stretches, hertz, pieces
from .storage import Storage

DETACHED = ".hdr"
_HEADER_BYTES = 149
_FORMATS = {0: "ci8", 1: "ci16", 2: "ci32", 3: "ci32", 5: "cf32", 6: "cf64"}  # by gr_file_types
_VALUES = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}  # by PMT's type tags
_FALSE = b"\x01"


def _symbol(name: str) -> bytes:
    return struct.pack(">BH", 2, len(name)) + name.encode()


def is_file_meta(head: bytes) -> bool:
    return all(_symbol(name) in head[:_HEADER_BYTES] for name in ("strt", "bytes", "rx_rate"))


def _first_number(data: bytes, name: str) -> Any:
    """None if there is no such key, or its value is no number."""
    value = data.partition(_symbol(name))[2]
    try:
        return struct.unpack_from(_VALUES[value[:1]], value, 1)[0]
    except (KeyError, struct.error):
        return None


def _field(header: bytes, name: str, kind: type = int) -> Any:
    try:
        return kind(_first_number(header[:_HEADER_BYTES], name))
    except (TypeError, OverflowError, ValueError):
        raise ValueError(f"a GNU Radio header in it is damaged, at its {name}") from None


def open_file_meta(storage: Storage, header: bytes, detached: bool) -> Recording:
    name = _FORMATS.get(_field(header, "type"), "")
    if not (sample_format := SampleFormat.named(name)):
        raise ValueError("its GNU Radio header names a type that no radio gives")
    item_bytes = _field(header, "size")
    real = _symbol("cplx") + _FALSE in header[:_HEADER_BYTES]
    # Integers are called real even when I and Q take turns.
    if real and name.startswith("cf") and item_bytes < sample_format.size:
        raise ValueError("its GNU Radio header says that the samples are real; record complex ones")
    return Recording(
        storage,
        sample_format,
        Stretches(end=storage.size) if detached else _segments,
        sample_rate=hertz(_field(header, "rx_rate", float)),
        # The sink adds a radio's tags after the fixed fields, from the tag's own segment on.
        frequency=hertz(_first_number(header, "rx_freq")),
        antennas=max(1, item_bytes // sample_format.size),
    )


def _segments(stream: Any) -> Iterator[bytes]:
    size = 0
    while header := stream.read(_HEADER_BYTES):
        if not is_file_meta(header) and not size:
            # The sink fills in a size when the segment ends, so one that was killed leaves 0.
            yield header
            yield from pieces(stream, TO_THE_END)
        elif len(header) == _HEADER_BYTES:
            size = _field(header, "bytes")
            for _ in pieces(stream, _field(header, "strt") - _HEADER_BYTES):
                pass
            yield from pieces(stream, size)
