# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that read and write recordings."""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..files.channels.limits import MAX_ANTENNAS
from ..files.disk import StrPath, check_writable, write_text, writing
from ..files.recordings.reader import DATA, META, Recording, open_recording
from ..files.recordings.settings import Settings
from ..settings.checks import instance, real_number, whole_number
from ..settings.network import Network
from .lifetime import Kept
from .playback import Playback, Signal

_WORK_DONE = -1
_WORK_SECONDS = 0.3
_BUFFER_ITEMS = 1 << 16


class recording_source(Kept, gr.sync_block):
    """Plays a recording once, as fast as it is taken, with an output for each antenna.

    Given the `signal` that it should hold, or just its network, the block corrects the format,
    the sample rate and swapped I and Q, and filters out interference. It tells `say` of each, or
    else the log. `failure` says why it stopped early.
    """

    def __init__(
        self,
        recording: Recording | StrPath,
        sample_format: str | None = None,
        signal: Signal | Network | None = None,
        say: Callable[[str], None] | None = None,
    ) -> None:
        if not isinstance(recording, Recording):
            recording = open_recording(recording, sample_format)
        gr.sync_block.__init__(self, "recording_source", None, [np.complex64] * recording.antennas)
        for antenna in range(recording.antennas):
            self.set_min_output_buffer(antenna, _BUFFER_ITEMS)
        self.recording = recording
        self.failure: str | None = None
        signal = Signal(signal) if isinstance(signal, Network) else signal
        self._playback = Playback(recording, signal, say or self.logger.warn)
        self._chunks = iter(self._playback)
        self._unsent = np.zeros((recording.antennas, 0), np.complex64)

    def progress(self) -> float:
        """The share that has been played; 0 for a pipe."""
        size = self.recording._storage.size
        return min(1, self._playback.bytes_played / size) if size else 0

    def why_no_frame(self, unreadable_headers: int) -> str:
        """The likeliest cause, if a receiver has found no frame in it."""
        return self._playback.why_no_frame(unreadable_headers)

    def work(self, input_items: Any, output_items: Any) -> int:
        # The scheduler can stop a block only between calls, but rests after one without output.
        patience = time.monotonic() + _WORK_SECONDS
        try:
            while not self._unsent.size and time.monotonic() < patience:
                self._unsent = next(self._chunks)
        except StopIteration:
            return _WORK_DONE
        except ValueError as error:
            self.failure = str(error)
            self.logger.error(self.failure)
            return _WORK_DONE
        count = min(len(output_items[0]), self._unsent.shape[1])
        for output, row in zip(output_items, self._unsent, strict=True):
            output[:count] = row[:count]
        self._unsent = self._unsent[:, count:]
        return int(count)


def free_paths(stem: StrPath) -> tuple[Path, Path]:
    """The metadata and data files of a new recording."""
    base = str(stem).removesuffix(META).removesuffix(DATA)
    meta, data = Path(base + META), Path(base + DATA)
    for path in (meta, data):
        if os.path.lexists(path):
            raise ValueError(f"{path} exists, and a recording is never overwritten")
        check_writable(path)
    return meta, data


def check_room(path: Path, samples: int) -> None:
    """Refuses at once a recording that is sure to fill the disk."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    needed, free = 8 * samples, shutil.disk_usage(folder).free
    if needed > free:
        raise ValueError(
            f"the recordings need over {needed / 1e9:.1f} GB, "
            f"and {folder} has {free / 1e9:.1f} GB free"
        )


class recording_sink(Kept, gr.sync_block):
    """Writes `stem`.sigmf-meta at once and `stem`.sigmf-data, as cf32, as the samples come.

    So whatever ends the run, the recording can be replayed. If the disk fills up, the flowgraph
    goes on, and `failure` says so. There is an input for each of `antennas`, which by default
    are those of the network. A `sample_rate` of None is unknown, and is left out.
    """

    def __init__(
        self,
        stem: StrPath,
        settings: Settings,
        sample_rate: float | None = 2e6,
        frequency: float | None = None,
        description: str = "",
        antennas: int | None = None,
    ) -> None:
        import sigmf  # slow to import

        instance("the settings", settings, Settings)
        if sample_rate is not None and not 1 <= real_number("the sample rate", sample_rate) <= 1e12:
            raise ValueError(f"the sample rate must be from 1 to 1e12 Hz, not {sample_rate:g}")
        if not abs(real_number("the frequency", frequency or 0)) <= 1e12:
            raise ValueError(f"the frequency must be at most 1e12 Hz, not {frequency:g}")
        if antennas is None:
            antennas = settings.network.antennas
        antennas = whole_number("the antennas", antennas, 1, MAX_ANTENNAS)
        self._meta, self._path = free_paths(stem)
        gr.sync_block.__init__(self, "recording_sink", [np.complex64] * antennas, None)
        self.failure: str | None = None
        keys = {
            "core:datatype": "cf32_le",
            **({"core:sample_rate": float(sample_rate)} if sample_rate else {}),
            "core:num_channels": antennas,
            "core:recorder": "gr-pnc",
            "core:extensions": [
                {"name": "pnc", "version": f"{settings._version()}.0.0", "optional": True}
            ],
            **({"core:description": description} if description else {}),
        }
        document = sigmf.SigMFFile(global_info=keys | settings._to_keys())
        document.add_capture(0, {"core:frequency": float(frequency)} if frequency else {})
        document.validate()
        write_text(self._meta, document.dumps() + "\n")
        with writing(self._path):
            self._file = self._path.open("xb")

    def work(self, input_items: Any, output_items: Any) -> int:
        if not self.failure:
            try:
                self._file.write(np.column_stack(input_items).data)
                self._file.flush()
            except OSError as error:
                self.failure = f"the recording {self._path} is cut short: {error.strerror}"
                self.logger.error(self.failure)
        return len(input_items[0])

    def _remove_if_empty(self) -> None:
        """For the end of a run: a recording of nothing would only stand in the next one's way."""
        with suppress(OSError):
            if not self._path.stat().st_size:
                self._path.unlink()
                self._meta.unlink()

    def __del__(self) -> None:
        # Not in stop(), which GNU Radio also calls whenever a flowgraph is rewired.
        if file := self.__dict__.get("_file"):
            with suppress(OSError):
                file.close()
