# SPDX-License-Identifier: GPL-3.0-or-later
"""What the files in grc/ call.

GRC evaluates a variable twice: first to define it, and then to find its errors. If the first time
raised, every block that uses the variable would turn red and lose count of its ports. So an invalid
value is defined as a stand-in, and raises only the second time.
"""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NoReturn

from ..phy.scheme import Scheme
from ..settings.declared import BY_NAME, Owner, settings_of
from ..settings.network import Network
from ..settings.values import checked
from .core import cpu_decoder

_Names = Mapping[str, Any]
_MOST_PORTS = 1024


class _Invalid:
    """It has the attributes that are known all the same, and is false."""

    def __init__(self, block: str, **known: Any) -> None:
        vars(self).update(known, _block=block)

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "invalid"

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"first mend the block {self._block}")


def network(parameters: _Names, variables: _Names) -> Network | _Invalid:
    try:
        mcs = _typed_mcs(parameters["mcs"], variables)
        return Network(**_settings("network", parameters) | {"mcs": mcs})
    except ValueError:
        if parameters["id"] in variables:
            raise
    sizes = {}
    for name in ("terminals", "aps", "antennas"):
        with suppress(ValueError):
            sizes[name] = checked(BY_NAME[name], parameters[name])
    if sizes.get("aps", 0) * sizes.get("antennas", 0) > _MOST_PORTS:
        del sizes["aps"], sizes["antennas"]
    return _Invalid(parameters["id"], **sizes)


def scheme(parameters: _Names, variables: _Names) -> Scheme | _Invalid:
    served, name = parameters["network"], parameters["own"] or parameters["name"]
    try:
        if served is not None and not isinstance(served, _Invalid):  # or the error is there
            return Scheme(served, name, parameters["table"], **_settings("receiver", parameters))
    except Exception:  # a user's file may raise anything
        if parameters["id"] in variables:
            raise
    return _Invalid(parameters["id"], network=served, name=name)


def or_warn(change: Callable[[], None], subject: str = "the channel") -> None:
    """For a callback from a slider or a menu, where an exception would abort the program."""
    try:
        change()
    except ValueError as error:
        print(f"pnc: {subject} stays as it was: {error}", file=sys.stderr)


def change_limits(old: Scheme, replace: Callable[[Scheme], None], total: Any, link: Any) -> None:
    """Gives a scheme's variable a copy with these limits, which its decoders then follow."""
    or_warn(lambda: replace(old._with(total_limit=total, link_limit=link)), "the limit")


def follow_limits(decoder: cpu_decoder, new: Scheme) -> None:
    or_warn(lambda: decoder.set_limits(new.total_limit, new.link_limit), "the limit")


def _typed_mcs(text: str, variables: _Names) -> Any:
    """GRC passes on as text whatever does not evaluate to a string, such as a variable's id."""
    with suppress(ValueError):
        return checked(BY_NAME["mcs"], text)
    try:
        return eval(text, dict(variables))
    except Exception:  # the network then says what an MCS is
        return text


def _settings(owner: Owner, parameters: _Names) -> dict[str, Any]:
    return {setting.name: parameters[setting.name] for setting in settings_of(owner)}
