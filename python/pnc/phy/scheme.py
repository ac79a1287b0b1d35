# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme on a network, with its mapping table."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .. import _native
from ..files.disk import StrPath
from ..settings.checks import brief, instance
from ..settings.network import Network
from ..settings.values import bound, changed, help_of
from .custom.adapters import recipe_of
from .custom.calls import Failures
from .custom.code import UserCode, as_design, codes_in, with_functions
from .table import Table, default_table

SCHEMES: tuple[str, ...] = tuple(_native.scheme_names())


def resolve_table(
    network: Network,
    designs: Iterable[str | UserCode],
    table: Table | StrPath | None,
    states: int | None = None,
) -> Table | None:
    """The table that these schemes will use, if any of them needs one."""
    needed = [_native.needs_table(network, name) for name in designs if isinstance(name, str)]
    if not isinstance(table, Table | str | os.PathLike | None):
        raise ValueError(f"the table must be a Table or its file, not {brief(table)}")
    if not isinstance(table, Table):
        table = Table.load(table) if table else None
    if table is not None and table.qam != network.qam:
        raise ValueError(
            f"the mapping table is for qam {table.qam}, but the network has qam {network.qam}"
        )
    if not any(needed):
        return None
    table = table or default_table(network.qam)
    return table if states is None else table.most_active(states)


class Scheme(_native.Scheme):
    """What the access points and the central unit must agree on.

    `name` is one of SCHEMES, or your own: a rule, a subclass of Halves or an object of one, a
    functools.partial of a rule or subclass, or "FILE.py:NAME" for any of these. `table` is a Table
    or its file; `bmas` without one uses the full table of the network's modulation. A keyword
    may be a parameter of your own code. The others are each node's own affair, except that all or
    none of the nodes must have a limit:
    """

    __doc__ += help_of("receiver")

    def __init__(
        self,
        network: Network,
        name: Any = "bmas",
        table: Table | StrPath | None = None,
        **receiver: Any,
    ) -> None:
        self._network = instance("the network", network, Network)
        loaded = with_functions(receiver | {"scheme": as_design(name)})
        self._design: str | UserCode = loaded.pop("scheme")
        self._receiver = bound("receiver", (), loaded)
        self._failures = Failures()
        self.table = resolve_table(network, [self._design], table)
        kind = recipe_of(self._design, network, self._receiver, self._failures)
        native_table = self.table._to_native() if self.table else None
        super().__init__(network, kind, native_table, self._receiver)
        vars(self).update(self._receiver)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    @property
    def network(self) -> Network:
        return self._network

    @property
    def source(self) -> str:
        """A hash of your own scheme's code; empty for those that are built in."""
        return "" if isinstance(self._design, str) else self._design.source

    def _raise_failure(self) -> None:
        self._failures.raise_first()

    def _codes(self) -> dict[str, UserCode]:
        return codes_in({"scheme": self._design} | self._receiver)

    def _with(self, **receiver: Any) -> "Scheme":
        return _rebuild(self.network, self._design, self.table, self._receiver | receiver)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.network, self._design, self.table, self._receiver)

    def __repr__(self) -> str:
        more = "".join(f", {name}={value}" for name, value in changed(self._receiver).items())
        return f"Scheme({self.network!r}, {self.name!r}{more})"


def _rebuild(network: Network, design: Any, table: Table | None, receiver: Any) -> Scheme:
    return Scheme(network, design, table, **receiver)
