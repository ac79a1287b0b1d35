# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that turns files into the terminals' packets."""

import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ... import _native
from ...files.disk import StrPath
from ...settings.checks import MAX_FRAMES, file_name, real_number
from ...settings.network import Network
from ..lifetime import Kept
from .outgoing import OutgoingFile, filler
from .wire import Layout, unpack_ack

_BATCHES_IN_FLIGHT = 6
_WORK_DONE = -1


def sent_names(paths: Sequence[StrPath]) -> list[str]:
    """Each file's own name; the terminal is added where an earlier one has taken it."""
    names: list[str] = []
    for terminal, path in enumerate(file_name("each file", path) for path in paths):
        taken = path.name in names
        names.append(f"{path.stem}.terminal{terminal}{path.suffix}" if taken else path.name)
    return names


class file_sender(Kept, gr.sync_block):
    """A byte output for each terminal, which sends one file until all of it is acknowledged.

    Acknowledgements come from file_receiver, on the port "acks". They are acted on batch by
    batch in a fixed order, so a seed gives the same frames on every run. A batch without an
    answer after `timeout` seconds is sent again; 0 waits for ever. With `twice`, all is then
    sent and acknowledged once more, so that a recording of it can bear to lose frames.

    With the MCS auto, it needs the decoder's "grants" too. Where terminals differ in their MCS, it
    fills each packet up to the largest with zeros, which a QAM source leaves out.
    """

    def __init__(
        self, network: Network, paths: Sequence[StrPath], timeout: float = 0, twice: bool = False
    ) -> None:
        self._layout = Layout(network)
        if (
            isinstance(paths, str | Path)
            or not hasattr(paths, "__len__")
            or not 1 <= len(paths) <= network.terminals
        ):
            raise ValueError(
                f"give a list of 1 to {network.terminals} files, one for each terminal"
            )
        if not real_number("the timeout", timeout) >= 0:
            raise ValueError(f"the timeout must be zero or more seconds, not {timeout}")
        gr.sync_block.__init__(self, "file_sender", None, [np.uint8] * network.terminals)
        names = sent_names(paths)
        self._files = [OutgoingFile(p, n, self._layout) for p, n in zip(paths, names, strict=True)]
        self._passes = 2 if twice else 1
        self._passes_done = 0
        self._frames_left = MAX_FRAMES
        self._batch_frames = 1 if network.mcs == "auto" else _native.batch_frames(network)
        self._timeout = timeout
        self._heard_at = 0.0
        self._next_frame = 0
        self._renumbered = self._restarted = False
        self._finished_below = 0
        self._in_flight: deque[tuple[int, list[list[int]]]] = deque()
        self._unwritten = np.zeros((network.terminals, 0), np.uint8)
        self._network = network
        self._packet_sizes = network._packet_sizes()
        self._granted_below = 0 if network.mcs == "auto" else MAX_FRAMES
        self.message_port_register_in(pmt.intern("grants"))
        self.set_msg_handler(pmt.intern("grants"), self._take_grant)
        self.message_port_register_in(pmt.intern("acks"))
        self.set_msg_handler(pmt.intern("acks"), self._handle)

    def start(self) -> bool:
        """After a stop, frames in flight may be gone, and a packet may have been cut in two."""
        self._forget_last_run()
        self._unwritten = self._unwritten[:, :0]
        while self._in_flight:
            self._settle(self._in_flight.popleft()[1])
        self._renumbered = self._restarted = True
        return True

    def progress(self) -> float:
        """The share of all chunks that has been acknowledged."""
        share = sum(f.acknowledged for f in self._files) / sum(f.chunks for f in self._files)
        return (self._passes_done + share) / self._passes

    def failures(self) -> dict[int, str]:
        """Why a terminal gave up, for each that did."""
        return {terminal: f.failure for terminal, f in enumerate(self._files) if f.failure}

    def _handle(self, message: Any) -> None:
        self._take_ack(_native.from_pdu(message))

    def _take_grant(self, message: Any) -> None:
        if grant := _native.to_grant(self._network, message):
            frame, rated = grant
            self._granted_below, self._packet_sizes = frame + 1, rated._packet_sizes()
            self._skip_to(frame)

    def _take_ack(self, data: bytes) -> None:
        if ack := unpack_ack(data):
            if ack[0] > self._finished_below:
                self._finished_below, self._heard_at = ack[0], time.monotonic()
            for terminal, number in ack[1]:
                if terminal < len(self._files):
                    self._files[terminal].acknowledge(number)

    def work(self, input_items: Any, output_items: Any) -> int:
        while not self._unwritten.size:
            waiting = max(
                -(-file.waiting() // max(1, cells))
                for file, cells in zip(self._files, self._cells(), strict=False)
            )
            frames = min(self._batch_frames, waiting, self._frames_left)
            if frames and len(self._in_flight) < _BATCHES_IN_FLIGHT:
                if self._next_frame >= self._granted_below:
                    return 0
                self._send_batch(frames)
            elif self._in_flight:
                if not self._settle_batch():
                    return 0
            elif self._passes_done + 1 < self._passes and self._frames_left and not self.failures():
                self._passes_done += 1
                self._start_again()
            else:
                return _WORK_DONE
        count = min(len(output_items[0]), self._unwritten.shape[1])
        for output, row in zip(output_items, self._unwritten, strict=True):
            output[:count] = row[:count]
        self._unwritten = self._unwritten[:, count:]
        self._heard_at = time.monotonic()
        return int(count)

    def _cells(self) -> list[int]:
        """In each terminal's packet."""
        return [size // self._layout.cell_bytes for size in self._packet_sizes]

    def _send_batch(self, frames: int) -> None:
        pairs = zip(self._files, self._cells(), strict=False)
        taken = [file.take(frames * cells) for file, cells in pairs]
        self._queue(frames, [packets for _, packets in taken])
        self._in_flight.append((self._next_frame, [numbers for numbers, _ in taken]))

    def _queue(self, frames: int, packets: list[bytes]) -> None:
        """The terminals beyond `packets` send filler."""
        terminals = len(self._unwritten)
        rows = np.zeros((terminals, frames, self._network.packet_bytes), np.uint8)
        for terminal, data in enumerate(
            packets + [filler(self._layout, frames)] * (terminals - len(packets))
        ):
            cells = np.frombuffer(data, np.uint8).reshape(frames, -1)
            rows[terminal, :, : cells.shape[1]] = cells
        self._unwritten = rows.reshape(terminals, -1)
        if self._renumbered:
            self._renumbered = False
            number = pmt.from_uint64(self._next_frame)
            for port in range(terminals):
                self.add_item_tag(port, self.nitems_written(port), pmt.intern("pnc_frame"), number)
                if not self._network._has_one_rate:
                    self.add_item_tag(
                        port, self.nitems_written(port), pmt.intern("pnc_padded"), pmt.PMT_T
                    )
                if self._restarted:
                    self.add_item_tag(
                        port, self.nitems_written(port), pmt.intern("pnc_start"), pmt.PMT_T
                    )
            self._restarted = False
        self._next_frame += frames
        self._frames_left -= frames

    def _skip_to(self, frame: int) -> None:
        """Access points take no frame number twice, so a later run must go on from theirs."""
        if frame > self._next_frame:
            self._next_frame, self._renumbered = frame, True

    def _start_again(self) -> None:
        self._in_flight.clear()
        for file in self._files:
            file.rewind()

    def _settle_batch(self) -> bool:
        overdue = 0 < self._timeout < time.monotonic() - self._heard_at
        if self._finished_below < self._in_flight[0][0] and not overdue:
            return False
        self._settle(self._in_flight.popleft()[1])
        return True

    def _settle(self, chunks: list[list[int]]) -> None:
        for file, numbers in zip(self._files, chunks, strict=True):
            file.settle(numbers)
