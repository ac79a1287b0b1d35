# SPDX-License-Identifier: GPL-3.0-or-later
"""How loud the samples of a radio or a stream are, before any filter."""

import importlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

_SNAPSHOT_SAMPLES = 2048
_FULL_SCALE = 0.98  # drivers scale their largest integer to a little under or over 1


@dataclass
class Loudness:
    """Sums over snapshots."""

    snapshots: int = 0
    power: float = 0
    clipped: float = 0

    @property
    def level_db(self) -> float | None:
        """Against a sample of size one, and without any DC offset. None for constant samples."""
        return 10 * math.log10(self.power / self.snapshots) if self.power else None

    @property
    def clipped_share(self) -> float:
        return self.clipped / max(1, self.snapshots)


class InputMeter:
    """Judges by snapshots that C++ blocks keep, so that no Python can hold up the radio."""

    def __init__(self) -> None:
        self.total = Loudness()
        self._recent = Loudness()
        self._probes: list[Any] = []

    def watch(self, graph: Any, port: Any) -> None:
        blocks = importlib.import_module("gnuradio.blocks")  # which most commands do not need
        self._probes.append(blocks.probe_signal_vc(_SNAPSHOT_SAMPLES))
        cutter = blocks.stream_to_vector(gr.sizeof_gr_complex, _SNAPSHOT_SAMPLES)
        graph.connect(port, cutter, self._probes[-1])

    def look(self) -> None:
        """Takes in the newest snapshot of every antenna."""
        for probe in self._probes:
            samples = np.array(probe.level())
            # A probe holds zeros until its first snapshot.
            if samples.any() and np.isfinite(samples).all():
                power = float(np.var(samples - samples[0]))  # exactly 0 if they are constant
                peaks = np.maximum(abs(samples.real), abs(samples.imag))
                for sums in (self.total, self._recent):
                    sums.snapshots += 1
                    sums.power += power
                    sums.clipped += float(np.mean(peaks >= _FULL_SCALE))

    def take_recent(self) -> Loudness:
        """Since the last call."""
        recent, self._recent = self._recent, Loudness()
        return recent
