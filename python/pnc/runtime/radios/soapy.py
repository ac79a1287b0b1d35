# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up gr-soapy's blocks."""

from collections.abc import Callable, Mapping
from typing import Any

from . import checks
from .settings import Gain, RadioSettings, stages

# Shares of the sample rate: the signal is 53/64 wide, and its carrier may be a little off.
_NARROWEST_FILTER = 0.875
_HACKRF_ADVISED_RATE = 8e6


def open_soapy(
    soapy: Any, settings: RadioSettings, role: str, count: int, say: Callable[[str], None]
) -> Any:
    make = soapy.source if role == "source" else soapy.sink
    with checks.finding_device():
        radio = make(settings.arguments, "fc32", count, "", "", [""], [""])
    hackrf = settings.soapy_driver == "hackrf"
    for channel in range(count):
        if settings.antenna:
            radio.set_antenna(channel, settings.antenna)
        radio.set_sample_rate(channel, settings.device_rate)
        _set_bandwidth(radio, channel, settings, say)  # after the rate, which resets it
        radio.set_frequency(channel, settings.frequency)
        check_tuning(radio, channel, settings.frequency, settings.device_rate)
        # A gain that moves during a burst spoils its channel estimate.
        if role == "source" and radio.has_gain_mode(channel):
            radio.set_gain_mode(channel, False)
        gain = settings.gain
        check_gain(radio, channel, gain)
        if hackrf and gain is not None and not isinstance(gain, Mapping):
            gain = _hackrf_stages(radio, gain)
        for stage, value in stages(gain).items():
            radio.set_gain(*_channel_and_stage(channel, stage), value)
    if hackrf:
        _advise_on_hackrf(radio, settings, say)
    return radio


def check_tuning(radio: Any, channel: int, frequency: float, rate: float) -> None:
    checks.check_rate(rate, radio.get_sample_rate(channel))
    spans = [_span(span) for span in radio.get_frequency_range(channel)]
    checks.check_frequency(frequency, radio.get_frequency(channel), spans)


def gain_span(radio: Any) -> checks.Span:
    return _span(radio.get_gain_range(0))


def check_gain(radio: Any, channel: int, gain: Gain | None) -> None:
    for stage, value in stages(gain).items():
        if stage:
            checks.check_stage(stage, radio.list_gains(channel))
        span = radio.get_gain_range(*_channel_and_stage(channel, stage))
        checks.check_gain(stage, value, _span(span))


def _set_bandwidth(
    radio: Any, channel: int, settings: RadioSettings, say: Callable[[str], None]
) -> None:
    """Takes the narrowest filter that passes the signal. A driver's own choice may cut it."""
    # Oversampled, nothing aliases, so the filter's edge can stay clear of the signal.
    needed = settings.sample_rate * (1 if settings.oversample > 1 else _NARROWEST_FILTER)
    spans = [_span(span) for span in radio.get_bandwidth_range(channel)]
    if wide_enough := [max(low, needed) for low, high in spans if high >= needed]:
        radio.set_bandwidth(channel, min(wide_enough))
    elif widest := max((high for _, high in spans), default=0):
        radio.set_bandwidth(channel, widest)
        say(f"the radio's widest filter, {widest / 1e6:g} MHz, cuts the signal: lower the rate")


def _hackrf_stages(radio: Any, total: float) -> dict[str, float]:
    """The amplifier comes last. The driver would use it from 52 dB on, or 24 dB to transmit."""
    most = {name: radio.get_gain_range(0, name).maximum() for name in radio.list_gains(0)}
    amplifier = most.pop("AMP")
    gains = {"AMP": amplifier if total > sum(most.values()) else 0}
    rest = total - gains["AMP"]
    if "LNA" in most:  # about half, in its steps of 8 dB
        gains["LNA"] = min(most["LNA"], 8 * round(rest / 16))
    return gains | {"VGA": rest - gains.get("LNA", 0)}


def _advise_on_hackrf(radio: Any, settings: RadioSettings, say: Callable[[str], None]) -> None:
    if amplifier := radio.get_gain(0, "AMP"):
        say(f"the HackRF's RF amplifier is on, with {amplifier:g} dB: mind the levels")
    if settings.device_rate < _HACKRF_ADVISED_RATE:
        factor = -int(-_HACKRF_ADVISED_RATE // settings.sample_rate)
        say(f"a HackRF works best at 8 Msps or more: give --oversample {factor}")


def _span(span: Any) -> checks.Span:
    return span.minimum(), span.maximum()


def _channel_and_stage(channel: int, stage: str) -> tuple[str | int, ...]:
    return (channel, stage) if stage else (channel,)
