# SPDX-License-Identifier: GPL-3.0-or-later
"""The nodes' checks, for a flowgraph that makes its own UHD or Soapy block."""

import importlib
from typing import Any

from ...blocks.carrier import refuse
from . import soapy, usrp
from .settings import Gain


def prepare_radio(
    radio: Any,
    frequency: float,
    sample_rate: float,
    gain: Gain | None = None,
    zero_time: bool = False,
) -> None:
    """Ends the program with status 2 unless every channel of `radio` has taken these settings.

    It also starts and stops a USRP once. `gain` is in dB, or a dict of stages. `zero_time` is
    for a USRP sink of timed bursts: the time of all its boards becomes 0 at a PPS edge.
    """
    is_usrp = hasattr(radio, "get_num_mboards")
    driver = usrp if is_usrp else soapy
    channels = max(radio.input_signature().max_streams(), radio.output_signature().max_streams())
    try:
        if zero_time and not is_usrp:
            raise ValueError("only a USRP's time can be set to zero")
        for channel in range(channels):
            driver.check_tuning(radio, channel, frequency, sample_rate)
            driver.check_gain(radio, channel, gain)
        if is_usrp:
            usrp.wait_for_lock(radio)
            if radio.detail() is None:  # it has not been started yet
                _try_out(radio)
        if zero_time:
            usrp.zero_time(importlib.import_module("gnuradio.uhd"), radio)
    except (RuntimeError, LookupError, ValueError) as error:
        refuse(f"cannot use the radio: {error}")


def _try_out(radio: Any) -> None:
    """A block that fails to start would hang the flowgraph. And the first start makes a USRP's
    streamer, on which a B210 changes its master clock, so the time must be set after it.

    No Soapy radio may be tried so. An RTL-SDR that is stopped before its reading thread runs waits
    for that thread for ever, and a HackRF that stops turns its amplifier and bias tee off.
    """
    radio.start()
    radio.stop()
