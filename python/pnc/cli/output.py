# SPDX-License-Identifier: GPL-3.0-or-later
"""What commands print. Results go to standard output, progress and logs to standard error."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from ..files.results.measures import ebn0_db, interval
from ..settings.names import describe as describe
from ..settings.network import Network

_SECONDS_BETWEEN_LINES = 2.0


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def shown(text: object) -> str:
    """Users' text with what a terminal would act on spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def describe_snr(network: Network, snr_db: float) -> str:
    per_bit = "" if network.mcs == "auto" else f" (Eb/N0 {ebn0_db(network, snr_db):.1f} dB)"
    return f"SNR {snr_db:g} dB{per_bit}"


def summary_lines(network: Network, counts: Mapping[str, Any], drop_frames: int = 1) -> list[str]:
    """For the counts of a central unit, with `seconds` and perhaps `undetected_errors`."""
    frames, outages, dropped = counts["frames"], counts["outages"], counts["dropped"]
    lines = [
        f"frames    {frames}: {frames - outages - dropped} delivered, {outages} in outage, "
        f"{dropped} dropped"
    ]
    if counts["user_bits"]:
        # These counts do not say how outages cluster, so a drop is taken for a single trial.
        low, high = interval((outages + dropped) / drop_frames, frames / drop_frames)
        bits, seconds = counts["user_bits"], counts["seconds"]
        lines += [
            f"outage    {(outages + dropped) / frames:.3g} (95%: {low:.3g} to {high:.3g})",
            f"packets   {counts['packets']} delivered, {counts['packets_lost']} lost: loss "
            f"{counts['packet_loss']:.3g}, goodput {counts['goodput']:.2f} bits a symbol",
            f"backhaul  {counts['backhaul_payload_bits'] / bits:.3f} times the user bits as "
            f"payload, {counts['backhaul_total_bits'] / bits:.3f} in total",
            *(_load_lines(counts) if counts.get("peak_link_per_symbol") else ()),
            f"speed     {frames / seconds:.0f} frames/s, "
            f"{frames * network.symbols / seconds / 1e6:.2f} Msymbols/s, in {seconds:.2f} s",
        ]
    if "undetected_errors" in counts:
        lines.append(f"errors    {counts['undetected_errors']} undetected")
    return lines


def _load_lines(counts: Mapping[str, Any]) -> Iterator[str]:
    yield (
        f"          {counts['backhaul_per_symbol']:.1f} bits a symbol in total; no link had more "
        f"than {counts['peak_link_per_symbol']:.1f} in a frame"
    )
    if counts["packets"]:
        yield (
            f"latency   {counts['latency_mean']:.2f} round trips on average; 99% of the packets "
            f"within {counts['latency_p99']}"
        )


@contextmanager
def _stdout_to(descriptor: int) -> Iterator[None]:
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(descriptor, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def logs_to_stderr() -> AbstractContextManager[None]:
    """GNU Radio logs to standard output, which is for results."""
    return _stdout_to(2)


@contextmanager
def named_logs_to_stderr(name: str) -> Iterator[None]:
    """The same, with `name` before each line. That takes a pipe, because GNU Radio's loggers
    accept a block's alias, but go on printing the name that they were made with.
    """
    reading, writing = os.pipe()

    def forward() -> None:
        with open(reading, "rb") as lines:
            for line in lines:
                with suppress(OSError):  # it must read on, or the blocks would wait for it
                    os.write(2, f"{name}: ".encode() + line)

    forwarder = threading.Thread(target=forward, daemon=True)
    forwarder.start()
    try:
        with _stdout_to(writing):
            yield
    finally:
        os.close(writing)
        forwarder.join(1)  # a child process may still hold the pipe


@contextmanager
def progress() -> Iterator[Callable[[float, Mapping[str, Any]], None]]:
    """Yields a function that shows a share done and counts: a bar, or in a log, lines."""

    def text(counts: Mapping[str, Any]) -> str:
        return f"{counts['frames']} frames, {counts['outages']} in outage"

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1)
            yield lambda share, counts: bar.update(task, completed=share, description=text(counts))
        return
    last = time.monotonic()

    def line(share: float, counts: Mapping[str, Any]) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{share:4.0%}  {text(counts)}", file=sys.stderr, flush=True)

    yield line
