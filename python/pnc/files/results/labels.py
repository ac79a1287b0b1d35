# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel or a waveform as one cell of text, such as "rician k_factor=4"."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...settings.declared import BY_NAME, Owner, settings_of
from ...settings.values import checked


def label_of(identity: Mapping[str, Any]) -> str:
    """Free of delimiters, so that it stays one cell in any spreadsheet."""

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return "/".join(map(text, value))
        return format(value, ".12g") if isinstance(value, float) else str(value)

    details = (f"{k}={text(v)}" for k, v in identity.items() if k != "name" and v)
    return " ".join([identity["name"], *details])


def is_name(text: str) -> bool:
    """Of a user's function, rather than a number."""
    return not re.match(r"[+-]?[.,]?\d", text)


def settings_in(label: str, owner: Owner) -> tuple[dict[str, Any], str]:
    """All of the owner's numbers and choices, and the rest of the label."""
    values = {s.name: s.default for s in settings_of(owner) if s.is_scalar}
    rest = []
    for word in label.split(" "):
        name, _, text = word.partition("=")
        with suppress(ValueError):
            if name in values:
                setting = BY_NAME[name]
                is_word = setting.kind == "choice" or (setting.arguments and is_name(text))
                values[name] = checked(setting, text if is_word else float(text))
                continue
        rest.append(word)
    return values, " ".join(rest)


def with_value(label: str, name: str, value: float) -> str:
    words = [word for word in label.split(" ") if not word.startswith(f"{name}=")]
    return " ".join([*words, f"{name}={value:.12g}"])
