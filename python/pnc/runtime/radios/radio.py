# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as one block, whose ports carry the waveform at its own sample rate."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from . import checks, soapy, usrp
from .events import usrp_events
from .filters import interpolator, low_pass
from .meter import InputMeter
from .settings import RadioSettings

Say = Callable[[str], None]


class RadioBlock(gr.hier_block2):
    """`device` is the driver's block. `events` is None for a driver that reports none."""

    def __init__(self, device: Any, inputs: int, outputs: int) -> None:
        ports = (gr.io_signature(n, n, gr.sizeof_gr_complex) for n in (inputs, outputs))
        gr.hier_block2.__init__(self, "radio", *ports)
        self.device = device
        self.meter = InputMeter()
        self.events: usrp_events | None = None
        if "async_msgs" in pmt.to_python(device.message_ports_out()):
            self.events = usrp_events()
            self.msg_connect(device, "async_msgs", self.events, "async_msgs")


class Radio(RadioSettings):
    """All channels of a block share a clock and a stream. `say` gets warnings."""

    def source(self, channels: int = 1, say: Say = lambda _: None) -> RadioBlock:
        """An output for each antenna, filtered and decimated."""
        radio = RadioBlock(self._open("source", channels, say), 0, channels)
        for channel in range(channels):
            radio.connect((radio.device, channel), low_pass(self.oversample), (radio, channel))
            radio.meter.watch(radio, (radio.device, channel))
        return radio

    def sink(self, channels: int, say: Say = lambda _: None) -> RadioBlock:
        """An input for each terminal."""
        radio = RadioBlock(self._open("sink", channels, say), channels, 0)
        # gr-soapy reads as many samples from every input as the first has, so they come in step.
        in_step = _lockstep(channels) if self.kind == "soapy" and channels > 1 else None
        for channel in range(channels):
            path = [interpolator(self.oversample)] if self.oversample > 1 else []
            path += [(in_step, channel)] if in_step else []
            radio.connect((radio, channel), *path, (radio.device, channel))
        return radio

    def gain_span(self, block: RadioBlock) -> checks.Span:
        return (usrp.gain_span if self.kind == "uhd" else soapy.gain_span)(block.device)

    def _open(self, role: str, channels: int, say: Say) -> Any:
        try:
            driver = importlib.import_module(f"gnuradio.{self.kind}")
            if self.kind == "uhd":
                return usrp.open_usrp(driver, self, role, channels)
            return soapy.open_soapy(driver, self, role, channels, say)
        except ImportError as error:
            raise ValueError(f"this GNU Radio has no gr-{self.kind}: {error}") from error
        except (RuntimeError, LookupError, ValueError) as error:
            raise ValueError(f"cannot open the radio {self.place}: {error}") from error


def _lockstep(channels: int) -> Any:
    blocks = importlib.import_module("gnuradio.blocks")
    return blocks.multiply_matrix_cc(np.eye(channels, dtype=complex).tolist(), gr.TPP_DONT)
