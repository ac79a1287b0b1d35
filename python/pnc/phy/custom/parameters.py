# SPDX-License-Identifier: GPL-3.0-or-later
"""The parameters of a user's scheme, which come in a functools.partial or in a Halves object."""

import dataclasses
import numbers
import pickle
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
        fields = {
            each.name: value
            for each in dataclasses.fields(model)
            if each.init
            and each.name not in _OF_A_NODE
            and (value := getattr(model, each.name)) is not each.default
        }
        twin = kind(model.network, model.index, **fields)
    except (TypeError, AttributeError) as error:
        raise _cannot_remake(kind, str(error)) from error
    attributes = {k: v for k, v in vars(model).items() if _differ(v, getattr(twin, k, _ABSENT))}
    attributes.pop("__name__", None)
    if not attributes:
        return partial(kind, **fields) if fields else kind
    maker = _WithAttributes(kind, **fields)
    maker.attributes, maker.twin = attributes, twin
    return maker


class _WithAttributes(partial[Halves]):
    """For parameters that are no fields of a dataclass."""

    attributes: dict[str, Any]
    twin: Halves
    """Made for the model's node, but without those parameters."""

    def __call__(self, network: Network, index: int | None) -> Halves:
        half = super().__call__(network, index)
        for name, value in self.attributes.items():
            if _differ(getattr(half, name, _ABSENT), getattr(self.twin, name, _ABSENT)):
                raise _cannot_remake(self.func, f"its {name} differs from node to node")
            setattr(half, name, value)
        return half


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
