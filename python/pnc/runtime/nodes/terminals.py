# SPDX-License-Identifier: GPL-3.0-or-later
"""All terminals as one node, since they have to transmit in step."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...blocks import ofdm
from ...blocks.core import qam_source
from ...blocks.transfer import file_sender
from ...settings.network import Network
from ..radios.events import SINK_COUNTS
from ..radios.radio import RadioBlock
from .ack_wire import Verdict
from .node import Node, Say
from .remote_sender import remote_sender
from .streams import stream_sink

# Zeros after each burst, which let a receiver finish it without waiting for the next.
_GAP_SAMPLES = 80
_SILENCE_SECONDS = 3.0
_LAST_BURST_SECONDS = 2.0
_RADIO_TROUBLE = {
    "late_packets": "the USRP drops packets that come late",
    "underflows": "the USRP runs out of samples",
    "lost_packets": "packets get lost on their way to the USRP",
}
_RADIO_ADVICE = "lower --sample-rate, or give this computer and its link to the USRP less to do"


@dataclass(frozen=True)
class Outlet:
    """Where the samples go: a sink for each stream, or one radio with a channel for each."""

    sinks: Sequence[Any] = ()
    radio: RadioBlock | None = None

    def port(self, stream: int) -> Any:
        return (self.radio, stream) if self.radio else self.sinks[stream]


class TerminalsNode(Node):
    """Sends the files of `sender`, or else `frames` of random data.

    With `air`, a simulated channel, the outlet gets each access point's samples.
    """

    def __init__(
        self,
        network: Network,
        sender: file_sender | None,
        air: ofdm.channel | None,
        outlet: Outlet,
        *,
        seed: int,
        frames: int,
        amplitude: float,
        wait: float,
        say: Say,
    ) -> None:
        super().__init__("mt", say)
        self._sender = sender
        self._remote = sender if isinstance(sender, remote_sender) else None
        self._outlet = outlet
        self._streams = [sink for sink in outlet.sinks if isinstance(sink, stream_sink)]
        self._wait = wait
        self._first_listener_at: float | None = None
        self._events = outlet.radio.events if outlet.radio else None
        self._ended = False
        self._blocks_ended_at: float | None = None
        self._symbols = network.symbols
        self._sources = []
        for terminal in range(network.terminals):
            if sender:
                source = qam_source(network, terminal, "bytes")
                self.connect((sender, terminal), source)
            else:
                source = qam_source(network, terminal, "random", seed, frames)
            self._sources.append(source)
            if air:
                self.connect(source, ofdm.transmitter(network, terminal), (air, terminal))
            else:
                bursts = ofdm.transmitter(network, terminal, amplitude, _GAP_SAMPLES)
                self.connect(source, bursts, outlet.port(terminal))
        for ap in range(network.aps if air else 0):
            for antenna in range(network.antennas):
                self.connect((air, ap * network.antennas + antenna), (outlet.sinks[ap], antenna))
        for stream in self._streams:
            say(f"publishing on {stream.endpoint}")

    def _ready(self) -> bool:
        if self._remote:
            self._remote.read_messages()
        if not self._have_listeners() or (self._remote and self._remote.verdict != Verdict.GO):
            return False
        if self._remote:
            self._remote.acknowledged_at = time.monotonic()
        return True

    def _have_listeners(self) -> bool:
        """A stream loses what is sent before its access point has connected."""
        listening = [stream.has_listener() for stream in self._streams]
        if any(listening):
            self._first_listener_at = self._first_listener_at or time.monotonic()
            return all(listening) or time.monotonic() - self._first_listener_at > self._wait
        if listening:
            self._tell("streams", "waiting for an access point to connect to a stream")
        return not listening

    def _look(self) -> None:
        if failure := self._sink_failure():
            raise OSError(failure)
        self._look_at_radio()
        if not (remote := self._remote):
            return
        if refusal := remote.refusal():
            raise ValueError(f"the central unit refuses these terminals: {refusal}")
        if remote.restarts:
            self._tell(remote.restarts, "the central unit has started again, so the files do too")
        if remote.verdict is None:
            self._tell("cpu", "waiting for the central unit")
        elif remote.verdict == Verdict.WAIT:
            self._tell("cpu", "the central unit is checking that no other terminals send")
        elif (
            self._started.is_set() and time.monotonic() - remote.acknowledged_at > _SILENCE_SECONDS
        ):
            answers = time.monotonic() - remote.answered_at < _SILENCE_SECONDS
            cause = "no access point hears a frame" if answers else "the central unit is away"
            self._tell("cpu", f"no acknowledgements: {cause}; still trying")
        elif self._started.is_set():
            self._tell("cpu", f"{int(10 * remote.progress()) * 10}% acknowledged")

    def _sink_failure(self) -> str | None:
        return next(filter(None, (getattr(s, "failure", None) for s in self._outlet.sinks)), None)

    def _look_at_radio(self) -> None:
        for name, trouble in _RADIO_TROUBLE.items():
            if self._events and self._events.counts[name]:
                self._tell(name, f"{trouble}: {_RADIO_ADVICE}")

    def _flushed(self) -> bool:
        self._blocks_ended_at = self._blocks_ended_at or time.monotonic()
        overdue = time.monotonic() > self._blocks_ended_at + _LAST_BURST_SECONDS
        if self._events and not (self._events.all_sent() or overdue):
            return False
        self._look()
        if self._remote:
            self._remote.confirm(lambda: self._interrupted)
        self._ended = True
        return True

    def _close(self) -> None:
        if self._remote:
            self._remote.close()
        # After Ctrl-C the streams stay open-ended, so that the terminals can be started again.
        for stream in self._streams if self._ended else ():
            stream.end()
        patience = time.monotonic() + (_SILENCE_SECONDS if self._ended else 0)
        for stream in () if self.stuck else self._streams:
            stream.close(0 if self._interrupted else max(0.05, patience - time.monotonic()))

    def _summary(self) -> dict[str, Any]:
        self._look_at_radio()  # Ctrl-C may have come before the last look
        failure = self._sink_failure()
        symbols = self._sources[0].nitems_written(0) if self._started.is_set() else 0
        return {
            "frames": symbols // self._symbols,
            "restarts": self._remote.restarts if self._remote else 0,
            "bad_messages": self._remote.bad_messages if self._remote else 0,
            "files": self._files(),
            **self._radio_summary(),
            **({"error": failure} if failure else {}),
        }

    def _radio_summary(self) -> dict[str, Any]:
        if not self._events:
            return {}
        summary: dict[str, Any] = {name: self._events.counts[name] for name in SINK_COUNTS}
        unsent = summary["late_packets"] + summary["lost_packets"]
        # With acknowledgements, whatever did not go out has been sent again.
        if unsent and not self._remote:
            summary["error"] = f"not every frame went out: the USRP dropped {unsent} packets"
        return summary

    def _files(self) -> list[dict[str, Any]]:
        files = []
        for terminal, file in enumerate(self._sender._files if self._sender else []):
            acknowledged = file.acknowledged == file.chunks
            once_through = (self._sender and self._sender._passes_done) or not file.waiting()
            sent = acknowledged if self._remote else once_through and not self._interrupted
            otherwise = "the run was interrupted" if self._interrupted else "--frames were too few"
            files.append(
                {
                    "terminal": terminal,
                    "sent": str(file.path),
                    "acknowledged": acknowledged,
                    "error": file.failure or (None if sent else otherwise),
                }
            )
        return files
