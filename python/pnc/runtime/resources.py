# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether this computer can hold a network, judged before any of it is built."""

import ctypes
import math
import os
import resource
from contextlib import suppress
from pathlib import Path

from .. import _native
from ..settings.network import Network

# Samples pass through the frame, the message, the record and the decoder.
_COPIES = 4
_BASE_BYTES = 40 << 20
# Each mapper's end of the backhaul has a ZeroMQ context and a thread of its own.
_FILES_A_MAPPER = 14
_THREADS_A_MAPPER = 5
_OTHER_THREADS = 12
# glibc sets this much address space aside for each heap, and by default makes eight a core.
_HEAP_BYTES = 64 << 20
_HEAPS = 4
_M_ARENA_MAX = -8


def free_memory() -> float:
    """The least of what the system has, and of what this process's limits allow."""
    limits = [math.inf]
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError, IndexError):
        text = Path("/proc/meminfo").read_text()
        limits.append(1024 * int(text.split("MemAvailable:")[1].split()[0]))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(allowed)
    return min(limits)


def _batch_bytes(network: Network) -> int:
    rows: int = network.aps * network.antennas + network.terminals
    return 8 * network.symbols * rows * _native.batch_frames(network)


def _times_it_fits(needed: int, what: str) -> float:
    if needed > (free := free_memory()):
        raise ValueError(
            f"{what} needs about {needed / 2**30:.1f} GiB of memory, and {free / 2**30:.1f} GiB "
            "is free; use fewer antennas or layer bits"
        )
    return free / needed


def workers_that_fit(network: Network) -> int:
    needed = _BASE_BYTES + _COPIES * _batch_bytes(network)
    return int(min(_times_it_fits(needed, "a sweep of this network"), 10**6))


def check_flowgraph_fits(network: Network, mappers: int, other_blocks: int) -> None:
    """Access points hold eight batches, with their reports; and the streams' buffers three."""
    memory = _BASE_BYTES + 24 * _batch_bytes(network)
    _times_it_fits(memory, "a flowgraph of this network")
    _make_room_for_threads(_THREADS_A_MAPPER * mappers + other_blocks + _OTHER_THREADS, memory)
    needed = 100 + _FILES_A_MAPPER * mappers + other_blocks
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard != resource.RLIM_INFINITY and hard < needed:
        raise ValueError(
            f"a flowgraph of {network.aps} access points needs {needed} open files, and the limit "
            f"is {hard}; raise it with ulimit -n, or use pnc sweep"
        )
    if soft != resource.RLIM_INFINITY and soft < needed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))


def _make_room_for_threads(threads: int, memory: int) -> None:
    """A limit on address space counts stacks and heaps in full, however little they hold."""
    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    if allowed == resource.RLIM_INFINITY:
        return
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _HEAPS)
    stack = resource.getrlimit(resource.RLIMIT_STACK)[0]
    needed = memory + _HEAPS * _HEAP_BYTES + threads * (stack if stack > 0 else 8 << 20)
    with suppress(OSError):
        needed += int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    if needed > allowed:
        raise ValueError(
            f"a flowgraph of this network needs about {needed / 2**30:.1f} GiB of address space "
            f"for its {threads} threads and their data, and the limit is {allowed / 2**30:.1f} "
            "GiB; raise it with ulimit -v, or use pnc sweep"
        )
