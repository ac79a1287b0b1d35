# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a user's code still does what it did for a stored sweep. Running it again tells."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from ..files.results.checkpoint import Checkpoint
from ..files.results.point import SUMS_OF_RESULTS, Check, Point
from ..settings.declared import BY_NAME
from .grid import jobs_of
from .job import Job
from .tally import StopRule, Tally, run_tallies
from .workers import Workers

# For points whose check is short or missing. Past this, an unchanged hash has to do.
_MOST_SECONDS_OF_WHOLE_POINTS = 20


def confirm_own_code(
    checkpoint: Checkpoint, jobs: Sequence[Job], workers: Workers, report: Callable[[], None]
) -> None:
    """Refuses a file in which code of the same names behaved otherwise."""
    own = {_names(job.fresh_points([0])[0]): job for job in dict.fromkeys(jobs) if job.codes}
    for names, job in own.items():
        _confirm(checkpoint, names, job, _Replay(job, workers, report))


def _names(point: Point) -> tuple[Any, ...]:
    """Of its scheme, its functions and their parameters."""
    return point.scheme, *((n, v) if n in BY_NAME else n for n, v in point._own.items())


def _confirm(checkpoint: Checkpoint, names: tuple[Any, ...], job: Job, replay: "_Replay") -> None:
    name, source = " with ".join(code.name for code in job.codes.values()), job.source
    stored = [point for point in checkpoint.points if _names(point) == names and point.frames]
    has_same_hash = all(point.source == source for point in stored)
    checked = [point for point in stored if Check.parse(point.check).frames]
    # Where a check is not enough, the point is measured again whole, quickest first. Formats 1
    # and 2 have no checks.
    enough = job.frames_to_check if has_same_hash else math.inf
    whole = [p for p in stored if Check.parse(p.check).frames < min(p.frames, enough)]
    whole.sort(key=lambda point: point.seconds)
    spent = accumulate(point.seconds for point in whole)
    affordable = sum(not has_same_hash or each <= _MOST_SECONDS_OF_WHOLE_POINTS for each in spent)
    if (seconds := sum(p.seconds for p in whole[:affordable])) > _MOST_SECONDS_OF_WHOLE_POINTS:
        warnings.warn(
            f"{name} has another hash than in {checkpoint.path}, so its points are measured again "
            f"and compared; they took {seconds:.0f} s",
            stacklevel=4,
        )
    checks: dict[tuple[Any, ...], str] = {}
    doubt = ""
    for point in [*checked, *(replace(p, check="") for p in whole[:affordable])]:
        again = replay.of(point)
        if _agree(point, again):
            checks[point._key()] = again.check
        elif has_same_hash and not _agree(again, replay.of(point)):
            doubt = f"{name} decides otherwise each time that it runs, so only its hash was checked"
            break
        else:
            checkpoint.refuse(
                f"a {'scheme' if job.own_code else 'function'} {name} that behaved otherwise at "
                f"{point.snr_db:g} dB: its code or its parameters have changed since"
            )
    if checked and not has_same_hash:
        frames = sum(point.frames for point in stored)
        doubt = (
            f"{name} or a value that it uses has changed, such as a cache, but it does the same "
            f"as before in {frames} stored frames"
        )
    elif whole and not checks and not doubt:
        doubt = f"the points of {name} are too long to measure again, so only its hash was checked"
    if doubt:
        warnings.warn(f"resuming {checkpoint.path}: {doubt}", stacklevel=4)
    checkpoint.amend(
        lambda p: (
            replace(p, source=source, check=checks.get(p._key(), p.check))
            if _names(p) == names
            else p
        )
    )


def _agree(stored: Point, again: Point) -> bool:
    if Check.parse(stored.check).frames:
        return stored.check == again.check
    names = (*SUMS_OF_RESULTS, "terminal_losses")
    return all(getattr(stored, name) == getattr(again, name) for name in names)


@dataclass(frozen=True)
class _Replay:
    job: Job
    workers: Workers
    report: Callable[[], None]

    def of(self, stored: Point) -> Point:
        """The frames of its check, or else all of its frames, as they come out now."""
        job = self._job_of(stored)
        (fresh,) = job.fresh_points([stored.snr_db])
        check = Check.parse(stored.check)
        end = check.first + check.frames if check.frames else stored.frames
        tally = Tally(job, replace(fresh, frames=check.first), StopRule(end, period=job.period()))
        run_tallies([tally], self.workers, self.report)
        return tally.point

    def _job_of(self, stored: Point) -> Job:
        """The file may have values of a swept setting that this sweep does not ask for."""
        job = self.job
        (ours,) = job.fresh_points([stored.snr_db])
        axes = {
            name: [value]
            for name, value in stored.settings.items()
            if (name in BY_NAME or name in ("seed", *stored._own)) and value != ours.settings[name]
        }
        if not axes:
            return job
        network, axes = job.scheme.network, {"seed": [job.seed]} | axes
        air: dict[str, Any] = {"channel": job.channel, "waveform": job.waveform}
        return jobs_of(
            network, job.scheme, axes, 1, table=None, states=None, replaces_parameters=True, **air
        )[0]
