# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that turns delivered packets back into files."""

from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

from ... import _native
from ...files.disk import StrPath, cause_of, check_access
from ...settings.checks import file_name
from ...settings.network import Network
from ..message_block import MessageBlock
from .incoming import IncomingFile
from .wire import FILLER, GIVEN_UP, NUMBER, Layout, pack_ack


class file_receiver(MessageBlock):
    """Takes cpu_decoder's "frames", writes each terminal's file into `folder`, sends "acks".

    A file appears only when it is whole. It never replaces a different one of the same
    name, but takes a numbered name beside it.
    """

    def __init__(self, network: Network, folder: StrPath) -> None:
        super().__init__("file_receiver", "frames", "acks")
        self._network = network
        self._layout = Layout(network)
        self._folder = file_name("the folder", folder)
        self._files: dict[int, IncomingFile] = {}
        self._failures: dict[int, str] = {}
        self._first_frame = 0
        self._heard_terminals = 0  # a bit each
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            check_access(self._folder)
        except OSError as error:
            raise ValueError(f"cannot write into the folder {folder}: {cause_of(error)}") from error

    def received(self) -> dict[int, Path]:
        """Where each terminal's file is, for those that are whole."""
        return {terminal: f.path for terminal, f in sorted(self._files.items()) if f.path}

    def incomplete(self) -> list[int]:
        """The terminals whose files have begun to arrive, but are not whole."""
        return [terminal for terminal, f in sorted(self._files.items()) if not f.path]

    def failures(self) -> dict[int, str]:
        """Why a terminal's file was given up, for each that was."""
        return dict(self._failures)

    def _start_again(self, first_frame: int) -> None:
        """Forgets the files so far, and any frame below `first_frame` that is still to come."""
        self._files, self._failures, self._first_frame = {}, {}, first_frame

    def _handle(self, message: Any) -> None:
        delivery = _native.to_delivery(self._network, message, self._first_frame)
        if delivery is None:
            self.logger.warn(
                "connect this block to the frames port of a decoder with the same network"
            )
            return
        finished_below, delivered, packets = delivery
        self._heard_terminals = reduce(or_, delivered, self._heard_terminals)
        arrived = []
        for terminal in range(self._network.terminals):
            if terminal not in self._failures:
                try:
                    arrived += [(terminal, n) for n in self._store(terminal, delivered, packets)]
                except ValueError as error:
                    self._failures[terminal] = str(error)
                except OSError as error:
                    self._failures[terminal] = (
                        f"cannot write {self._target(terminal)}: {cause_of(error)}"
                    )
        self._publish(pack_ack(finished_below, arrived + self._refusals()))

    def _target(self, terminal: int) -> str:
        name = self._files[terminal].name() if terminal in self._files else None
        return str(self._folder / name) if name else f"into {self._folder}"

    def _refusals(self) -> list[tuple[int, int]]:
        return [(terminal, GIVEN_UP) for terminal in self._failures]

    def _store(self, terminal: int, delivered: list[int], packets: bytes) -> list[int]:
        size, terminals = self._network.packet_bytes, self._network.terminals
        numbers = []
        cell = self._layout.cell_bytes
        for frame in (frame for frame, mask in enumerate(delivered) if mask >> terminal & 1):
            first = (frame * terminals + terminal) * size
            for start in range(first, first + size - cell + 1, cell):
                number = NUMBER.unpack_from(packets, start)[0] ^ self._layout.inversion
                if number == FILLER:
                    break
                if terminal not in self._files:
                    self._files[terminal] = IncomingFile(self._folder, self._layout)
                self._files[terminal].add(number, packets[start + NUMBER.size : start + cell])
                numbers.append(number)
        if numbers:
            self._files[terminal].save_if_whole()
        return numbers
