# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenario files: a command's options by their long names, in TOML."""

import re
import sys
from typing import Any

from .disk import StrPath, read_bytes

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MAX_BYTES = 1 << 20
BACKSLASH = "between double quotes a backslash starts an escape, so use single quotes, or /"


def read_scenario(path: StrPath) -> dict[str, Any]:
    """Keys are spelt as options are, whatever their case and with - or _."""
    data = read_bytes(path, "scenario file", _MAX_BYTES)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return _spelt_as_options(path, tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))  # or else at the end
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        is_escape = re.search(r'"[^"]*\\', line)
        fix = BACKSLASH if is_escape else "text needs quotes, as in scheme = 'bmas'"
        raise ValueError(f"{path} is not TOML: {error}; {fix}") from None


def _spelt_as_options(path: StrPath, table: dict[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for given, value in table.items():
        if (key := given.lower().replace("_", "-").removeprefix("--")) in options:
            raise ValueError(f"{path} has {key} twice")
        options[key] = _spelt_as_options(path, value) if isinstance(value, dict) else value
    return options
