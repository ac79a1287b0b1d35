# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in files: SigMF, and the raw files of other tools. docs/recordings.md is the guide."""

from .blocks import recording_sink, recording_source
from .formats import FORMATS
from .reader import Recording, open_recording
from .settings import Settings

__all__ = [
    "FORMATS",
    "Recording",
    "Settings",
    "open_recording",
    "recording_sink",
    "recording_source",
]
