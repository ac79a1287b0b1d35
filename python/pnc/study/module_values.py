# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user's module holds now, which its text alone may not give on a worker."""

import pickle
from collections.abc import Iterator
from types import ModuleType
from typing import Any

Values = dict[tuple[str, str], bytes]
"""Pickles, by the class that holds each ("" for the module itself) and its name."""


def values_of(module: ModuleType) -> Values:
    return {key: data for key, value in _held(module) if (data := _pickled(value))}


def restore(module: ModuleType, values: Values) -> None:
    """Equal values stay, since other objects may refer to them."""
    fresh = values_of(module)
    for (owner, name), data in values.items():
        if fresh.get((owner, name)) != data:
            try:
                # Dask runs whatever its clients send, with or without this.
                setattr(getattr(module, owner) if owner else module, name, pickle.loads(data))
            except Exception as error:
                where = ".".join(filter(None, (module.__name__, owner, name)))
                raise ValueError(
                    f"a worker cannot take the value that {where} has in your program ({error})"
                ) from error


def _held(module: ModuleType) -> Iterator[tuple[tuple[str, str], Any]]:
    for name, value in list(vars(module).items()):
        if name.startswith("__") or isinstance(value, ModuleType):
            continue
        yield ("", name), value
        if isinstance(value, type) and value.__module__ == module.__name__:
            for inner, member in list(vars(value).items()):
                if not inner.startswith("_") and not hasattr(type(member), "__get__"):
                    yield (name, inner), member


def _pickled(value: Any) -> bytes:
    import cloudpickle  # Dask brings it

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception:  # such as a lock or an open file, which the worker makes for itself
        return b""
