# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up gr-uhd's blocks."""

import time
from typing import Any

from . import checks
from .settings import Gain, RadioSettings, stages

_LOCK_SECONDS = 5.0
_TIME_TOLERANCE = 1e-6  # seconds; an eighth of the prefix at 2 Msps


def open_usrp(uhd: Any, settings: RadioSettings, role: str, count: int) -> Any:
    """No start time is set. gr-uhd picks one after it has made the streamer, as it must: that
    changes a B210's master clock, and the device's time jumps.
    """
    channels = list(settings.channels or range(count))
    if len(channels) != count:
        raise ValueError(f"--channels names {len(channels)}, and this node needs {count}")
    make = uhd.usrp_source if role == "source" else uhd.usrp_sink
    with checks.finding_device():
        usrp = make(settings.arguments, uhd.stream_args(cpu_format="fc32", channels=channels))
    boards = range(usrp.get_num_mboards())
    several = len(boards) > 1
    if several and settings.clock in (None, "internal"):
        raise ValueError("several USRPs need a shared clock: give --clock external")
    for board in boards:
        if settings.subdev:
            usrp.set_subdev_spec(settings.subdev, board)
        if settings.clock:
            usrp.set_clock_source(settings.clock, board)
        # The channels of one USRP share its time anyway, and a B200mini has one input for both.
        if several:
            usrp.set_time_source(settings.clock, board)
    _check_channels(usrp, channels, chosen=settings.channels is not None)
    wait_for_lock(usrp)
    usrp.set_samp_rate(settings.device_rate)
    for channel in range(count):
        if settings.antenna:
            _set_antenna(usrp, channel, settings.antenna)
        usrp.set_center_freq(settings.frequency, channel)
        check_tuning(usrp, channel, settings.frequency, settings.device_rate)
        check_gain(usrp, channel, settings.gain)
        for stage, gain in stages(settings.gain).items():
            usrp.set_gain(gain, *_stage_and_channel(stage, channel))
    if several:
        zero_time(uhd, usrp)
    return usrp


def zero_time(uhd: Any, usrp: Any) -> None:
    """UHD insists on the PPS of the first USRP alone. Without it, another keeps its old time."""
    boards = range(usrp.get_num_mboards())
    if sum(usrp.get_clock_source(board) == "internal" for board in boards) > 1:
        raise ValueError("several USRPs need a shared clock, and these each use their own")
    usrp.set_time_unknown_pps(uhd.time_spec(0))
    for board in boards[1:]:
        # Asking takes a while, so a right time lies between two of the first USRP's.
        before, its, after = (usrp.get_time_now(each).get_real_secs() for each in (0, board, 0))
        if (apart := max(before - its, its - after)) > _TIME_TOLERANCE:
            raise ValueError(
                f"the time of USRP {board} is {apart:.3g} s from that of USRP 0; "
                "check that both get the same PPS"
            )


def check_tuning(usrp: Any, channel: int, frequency: float, rate: float) -> None:
    checks.check_rate(rate, usrp.get_samp_rate())
    span = usrp.get_freq_range(channel)
    checks.check_frequency(frequency, usrp.get_center_freq(channel), [(span.start(), span.stop())])


def gain_span(usrp: Any) -> checks.Span:
    span = usrp.get_gain_range(0)
    return span.start(), span.stop()


def check_gain(usrp: Any, channel: int, gain: Gain | None) -> None:
    for stage, value in stages(gain).items():
        if stage:
            checks.check_stage(stage, usrp.get_gain_names(channel))
        span = usrp.get_gain_range(*_stage_and_channel(stage, channel))
        checks.check_gain(stage, value, (span.start(), span.stop()))


def wait_for_lock(usrp: Any) -> None:
    """gr-uhd looks only as it opens the device, before any clock is chosen, and only warns."""
    give_up_at = time.monotonic() + _LOCK_SECONDS

    def wait(board: int, sensor: str, fault: str) -> None:
        if sensor not in usrp.get_mboard_sensor_names(board):
            return
        while not usrp.get_mboard_sensor(sensor, board).to_bool():
            if time.monotonic() >= give_up_at:
                raise ValueError(f"USRP {board} {fault}")
            time.sleep(0.1)

    boards = range(usrp.get_num_mboards())
    for board in boards:
        if (clock := usrp.get_clock_source(board)) != "internal":
            fault = f"does not lock to its {clock} clock; check the 10 MHz reference"
            wait(board, "ref_locked", fault)
        # A GPSDO without satellites still gives 10 MHz and a PPS. They serve one USRP, but drift
        # from another's.
        if len(boards) > 1 and "gpsdo" in (clock, usrp.get_time_source(board)):
            wait(
                board, "gps_locked", "has no GPS lock; check its antenna, and give it some minutes"
            )


def _check_channels(usrp: Any, channels: list[int], chosen: bool) -> None:
    """UHD numbers all channels of the first USRP before those of the second."""
    boards = range(usrp.get_num_mboards())
    board_of = [board for board in boards for _ in usrp.get_subdev_spec(board).split()]
    if max(channels) >= len(board_of):
        raise ValueError(
            f"this node needs channel {max(channels)}, and counted from 0 it has {len(board_of)}"
        )
    idle = set(boards) - {board_of[channel] for channel in channels}
    if idle and not chosen:
        raise ValueError(
            f"USRP {min(idle)} would be idle, since channels are taken from the first USRP on; "
            "give --subdev, such as A:0, or --channels"
        )


def _set_antenna(usrp: Any, channel: int, antenna: str) -> None:
    if antenna not in (known := usrp.get_antennas(channel)):
        raise ValueError(f"it has no antenna {antenna}, only {', '.join(known)}")
    usrp.set_antenna(antenna, channel)


def _stage_and_channel(stage: str, channel: int) -> tuple[str | int, ...]:
    return (stage, channel) if stage else (channel,)
