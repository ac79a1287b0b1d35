# SPDX-License-Identifier: GPL-3.0-or-later
"""Checking values against their declarations, and classes that hold an owner's settings."""

import difflib
import inspect
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .checks import brief, real_number, whole_number
from .declared import BY_NAME, SET_BY_MCS, Owner, Setting, settings_of

_CLASSES = {
    "network": "Network",
    "receiver": "Scheme",
    "channel": "Channel",
    "radios": "Impairments",
}

_D = TypeVar("_D", bound="Declared")


def checked(setting: Setting, value: Any) -> Any:
    """The value in its setting's own type. Gains, files and code are checked where used."""
    if not setting.is_scalar:
        return value
    is_none = value is None or (isinstance(value, str) and value.lower() == "none")
    if is_none and setting.is_off_by_default:
        return setting.default
    if setting.arguments and is_code(value):
        return value or setting.default
    name, (least, most) = setting.spoken, setting.limits
    if setting.kind == "function":
        raise ValueError(f"{name} must be a function or FILE.py:NAME, not {brief(value)}")
    if setting.kind == "rates":
        return _rates(value, int(most))
    if setting.kind == "choice":
        value = value.lower() if isinstance(value, str) else brief(value)
    elif setting.kind == "fraction":
        if isinstance(value, str):
            with suppress(ValueError, ZeroDivisionError):
                value = (
                    Fraction(value.replace(" ", ""))
                    if len(value) < 30 and "e" not in value.lower()
                    else value
                )
        value = real_number(name, value, least, most)
        # So that 2/3 is still 2/3 when a spreadsheet has rounded it.
        simple = float(Fraction(value).limit_denominator(1024))
        value = simple if abs(simple - value) < 1e-8 else value
    elif setting.is_off_by_default and isinstance(value, Real) and value == setting.default:
        return setting.default
    elif setting.kind == "count":
        limits = (-(10**9), 10**9) if setting.choices else (int(least), int(most))
        value = whole_number(name, value, *limits)
    else:
        value = real_number(name, value, least, most)
    if setting.choices and value not in setting.choices:
        *others, last = map(str, setting.choices)
        raise ValueError(f"{name} must be {', '.join(others)} or {last}, not {value!s:.40}")
    return value


def is_code(value: Any) -> bool:
    """Whether it may be a user's function, or name one."""
    return callable(value) or isinstance(value, str | os.PathLike)


def _rates(value: Any, most: int) -> int | str | None:
    """None, an index for all terminals, "auto", or an index for each, such as "3;12;20"."""
    if callable(value) or (isinstance(value, str) and ".py:" in value):
        raise ValueError(
            "a function that chooses the MCS belongs to the scheme: give it as its mcs_rule, and "
            "the network the MCS auto"
        )
    if isinstance(value, str):
        text = value.strip("[](); \t'\"").lower()
        if text in ("", "none", "auto"):
            return "auto" if text == "auto" else None
        parts = re.split(r"\s*[;,]\s*|\s+", text)
        if not all(re.fullmatch(r"-?\d{1,9}(\.0+)?", part, re.ASCII) for part in parts):
            raise ValueError(
                f"the MCS must be from 0 to {most}, one of those for each terminal such as "
                f"'3;12;20', or auto, not {brief(value)}"
            )
        value = [float(part) for part in parts]
    each = list(islice(value, 100)) if isinstance(value, Sequence) or np.ndim(value) else [value]
    indices = [whole_number("the MCS", index, 0, most) for index in each or [value]]
    return indices[0] if len(indices) == 1 else ";".join(map(str, indices))


def nearest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    close = difflib.get_close_matches(name, list(known), 1, 0.0)
    return f"; the nearest is {close[0]}" if close else ""


def bound(owner: Owner, positional: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
    """All of an owner's settings, from a call's arguments and the defaults."""
    own = settings_of(owner)
    if len(positional) > len(own):
        raise ValueError(f"{_CLASSES[owner]} takes up to {len(own)} values, not {len(positional)}")
    given = {setting.name: value for setting, value in zip(own, positional, strict=False)}
    for name in named:
        if name not in BY_NAME:
            raise ValueError(f"there is no setting {name}{nearest(name, BY_NAME)}")
        if BY_NAME[name].owner != owner:
            other = _CLASSES[BY_NAME[name].owner]
            raise ValueError(f"{name} is a setting of {other}, not of {_CLASSES[owner]}")
        if name in given:
            raise ValueError(f"{name} is given twice")
    given |= named
    if given.get("mcs") is not None:
        given = {n: v for n, v in given.items() if not (n in SET_BY_MCS and v is None)}
    return {s.name: checked(s, given[s.name]) if s.name in given else s.default for s in own}


def changed(values: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers and choices that are not at their defaults."""
    return {
        n: v
        for n, v in values.items()
        if BY_NAME[n].is_scalar and v not in (BY_NAME[n].default, None)
    }


def signature_of(owner: Owner, kind: Any) -> inspect.Signature:
    return inspect.Signature(
        [inspect.Parameter(s.name, kind, default=s.default) for s in settings_of(owner)]
    )


def help_of(owner: Owner) -> str:
    return "\n" + "".join(f"\n    {s.name}: {s.help}." for s in settings_of(owner))


class Declared:
    """The base of a class that `declared` makes."""

    if TYPE_CHECKING:

        def __init__(self, **settings: Any) -> None: ...
        def __getattr__(self, name: str) -> Any: ...

    def _prepared(self, values: dict[str, Any]) -> dict[str, Any]:
        return values

    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def _with(self: _D, **changes: Any) -> _D:
        return type(self)(**self._values() | changes)


def declared(owner: Owner, *, eq: bool = True) -> Callable[[type[_D]], type[_D]]:
    """Makes a frozen dataclass whose fields are the owner's settings."""

    def initialise(self: Declared, **settings: Any) -> None:
        vars(self).update(bound(owner, (), self._prepared(settings)))

    def make(cls: Any) -> Any:
        cls.__annotations__ = {setting.name: Any for setting in settings_of(owner)}
        for setting in settings_of(owner):
            setattr(cls, setting.name, setting.default)
        cls.__init__ = initialise
        cls.__signature__ = signature_of(owner, inspect.Parameter.KEYWORD_ONLY)
        cls.__doc__ = (cls.__doc__ or "") + help_of(owner)
        return dataclass(cls, init=False, frozen=True, eq=eq, kw_only=True)

    return make
