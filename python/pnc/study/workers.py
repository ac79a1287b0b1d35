# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep asks of its workers, and threads as such. The core releases the GIL."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from .. import _native
from ..runtime.resources import workers_that_fit
from ..settings.checks import whole_number
from .job import Job, Outcome, simulate

_MAX_JOBS = 1024
# More only share the cores, and each would have to finish its batch after Ctrl-C.
_MOST_THREADS_A_CORE = 2


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Job, float, int, int], "Future[Outcome]"]
    slots: Callable[[], int]
    """How many chunks to have under way."""
    outcome: Callable[["Future[Outcome]"], Outcome] = Future.result


@contextmanager
def local_workers(jobs: Sequence[Job], wanted: int | None) -> Iterator[Workers]:
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = found or 1
    threads = min(
        cores if wanted is None else whole_number("jobs", wanted, 1, _MAX_JOBS),
        _MOST_THREADS_A_CORE * cores,
        *(workers_that_fit(network) for network in {job.scheme.network for job in jobs}),
    )
    pool, cancelled = ThreadPoolExecutor(threads, "pnc-sweep"), _native.Flag()
    try:
        # A lock of its own, so that a user's code may itself run a sweep.
        run = partial(simulate, cancelled=cancelled, lock=threading.Lock())
        yield Workers(lambda *chunk: pool.submit(run, *chunk), lambda: threads + 1)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
