# SPDX-License-Identifier: GPL-3.0-or-later
"""A Dask cluster as a sweep's workers."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import _native
from .job import Job, Outcome, simulate
from .shipping import packed_job, packed_sources, unpacked
from .workers import Workers

_CONNECT_SECONDS = 10
_SECONDS_OF_SILENT_WAITING = 3
_RESUMES = "the same command resumes the sweep"


def _build() -> str:
    """Counts can change between two commits that have one version number."""
    with suppress(FileNotFoundError):  # installing makes it
        digest = (Path(__file__).parents[1] / "sources.sha256").read_text("ascii")
        return f"{_native.__version__}+{digest[:12]}"
    return _native.__version__


BUILD = _build()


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
    with _without_cancelled_reconnections(), client:
        pool = client.get_executor(pure=False)
        cluster = _Cluster(address, client, pool)
        try:
            yield Workers(cluster.submit, cluster.slots, cluster.outcome)
        finally:
            pool.shutdown(wait=False)


@contextmanager
def _without_cancelled_reconnections() -> Iterator[None]:
    """Dask logs a long traceback when a client closes whose scheduler has gone."""

    from asyncio import CancelledError  # slow to import, and Dask has done so

    def is_news(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], CancelledError))

    log = logging.getLogger("distributed.client")
    log.addFilter(is_news)
    try:
        yield
    finally:
        log.removeFilter(is_news)


class _Cluster:
    def __init__(self, address: str, client: Any, pool: Any) -> None:
        self._address, self._client, self._pool = address, client, pool
        self._task = _task(BUILD)
        self._jobs: dict[Job, Any] = {}
        self._sources: Any = None
        self._patient_until: float | None = time.monotonic() + _SECONDS_OF_SILENT_WAITING

    def submit(self, job: Job, snr_db: float, first: int, count: int) -> "Future[Outcome]":
        with self._while_reachable():
            if job not in self._jobs:
                self._jobs[job] = self._shared(packed_job(job))
            if job.codes and self._sources is None:
                self._sources = self._shared(packed_sources())
            sources = self._sources if job.codes else b""
            future: Future[Outcome] = self._pool.submit(
                self._task, self._jobs[job], sources, snr_db, first, count
            )
        return future

    def slots(self) -> int:
        with self._while_reachable():
            threads: int = sum(self._client.nthreads().values())
        if threads:
            self._patient_until = time.monotonic() + _SECONDS_OF_SILENT_WAITING
        elif self._patient_until is not None and time.monotonic() > self._patient_until:
            self._patient_until = None
            warnings.warn(
                f"waiting for workers: the scheduler has none. Start one with: "
                f"dask worker {self._address}",
                stacklevel=2,
            )
        return 2 * max(1, threads)

    def outcome(self, future: "Future[Outcome]") -> Outcome:
        from distributed import KilledWorker

        if future.cancelled():
            raise OSError(f"the scheduler dropped the work; {_RESUMES}")
        try:
            return future.result()
        except KilledWorker as error:
            raise OSError(
                f"each worker that took the same frames died, the last at "
                f"{error.last_worker.address}. Look in its log for a lack of memory, or for a "
                f"crash in your own code; {_RESUMES}"
            ) from None

    def _shared(self, data: bytes) -> Any:
        # A task, not scattered data: Dask makes it again if the worker that holds it dies.
        return self._client.submit(bytes, data, pure=False)

    @contextmanager
    def _while_reachable(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise OSError(f"the scheduler at {self._address} has gone; {_RESUMES}") from error


def _task(build: str) -> Callable[..., Outcome]:
    """A nested function travels whole, so it unpickles where gr-pnc is missing.

    It must use no global name of this module.
    """

    def pnc_sweep(*chunk: Any) -> Outcome:
        from importlib import import_module

        from distributed import get_worker

        worker = f"the worker at {get_worker().address}"
        try:
            # The package first: threads that enter it by different modules trip over each other.
            version = import_module("gnuradio.pnc").__version__
        except ImportError as error:
            raise ValueError(
                f"{worker} cannot import gr-pnc ({error}); install it there, and start the worker "
                "with the Python that has it"
            ) from None
        try:
            theirs = import_module("gnuradio.pnc.study.cluster")
        except ModuleNotFoundError:
            theirs = None
        if not theirs or build != theirs.BUILD:
            raise ValueError(
                f"{worker} has gr-pnc {theirs.BUILD if theirs else version}, and this computer "
                f"{build}; install it from the same sources on both, and restart the worker"
            )
        outcome: Outcome = theirs.work(worker, *chunk)
        return outcome

    return pnc_sweep


def work(worker: str, job: bytes, sources: bytes, snr_db: float, first: int, count: int) -> Outcome:
    try:
        return simulate(unpacked(job, sources), snr_db, first, count)
    except ImportError as error:
        raise ValueError(
            f"{worker} cannot import what your scheme needs ({error}); install it there, or if it "
            "is your own module, import it at the top of your file"
        ) from None
