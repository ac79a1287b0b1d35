# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's calls into users' code: they take turns, and what they decide can be noted."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

__all__ = ["Calls", "Failures", "Lock", "current_calls", "lazy", "out_of_turn", "watched"]

Lock = Any
"""One of threading's."""

_F = TypeVar("_F", bound=Callable[..., Any])
_SHARED_LOCK = threading.RLock()


@dataclass
class Calls:
    lock: Lock = _SHARED_LOCK
    """Held for a call and until its result is copied, since the code may reuse its arrays."""
    end: int = 0
    """Decisions are noted for the frames below this one."""
    digest: Any = field(default_factory=hashlib.sha256)

    def note(self, frame: int, *decided: int | bytes) -> None:
        """Floats stay out, since their last bits vary by processor."""
        if frame < self.end:
            for part in decided:
                self.digest.update(part if isinstance(part, bytes) else b"%d " % part)


_UNWATCHED = Calls()
_current = ContextVar("calls", default=_UNWATCHED)
_held: ContextVar[Lock | None] = ContextVar("held", default=None)


def current_calls() -> Calls:
    return _current.get()


class Failures:
    """A block can only log what a user's code raises. This keeps it, to raise it again."""

    def __init__(self) -> None:
        self._first: list[BaseException] = []

    def guarding(self, function: _F) -> _F:
        """For the core to call: it waits for its turn, and what it raises is kept."""

        def call(*arguments: Any) -> Any:
            try:
                with (lock := current_calls().lock):
                    token = _held.set(lock)
                    try:
                        return function(*arguments)
                    finally:
                        _held.reset(token)
            except BaseException as error:
                self._first[:] = self._first or [error]
                raise

        return call  # type: ignore[return-value]

    def raise_first(self) -> None:
        if self._first:
            raise self._first.pop()


@contextmanager
def out_of_turn() -> Iterator[None]:
    """Lets another thread call its user's code, while this one's waits for the core."""
    if lock := _held.get():
        lock.release()
    try:
        yield
    finally:
        if lock:
            lock.acquire()


if TYPE_CHECKING:
    from functools import cached_property as lazy
else:

    class lazy:
        """For what may wait for its turn. Before Python 3.12, cached_property would hold a lock
        meanwhile, which all objects share and which the thread whose turn it is may need.
        """

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


@contextmanager
def watched(end: int, lock: Lock | None) -> Iterator[Calls]:
    """For the calls that this thread makes within."""
    token = _current.set(Calls(lock or _SHARED_LOCK, end))
    try:
        yield _current.get()
    finally:
        _current.reset(token)
