"""Which of a file's named arrays is the channel."""

from collections.abc import Callable, Collection

Chooser = Callable[[Collection[str]], str]
POSITIONS = ("ap_positions", "terminal_positions")


def choose(names: Collection[str]) -> str:
    if not names:
        raise ValueError("holds no variables; save the channel as H")
    candidates = [name for name in names if name in ("H", "h")] or list(names)
    candidates = [name for name in candidates if name not in POSITIONS] or candidates
    if len(candidates) > 1:
        listed = ", ".join(name[:32] for name in candidates[:6]) + ", ..." * (len(candidates) > 6)
        raise ValueError(f"is ambiguous, with variables {listed}; save only the channel, as H")
    return candidates[0]


def not_numeric(name: str) -> ValueError:
    return ValueError(f"variable {name} is not a full numeric array; save the matrix itself as H")
