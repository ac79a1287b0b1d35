# SPDX-License-Identifier: GPL-3.0-or-later
"""The sizes and the code of an uplink."""

import inspect
from typing import TYPE_CHECKING, Any

from .. import _native
from .declared import BY_NAME, FOLLOW_MCS, SET_BY_MCS
from .values import bound, changed, checked, help_of, signature_of

SIZES = ("terminals", "aps", "qam", "layer_bits")


class Network(_native.Network):
    """What every node of one uplink agrees on. It cannot be changed.

    With an MCS, `qam`, `layer_bits`, `code` and `code_rate` follow from it. Where terminals differ
    in theirs, those and the other sizes are the largest.
    """

    __doc__ += help_of("network")
    __signature__ = signature_of("network", inspect.Parameter.POSITIONAL_OR_KEYWORD)

    terminals: int
    aps: int

    def __init__(self, *sizes: Any, **settings: Any) -> None:
        values = bound("network", sizes, settings)
        super().__init__(values)
        vars(self).update(self._values(), mcs=values["mcs"])
        if self.mcs is not None:
            vars(self).update(dict.fromkeys(SET_BY_MCS))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    @property
    def qam(self) -> int:
        return 1 << self.bits_per_symbol

    @property
    def layer_bits(self) -> int:
        return 8 * self._word_bytes

    @property
    def code(self) -> str:
        return vars(self)["code"] or "ldpc"

    @property
    def code_rate(self) -> float:
        return vars(self)["code_rate"] or self.layer_bits / self.symbols

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Network cannot be changed; make another with that {name}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Network, tuple(vars(self).values())

    def __repr__(self) -> str:
        return (
            f"Network({', '.join(f'{name}={value!r}' for name, value in self._stated().items())})"
        )

    def _stated(self) -> dict[str, Any]:
        """The sizes, and whatever else is not at its default."""
        sizes = {name: value for name in SIZES if (value := vars(self)[name]) is not None}
        return sizes | changed(vars(self))

    def _with(self, **changes: Any) -> "Network":
        """An MCS takes the place of the four settings that it replaces, and they of it."""
        if "mcs" in changes:
            changes["mcs"] = checked(BY_NAME["mcs"], changes["mcs"])
        replaced: tuple[str, ...] = ()
        if changes.get("mcs") is not None:
            replaced = SET_BY_MCS
        elif self.mcs is not None and changes.keys() & {"mcs", *SET_BY_MCS}:
            replaced = ("mcs", *FOLLOW_MCS)
        return Network(**{n: v for n, v in vars(self).items() if n not in replaced} | changes)
