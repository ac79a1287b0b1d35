# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in files: SigMF, WAV and those of other tools. docs/reference/files.md is the guide."""

from .blocks.playback import Signal
from .blocks.recordings import recording_sink, recording_source
from .files.recordings.formats import FORMATS
from .files.recordings.reader import Recording, open_recording, open_recordings
from .files.recordings.settings import Settings

__all__ = [
    "FORMATS",
    "Recording",
    "Settings",
    "Signal",
    "open_recording",
    "open_recordings",
    "recording_sink",
    "recording_source",
]
