# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file transfer puts in packets and acknowledgements.

docs/reference/protocol.md has the bytes.
"""

import struct
from dataclasses import dataclass

from ...settings.checks import instance
from ...settings.network import Network

VERSION = 1
MAX_FILE_BYTES = 1 << 30
MAX_NAME_BYTES = 255
FILLER = 0xFFFFFFFF
GIVEN_UP = 0xFFFFFFFF  # in an acknowledgement, in place of a chunk's number

NUMBER = struct.Struct("<I")
_HEADER = struct.Struct(f"<BQ32sB{MAX_NAME_BYTES}s")
_ACK_HEAD = struct.Struct("<BQ")
_ACK_ENTRY = struct.Struct("<BI")


class Layout:
    """A cell is a chunk's number and its bytes. The first chunks hold the header.

    With one rate, a cell is a packet. Otherwise it is the smallest packet, and a larger one holds
    several, followed by zeros. There numbers cross inverted, so that zeros are filler.
    """

    def __init__(self, network: Network) -> None:
        lowest = instance("the network", network, Network)
        if network.mcs == "auto":
            lowest = network._with(mcs=0)
        self.cell_bytes: int = min(lowest._packet_sizes())
        if self.cell_bytes < 2 * NUMBER.size:
            raise ValueError(
                f"a packet of {self.cell_bytes} bytes is too short for files; "
                f"raise the {'layer bits' if network.mcs is None else 'symbols'}"
            )
        self.inversion = 0 if network._has_one_rate else FILLER
        self.chunk_bytes = self.cell_bytes - NUMBER.size
        self.header_chunks = -(-_HEADER.size // self.chunk_bytes)

    def chunks(self, file_bytes: int) -> int:
        return self.header_chunks - (-file_bytes // self.chunk_bytes)


@dataclass(frozen=True)
class Header:
    name: bytes
    size: int
    sha256: bytes

    def pack(self) -> bytes:
        return _HEADER.pack(VERSION, self.size, self.sha256, len(self.name), self.name)

    @staticmethod
    def unpack(data: bytes) -> "Header":
        version, size, sha256, length, name = _HEADER.unpack_from(data)
        if version != VERSION or size > MAX_FILE_BYTES:
            raise ValueError(f"it is not sending a file in version {VERSION} of the format")
        return Header(name[:length], size, sha256)


def pack_ack(finished_below: int, chunks: list[tuple[int, int]]) -> bytes:
    """`chunks` are the (terminal, number) of those that have just arrived."""
    entries = (_ACK_ENTRY.pack(*chunk) for chunk in chunks)
    return _ACK_HEAD.pack(VERSION, finished_below) + b"".join(entries)


def unpack_ack(data: bytes) -> tuple[int, list[tuple[int, int]]] | None:
    entries = len(data) - _ACK_HEAD.size
    if entries < 0 or entries % _ACK_ENTRY.size or data[0] != VERSION:
        return None
    return _ACK_HEAD.unpack_from(data)[1], list(_ACK_ENTRY.iter_unpack(data[_ACK_HEAD.size :]))
