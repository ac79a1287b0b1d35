# SPDX-License-Identifier: GPL-3.0-or-later
"""One access point's samples, whatever kind of file they came in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels.limits import MAX_ANTENNAS
from .formats import SampleFormat
from .settings import Settings
from .storage import Storage

TO_THE_END = 1 << 62
_CHUNK_SAMPLES = 1 << 16
_READ_BYTES = 1 << 17

Layout = Callable[[Any], Iterator[bytes]]
"""Takes the bytes of the samples out of a stream that may also hold headers."""


def pieces(stream: Any, count: int) -> Iterator[bytes]:
    """The next `count` bytes, or as many as there are."""
    while count > 0 and (data := stream.read(min(count, _READ_BYTES))):
        count -= len(data)
        yield data


def hertz(stated: Any) -> float | None:
    """A rate or frequency from a header. Writers that know none put 0 there, or rubbish."""
    return float(stated) if isinstance(stated, int | float) and 0 < stated < 1e13 else None


@dataclass(frozen=True)
class Stretches:
    """The layout of a file whose headers lie at known places."""

    sizes: tuple[tuple[int, int], ...] = ((0, TO_THE_END),)  # bytes to skip, then bytes to read
    end: int | None = None

    def __call__(self, stream: Any) -> Iterator[bytes]:
        left = TO_THE_END if self.end is None else self.end
        for skip, count in self.sizes:
            left -= sum(map(len, pieces(stream, min(skip, left))))
            yield from pieces(stream, min(count, left))
            left -= count


@dataclass(frozen=True)
class Recording:
    """One access point's samples. `settings` is None unless gr-pnc wrote the metadata."""

    _storage: Storage = field(repr=False)
    _format: SampleFormat
    _layout: Layout = field(repr=False)
    settings: Settings | None = None
    sample_rate: float | None = None
    frequency: float | None = None
    """Of the centre, in Hz."""
    antennas: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.antennas <= MAX_ANTENNAS:
            raise ValueError(
                f"it has {self.antennas} antennas, and an access point has 1 to {MAX_ANTENNAS}"
            )

    @property
    def path(self) -> Path:
        """The file that holds the samples."""
        return self._storage.path

    @property
    def name(self) -> str:
        """For messages. It tells the recordings of one archive apart."""
        return str(self._storage)

    def chunks(self) -> Iterator[NDArray[np.complex64]]:
        """The samples, piece by piece. With several antennas, a piece has a row for each.

        A last sample that is cut in two is left out.
        """
        for data in self._bytes():
            samples = self._format.decode(data, self.antennas)
            yield samples[0] if self.antennas == 1 else samples

    def _bytes(self) -> Iterator[bytes]:
        """All but the last piece hold whole samples, in any format that they might be read in."""
        size = _CHUNK_SAMPLES * self._format.size * self.antennas
        held = bytearray()
        try:
            with self._storage.open() as stream:
                for data in self._layout(stream):
                    held += data
                    if len(held) >= size:
                        yield bytes(held[:size])
                        del held[:size]
        except ValueError as error:
            yield bytes(held)  # what came before the damage is good
            raise ValueError(f"cannot read the recording {self.name}: {error}") from error
        if held:
            yield bytes(held)
