# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C as a flag. As an exception it can strike where a flowgraph is half started or stopped."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Interrupt:
    seen: bool = False


@contextmanager
def noting_ctrl_c() -> Iterator[Interrupt]:
    interrupt = Interrupt()
    if threading.current_thread() is not threading.main_thread():
        yield interrupt
        return
    before = signal.signal(signal.SIGINT, lambda *_: setattr(interrupt, "seen", True))
    try:
        yield interrupt
    finally:
        signal.signal(signal.SIGINT, before)
