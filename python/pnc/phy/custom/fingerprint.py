# SPDX-License-Identifier: GPL-3.0-or-later
"""A hash of a user's function or class, and of whatever of the user's it refers to.

It is part of the backhaul's handshake, so it must stay as released nodes work it out. It misses
what a library's objects hold, and moves with a cache. So a sweep takes it only as a hint, and
resumes by what the code does.
"""

import argparse
import functools
import hashlib
import inspect
import sys
import sysconfig
import textwrap
import types
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, np.generic)
_LIBRARY_FOLDERS = ("site-packages", "dist-packages")
_DEEPEST = 40


def fingerprint(code: Any) -> str:
    digest = hashlib.sha256()
    for part in _Walk(code).parts(code, 0):
        digest.update(part.encode(errors="replace") + b"\0")
    return f"sha:{digest.hexdigest()[:12]}"


def is_users(module_name: str | None) -> bool:
    """Whether a module is the user's own, rather than Python's or an installed package's."""
    module = sys.modules.get(module_name or "")
    if module_name == "__main__" or module is None:
        return True
    file = getattr(module, "__file__", None)
    return bool(
        file
        and not set(_LIBRARY_FOLDERS) & set(Path(file).parts)
        and not file.startswith(sysconfig.get_path("stdlib"))
        and module.__name__.partition(".")[0] != "gnuradio"
    )


class _Walk:
    def __init__(self, root: Any) -> None:
        self._home = getattr(root, "__module__", None)
        self._seen: dict[int, Any] = {}  # the values keep their ids from being used again

    def parts(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield str(value) if isinstance(value, np.generic) else repr(value)
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif id(value) not in self._seen and depth < _DEEPEST:
            self._seen[id(value)] = value
            text, referred = self._open(value)
            yield text
            for each in referred:
                yield from self.parts(each, depth + 1)

    def _open(self, value: Any) -> tuple[str, list[Any]]:
        """What to hash of a value, and what it refers to."""
        if isinstance(value, dict):
            return "dict", [part for pair in value.items() for part in pair]
        if isinstance(value, list | tuple | np.ndarray):
            return "list", list(value)
        if isinstance(value, set | frozenset):
            return "set", sorted(map(repr, value))
        if isinstance(value, functools.partial):
            return "partial", [value.func, value.args, value.keywords]
        if isinstance(value, types.MethodType):
            return "method", [value.__func__, value.__self__]
        if isinstance(value, staticmethod | classmethod | property):
            return "wrapper", [getattr(value, "__func__", None) or getattr(value, "fget", None)]
        if isinstance(value, types.ModuleType):
            if not is_users(value.__name__):
                return value.__name__, []
            return _source(value), [v for name, v in vars(value).items() if name[:2] != "__"]
        is_code = isinstance(value, type | types.FunctionType)
        module = value.__module__ if is_code else type(value).__module__
        if module != self._home and not is_users(module):
            return _of_a_library(value)
        if isinstance(value, types.FunctionType):
            return _source(value) or _compiled(value.__code__), _referred_by(value)
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if callable(v) or k[:2] != "__"}
            return value.__name__, [members, value.__bases__]
        return "object", [type(value), getattr(value, "__dict__", None)]


def _of_a_library(value: Any) -> tuple[str, list[Any]]:
    """A library's code counts by its name, and its objects by what they hold."""
    name = str(getattr(value, "__name__", type(value).__name__))
    if callable(value):
        return name, [getattr(value, "__wrapped__", None)]
    if isinstance(value, types.SimpleNamespace | argparse.Namespace):
        return name, [vars(value)]
    if hasattr(value, "__array__"):
        return name, [np.asarray(value)]
    text = repr(value)
    return name, [None if "0x" in text else text]  # an address differs from run to run


def _source(value: Any) -> str:
    with suppress(OSError, TypeError, SyntaxError):
        return textwrap.dedent(inspect.getsource(getattr(value, "__code__", value))).strip()
    return ""


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _compiled(code: types.CodeType) -> str:
    """For code that was typed at a prompt, and so has no source."""
    return repr([(part.co_code, part.co_names) for part in _nested(code)])


def _referred_by(function: types.FunctionType) -> list[Any]:
    parts = list(_nested(function.__code__))
    names = sorted({name for part in parts for name in part.co_names})
    referred: list[Any] = [function.__defaults__, function.__kwdefaults__]
    referred += [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not assigned yet
            referred.append(cell.cell_contents)
    if function.__name__ == "<lambda>" or not _source(function):  # lambdas can share a line
        constants = (c for part in parts for c in part.co_consts)
        referred += [_compiled(function.__code__), *(c for c in constants if not inspect.iscode(c))]
    return referred
