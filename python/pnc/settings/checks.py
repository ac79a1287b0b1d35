# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of the values that many entry points take."""

import functools
import inspect
import math
import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

MAX_FRAMES = 10**15

_T = TypeVar("_T")


def brief(value: object) -> str:
    return " ".join(f"{value!r:.60}".split())


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    value = _scalar(value)
    # 1e6 is a fair way to count.
    is_whole = isinstance(value, Real) and (
        isinstance(value, Integral) or (math.isfinite(value) and value == math.floor(value))
    )
    if not is_whole:
        raise ValueError(f"{name} must be a whole number, not {brief(value)}")
    number = int(value)
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {brief(number)}")
    return number


def whole_arguments(target: _T) -> _T:
    """Makes a function, or a class's constructor, take 4.0 for 4 wherever it declares an int.

    It is for those that do not call whole_number themselves.
    """
    function: Any = vars(target)["__init__"] if isinstance(target, type) else target
    signature = inspect.signature(function)
    counts = [n for n, p in signature.parameters.items() if p.annotation in (int, int | None)]

    @functools.wraps(function)
    def converting(*positional: Any, **named: Any) -> Any:
        call = signature.bind(*positional, **named)
        for name in counts:
            if (value := call.arguments.get(name)) is not None:
                call.arguments[name] = whole_number(name, value, -(2**64), 2**64)
        return function(*call.args, **call.kwargs)

    if not isinstance(target, type):
        return cast(_T, converting)
    cast(Any, target).__init__ = converting
    return target


def real_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    value = _scalar(value)
    if not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {brief(value)}")
    if not (least <= value <= most and abs(value) < 1e300):  # type: ignore[operator]
        limits = f"from {least:g} to {most:g}" if most < math.inf else f"at least {least:g}"
        shown = f"{value:g}" if isinstance(value, float) else brief(value)
        raise ValueError(f"{name} must be {limits if least > -math.inf else 'finite'}, not {shown}")
    return float(value)


def check_seed(seed: Any) -> int:
    return whole_number("the seed", seed, 0, 2**64 - 1)


def check_snr(snr_db: Any) -> float:
    return real_number("the SNR in dB", snr_db, -100, 300)


def instance(name: str, value: object, kind: type[_T]) -> _T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, not {brief(value)}")
    return value


def file_name(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} must be a path, not {brief(value)}")
    return Path(value)


def numbers(name: str, values: object, kind: Any) -> np.ndarray[Any, Any]:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in ("biufc" if np.dtype(kind).kind == "c" else "biuf"):
            raise TypeError
        with np.errstate(over="ignore"):  # the core refuses what single precision cannot hold
            return array.astype(kind, copy=False)
    except (ValueError, TypeError) as error:
        sort = "numbers" if np.dtype(kind).kind == "c" else "real numbers"
        raise ValueError(f"{name} must be a rectangular array of {sort}") from error
