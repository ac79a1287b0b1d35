# SPDX-License-Identifier: GPL-3.0-or-later
"""The central unit as a node."""

import time
from typing import Any

import pmt

from ...blocks.backhaul import Backhaul, backhaul_cpu
from ...blocks.core import cpu_decoder, error_counter
from ...blocks.transfer.incoming import NOT_A_FILE, WRONG_HASH
from ...files.disk import StrPath
from ...files.results.measures import channel_uses, packet_rates
from ...phy.scheme import Scheme
from .ack_wire import MARK, Hello, Status, Verdict, other_settings, other_version
from .node import Node, Say
from .remote_receiver import remote_receiver

_MAX_WAITING_DELIVERIES = 256
_LINGER_SECONDS = 6.0
_SIZES = {"terminals": "terminals", "qam": "qam", "layer_bits": "layer bits"}


class _Hub(backhaul_cpu):
    """The terminals share the access points' endpoint and keys."""

    def __init__(self, backhaul: Backhaul, scheme: Scheme, decoder: cpu_decoder) -> None:
        super().__init__(backhaul)
        self.receiver: remote_receiver | None = None
        self.refusal = ""
        self._network = scheme.network
        self._decoder = decoder
        self._frames = pmt.intern("frames")

    def send(self, parts: list[bytes]) -> None:
        if self._pump:
            self._pump.send(parts)

    def _has_room(self) -> bool:
        waiting = self.receiver.nmsgs(self._frames) if self.receiver else 0
        return waiting < _MAX_WAITING_DELIVERIES and super()._has_room()

    def _arrived(self, parts: list[bytes]) -> None:
        route, data = parts
        hello = Hello.unpack(data) if data.startswith(MARK) else None
        if not hello:
            if other_version(data):
                self.send([route, Status(Verdict.REFUSED).pack()])
            super()._arrived(parts)
        elif refusal := self._objection(hello):
            self.refusal = refusal
            self.send([route, Status(Verdict.REFUSED, lines=(refusal,)).pack()])
        elif self.receiver:
            heard_below = max(ap["reported_below"] for ap in self._decoder.access_points())
            self.receiver.greet(route, hello, heard_below)

    def _objection(self, hello: Hello) -> str:
        for name, words in _SIZES.items():
            if (theirs := getattr(hello, name)) != (ours := getattr(self._network, name)):
                return f"the terminals have {words} {theirs}, the central unit {ours}"
        if hello.others != (ours := other_settings(self._network)):
            theirs, ours = (text[:80] or "the default code" for text in (hello.others, ours))
            return f"the terminals have {theirs}, the central unit {ours}"
        return "" if self.receiver else "the central unit has no --out for files"


class CentralUnitNode(Node):
    """Writes files into `out`; without it, checks random data of `seed`."""

    def __init__(
        self,
        scheme: Scheme,
        backhaul: Backhaul,
        *,
        out: StrPath | None,
        seed: int,
        deadline: float,
        wait: float,
        say: Say,
    ) -> None:
        super().__init__("cpu", say)
        self.add_check(scheme._raise_failure)
        self._network = scheme.network
        self._decoder = cpu_decoder(scheme, deadline, wait)
        self._hub = _Hub(backhaul, scheme, self._decoder)
        self._receiver = (
            None if out is None else remote_receiver(scheme.network, out, self._hub.send)
        )
        self._checker = None if self._receiver else error_counter(scheme.network, seed)
        self._hub.receiver = self._receiver
        self._absences = [0] * scheme.network.aps
        self._first_heard_at: float | None = None
        self._refusals_told = 0, 0.0
        self._all_running_at = time.monotonic()
        self.msg_connect(self._hub, "from_aps", self._decoder, "from_aps")
        self.msg_connect(self._decoder, "to_aps", self._hub, "to_aps")
        self.msg_connect(self._decoder, "frames", self._receiver or self._checker, "frames")
        say(f"listening on {backhaul.endpoint}")

    def _look(self) -> None:
        now = time.monotonic()
        aps = self._decoder.access_points()
        for index, ap in enumerate(aps):
            if ap["absences"] > self._absences[index]:
                self._absences[index] = ap["absences"]
                self._tell(index, f"access point {index}: left out")
            if ap["state"] != "unheard":
                self._tell(index, f"access point {index}: {ap['state']}")
            if ap["frames"] and self._first_heard_at is None:
                self._first_heard_at = now
        if all(ap["state"] != "ended" for ap in aps):
            self._all_running_at = now
        elif now - self._all_running_at > _LINGER_SECONDS:
            self._tell("end", "waiting for the other access points to end; Ctrl-C ends the run")
        if self._hub.refusal:
            self._tell("terminals", f"refusing terminals: {self._hub.refusal}")
        refused, (told, told_at) = self._hub.refused_connections(), self._refusals_told
        if refused > told and now - told_at > (10 if told else 0):
            self._refusals_told = refused, now
            self._say(f"connections refused for a wrong or missing key: {refused}")
        for _, path in self._receiver.all_received() if self._receiver else ():
            self._tell(path, f"received {path}")

    def _close(self) -> None:
        self._ended_at = time.monotonic()
        self._hub.close(self._patience())

    def _summary(self) -> dict[str, Any]:
        self._look()
        network = self._network
        # Frames from before this node could hear any are no part of its measurement.
        first = self._decoder.frames_before_first()
        counts = self._decoder._counts_since(first)
        files = self._files()
        wrong_files = sum(file["error"] == WRONG_HASH for file in files)
        summary = counts | {
            **packet_rates(counts, channel_uses(network, 0, is_ofdm=True)),
            "first_frame": first,
            "undetected_errors": self._checker.undetected_errors()
            if self._checker
            else wrong_files,
            "refused_connections": self._hub.refused_connections(),
            "access_points": [
                {key: ap[key] for key in ("state", "frames", "absences")}
                for ap in self._decoder.access_points()
            ],
            "files": files,
        }
        if self._first_heard_at is None:
            aps = self._decoder.access_points()
            unheard = [str(index) for index, ap in enumerate(aps) if ap["state"] == "unheard"]
            self._say(
                "no access point reported a frame"
                + (f"; these never connected: {', '.join(unheard)}" if unheard else "")
            )
        if self._receiver and not files:
            summary["error"] = "no file arrived"
        if self._checker and self._checker.undetected_errors() >= counts["packets"] > 1:
            summary["error"] = (
                "no packet is the expected random data: give the terminals' --seed, "
                "or --out if they send files"
            )
        if self._first_heard_at is not None:
            summary["seconds"] = self._ended_at - self._first_heard_at
        return summary

    def _files(self) -> list[dict[str, Any]]:
        if not self._receiver:
            return []
        files: list[dict[str, Any]] = [
            {"terminal": terminal, "received": str(path), "error": None}
            for terminal, path in self._receiver.all_received()
        ]
        missing = self._receiver.missing() if self._first_heard_at is not None else {}
        for terminal, error in missing.items():
            if error == NOT_A_FILE:
                self._say(f"terminal {terminal} sent data that are not a file")
            else:
                files.append({"terminal": terminal, "received": None, "error": error})
        return files
