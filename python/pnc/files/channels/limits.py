"""What a channel file may hold."""

import math
from collections.abc import Sequence

MAX_APS = 512
MAX_TERMINALS = 64
MAX_ANTENNAS = 16
MAX_ALL_ANTENNAS = 1024
MAX_FILE_BYTES = 4 << 30
MAX_COEFFICIENTS = 250_000_000
# Text takes hundreds of times the time and memory.
MAX_TEXT_BYTES = 128 << 20
MAX_TEXT_COEFFICIENTS = 2_000_000
MAX_MAGNITUDE = 1e12


def check_count(count: int) -> None:
    if count > MAX_COEFFICIENTS:
        raise ValueError(f"holds more than {MAX_COEFFICIENTS:,} coefficients; shorten the trace")


def check_text_count(count: int) -> None:
    if count > MAX_TEXT_COEFFICIENTS:
        raise ValueError(
            f"holds more than {MAX_TEXT_COEFFICIENTS:,} coefficients as text; save .npy or .mat"
        )


def check_declared_shape(shape: Sequence[int]) -> int:
    """Returns the number of coefficients that a header declares, before any is read."""
    if sum(size != 1 for size in shape) > 5 or len(shape) > 32:
        raise ValueError(
            f"has {len(shape)} dimensions; keep at most drop, block, AP, antenna and terminal"
        )
    if any(size < 0 for size in shape):
        raise ValueError("is damaged (a negative size); save it again")
    if 0 in shape:
        raise ValueError("holds an empty array; save a row per AP and a column per terminal")
    check_count(math.prod(shape))
    return math.prod(shape)


def bad_value(where: str, value: complex) -> ValueError:
    """The error for a coefficient that is NaN, infinite or too large."""
    if math.isfinite(value.real) and math.isfinite(value.imag):
        return ValueError(f"{where} has a magnitude over {MAX_MAGNITUDE:g}; scale the channel down")
    return ValueError(f"{where} is not finite; replace it with a number (0 for no link)")
