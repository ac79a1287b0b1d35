# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts one point in fixed chunks, taken in order, so that no worker count changes it."""

import hashlib
import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace

from .. import _native
from ..files.results.point import Check, Point
from ..settings.network import Network
from .job import Job, Outcome
from .workers import Workers

_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass(frozen=True)
class StopRule:
    """A point ends at whichever comes first."""

    frames: int
    errors: float = math.inf
    seconds: float = math.inf
    period: int = 1
    """Errors end a point only after whole drops and passes of a trace, so all weigh alike."""

    def is_met(self, point: Point) -> bool:
        return (
            point.frames >= self.frames
            or (point.outages >= self.errors and point.frames % self.period == 0)
            or (point.seconds >= self.seconds and point.frames % point.drop_frames == 0)
        )


def chunk_frames(network: Network) -> int:
    """Frames that take some tenths of a second. Results depend on it: keep it."""
    antennas: int = network.aps * network.antennas
    if network.layers <= 12 and network.aps <= 16 and network.antennas == 1:
        cost = network.symbols * antennas * (64 + 2**network.layers)
        return 1 << min(12, max(0, (2**28 // cost).bit_length() - 1))
    batch = _native.batch_frames(network)
    points = 2**network.layers if network.layers <= 12 else 256
    cost = batch * network.symbols * antennas * (64 + points)
    return batch << min(5, max(0, (2**31 // cost).bit_length() - 1))


class Tally:
    def __init__(self, job: Job, point: Point, rule: StopRule) -> None:
        self.job = job
        self.point = replace(point, complete=rule.is_met(point))
        self._rule = rule
        drop = point.drop_frames
        self._chunk: int = max(1, chunk_frames(point.network) // drop) * drop
        self._issued = point.frames
        self._early: dict[int, Outcome] = {}
        # A replay cuts whole chunks, so a check that ends within one cannot grow.
        check = Check.parse(point.check)
        is_last = check.first + check.frames == point.frames
        can_grow = is_last and self._end_of_chunk(point.frames - 1) == point.frames
        self._check = check if can_grow else Check()

    def share_done(self) -> float:
        point, rule = self.point, self._rule
        shares = (
            point.frames / rule.frames,
            point.outages / rule.errors,
            point.seconds / rule.seconds,
        )
        return 1 if point.complete else min(max(shares), 0.99)

    def wants_more(self, slots: int) -> bool:
        """Whether another chunk is likely to be needed, on top of those under way."""
        point, rule = self.point, self._rule
        # The second limit bounds what piles up behind a chunk that is stuck.
        if point.complete or self._issued >= min(
            rule.frames, point.frames + 8 * slots * self._chunk
        ):
            return False
        if point.frames in (0, self._issued):
            return self._issued == point.frames or rule.errors == rule.seconds == math.inf
        growth = self._issued / point.frames
        short = point.outages * growth < rule.errors or self._issued % rule.period > 0
        return short and point.seconds * growth < rule.seconds

    def next_chunk(self) -> tuple[int, int]:
        first = self._issued
        self._issued = min(self._rule.frames, self._end_of_chunk(first))
        return first, self._issued - first

    def _end_of_chunk(self, frame: int) -> int:
        period = self._rule.period
        sizes = (self._chunk, period) if period > self._chunk else (self._chunk // period * period,)
        return min((frame // size + 1) * size for size in sizes)

    def _extend_check(self, more: Check) -> None:
        check = self._check
        if not check.frames:
            self._check = more
        elif check.frames < self.job.frames_to_check:
            digest = hashlib.sha256((check.digest + more.digest).encode()).hexdigest()[:12]
            self._check = Check(check.first, check.frames + more.frames, digest)

    def add(self, first: int, outcome: Outcome) -> None:
        self._early[first] = outcome
        while not self.point.complete and self.point.frames in self._early:
            counts, seconds = self._early.pop(self.point.frames)
            if "check" in counts:
                self._extend_check(Check.parse(counts["check"]))
                counts = counts | {"check": str(self._check)}
            point = self.point._plus(counts, seconds)
            self.point = replace(point, complete=self._rule.is_met(point))


def run_tallies(tallies: list[Tally], workers: Workers, report: Callable[[], None]) -> None:
    running: dict[Future[Outcome], tuple[Tally, int]] = {}
    slots, reported = workers.slots(), time.monotonic()
    while tallies := [tally for tally in tallies if not tally.point.complete]:
        for tally in tallies:
            while len(running) < slots and tally.wants_more(slots):
                first, count = tally.next_chunk()
                running[workers.submit(tally.job, tally.point.snr_db, first, count)] = tally, first
        for future in wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
            tally, first = running.pop(future)
            tally.add(first, workers.outcome(future))
        if time.monotonic() - reported >= _SECONDS_BETWEEN_REPORTS:
            report()
            slots, reported = workers.slots(), time.monotonic()
