# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's calls into users' code: they take turns, and what they decide can be noted."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

Lock = AbstractContextManager[Any]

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


def current_calls() -> Calls:
    return _current.get()


@contextmanager
def watched(end: int, lock: Lock | None) -> Iterator[Calls]:
    """For the calls that this thread makes within."""
    token = _current.set(Calls(lock or _SHARED_LOCK, end))
    try:
        yield _current.get()
    finally:
        _current.reset(token)
