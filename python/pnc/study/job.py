# SPDX-License-Identifier: GPL-3.0-or-later
"""What a worker needs to simulate any frames of one curve, here or on another computer."""

import hashlib
import math
import threading
import time
from dataclasses import dataclass, replace

from .. import _native
from ..blocks.waveform import Waveform
from ..files.results.labels import label_of
from ..files.results.measures import channel_uses
from ..files.results.point import SUMS_OF_RESULTS, Check, Point, edition_of
from ..phy.channel import Channel
from ..phy.custom.calls import Lock, watched
from ..phy.custom.code import UserCode, parameters_of, with_names
from ..phy.scheme import Scheme
from ..settings.values import changed
from .drops import Counts, with_bit_sums, with_drop_sums, without

Outcome = tuple[Counts, float]

_last_used = threading.local()
_LARGE_BLOCK = 24 << 20
_CHECKED_FRAMES_OF_A_RULE = 1024
_CHECKED_FRAMES_OF_HALVES = 512
_CHECKED_FRAMES_OF_FUNCTIONS = 64


@dataclass(frozen=True, eq=False)
class Job:
    scheme: Scheme
    channel: Channel
    waveform: Waveform
    seed: int

    @property
    def own_code(self) -> UserCode | None:
        design = self.scheme._design
        return None if isinstance(design, str) else design

    @property
    def codes(self) -> dict[str, UserCode]:
        """All of the user's, by their settings."""
        return self.scheme._codes() | self.channel._codes()

    @property
    def source(self) -> str:
        """One hash for all of them."""
        if (codes := self.codes).keys() <= {"scheme"}:
            return self.scheme.source
        sources = " ".join(code.source for code in codes.values())
        return f"sha:{hashlib.sha256(sources.encode()).hexdigest()[:12]}"

    @property
    def frames_to_check(self) -> int:
        """A point's check grows until it covers this many."""
        if not self.own_code:
            return _CHECKED_FRAMES_OF_FUNCTIONS
        return _CHECKED_FRAMES_OF_A_RULE if self.own_code.is_rule else _CHECKED_FRAMES_OF_HALVES

    @property
    def uses(self) -> int:
        """What a frame takes on the air, if it is not sent as OFDM."""
        return channel_uses(self.scheme.network, self.channel.pilots, False, self.channel.coherence)

    def air(self, snr_db: float) -> _native.Air:
        return self.waveform._air(self.scheme.network, self.channel, snr_db, self.seed)

    def period(self) -> int:
        """The fewest frames that make whole drops, and whole passes over given coefficients."""
        return math.lcm(self.channel._pass_frames(self.scheme.network), self.channel.drop_frames)

    def end_of_check(self, first: int) -> int:
        """The first end of a batch with enough frames before it. A replay can stop there."""
        batch, drop = _native.batch_frames(self.scheme.network), self.channel.drop_frames
        least = first + self.frames_to_check
        start = first if drop == 1 else least - least % drop
        end: int = start + -(-(least - start) // batch) * batch
        return end if drop == 1 else min(end, start + drop)

    def fresh_points(self, snrs: list[float]) -> list[Point]:
        """Points of no frames, labelled with all that decides their counts."""
        scheme = self.scheme
        receiver = with_names(changed(scheme._receiver))
        point = Point(
            network=scheme.network,
            scheme=scheme.name,
            snr_db=0,
            seed=self.seed,
            channel=label_of(self.channel._identity(scheme.network)),
            waveform=label_of(self.waveform._identity()),
            table=scheme.table._identity() if scheme.table else "none",
            source=self.source,
            parameters=parameters_of(self.codes.values()),
            list_size=receiver.pop("list_size", 1),
            receiver=tuple(receiver.items()),
            complete=False,
        )
        return [replace(point, snr_db=snr_db, edition=edition_of(point)) for snr_db in snrs]


def simulate(
    job: Job,
    snr_db: float,
    first: int,
    count: int,
    cancelled: _native.Flag | None = None,
    lock: Lock | None = None,
) -> Outcome:
    """The counts of some frames, and the seconds that they took.

    If `first` lies within a drop, that drop runs again from its start, and the counts are what
    they add to those of its old part. With a user's code, the counts include a check: a digest of
    what it decided and led to.
    """
    started = time.perf_counter()
    # A large trace is slow to convert, and a thread mostly stays on one point. But a drop that it
    # still holds would not call the user's functions again, and so would change the check.
    if getattr(_last_used, "key", None) != (job, snr_db) or job.channel._codes():
        _last_used.air = job.air(snr_db)
        _last_used.key = (job, snr_db)
        # Until glibc has freed a large block, it gives each batch's memory back to the kernel.
        bytes(_LARGE_BLOCK)
    # Halves are slow to run again, so their check covers only a part. Their messages hold all
    # that the counts would say.
    is_partial = job.own_code is not None and not job.own_code.is_rule
    checked = min(count, job.end_of_check(first) - first) if is_partial else count
    drop = job.channel.drop_frames
    old = first % drop

    def run(frames: int) -> Counts:
        counts = _native.simulate(
            job.scheme, _last_used.air, job.seed, first - old, frames, cancelled, drop_frames=drop
        )
        return with_bit_sums(with_drop_sums(counts, drop), drop, job.uses)

    with watched(first + checked, lock) as calls:
        counts = run(old + count)
    if old:
        with watched(0, lock):
            counts = without(counts, run(old))
    if job.codes:
        if not is_partial:
            calls.note(first, *(counts[n] for n in SUMS_OF_RESULTS), *counts["terminal_losses"])
        counts["check"] = str(Check(first, checked, calls.digest.hexdigest()[:12]))
    return counts, time.perf_counter() - started
