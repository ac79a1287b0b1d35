# SPDX-License-Identifier: GPL-3.0-or-later
"""What the terminals and the central unit say to each other.

docs/reference/protocol.md has the bytes.
"""

import struct
from dataclasses import astuple, dataclass
from enum import IntEnum

from ...settings.names import setting_text
from ...settings.network import SIZES, Network

MARK = b"\xf0"
"""Begins each of these messages, and no access point's."""
VERSION = 1
ACK = MARK + bytes([VERSION, 2])

SAVED = "saved "
"""Begins a status line, before the SHA-256 of the file that is on the disk."""

_HELLO = MARK + bytes([VERSION, 0])
_STATUS = MARK + bytes([VERSION, 1])
_HELLO_FIELDS = struct.Struct("<QBBI?")
_STATUS_FIELDS = struct.Struct("<BQQ")
_MAX_TEXT_BYTES = 4096


class Verdict(IntEnum):
    GO = 0
    WAIT = 1
    REFUSED = 2


@dataclass(frozen=True)
class Hello:
    transfer: int
    """Random, and new with each run of the terminals."""
    terminals: int
    qam: int
    layer_bits: int
    sending: bool
    others: str = ""
    """See `other_settings`."""

    def pack(self) -> bytes:
        return _HELLO + _HELLO_FIELDS.pack(*astuple(self)[:-1]) + self.others.encode()

    @staticmethod
    def unpack(data: bytes) -> "Hello | None":
        start = len(_HELLO) + _HELLO_FIELDS.size
        if not data.startswith(_HELLO) or not start <= len(data) <= start + _MAX_TEXT_BYTES:
            return None
        transfer, terminals, qam, layer_bits, sending = _HELLO_FIELDS.unpack_from(data, len(_HELLO))
        others = data[start:].decode(errors="replace")
        return Hello(transfer, terminals, qam, layer_bits, sending, others)


def other_settings(network: Network) -> str:
    """Those of the terminals that a hello has no field for. Empty at their defaults."""
    stated = network._stated().items()
    return ", ".join(setting_text(n, v) for n, v in stated if n not in (*SIZES, "antennas"))


@dataclass(frozen=True)
class Status:
    verdict: Verdict
    epoch: int = 0
    """Random, and new whenever the central unit starts with nothing of the files."""
    next_frame: int = 0
    lines: tuple[str, ...] = ()
    """The reason for a refusal; otherwise each terminal's file: saved, given up, or empty."""

    def pack(self) -> bytes:
        text = "\n".join(" ".join(line.split())[:200] for line in self.lines)
        fields = _STATUS_FIELDS.pack(self.verdict, self.epoch, self.next_frame)
        return _STATUS + fields + text.encode(errors="replace")[:_MAX_TEXT_BYTES]

    @staticmethod
    def unpack(data: bytes) -> "Status | None":
        start = len(_STATUS) + _STATUS_FIELDS.size
        if not data.startswith(_STATUS) or not start <= len(data) <= start + _MAX_TEXT_BYTES:
            return None
        verdict, epoch, next_frame = _STATUS_FIELDS.unpack_from(data, len(_STATUS))
        if verdict > max(Verdict):
            return None
        lines = data[start:].decode(errors="replace").split("\n")
        return Status(Verdict(verdict), epoch, next_frame, tuple(lines))


def other_version(data: bytes) -> str | None:
    """Names the difference, if the message is of another version."""
    if data.startswith(MARK) and len(data) > 2 and data[1] != VERSION:
        return f"the peer has acknowledgement version {data[1]}, this node {VERSION}"
    return None
