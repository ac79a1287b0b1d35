# SPDX-License-Identifier: GPL-3.0-or-later
"""Threads or a Dask cluster, behind one face. The core releases the GIL."""

import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial

from .. import _native
from ..phy.custom.fingerprint import is_users
from ..runtime.resources import workers_that_fit
from ..settings.checks import whole_number
from .job import Job, Outcome, simulate

_MAX_JOBS = 1024
# More only share the cores, and each would have to finish its batch after Ctrl-C.
_MOST_THREADS_A_CORE = 2
_CONNECT_SECONDS = 10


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


def _packed(job: Job) -> bytes:
    """A user's own modules go along, since the workers cannot import them."""
    import cloudpickle  # Dask brings it

    design = job.scheme._design
    name = "" if isinstance(design, str) or design.file else getattr(design.code, "__module__", "")
    module = sys.modules.get(name) if name and is_users(name) else None
    if module is None or name in cloudpickle.list_registry_pickle_by_value():
        return bytes(cloudpickle.dumps(job))
    cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(job))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError(
            f"a scheduler needs Dask ({error}): pip install 'dask[distributed]'"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        pool = client.get_executor(pure=False)
        shared: dict[Job, object] = {}

        def submit(job: Job, snr_db: float, first: int, count: int) -> "Future[Outcome]":
            if job not in shared:
                # A task, not scattered data: Dask makes it again if the worker that holds it dies.
                shared[job] = client.submit(bytes, _packed(job), pure=False)
            future: Future[Outcome] = pool.submit(
                _simulate_packed, shared[job], snr_db, first, count
            )
            return future

        try:
            yield Workers(submit, lambda: 2 * max(1, sum(client.nthreads().values())))
        finally:
            pool.shutdown(wait=False)


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Job:
    job: Job = pickle.loads(packed)  # Dask runs whatever its clients send, with or without this
    return job


def _simulate_packed(packed: bytes, snr_db: float, first: int, count: int) -> Outcome:
    return simulate(_unpacked(packed), snr_db, first, count)
