# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a user's code. It is only ever loaded because the user has named it."""

import functools
import hashlib
import inspect
import linecache
import os
import re
import sys
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from ... import _native
from ...files.disk import read_bytes
from ...settings.checks import brief
from ...settings.values import nearest
from .fingerprint import fingerprint
from .halves import Halves
from .parameters import are_alike, bare, maker_of, parameters_text

_FILE_AND_NAME = re.compile(r"(?P<file>.+\.py)(?::(?P<name>.*))?", re.DOTALL)
_MAX_FILE_BYTES = 16 << 20
_MARK = "_raised_in_a_users_scheme"


@dataclass(frozen=True)
class UserCode:
    name: str
    source: str
    """A hash of the code, by which nodes know each other's."""
    code: Any
    """A rule, or what makes a node's Halves from the network and the node's index."""
    file: tuple[str, str, str] | None = None
    """Its path, its text and the name in it, so that it can run where the file is not."""

    @property
    def is_rule(self) -> bool:
        return not isinstance(bare(self.code), type)

    def where(self) -> str:
        inner = getattr(inspect.unwrap(bare(self.code)), "__code__", None)
        return f"{self.name} ({inner.co_filename}:{inner.co_firstlineno})" if inner else self.name

    def with_parameters_named(self) -> "UserCode":
        return replace(self, name=_printable(self.name + parameters_text(self.code)))

    def is_same(self, other: Any) -> bool:
        """Two schemes may differ although their hashes do not."""
        return are_alike(self.code, other.code)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.file:
            return _run_again, (self.name, self.source, self.file)
        return UserCode, (self.name, self.source, self.code)


def as_design(given: Any) -> str | UserCode:
    """The name of a scheme that is built in, or else the user's own."""
    if isinstance(given, os.PathLike):
        given = os.fspath(given)
    if isinstance(given, str):
        match = _FILE_AND_NAME.fullmatch(given)
        return _from_file(match["file"], match["name"]) if match else given
    if isinstance(given, UserCode):
        return given
    return _from_object(given)


@contextmanager
def users_own() -> Iterator[None]:
    """Marks what is raised within, so that a command shows its traceback rather than one line."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = str(Path(__file__).parent)
        theirs = [frame for frame in frames[1:] if not frame.filename.startswith(ours)]
        lines = traceback.format_list(theirs) + traceback.format_exception_only(error)
        if not hasattr(error, _MARK):
            setattr(error, _MARK, "Traceback (most recent call last):\n" + "".join(lines))
        raise
    except SystemExit as error:  # it would end one thread, and leave the others waiting
        raise RuntimeError(f"the scheme's code called exit({error.code!r})") from error


def users_traceback(error: BaseException) -> str | None:
    return getattr(error, _MARK, None)


def _from_object(given: Any, name: str | None = None) -> UserCode:
    code = _callable(given)
    name = str(name or _name_of(given))
    if _native.scheme_traits(name):
        raise ValueError(f"{name} is the name of a scheme that is built in; give yours another")
    attributes = getattr(code, "attributes", None) if isinstance(given, Halves) else None
    source = fingerprint([code, attributes] if attributes else code)
    return UserCode(_printable(name), source, code)


def _callable(given: Any) -> Any:
    code = maker_of(given) if isinstance(given, Halves) else given
    if not callable(code) or (isinstance(bare(code), type) and not issubclass(bare(code), Halves)):
        raise ValueError(
            f"a scheme is a name, a rule (a function) or a subclass of pnc.Halves, "
            f"not {brief(code)}"
        )
    return code


def _name_of(given: Any) -> str:
    plain = bare(given)
    return str(getattr(given, "__name__", getattr(plain, "__name__", type(plain).__name__)))


def names_of(given: Any) -> list[str]:
    """What results may call a user's scheme: with its parameters, or without."""
    name = _name_of(given)
    return [_printable(name + parameters_text(_callable(given))), _printable(name)]


def _printable(name: str) -> str:
    return "".join(c if c.isprintable() and not c.isspace() else "_" for c in name)[:80]


def _from_file(path: str, name: str | None) -> UserCode:
    if not name:
        raise ValueError(f"name the rule or scheme in the file, as in {path}:my_rule")
    data = read_bytes(os.path.expanduser(path), "scheme's file", _MAX_FILE_BYTES)
    try:
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = decode_source(data.decode("utf-16").encode() if is_wide else data)
    except (SyntaxError, UnicodeError) as error:
        raise ValueError(f"{path} is not text that Python can read; save it as UTF-8") from error
    file = os.path.abspath(os.path.expanduser(path)), text, name
    return replace(_from_object(_named_in(*file), name), file=file)


def _run_again(name: str, source: str, file: tuple[str, str, str]) -> UserCode:
    return UserCode(name, source, _callable(_named_in(*file)), file)


def _named_in(path: str, text: str, name: str) -> Any:
    module = _run(path, text)
    if not hasattr(module, name):
        known = (key for key, value in vars(module).items() if callable(value))
        raise ValueError(f"{path} defines no {name}{nearest(name, known)}")
    return getattr(module, name)


@functools.lru_cache(maxsize=32)
def _run(path: str, text: str) -> types.ModuleType:
    """As an import would, so that the file's `if __name__ == "__main__"` stays out."""
    module = types.ModuleType(
        f"pnc_user_{hashlib.sha256(ascii((path, text)).encode()).hexdigest()[:12]}"
    )
    module.__file__ = path
    sys.modules[module.__name__] = module
    linecache.cache[path] = (len(text), None, text.splitlines(True), path)
    folder = os.path.dirname(path)
    sys.path.insert(0, folder)
    try:
        with users_own():
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.path.remove(folder)
    return module


def forget_files() -> None:
    """So that each runs again, when the modules that it imports have changed."""
    _run.cache_clear()
