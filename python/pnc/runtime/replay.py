# SPDX-License-Identifier: GPL-3.0-or-later
"""The access points and the central unit as one flowgraph, fed from recordings."""

from collections.abc import Sequence
from typing import Any

from ..blocks.ofdm import Ofdm
from ..blocks.playback import check_antennas, signal_in
from ..blocks.recordings import recording_source
from ..files.disk import StrPath
from ..files.recordings.reader import Recording
from ..phy.scheme import Scheme
from .uplink import Watch, _Reception


class Replay(_Reception):
    """Decodes a recording for each access point.

    It saves the terminals' files in `out`, and expects those of the first `files` terminals; or
    it compares with the random data of `seed`. `sample_rate` and `frequency` are the terminals'.
    """

    def __init__(
        self,
        scheme: Scheme,
        recordings: Sequence[Recording],
        *,
        out: StrPath | None = None,
        files: int = 0,
        seed: int | None = None,
        sample_rate: float | None = None,
        frequency: float | None = None,
    ) -> None:
        Ofdm()._check(scheme)
        for recording in recordings:
            check_antennas(recording, scheme.network)
        signal = signal_in(recordings, scheme.network, sample_rate, frequency)
        # Recordings end at different times, so they cannot share a mapper.
        super().__init__(scheme, out, seed, len(recordings), other_blocks=2 * len(recordings))
        self._files = files
        self._corrections: list[list[str]] = [[] for _ in recordings]
        self._sources = [
            recording_source(recording, signal=signal, say=lines.append)
            for recording, lines in zip(recordings, self._corrections, strict=True)
        ]
        self._recording_blocks += self._sources
        antennas = range(scheme.network.antennas)
        self._listen([(source, a) for source in self._sources for a in antennas], Ofdm())

    def complete(self, watch: Watch | None = None) -> dict[str, Any]:
        """As for Uplink. Frames count from the first that any recording holds.

        "warnings" has a line for each correction, and for each access point without a frame.
        """
        result = self._run(watch, lambda: min(source.progress() for source in self._sources))
        heard = [counts["first_frame"] for counts in result["receivers"] if counts["frames"]]
        result |= self.cpu._counts_since(min([*heard, result["dropped"]]))
        result["warnings"] = self._warnings(result)
        result["files"] = []
        if self.receiver:
            begun = {*self.receiver.received(), *self.receiver.incomplete()}
            otherwise = (
                "the run was interrupted"
                if result["interrupted"]
                else "the recordings do not yield all of it"
            )
            for terminal in sorted(begun.union(range(self._files))):
                result["files"].append(self._file(terminal, None, otherwise))
        return result

    def _warnings(self, result: dict[str, Any]) -> list[str]:
        lines = []
        for ap, (source, heard) in enumerate(zip(self._sources, result["receivers"], strict=True)):
            lines += self._corrections[ap]
            if not (heard["frames"] or source.failure):
                cause = source.why_no_frame(heard["unreadable_headers"])
                name = source.recording.name + " so far" * result["interrupted"]
                lines.append(f"AP {ap} yields no frame from {name}: {cause}")
        return lines
