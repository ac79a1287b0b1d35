# SPDX-License-Identifier: GPL-3.0-or-later
"""The nodes' files of samples."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ...blocks.lifetime import Kept
from ...blocks.playback import check_antennas, signal_in
from ...blocks.recordings import free_paths, recording_sink, recording_source
from ...files.disk import check_writable, writing
from ...files.recordings.formats import SampleFormat
from ...files.recordings.reader import DATA, META, only, open_recordings
from ...files.recordings.settings import Settings
from ...settings.declared import BY_NAME
from ...settings.names import value_text
from ...settings.network import Network
from .node import Say


def file_source(
    place: str,
    sample_format: str | None,
    network: Network,
    *,
    index: int | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    say: Say | None = None,
) -> recording_source:
    """A raw file whose name gives no format is cf32, as file_sink() writes it.

    Of a folder or an archive with several recordings, it plays that of access point `index`.
    The rate and the frequency are the terminals'.
    """
    recordings = open_recordings(place, sample_format, otherwise="cf32")
    signal = signal_in(recordings, network, sample_rate, frequency)
    if index is not None and len(recordings) > 1:
        labelled = [r for r in recordings if r.settings and r.settings.ap is not None]
        own = [r for r in labelled if r.settings and r.settings.ap == index]
        if not (recordings := own if labelled else recordings[index : index + 1]):
            raise ValueError(f"{place} holds no recording of access point {index}")
    recording = only(recordings, place)
    check_antennas(recording, network)
    made_with = recording.settings.network if recording.settings else network
    for name, recorded in vars(made_with).items():
        if name not in ("aps", "antennas") and recorded != (given := vars(network)[name]):
            values = f"{value_text(name, recorded)}, not {value_text(name, given)}"
            raise ValueError(f"{place} was recorded with --{BY_NAME[name].key} {values}")
    return recording_source(recording, signal=signal, say=say)


def numbered(place: str, count: int) -> list[str]:
    """ap.cf32 stands for ap0.cf32, ap1.cf32 and so on."""
    path = Path(place)
    if path.is_dir() or place.endswith(os.sep):
        raise ValueError(f"cannot write {place}: it is a folder; name a file, such as ap.cf32")
    return [str(path.with_stem(f"{path.stem}{n}")) for n in range(count)]


def check_free(place: str) -> None:
    path = Path(place)
    if path.suffix in (META, DATA):
        free_paths(path)
        return
    if SampleFormat.named(path.suffix[1:]) not in (None, SampleFormat.named("cf32")) or (
        path.suffix.lower() == ".wav"
    ):
        raise ValueError(f"cannot write {place}: samples are written as .cf32 or {DATA}")
    check_writable(path)
    if path.is_file():
        raise ValueError(f"{place} exists, and samples are never overwritten")


def file_sink(place: str, settings: Settings, sample_rate: float, antennas: int) -> Any:
    """Either kind has `failure`, which says why it stopped writing."""
    if Path(place).suffix in (META, DATA):
        return recording_sink(place, settings, sample_rate, antennas=antennas)
    if antennas > 1:
        raise ValueError(f"a raw file holds one antenna; write {Path(place).stem}{DATA}")
    return _raw_sink(Path(place))


class _raw_sink(Kept, gr.sync_block):
    def __init__(self, path: Path) -> None:
        gr.sync_block.__init__(self, "raw_sink", [np.complex64], None)
        self.failure: str | None = None
        self._path = path
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        self._file: Any = None

    def work(self, input_items: Any, output_items: Any) -> int:
        try:
            if not self.failure:
                # Here, since opening a named pipe waits for its reader.
                self._file = self._file or self._path.open("ab")
                self._file.write(input_items[0].data)
                self._file.flush()
        except OSError as error:
            self.failure = f"{self._path} is cut short: {error.strerror}"
        return len(input_items[0])

    def stop(self) -> bool:
        if self._file:
            with suppress(OSError):
                self._file.close()
        return True
