# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole uplink as one flowgraph, with a real ZeroMQ backhaul on loopback."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ._native import ap_mapper, cpu_decoder
from .backhaul import Backhaul, backhaul_ap, backhaul_cpu
from .blocks import error_counter, qam_source
from .channel import Channel
from .files import StrPath
from .scheme import Scheme
from .transfer import file_receiver, file_sender
from .waveform import Waveform


class Uplink(gr.top_block):
    """Carries `frames` of random data, or the files `send` into the folder `out`."""

    def __init__(
        self,
        scheme: Scheme,
        *,
        snr_db: float = 20,
        channel: Channel | None = None,
        waveform: Waveform | None = None,
        seed: int = 1,
        frames: int = 0,
        send: Sequence[StrPath] = (),
        out: StrPath = ".",
    ) -> None:
        gr.top_block.__init__(self, "uplink")
        network = scheme.network
        self._frames = frames
        self._send = list(send)
        self.sender = file_sender(network, send) if send else None
        data = "bytes" if send else "random"
        sources = [qam_source(network, t, data, seed, frames) for t in range(network.terminals)]
        feeds = (waveform or Waveform())._connect(
            self, sources, network, channel or Channel(), snr_db, seed
        )

        self.cpu = cpu_decoder(scheme)
        self.receiver = file_receiver(network, out) if send else None
        self.checker = None if send else error_counter(network, seed)
        self.msg_connect(self.cpu, "frames", self.receiver or self.checker, "frames")
        if self.sender:
            self.msg_connect(self.receiver, "acks", self.sender, "acks")
            for terminal, source in enumerate(sources):
                self.connect((self.sender, terminal), source)

        backhaul = Backhaul()
        hub = backhaul_cpu(backhaul)
        self.msg_connect(hub, "from_aps", self.cpu, "from_aps")
        self.msg_connect(self.cpu, "to_aps", hub, "to_aps")
        self._ends = [backhaul_ap(backhaul) for _ in feeds]
        for index, (feed, end) in enumerate(zip(feeds, self._ends, strict=True)):
            mapper = ap_mapper(scheme, index)
            self.connect(feed, mapper)
            self.msg_connect(mapper, "to_cpu", end, "to_cpu")
            self.msg_connect(end, "from_cpu", mapper, "from_cpu")
        self._hub = hub

    def complete(
        self, watch: Callable[[float, dict[str, int]], None] | None = None
    ) -> dict[str, Any]:
        """Runs to the end or to Ctrl-C, showing `watch` the share done and the counts."""
        started = time.perf_counter()
        finished = threading.Event()

        def wait() -> None:
            self.wait()
            finished.set()

        self.start()
        threading.Thread(target=wait, daemon=True).start()
        interrupted = False
        try:
            while not finished.wait(0.1):
                if watch:
                    counts = self.cpu.counts()
                    watch(
                        self.sender.progress()
                        if self.sender
                        else counts["frames"] / (self._frames or float("inf")),
                        counts,
                    )
        except KeyboardInterrupt:
            interrupted = True
        finally:
            self.stop()
            finished.wait()
            seconds = time.perf_counter() - started
            for end in (*self._ends, self._hub):
                end.close()
        return {
            **self.cpu.counts(),
            "undetected_errors": self.checker.undetected_errors()
            if self.checker
            else self._wrong_files(),
            "seconds": seconds,
            "interrupted": interrupted,
            "files": self._files(interrupted),
        }

    def _wrong_files(self) -> int:
        """A file's hash catches what the CRC let through."""
        failures = self.receiver.failures() if self.receiver else {}
        return sum("SHA-256" in reason for reason in failures.values())

    def _files(self, interrupted: bool) -> list[dict[str, Any]]:
        if not self.sender or not self.receiver:
            return []
        received = self.receiver.received()
        failures = self.sender.failures() | self.receiver.failures()
        otherwise = (
            "the run was interrupted" if interrupted else f"{self._frames} frames were too few"
        )
        return [
            {
                "terminal": terminal,
                "sent": str(path),
                "received": str(received[terminal]) if terminal in received else None,
                "error": None if terminal in received else failures.get(terminal, otherwise),
            }
            for terminal, path in enumerate(self._send)
        ]
