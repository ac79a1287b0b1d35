# SPDX-License-Identifier: GPL-3.0-or-later
"""The parameters of users' code as results hold them: each has a column of its name."""

import ast
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...settings.checks import brief
from .columns import COLUMNS

Parameters = tuple[tuple[str, Any], ...]
"""Names and values, by name."""

_LONGEST_TEXT = 200
_WORDS = {"true": True, "false": False, "none": None}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf)", re.I | re.ASCII)
_PLAIN_WORD = re.compile(r"[A-Za-z_][\w.-]*")
_OF_POINTS = ("network", "receiver", "settings", "snr")


def checked_parameters(values: Mapping[str, Any]) -> Parameters:
    headings = [*COLUMNS, *_OF_POINTS, *(name.lower() for name in values)]
    for name in values:
        if not name.isidentifier() or headings.count(name.lower()) > 1:
            raise ValueError(
                f"a parameter cannot be called {name!s:.40}, since each gets a column of its name "
                "and that one is taken; rename it"
            )
    return tuple((name, _checked(name, values[name])) for name in sorted(values))


def _checked(name: str, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    if type(value) not in (int, float, bool, str, type(None)) or (
        math.isnan(value) if isinstance(value, float) else len(repr(value)) > _LONGEST_TEXT
    ):
        raise ValueError(
            f"the parameter {name} must be a number, a short text, True, False or None, not "
            f"{brief(value)}; bind anything else with functools.partial"
        )
    # As settings are stored, so that 0.1 + 0.2 is the 0.3 of a file.
    return float(format(value, ".12g")) + 0 if isinstance(value, float) else value


def parameter_text(value: Any) -> str:
    """Text that could be taken for anything else is put in quotes and brackets."""
    if not isinstance(value, str):
        return repr(value)
    return (
        value if _PLAIN_WORD.fullmatch(value) and parameter_in(value) == value else f"({value!a})"
    )


def parameter_in(text: str) -> Any:
    """From a cell or an option."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if len(text) <= _LONGEST_TEXT and _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text.replace(",", "."))
    with suppress(ValueError, SyntaxError):
        if re.fullmatch(r"\(?(['\"]).{0,2000}\1\)?", text):
            return ast.literal_eval(text)
    return text
