# SPDX-License-Identifier: GPL-3.0-or-later
"""What an access point hears of a radio or a stream, in words for whoever sets the gains."""

import time
from collections.abc import Mapping
from typing import Any

from ...blocks.ofdm import receiver
from ...blocks.playback import HEADER_OPTIONS
from ..radios.meter import InputMeter, Loudness

_LINE_SECONDS = 2.0
_SUBCARRIERS = 64
# Noise of an 8-bit converter alone is at -50 dBFS, and docs/radios.md aims at -20 to -12.
_WEAK_DB = -40
_CLIPPED_SHARE = 1e-3


def describe_frames(heard: Mapping[str, Any]) -> str:
    """`heard` has a receiver's estimates, and perhaps `frequency_offset_hz`."""
    levels: list[str] = []
    while (name := f"antenna{len(levels)}_level_db") in heard:
        levels.append(f"{heard[name]:.1f}")
    hertz = heard.get("frequency_offset_hz")
    return (
        f"level {' '.join(levels) or format(heard['level_db'], '.1f')} dBFS, "
        f"SNR {heard['snr_db']:.1f} dB, "
        f"offset {_SUBCARRIERS * heard['frequency_offset']:+.2f} subcarriers"
        + ("" if hertz is None else f" ({hertz / 1e3:+.2f} kHz)")
    )


class Hearing:
    """Only a radio has a full scale and a gain, so only it gets advice on them."""

    def __init__(
        self, block: receiver, meter: InputMeter, *, is_radio: bool, sample_rate: float | None
    ) -> None:
        self._receiver = block
        self._meter = meter
        self._is_radio = is_radio
        self._sample_rate = sample_rate
        self._samples = 0
        self._line_at: float | None = None
        self._counts_at_line = block.counts()

    def look(self) -> str | None:
        """Now and then returns a line on the time since the last one."""
        counts, now = self._measure(), time.monotonic()
        self._line_at = self._line_at or now
        if now - self._line_at < _LINE_SECONDS:
            return None
        new = {name: count - self._counts_at_line[name] for name, count in counts.items()}
        self._line_at, self._counts_at_line = now, counts
        heard, loudness = self._receiver._take_recent_estimates(), self._meter.take_recent()
        if frames := int(heard["frames"]):
            line = f"{frames} frames, {describe_frames(self._with_hertz(heard))}"
            return "; ".join(filter(None, [line, self._advice_on_gain(loudness)]))
        if not new["samples"] or new["frames"]:  # nothing came, or the mapper is holding frames up
            return None
        return f"no frame: {self._cause(new, loudness)}"

    def summary(self) -> dict[str, Any]:
        """Over the whole run."""
        self._measure()
        total = self._meter.total
        return {
            **self._with_hertz(self._receiver.estimates()),
            "input_level_db": total.level_db,
            "clipped_share": total.clipped_share if self._is_radio else None,
        }

    def why_no_frame(self) -> str:
        return self._cause(self._measure(), self._meter.total)

    def _measure(self) -> dict[str, int]:
        counts = self._receiver.counts()
        if counts["samples"] > self._samples:
            self._samples = counts["samples"]
            self._meter.look()
        return counts

    def _with_hertz(self, heard: dict[str, float]) -> dict[str, Any]:
        offset, rate = heard.get("frequency_offset"), self._sample_rate
        return {
            **heard,
            "frequency_offset_hz": None if offset is None or not rate else offset * rate,
        }

    def _advice_on_gain(self, loudness: Loudness) -> str | None:
        if self._is_radio and loudness.clipped_share > _CLIPPED_SHARE:
            return f"{loudness.clipped_share:.1%} of the samples clip, so lower --gain"
        return None

    def _cause(self, counts: Mapping[str, int], loudness: Loudness) -> str:
        if not counts["samples"]:
            return "no samples came"
        if counts["out_of_order"]:
            return "the terminals count from an earlier frame, so start this node again"
        level = loudness.level_db
        clipping = self._advice_on_gain(loudness)
        if counts["unreadable_headers"] and not clipping:
            return f"{counts['unreadable_headers']} bursts cannot be read; check {HEADER_OPTIONS}"
        weak = self._is_radio and (level is None or level < _WEAK_DB)
        advice = "check that the terminals send, on this frequency and at this sample rate"
        return (
            f"the input is {'silent' if level is None else f'at {level:.1f} dBFS'}; "
            f"{clipping or 'raise --gain, and ' * weak + advice}"
        )
