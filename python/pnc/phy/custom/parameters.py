# SPDX-License-Identifier: GPL-3.0-or-later
"""The parameters of a user's code: those that it takes, and those that were bound to it."""

import dataclasses
import inspect
import numbers
import pickle
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ...settings.network import Network
from .fingerprint import fingerprint
from .halves import Halves

_OF_A_NODE = ("network", "index")
_ABSENT = object()


def bare(code: Any) -> Any:
    """The function or class, without the parameters that are bound to it."""
    while isinstance(code, partial):
        code = code.func
    return code


def names_taken(code: Any, arguments: int) -> list[str]:
    """A function's after so many arguments; or a class's, which include its plain attributes."""
    if isinstance(kind := bare(code), type):
        return [*_keywords(kind.__init__, 1 + len(_OF_A_NODE)), *_attributes(kind)]  # type: ignore[misc]
    return _keywords(code, arguments)


def _keywords(function: Any, arguments: int) -> list[str]:
    try:
        each = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []
    return [
        p.name
        for place, p in enumerate(each)
        if p.kind is p.KEYWORD_ONLY or (place >= arguments and p.kind is p.POSITIONAL_OR_KEYWORD)
    ]


def _attributes(kind: Any) -> list[str]:
    others = {*_OF_A_NODE, *_keywords(kind.__init__, 0)}
    return [
        name
        for name in dir(kind)
        if name[0] != "_"
        and name not in others
        and isinstance(getattr(kind, name, _ABSENT), numbers.Number | str | None)
    ]


def with_parameters(code: Any, values: Mapping[str, Any], arguments: Sequence[Any]) -> Any:
    """Calls it. A class's attributes are set in a subclass, so that its constructor sees them."""
    if not values or not isinstance(kind := bare(code), type):
        return code(*arguments, **values)
    attributes = {name: values[name] for name in _attributes(kind) if name in values}
    maker: Any = type(kind.__name__, (kind,), attributes) if attributes else kind
    if isinstance(code, partial):
        maker = type(code)(maker, *code.args, **code.keywords)
        vars(maker).update(vars(code))
        maker.attributes = {
            n: v for n, v in getattr(code, "attributes", {}).items() if n not in values
        }
    return maker(*arguments, **{name: v for name, v in values.items() if name not in attributes})


def parameters_text(code: Any) -> str:
    """Such as "(ap=1)", from those that are numbers or words. Empty if there are none."""
    if not isinstance(code, partial):
        return ""
    named = code.keywords | getattr(code, "attributes", {})
    given = [*(("", value) for value in code.args), *((f"{k}=", v) for k, v in named.items())]
    plain = [f"{k}{v}" for k, v in given if isinstance(v, numbers.Number | str | None)]
    return f"({','.join(plain)})" if plain else ""


def maker_of(model: Halves) -> Any:
    """What makes each node's own object, with the parameters of this one.

    A copy would not do, since the constructor may work things out from the network and the index.
    """
    kind = type(model)
    try:
        fields = _other_arguments(model) | {
            each.name: value
            for each in dataclasses.fields(model)
            if each.init
            and each.name not in _OF_A_NODE
            and (value := getattr(model, each.name)) is not each.default
        }
        twin, second = (kind(model.network, model.index, **fields) for _ in range(2))
    except (TypeError, AttributeError) as error:
        raise _cannot_remake(kind, str(error)) from error
    state = _state(model)
    # What comes out otherwise each time, such as a random generator, is no parameter.
    names = _differences(model, twin) - _differences(twin, second)
    attributes = {name: value for name, value in state.items() if name in names}
    if not attributes:
        return partial(kind, **fields) if fields else kind
    maker = _WithAttributes(kind, **fields)
    maker.attributes, maker.twin = attributes, twin
    return maker


def _other_arguments(model: Halves) -> dict[str, Any]:
    """What its constructor was given, less the network, the index and a dataclass's fields."""
    arguments, keywords = vars(model)["_made_with"]
    names = list(inspect.signature(type(model).__init__).parameters)[1:]
    given = dict(zip(names, arguments, strict=False)) | keywords
    known = {*names[:2], *(each.name for each in dataclasses.fields(model) if each.init)}
    return {name: value for name, value in given.items() if name not in known}


class _WithAttributes(partial[Halves]):
    """For parameters that are no fields of a dataclass."""

    attributes: dict[str, Any]
    twin: Halves
    """Made for the model's node, but without those parameters."""

    def __call__(self, network: Network, index: int | None, **more: Any) -> Halves:
        half = super().__call__(network, index, **more)
        for name, value in self.attributes.items():
            if _differ(getattr(half, name, _ABSENT), getattr(self.twin, name, _ABSENT)):
                raise _cannot_remake(self.func, f"its {name} differs from node to node")
            setattr(half, name, value)
        return half


def are_alike(one: Any, other: Any) -> bool:
    """Whether two are the same code with equal parameters. In doubt, they are not."""
    if isinstance(one, partial) and isinstance(other, partial):
        ours, theirs = (
            dict(enumerate(p.args)) | p.keywords | getattr(p, "attributes", {})
            for p in (one, other)
        )
        return (
            are_alike(one.func, other.func)
            and ours.keys() == theirs.keys()
            and all(_are_equal(ours[key], theirs[key]) for key in ours)
        )
    # A method is a new object each time that it is looked up.
    return bool(one == other if inspect.ismethod(one) else one is other)


def _are_equal(one: Any, other: Any) -> bool:
    try:
        return are_alike(one, other) or pickle.dumps(one) == pickle.dumps(other)
    except (pickle.PicklingError, TypeError, AttributeError):
        return False


def _state(half: Halves) -> dict[str, Any]:
    """Its attributes, with those in slots."""
    members = (item for kind in type(half).__mro__ for item in vars(kind).items())
    slots = [name for name, member in members if inspect.ismemberdescriptor(member)]
    state = vars(half) | {name: getattr(half, name) for name in slots if hasattr(half, name)}
    return {
        name: v for name, v in state.items() if name not in (*_OF_A_NODE, "__name__", "_made_with")
    }


def _differences(one: Halves, other: Halves) -> set[str]:
    ours, theirs = _state(one), _state(other)
    return {n for n in ours | theirs if _differ(ours.get(n, _ABSENT), theirs.get(n, _ABSENT))}


def _differ(one: Any, other: Any) -> bool:
    try:
        return one is not other and pickle.dumps(one) != pickle.dumps(other)
    except (pickle.PicklingError, TypeError, AttributeError):
        return fingerprint(one) != fingerprint(other)


def _cannot_remake(kind: Any, cause: str) -> ValueError:
    name = kind.__name__
    return ValueError(
        f"each node makes its own {name}, and cannot take the parameters from your object "
        f"({cause}); give functools.partial({name}, parameter=value) instead"
    )
