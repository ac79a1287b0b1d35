# SPDX-License-Identifier: GPL-3.0-or-later
"""One file on its way out: which chunks are still to send."""

import hashlib
import os
from collections import deque
from pathlib import Path

from ...files.disk import StrPath
from .wire import FILLER, GIVEN_UP, MAX_FILE_BYTES, MAX_NAME_BYTES, NUMBER, Header, Layout

# A terminal gives up when less than this share of so many tries gets through.
_TRIAL = 2000
_LEAST_SHARE = 0.01


class OutgoingFile:
    def __init__(self, path: StrPath, name: str, layout: Layout) -> None:
        self.path = Path(path)
        self.failure: str | None = None
        self._layout = layout
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"cannot send {path}: it is not a regular file")
        if len(os.fsencode(name)) > MAX_NAME_BYTES:
            raise ValueError(f"cannot send {path}: its name is over {MAX_NAME_BYTES} bytes")
        try:
            if self.path.stat().st_size > MAX_FILE_BYTES:
                raise ValueError(f"cannot send {path}: the limit is {MAX_FILE_BYTES >> 30} GiB")
            digest = hashlib.sha256()
            with self.path.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
                size = file.tell()
        except OSError as error:
            raise ValueError(f"cannot send {path}: {error.strerror}") from error
        self.sha256 = digest.hexdigest()
        self._header = Header(os.fsencode(name), size, digest.digest()).pack()
        self.chunks = layout.chunks(size)
        self.rewind()

    def rewind(self) -> None:
        self.acknowledged = 0
        self._arrived = bytearray(self.chunks)
        self._next = 0
        self._again: deque[int] = deque()
        self._tries = self._successes = 0

    def waiting(self) -> int:
        return 0 if self.failure else len(self._again) + self.chunks - self._next

    def take(self, count: int) -> tuple[list[int], bytes]:
        """Up to `count` chunks' numbers, and exactly `count` cells."""
        wanted = min(count, self.waiting())
        numbers = [self._again.popleft() for _ in range(min(wanted, len(self._again)))]
        fresh = range(self._next, self._next + wanted - len(numbers))
        self._next = fresh.stop
        numbers += fresh
        try:
            packets = self._packets(numbers)
        except OSError as error:
            self.failure = f"it can no longer be read: {error.strerror}"
            numbers, packets = [], b""
        return numbers, packets + filler(self._layout, count - len(numbers))

    def _packets(self, numbers: list[int]) -> bytes:
        size, first = self._layout.chunk_bytes, self._layout.header_chunks
        parts = []
        with self.path.open("rb") as file:
            for number in numbers:
                if number < first:
                    chunk = self._header[number * size : (number + 1) * size]
                else:
                    file.seek((number - first) * size)
                    chunk = file.read(size)
                parts += [NUMBER.pack(number ^ self._layout.inversion), chunk.ljust(size, b"\0")]
        return b"".join(parts)

    def acknowledge(self, number: int) -> None:
        if number == GIVEN_UP:
            self.failure = self.failure or "the receiver gave it up"
        elif number < self._next and not self._arrived[number]:
            self._arrived[number] = 1
            self.acknowledged += 1

    def settle(self, numbers: list[int]) -> None:
        """Queues again those of a finished batch that did not arrive."""
        lost = [number for number in numbers if not self._arrived[number]]
        self._again.extend(lost)
        self._tries += len(numbers)
        self._successes += len(numbers) - len(lost)
        if self._tries >= _TRIAL:
            if self._successes < _LEAST_SHARE * self._tries:
                self.failure = (
                    f"the channel is too poor, or the backhaul's limit too low: {self._successes} "
                    "of the last "
                    f"{self._tries} packets arrived"
                )
            self._tries = self._successes = 0


def filler(layout: Layout, count: int) -> bytes:
    """What a terminal sends while it has nothing to say."""
    return (NUMBER.pack(FILLER ^ layout.inversion) + bytes(layout.chunk_bytes)) * count
