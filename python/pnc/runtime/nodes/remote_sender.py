# SPDX-License-Identifier: GPL-3.0-or-later
"""A file sender whose acknowledgements come over the network."""

import queue
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from ...blocks.backhaul import Backhaul
from ...blocks.backhaul.ports import Caller
from ...blocks.backhaul.pump import Pump
from ...blocks.transfer import file_sender
from ...files.disk import StrPath
from ...settings.network import Network
from .ack_wire import ACK, SAVED, Hello, Status, Verdict, other_settings, other_version

# An access point shows that it missed a frame only by reporting a later one.
_PROBE_SECONDS = 0.1
_PROBE_FRAMES = 4
_LAST_ANSWER_SECONDS = 3.0
_CONFIRM_SECONDS = 10.0
_MAX_WAITING_MESSAGES = 256


class remote_sender(file_sender):
    """It sends nothing until the central unit agrees, and starts again if that has.

    A `continuous` one sends filler whenever it would wait, since a radio must never run dry.
    """

    def __init__(
        self,
        network: Network,
        paths: Sequence[StrPath],
        backhaul: Backhaul,
        frames: int = 0,
        continuous: bool = False,
    ) -> None:
        super().__init__(network, paths)
        self._frames_left = frames or self._frames_left
        # What waits in the buffer delays every packet that has to be sent again.
        self.set_max_output_buffer(max(4096, 4 * network.packet_bytes))
        self.verdict: Verdict | None = None
        self.restarts = 0
        self.bad_messages = 0
        self.acknowledged_at = self.answered_at = time.monotonic()
        self._saved: dict[int, str] = {}
        self._continuous = continuous
        self._transfer = secrets.randbits(64)
        self._epoch: int | None = None
        self._refusal = ""
        self._inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._port = Caller(backhaul, self.logger.warn)
        self._pump = Pump(self._port, self)
        self._pump.start()

    def refusal(self) -> str:
        return self._refusal or (self._port.refusal if self._port.refused_for_good else "")

    def close(self) -> None:
        self._pump.close(0)

    def read_messages(self, patience: float = 0) -> None:
        """For work(), and for others only while the flowgraph is not running."""
        with suppress(queue.Empty):
            self._read(self._inbox.get(patience > 0, patience))
            for _ in range(_MAX_WAITING_MESSAGES):
                self._read(self._inbox.get_nowait())

    def confirm(self, interrupted: Callable[[], bool]) -> None:
        """Fails each acknowledged file that the central unit does not say it has saved.

        An acknowledgement alone may be for a packet that an access point held from another run.
        """
        give_up_at = time.monotonic() + _CONFIRM_SECONDS
        while doubtful := [
            file
            for terminal, file in enumerate(self._files)
            if file.acknowledged == file.chunks
            and not file.failure
            and self._saved.get(terminal) != file.sha256
        ]:
            if interrupted() or time.monotonic() > give_up_at:
                for file in doubtful:
                    file.failure = (
                        "the central unit does not say that it has saved it; send it again"
                    )
            self.read_messages(0.05)

    def work(self, input_items: Any, output_items: Any) -> int:
        probe_at = time.monotonic() + (0 if self._continuous else _PROBE_SECONDS)
        self.read_messages()
        while self.verdict == Verdict.GO or self._unwritten.size:
            if produced := super().work(input_items, output_items):
                return produced
            if (patience := probe_at - time.monotonic()) > 0:
                self.read_messages(patience)
            elif self._frames_left:
                self._queue(min(_PROBE_FRAMES, self._frames_left), [])
            elif time.monotonic() - self._heard_at > _LAST_ANSWER_SECONDS:
                self._in_flight.clear()
            else:
                break
        return 0

    def _read(self, data: bytes) -> None:
        if data.startswith(ACK):
            self.acknowledged_at = time.monotonic()
            self._take_ack(data[len(ACK) :])
        elif status := Status.unpack(data):
            self._take_status(status)
        else:
            self.bad_messages += 1
            self._refusal = other_version(data) or self._refusal

    def _take_status(self, status: Status) -> None:
        self.verdict, self.answered_at = status.verdict, time.monotonic()
        self._refusal = status.lines[0] if status.verdict == Verdict.REFUSED else ""
        if status.verdict != Verdict.GO:
            return
        if self._epoch not in (None, status.epoch):
            self.restarts += 1
            self._start_again()
        self._epoch = status.epoch
        self._skip_to(status.next_frame)
        for terminal, line in enumerate(status.lines[: len(self._files)]):
            if line.startswith(SAVED):
                self._saved[terminal] = line.removeprefix(SAVED)
            elif line:
                self._files[terminal].failure = f"the central unit gave it up: {line}"

    def _has_room(self) -> bool:
        return self._inbox.qsize() < _MAX_WAITING_MESSAGES

    def _arrived(self, parts: list[bytes]) -> None:
        # No acknowledgement is this long; cut short, it is counted and dropped.
        self._inbox.put(parts[0] if len(parts[0]) < 1 << 22 else b"")

    def _idle(self) -> None:
        sizes = self._network.terminals, self._network.qam, self._network.layer_bits
        hello = Hello(
            self._transfer, *sizes, self._epoch is not None, other_settings(self._network)
        )
        self._pump.send([hello.pack()])
