# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes a job, and the user's own modules that it needs, to a worker on another computer."""

import importlib.abc
import importlib.machinery
import importlib.util
import io
import pickle
import sys
import threading
import warnings
from collections import ChainMap
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ..phy.custom.code import forget_files
from ..phy.custom.fingerprint import is_users
from .job import Job
from .module_values import Values, restore, values_of

_MAX_SOURCE_BYTES = 64 << 20


class _Source(NamedTuple):
    path: str
    text: bytes
    is_package: bool
    values: Values


def _own_modules() -> dict[str, ModuleType]:
    return {
        name: module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and name == module.__name__ != "__main__"
        and (file := vars(module).get("__file__"))
        and str(file).endswith(".py")
        and is_users(name)
        and not _is_installed(Path(file), name)
    }


def _is_installed(file: Path, name: str) -> bool:
    """As by pip install --target, into a folder of any name."""
    depth = name.count(".") + (file.name == "__init__.py")
    return any(map(_has_packages, file.parents[depth : depth + 1]))


@cache
def _has_packages(folder: Path) -> bool:
    return any(folder.glob("*.dist-info"))


def packed_sources() -> bytes:
    """The text and the values of the user's modules that this program has imported."""
    sources = {}
    for name, module in _own_modules().items():
        if (spec := module.__spec__) and spec.origin:
            with suppress(OSError):
                text = Path(spec.origin).read_bytes()
                is_package = hasattr(module, "__path__")
                sources[name] = _Source(spec.origin, text, is_package, values_of(module))
    for name in list(sources):  # a folder needs no __init__.py to be a package
        while (name := name.rpartition(".")[0]) and name not in sources:
            sources[name] = _Source(name, b"", True, {})
    if (size := sum(len(source.text) for source in sources.values())) > _MAX_SOURCE_BYTES:
        raise ValueError(
            f"your own modules have {size >> 20} MiB, and only {_MAX_SOURCE_BYTES >> 20} can "
            "travel to the workers; install the large ones as packages"
        )
    values = [(len(v), name, key) for name, s in sources.items() for key, v in s.values.items()]
    for length, name, key in sorted(values):
        if (size := size + length) > _MAX_SOURCE_BYTES:
            del sources[name].values[key]
            warnings.warn(
                f"{'.'.join(filter(None, (name, *key)))} is too large to travel, so the workers "
                "will not see what this program has changed in it",
                stacklevel=2,
            )
    return pickle.dumps(sources)


def packed_job(job: Job) -> bytes:
    """With the values that the user's modules hold now, which their text alone may not give."""
    import cloudpickle  # Dask brings it

    if not job.codes:
        return _dumps(job)
    names = " and ".join(code.name for code in job.codes.values())
    with ExitStack() as stack:
        for name, module in _own_modules().items():
            if name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return _dumps(job)
        except Exception as error:  # each library's objects refuse in their own way
            cause = error
    try:
        packed = _dumps(job)
    except Exception as error:
        raise ValueError(
            f"{names} uses something that cannot travel to the workers ({error}); "
            "make that in a module which they import"
        ) from error
    warnings.warn(
        f"the workers import the modules of {names} afresh, and will not see changes "
        f"to what cannot be pickled ({cause})",
        stacklevel=2,
    )
    return packed


def _dumps(job: Job) -> bytes:
    import cloudpickle

    def cached(function: Any) -> Any:
        """Pickle would send only its name, which is of no use for one in a script."""
        if not is_users(function.__module__):
            return function.__qualname__
        return _cached_again, (function.__wrapped__, function.cache_parameters())

    reducers = ChainMap({type(cache(int)): cached}, cloudpickle.Pickler.dispatch_table)

    class Pickler(cloudpickle.Pickler):
        dispatch_table = reducers

    Pickler(file := io.BytesIO()).dump(job)
    return file.getvalue()


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Loader(importlib.machinery.SourceFileLoader):
    source: _Source

    def get_code(self, fullname: str) -> Any:
        return self.source_to_code(self.source.text, self.path)

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        restore(module, self.source.values)


def _served() -> dict[str, ModuleType]:
    return {
        name: module
        for name, module in list(sys.modules.items())
        if isinstance(getattr(module, "__dict__", {}).get("__loader__"), _Loader)
    }


class _Finder(importlib.abc.MetaPathFinder):
    """Puts a job's modules before the worker's own copies, which may be older."""

    def __init__(self) -> None:
        self._sources: dict[str, _Source] = {}

    def serve(self, sources: dict[str, _Source]) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        for name in _served():
            del sys.modules[name]  # an earlier job's, which keeps what it has imported
        forget_files()
        # A worker may be a thread of the user's own program, whose modules are left to it.
        self._sources = {name: each for name, each in sources.items() if name not in sys.modules}

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        if not (source := self._sources.get(name)):
            return None
        # The worker's copy of a package may have data or compiled modules beside it.
        own = importlib.machinery.PathFinder.find_spec(name, path)
        loader = _Loader(name, (own and own.origin) or source.path)
        loader.source = source
        folders = list((own and own.submodule_search_locations) or ())
        spec = importlib.util.spec_from_file_location(name, loader.path, loader=loader)
        assert spec
        spec.submodule_search_locations = folders if source.is_package else None
        return spec


_finder = _Finder()
_unpacking = threading.Lock()


@lru_cache(maxsize=1)
def _serve(sources: bytes) -> None:
    _finder.serve(pickle.loads(sources))


@lru_cache(maxsize=4)
def _unpacked(job: bytes, sources: bytes) -> Job:
    earlier = _served()
    # Dask runs whatever its clients send, with or without this.
    unpacked: Job = pickle.loads(job)
    for name, module in _served().items():
        if name not in earlier:  # a file may have set another's values as it ran
            restore(module, vars(module)["__loader__"].source.values)
    return unpacked


def unpacked(job: bytes, sources: bytes) -> Job:
    with _unpacking:
        if sources:
            _serve(sources)
        return _unpacked(job, sources)
