# SPDX-License-Identifier: GPL-3.0-or-later
"""Drivers round, clip or ignore what a radio cannot do, and go on. These refuse it instead."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

Span = tuple[float, float]


@contextmanager
def finding_device() -> Iterator[None]:
    """A missing driver, image or permission shows only as a device that is not found."""
    try:
        yield
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        raise ValueError(f"{reason}; pnc doctor checks the files that radios need") from error


def check_rate(asked: float, got: float) -> None:
    # The receiver bears some tens of ppm, and the oscillators need most of that.
    if abs(got - asked) > 2e-6 * asked:
        raise ValueError(
            f"it gives {got:.9g} samples a second, not {asked:.9g}; "
            "choose a sample rate that all radios have"
        )


def check_frequency(asked: float, got: float, spans: Sequence[Span]) -> None:
    """Some drivers report the frequency that was asked for, so their range counts too."""
    if spans and not any(low <= asked <= high for low, high in spans):
        known = " and ".join(f"from {low / 1e6:.9g} to {high / 1e6:.9g}" for low, high in spans)
        raise ValueError(f"it cannot tune to the frequency {asked / 1e6:.9g} MHz, only {known} MHz")
    if abs(got - asked) > max(1e3, 1e-6 * asked):
        raise ValueError(
            f"it tunes to the frequency {got / 1e6:.9g} MHz, not {asked / 1e6:.9g} MHz"
        )


def check_stage(stage: str, known: Sequence[str]) -> None:
    if stage not in known:
        raise ValueError(f"it has no gain {stage}, only {', '.join(known) or 'an overall one'}")


def check_gain(stage: str, asked: float, span: Span) -> None:
    if not span[0] <= asked <= span[1]:
        name = f"gain {stage}" if stage else "gain"
        raise ValueError(f"its {name} goes from {span[0]:g} to {span[1]:g} dB, not {asked:g}")
