# SPDX-License-Identifier: GPL-3.0-or-later
"""Outage and packet loss against any setting, without the flowgraph scheduler."""

import math
import os
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from ..files.channels import gain_hint
from ..files.disk import StrPath
from ..files.results.checkpoint import open_checkpoint
from ..files.results.point import Point
from ..phy.table import Table
from ..settings.checks import MAX_FRAMES, brief, check_snr, real_number, whole_number
from .cluster import cluster_workers
from .curves import Curves
from .grid import axes_of, is_many, jobs_of, listed, named_as_stored
from .job import Job
from .progress import progress_shown
from .replay import confirm_own_code
from .tally import StopRule, Tally, run_tallies
from .workers import local_workers

DEFAULT_ERRORS = 200
DEFAULT_MOST_FRAMES = 10**6


def sweep(
    network: Any,
    schemes: Any = "bmas",
    snr_db: Any = 20,
    *,
    frames: int | None = None,
    errors: int | None = None,
    seconds: float | None = None,
    channel: Any = None,
    waveform: Any = None,
    table: Table | StrPath | None = None,
    states: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: StrPath | None = None,
    progress: bool | Callable[[list[Point]], None] | None = None,
    **settings: Any,
) -> Curves:
    """Measures every scheme at every SNR, on the same frames.

    `network`, `schemes` and `snr_db` each take one or a list. A scheme is a name, a Scheme, or your
    own rule or Halves. `channel` is a Channel, or its coefficients as a file or an array.
    `waveform` is "ideal", "ofdm", "ofdm-perfect" or an ofdm.Ofdm. Any other keyword is `seed` or a
    setting of those, such as `aps`, `area` or `list_size`, and a list of values sweeps it too.
    A parameter of your own scheme or function is given in the same way. `mcs` may be a function,
    which stands for "auto" with that `mcs_rule`.

    A point ends at `frames` frames, `errors` outages or `seconds` of the workers' time,
    whichever comes first. With none of them, `errors` is 200; with `errors` alone, `frames`
    is a million. `errors` and `seconds` wait for the end of a drop, and on a trace of channels,
    `errors` waits for the end of a pass.

    `out` is a CSV file that is kept up to date, and from which the same call resumes. The
    work runs on `jobs` threads (default: all cores) or on a Dask `scheduler`. `progress` is True
    for a bar, or a function that is called with the points so far.
    """
    # Rounded as the results file stores them.
    snrs = list(dict.fromkeys(round(check_snr(snr), 9) + 0 for snr in listed("SNRs", snr_db)))
    if scheduler is not None and jobs is not None:
        raise ValueError("give jobs or a scheduler, not both: the cluster sets its own size")
    if not isinstance(out, str | os.PathLike | None):
        raise ValueError(f"out must be the name of a file, not {brief(out)}")
    rule = _stop_rule(frames, errors, seconds)
    axes = axes_of(settings)
    curves = jobs_of(
        network,
        schemes,
        axes,
        len(snrs),
        channel=channel,
        waveform=waveform,
        table=table,
        states=states,
    )
    work = _points_of(curves, snrs)
    with ExitStack() as stack:
        show = stack.enter_context(progress_shown(progress))
        workers = stack.enter_context(
            local_workers(curves, jobs) if scheduler is None else cluster_workers(scheduler)
        )
        checkpoint = None if out is None else stack.enter_context(open_checkpoint(out))
        if checkpoint:
            work = named_as_stored(work, checkpoint.points)
            curves = [job for job, _ in work]
        points = [point for _, point in work]
        rules = [_for_trace(rule, job.period(), frames is None) for job, _ in work]
        if checkpoint:
            swept = {name for name, value in settings.items() if is_many(value)}
            checkpoint.admit(points, swept)
            confirm_own_code(checkpoint, curves, workers, lambda: show(points, 0))
            checkpoint.set_aside_outdated(points, lambda i, stored: rules[i].is_met(stored))
            points = [checkpoint.stored(point, frames and rule.frames) for point in points]
        tallies = [
            Tally(job, point, own) for (job, _), point, own in zip(work, points, rules, strict=True)
        ]

        def report() -> None:
            current = [tally.point for tally in tallies]
            if checkpoint:
                checkpoint.save(current)
            show(current, sum(tally.share_done() for tally in tallies) / len(tallies))

        try:
            run_tallies(tallies, workers, report)
        finally:
            report()
    return Curves(tally.point for tally in tallies)


def _points_of(jobs: list[Job], snrs: list[float]) -> list[tuple[Job, Point]]:
    """Each once. Bad settings are refused here, before anything is written."""
    work: dict[tuple[Any, ...], tuple[Job, Point]] = {}
    sources: dict[tuple[str, str], str] = {}
    airs = {(job.scheme.network, job.channel, job.waveform): job for job in jobs}.values()
    for job in jobs:
        job.waveform._check(job.scheme, job.channel)
    for job in airs:
        job.air(snrs[0])
    hints = (gain_hint(job.channel._given_amplitudes(job.scheme.network), snrs) for job in airs)
    if hint := next(filter(None, hints), None):
        warnings.warn(hint, stacklevel=3)
    for job in jobs:
        points = {point._key(): (job, point) for point in job.fresh_points(snrs)}
        rival, _ = work.get(next(iter(points)), (job, None))
        for role, code in job.codes.items():
            is_known = sources.setdefault((role, code.name), code.source) == code.source
            if not (is_known and code.is_same(rival.codes[role])):
                kind = "schemes" if role == "scheme" else "functions"
                raise ValueError(
                    f"two different {kind} are both called {code.name}; give each its own __name__"
                )
        work |= points
    return list(work.values())


def _stop_rule(frames: int | None, errors: int | None, seconds: float | None) -> StopRule:
    if seconds is not None and not real_number("seconds", seconds) > 0:
        raise ValueError(f"seconds must be a positive number, not {seconds}")
    if frames is None and seconds is None:
        frames = DEFAULT_MOST_FRAMES
        errors = DEFAULT_ERRORS if errors is None else errors
    return StopRule(
        MAX_FRAMES if frames is None else whole_number("frames", frames, 1, MAX_FRAMES),
        math.inf if errors is None else whole_number("errors", errors, 1, MAX_FRAMES),
        seconds or math.inf,
    )


def _for_trace(rule: StopRule, period: int, may_round_up: bool) -> StopRule:
    frames = period * -(-rule.frames // period) if may_round_up else rule.frames
    return replace(rule, frames=frames, period=period)
