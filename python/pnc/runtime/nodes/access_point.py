# SPDX-License-Identifier: GPL-3.0-or-later
"""One access point as a node."""

import time
from typing import Any

from ...blocks.backhaul import backhaul_ap
from ...blocks.core import ap_mapper
from ...blocks.ofdm import receiver
from ...blocks.recordings import recording_sink, recording_source
from ...phy.scheme import Scheme
from ..radios.filters import low_pass
from ..radios.meter import InputMeter
from ..radios.radio import RadioBlock
from .hearing import Hearing
from .node import Node, Say
from .streams import stream_source

# Longer than the central unit holds an index for an access point that has just died.
_REFUSAL_SECONDS = 2.0
_SILENCE_SECONDS = 3.0


class AccessPointNode(Node):
    """Joins a source of OFDM samples to a mapper, and that to its end of the backhaul.

    `recorder` gets the samples that the receiver gets. `sample_rate` is theirs, if it is known.
    """

    def __init__(
        self,
        scheme: Scheme,
        mapper: ap_mapper,
        source: Any,
        end: backhaul_ap,
        *,
        say: Say,
        recorder: recording_sink | None = None,
        sample_rate: float | None = None,
    ) -> None:
        super().__init__("ap", say)
        self.add_check(scheme._raise_failure)
        self._source = source
        self._receiver = receiver(scheme.network)
        self._mapper = mapper
        self._end = end
        self._accepted_at = time.monotonic()
        self._ended_at: float | None = None
        self._radio = source if isinstance(source, RadioBlock) else None
        self._samples = 0
        self._samples_at: float | None = None
        self._recorder = recorder
        meter = self._radio.meter if self._radio else InputMeter()
        self._hearing = Hearing(
            self._receiver, meter, is_radio=bool(self._radio), sample_rate=sample_rate
        )
        for antenna in range(scheme.network.antennas):
            port = (source, antenna)
            if isinstance(source, stream_source):
                meter.watch(self, port)
                self.connect(port, port := (low_pass(), 0))
            self.connect(port, (self._receiver, antenna), (mapper, antenna))
            if recorder:
                self.connect(port, (recorder, antenna))
        self.msg_connect(mapper, "to_cpu", end, "to_cpu")
        self.msg_connect(end, "from_cpu", mapper, "from_cpu")

    def _look(self) -> None:
        if self._end._has_stopped and not self._finished.is_set():
            self.stop()  # the mapper has ended, which a source that gives nothing never learns
        if self._radio:
            self._look_at_radio()
        if not isinstance(self._source, recording_source) and (line := self._hearing.look()):
            self._say(line)
        endpoint = self._end._backhaul.endpoint
        if refusal := self._mapper.refusal() or self._end._final_refusal():
            if time.monotonic() - self._accepted_at > _REFUSAL_SECONDS:
                raise ValueError(f"the central unit at {endpoint} refuses this node: {refusal}")
            return
        self._accepted_at = time.monotonic()
        if connections := self._end._connections():
            self._tell(("connection", connections), f"connected to {endpoint}")
        else:
            self._tell("start", f"waiting for the central unit at {endpoint}")

    def _look_at_radio(self) -> None:
        samples, now = self._receiver.counts()["samples"], time.monotonic()
        if self._samples_at is None or samples > self._samples:
            self._samples, self._samples_at = samples, now
        elif now - self._samples_at > _SILENCE_SECONDS:  # to the drivers it is only a timeout
            self._tell(("silence", samples), "the radio gives no samples; check its cable")
        if self._radio_counts().get("overflows"):
            self._tell("overflows", "the USRP overflows, so frames are lost: lower --sample-rate")

    def _radio_counts(self) -> dict[str, int]:
        events = self._radio.events if self._radio else None
        return {"overflows": events.counts["overflows"]} if events else {}

    def _flushed(self) -> bool:
        """The goodbye must get out, unless the central unit has been and gone."""
        self._ended_at = self._ended_at or time.monotonic()
        overdue = time.monotonic() > max(self._ended_at, self._end._sent_by()) + 1
        return not self._end._unsent() or (overdue and self._end._connections() > 0)

    def _close(self) -> None:
        if self._recorder:  # here, as an interrupted command exits without unwinding
            self._recorder._remove_if_empty()
        self._end.close(self._patience())
        if isinstance(self._source, stream_source) and not self.stuck:
            self._source.close()

    def _summary(self) -> dict[str, Any]:
        heard = self._receiver.counts()
        reported = self._mapper.reported_frames()
        failures = (getattr(block, "failure", None) for block in (self._source, self._recorder))
        error = next(filter(None, failures), None) or self._why_no_frame(heard)
        return {
            "samples": heard["samples"],
            "frames": reported + self._mapper.dropped_frames(),
            "reported": reported,
            "dropped": self._mapper.dropped_frames(),
            "unreadable_headers": heard["unreadable_headers"],
            "out_of_order": heard["out_of_order"],
            "bad_messages": self._mapper.bad_messages() + getattr(self._source, "bad_messages", 0),
            "connections": self._end._connections(),
            **self._radio_counts(),
            **dict.fromkeys(("level_db", "snr_db", "frequency_offset")),
            **self._hearing.summary(),
            "error": error,
        }

    def _why_no_frame(self, heard: dict[str, int]) -> str | None:
        if heard["frames"]:
            return None
        if isinstance(self._source, recording_source):
            cause = self._source.why_no_frame(heard["unreadable_headers"])
        else:
            cause = self._hearing.why_no_frame()
        line = f"the source held no frame{' so far' * self._interrupted}: {cause}"
        if isinstance(self._source, stream_source) and not self._interrupted:
            self._say(line)  # no failure: this node may have come at the stream's very end
            return None
        return line
