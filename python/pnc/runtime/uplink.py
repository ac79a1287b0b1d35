# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole uplink as one flowgraph, with a real ZeroMQ backhaul on loopback."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import _native
from ..blocks.backhaul import Backhaul, backhaul_ap, backhaul_cpu
from ..blocks.core import cpu_decoder, error_counter, qam_source
from ..blocks.ofdm import Ofdm, burst_samples, receiver
from ..blocks.recordings import check_room, free_paths, recording_sink, recording_source
from ..blocks.transfer import file_receiver, file_sender
from ..blocks.waveform import Waveform
from ..files.disk import StrPath
from ..files.recordings.settings import Settings
from ..phy.channel import Channel
from ..phy.scheme import Scheme
from .resources import check_flowgraph_fits
from .running import Flowgraph

Watch = Callable[[float, dict[str, Any]], None]
# Each takes five threads with its socket, so more would only crowd the cores.
_MOST_MAPPERS = 8


class _Reception(Flowgraph):
    """The access points and the central unit. With `out` it saves files; with `seed` it checks.

    The access points share so many `mappers`, each with a socket. `other_blocks` is how many lie
    before the mappers.
    """

    def __init__(
        self, scheme: Scheme, out: StrPath | None, seed: int | None, mappers: int, other_blocks: int
    ) -> None:
        check_flowgraph_fits(scheme.network, mappers, other_blocks)
        super().__init__("uplink")
        self._mappers = mappers
        self.add_check(scheme._raise_failure)
        self._scheme = scheme
        self.cpu = cpu_decoder(scheme)
        self.receiver = None if out is None else file_receiver(scheme.network, out)
        self.checker = None if seed is None else error_counter(scheme.network, seed)
        for block in filter(None, (self.receiver, self.checker)):
            self.msg_connect(self.cpu, "frames", block, "frames")
        self._demodulators: list[receiver] = []
        self._recording_blocks: list[recording_sink | recording_source] = []

    def _listen(self, antennas: Sequence[Any], waveform: Waveform) -> None:
        """`antennas` has the port of each, access point by access point."""
        network, listening = self._scheme.network, Backhaul()
        self._hub = backhaul_cpu(listening)
        self.msg_connect(self._hub, "from_aps", self.cpu, "from_aps")
        self.msg_connect(self.cpu, "to_aps", self._hub, "to_aps")
        # With the same object, the hub would take each socket for one access point.
        calling = Backhaul(listening.endpoint)
        self._ends = [backhaul_ap(calling) for _ in range(self._mappers)]
        for place, end in enumerate(self._ends):
            first, last = (i * network.aps // self._mappers for i in (place, place + 1))
            mapper = _native.ap_group(self._scheme, first, last - first)
            for ap in range(first, last):
                demodulator = waveform._receiver(network)
                self._demodulators += [demodulator] if demodulator else []
                for antenna in range(network.antennas):
                    between = [(demodulator, antenna)] if demodulator else []
                    port = (ap - first) * network.antennas + antenna
                    self.connect(
                        antennas[ap * network.antennas + antenna], *between, (mapper, port)
                    )
            self.msg_connect(mapper, "to_cpu", end, "to_cpu")
            self.msg_connect(end, "from_cpu", mapper, "from_cpu")

    def _run(self, watch: Watch | None, progress: Callable[[], float]) -> dict[str, Any]:
        def look() -> None:
            if watch:
                watch(progress(), self.cpu.counts())

        seconds = self._run_to_end(look)
        return {
            **self.cpu.counts(),
            "undetected_errors": self._undetected_errors(),
            "seconds": seconds,
            "interrupted": self._interrupted,
            "receivers": [block.counts() | block.estimates() for block in self._demodulators],
            "failures": [block.failure for block in self._recording_blocks if block.failure],
        }

    def _close(self) -> None:
        for end in (*self._ends, self._hub):
            end.close()

    def _undetected_errors(self) -> int | None:
        """A file's hash catches what the CRC let through. None if nothing is known of the data."""
        if self.receiver:
            return sum("SHA-256" in reason for reason in self.receiver.failures().values())
        return self.checker.undetected_errors() if self.checker else None

    def _file(self, terminal: int, sent: StrPath | None, otherwise: str) -> dict[str, Any]:
        assert self.receiver
        path = self.receiver.received().get(terminal)
        return {
            "terminal": terminal,
            "sent": None if sent is None else str(sent),
            "received": str(path) if path else None,
            "error": None if path else self.receiver.failures().get(terminal, otherwise),
        }


class Uplink(_Reception):
    """Carries `frames` of random data, or the files `send` into the folder `out`.

    With the OFDM waveform, `record` is a folder for each access point's samples.
    """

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
        record: StrPath | None = None,
    ) -> None:
        network = scheme.network
        waveform = waveform or Waveform()
        waveform._check(scheme, channel or Channel())
        stems = [] if record is None else [Path(record, f"ap{ap}") for ap in range(network.aps)]
        if stems and not isinstance(waveform, Ofdm):
            raise ValueError("only the waveform ofdm can be recorded")
        for stem in stems:  # all of them, before any is begun
            free_paths(stem)
        self.sender = file_sender(network, send, twice=bool(stems)) if send else None
        if stems:
            sizes = [2 * Path(path).stat().st_size // network.packet_bytes for path in send]
            least = min(max(sizes), frames or max(sizes)) if send else frames
            check_room(stems[0], least * network.aps * network.antennas * burst_samples(network))
        radio_blocks = network.terminals + network.aps if isinstance(waveform, Ofdm) else 0
        super().__init__(
            scheme,
            out if send else None,
            None if send else seed,
            mappers=min(network.aps, _MOST_MAPPERS),
            other_blocks=network.terminals + radio_blocks + len(stems),
        )
        self._frames = frames
        self._send = list(send)
        data = "bytes" if send else "random"
        sources = [qam_source(network, t, data, seed, frames) for t in range(network.terminals)]
        for block in [*sources, *filter(None, [self.sender])] if network.mcs == "auto" else ():
            self.msg_connect(self.cpu, "grants", block, "grants")
        if self.sender:
            self.msg_connect(self.receiver, "acks", self.sender, "acks")
            for terminal, source in enumerate(sources):
                self.connect((self.sender, terminal), source)
        air = waveform._connect(self, sources, network, channel or Channel(), snr_db, seed)
        self._listen([(air, port) for port in range(network.aps * network.antennas)], waveform)
        for ap, stem in enumerate(stems):
            assert isinstance(waveform, Ofdm)
            settings = Settings(
                network=network,
                ap=ap,
                scheme=scheme.name,
                seed=None if send else seed,
                files=len(send),
            )
            radios = waveform.impairments
            description = f"Simulated at an SNR of {snr_db:g} dB, with seed {seed} and {radios}"
            sink = recording_sink(stem, settings, radios.sample_rate, radios.frequency, description)
            self._recording_blocks.append(sink)
            for antenna in range(network.antennas):
                self.connect((air, ap * network.antennas + antenna), (sink, antenna))

    def complete(self, watch: Watch | None = None) -> dict[str, Any]:
        """Runs to the end or to Ctrl-C, showing `watch` the share done and the counts."""
        result = self._run(watch, self._progress)
        failures = self.sender.failures() if self.sender else {}
        otherwise = (
            "the run was interrupted"
            if result["interrupted"]
            else f"{self._frames} frames were too few"
        )
        result["files"] = [
            self._file(terminal, path, failures.get(terminal, otherwise))
            for terminal, path in enumerate(self._send)
        ]
        return result

    def _progress(self) -> float:
        if self.sender:
            return self.sender.progress()
        return float(self.cpu.counts()["frames"] / (self._frames or float("inf")))
