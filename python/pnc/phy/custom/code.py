# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a user's code. It is only ever loaded because the user has named it."""

import ast
import functools
import hashlib
import inspect
import linecache
import os
import re
import sys
import traceback
import types
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from ... import _native
from ...files.disk import read_bytes
from ...files.results.labels import is_name
from ...files.results.parameters import Parameters, checked_parameters
from ...settings.checks import brief
from ...settings.declared import BY_NAME, FUNCTIONS, Setting
from ...settings.values import checked, is_code, nearest
from .fingerprint import fingerprint
from .halves import Halves
from .parameters import are_alike, bare, maker_of, names_taken, parameters_text, with_parameters

_FILE_AND_NAME = re.compile(r"(?P<file>.+\.py)(?::(?P<name>.*?)(?P<call>\(.*)?)?", re.DOTALL)
_ARGUMENTS_OF_A_RULE = 3
_MAX_FILE_BYTES = 16 << 20
_MARK = "_raised_in_a_users_scheme"


@dataclass(frozen=True)
class UserCode:
    name: str
    source: str
    """A hash of the code, by which nodes know each other's."""
    code: Any
    """A function, or what makes a node's Halves from the network and the node's index."""
    file: tuple[str, str, str] | None = None
    """Its path, its text and the name in it, so that it can run where the file is not."""
    arguments: int = _ARGUMENTS_OF_A_RULE
    """How many a function is called with. Any further ones are its parameters."""
    parameters: Parameters = ()
    """Those that results have columns for. They are no part of the name or the hash."""

    def __str__(self) -> str:
        return self.name

    def __call__(self, *arguments: Any) -> Any:
        with users_own():
            return with_parameters(self.code, dict(self.parameters), arguments)

    @property
    def full_source(self) -> str:
        return fingerprint([self.source, self.parameters]) if self.parameters else self.source

    def takes(self) -> list[str]:
        return names_taken(self.code, self.arguments)

    def given(self, values: Mapping[str, Any]) -> "UserCode":
        """With those of the values that it has parameters for."""
        own = {name: values[name] for name in self.takes() if name in values} if values else {}
        if not own:
            return self
        return replace(self, parameters=checked_parameters(dict(self.parameters) | own))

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
        rest = self.file, self.arguments, self.parameters
        if self.file:
            return _run_again, (self.name, self.source, *rest)
        return UserCode, (self.name, self.source, self.code, *rest)


def as_design(given: Any) -> str | UserCode:
    """The name of a scheme that is built in, or else the user's own."""
    if isinstance(given, os.PathLike):
        given = os.fspath(given)
    if isinstance(given, str):
        match = _FILE_AND_NAME.fullmatch(given)
        return _with_call(_from_file(match["file"], match["name"]), match) if match else given
    if isinstance(given, UserCode):
        return given
    return _from_object(given)


def as_function(setting: Setting, given: Any) -> UserCode:
    """A user's function as the value of a setting. What functools.partial binds joins its name."""
    count = len(setting.arguments.split(","))
    if isinstance(given, UserCode) and given.arguments == count:
        return given
    wanted = f"{setting.spoken} must be {'a number, ' * (setting.kind == 'number')}a function of "
    wanted += f"({setting.arguments}) or FILE.py:NAME"
    match = None
    if isinstance(given, str | os.PathLike):
        if not (match := _FILE_AND_NAME.fullmatch(os.fspath(given))):
            raise ValueError(f"{wanted}, not {brief(given)}")
        file = _read(match["file"], match["name"])
        code = UserCode(_printable(file[2]), "", _named_in(*file), file, count)
    else:
        code = UserCode(_printable(_name_of(given)), "", given, None, count).with_parameters_named()
    if not callable(code.code) or not code.is_rule:
        raise ValueError(f"{wanted}, and {code.name} is {brief(code.code)}")
    if code.name.lower() == "none" or not is_name(code.name):
        raise ValueError(f"results would misread the name {code.name}; give your function another")
    code = replace(code, source=fingerprint(code.code))
    return _with_call(code, match) if match else code


def with_functions(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with users' functions loaded. Other keywords go to the code that takes them."""
    loaded = dict(values)
    for name in loaded.keys() & FUNCTIONS:
        value = checked(BY_NAME[name], loaded[name])
        loaded[name] = as_function(BY_NAME[name], value) if is_code(value) else value
    if others := loaded.keys() - BY_NAME.keys() - {"scheme"}:
        others &= {name for code in codes_in(loaded).values() for name in code.takes()}
    parameters = {name: loaded.pop(name) for name in others}
    return with_given(loaded, parameters)


def codes_in(values: Mapping[str, Any]) -> dict[str, UserCode]:
    return {name: value for name, value in values.items() if isinstance(value, UserCode)}


def with_names(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with each function's name in its place."""
    return dict(values) | {name: code.name for name, code in codes_in(values).items()}


def with_given(values: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, whose functions take those of the parameters that they have."""
    return dict(values) | {name: code.given(parameters) for name, code in codes_in(values).items()}


def parameters_of(codes: Iterable[UserCode]) -> Parameters:
    values: dict[str, Any] = {}
    for name, value in (each for code in codes for each in code.parameters):
        if values.setdefault(name, value) != value:
            raise ValueError(
                f"the parameter {name} is both {values[name]!r} and {value!r}, but has one column; "
                "rename it in one function"
            )
    return checked_parameters(values)


def check_taken(names: Iterable[str], codes: Iterable[UserCode]) -> None:
    codes = list(codes)
    taken = [name for code in codes for name in code.takes()]
    for name in names:
        if name not in taken:
            own = " or ".join(dict.fromkeys(code.name for code in codes))
            cause = f"{own} has no parameter" if own else "no code of your own is here to take"
            raise ValueError(f"{cause} {name}{nearest(name, taken)}")


def _with_call(code: UserCode, match: re.Match[str]) -> UserCode:
    """With the parameters of FILE.py:NAME(a=1, b='x')."""
    if not match["call"]:
        return code
    try:
        call = ast.parse("f" + match["call"].strip(), mode="eval").body
        if not isinstance(call, ast.Call) or call.args or not isinstance(call.func, ast.Name):
            raise ValueError
        values = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise ValueError(
            f"write parameters as in {code.name}(count=2, kind='word'), not {brief(match['call'])}"
        ) from None
    check_taken(values, [code])
    return code.given(values)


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
        raise RuntimeError(f"your code called exit({error.code!r})") from error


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
    file = _read(path, name)
    return replace(_from_object(_named_in(*file), file[2]), file=file)


def _read(path: str, name: str | None) -> tuple[str, str, str]:
    if not (name := (name or "").strip()):
        raise ValueError(f"name the function or scheme in the file, as in {path}:my_rule")
    data = read_bytes(os.path.expanduser(path), "Python file", _MAX_FILE_BYTES)
    try:
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = decode_source(data.decode("utf-16").encode() if is_wide else data)
    except (SyntaxError, UnicodeError) as error:
        raise ValueError(f"{path} is not text that Python can read; save it as UTF-8") from error
    return os.path.abspath(os.path.expanduser(path)), text, name


def _run_again(name: str, source: str, file: tuple[str, str, str], *rest: Any) -> UserCode:
    return UserCode(name, source, _callable(_named_in(*file)), file, *rest)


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
