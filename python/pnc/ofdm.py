# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform for real radios. docs/reference/waveform.md is the guide."""

from .blocks.carrier import required_frequency
from .blocks.ofdm import Impairments, Ofdm, burst_samples, channel, receiver, transmitter
from .runtime.radios.filters import low_pass
from .runtime.radios.stock_blocks import prepare_radio

__all__ = [
    "Impairments",
    "Ofdm",
    "burst_samples",
    "channel",
    "low_pass",
    "prepare_radio",
    "receiver",
    "required_frequency",
    "transmitter",
]
