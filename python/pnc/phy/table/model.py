# SPDX-License-Identifier: GPL-3.0-or-later
"""A mapping table and its file. docs/reference/files.md gives the format."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ... import _native
from ...files.disk import StrPath, read_bytes, write_text
from ...settings.checks import whole_arguments, whole_number
from ...settings.network import Network
from ..equations import echelon, from_text, to_text

_FORMAT = "gr-pnc mapping table"
_VERSION = 1
_MAX_BYTES = 64 << 20

Matrix = tuple[int, ...]
Ratio = tuple[int, int, int]


@dataclass(frozen=True)
class FadeState:
    """A ratio h1/h0 of two terminals' gains at which superimposed points coincide."""

    ratio: Ratio
    """(p, q, r) in lowest terms, for (p + jq) / r. Infinity is (1, 0, 0)."""
    activity: float
    """The probability, in Rayleigh fading, that the two closest points are a clash of it."""
    clashes: tuple[int, ...]
    """The label differences of the points that coincide."""
    candidates: tuple[tuple[Matrix, float], ...]
    """Mapping matrices with their d_min at this state, the best first."""

    @property
    def value(self) -> complex:
        p, q, r = self.ratio
        return complex(p, q) / r if r else complex(math.inf, 0)

    @property
    def finite(self) -> bool:
        """Neither zero nor infinity, where a terminal has faded away."""
        return self.ratio[2] != 0 and self.ratio[:2] != (0, 0)

    @property
    def resolvable(self) -> bool:
        """Whether some matrix of full rank gives clashing points the same value."""
        return len(echelon(self.clashes)) <= len(self.candidates[0][0])

    def __str__(self) -> str:
        return ratio_text(self.ratio)


def ratio_text(ratio: Ratio) -> str:
    p, q, r = ratio
    if r == 0:
        return "infinity"
    top = f"({p}{q:+d}j)" if p and q else f"{q}j" if q else f"{p}"
    return top.strip("()") if r == 1 else f"{top}/{r}"


@whole_arguments
@dataclass(frozen=True, repr=False)
class Table:
    """The singular fade states of one modulation, the most active first."""

    qam: int
    states: tuple[FadeState, ...]

    def __repr__(self) -> str:
        return f"<Table for qam {self.qam}, {self.summary()['finite_states']} finite states>"

    def summary(self) -> dict[str, int]:
        """The counts that `pnc table` prints. Zero and infinity are not among the states."""
        finite = [state for state in self.states if state.finite]
        return {
            "finite_states": len(finite),
            "clash_classes": len({echelon(state.clashes) for state in finite}),
            "unresolvable_states": sum(not state.resolvable for state in finite),
            "matrices": len(self._matrices),
        }

    def most_active(self, count: int) -> "Table":
        """The table of the `count` most active finite states, with zero and infinity."""
        if (count := whole_number("the number of states", count, -(10**9), 10**9)) < 1:
            raise ValueError(f"the number of states must be at least 1, not {count}")
        finite = sorted((s for s in self.states if s.finite), key=lambda s: -s.activity)
        dropped = {state.ratio for state in finite[count:]}
        return Table(self.qam, tuple(s for s in self.states if s.ratio not in dropped))

    def save(self, path: StrPath) -> None:
        content = self._content()
        lines = [f'"format": "{_FORMAT}"', f'"version": {_VERSION}', f'"qam": {self.qam}']
        lines.append(f'"checksum": "{_checksum(content)}"')
        for key in ("states", "matrices"):
            rows = ",\n".join(map(json.dumps, content[key]))
            lines.append(f'"{key}": [\n{rows}\n]')
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")

    @staticmethod
    def load(path: StrPath) -> "Table":
        """Raises ValueError for a file that is missing, damaged or of a later version."""
        data = read_bytes(path, "mapping table", _MAX_BYTES)
        try:
            content = json.loads(data)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{path} is damaged or is not a mapping table: {error}") from error
        if not isinstance(content, dict) or content.get("format") != _FORMAT:
            raise ValueError(f"{path} is not a mapping table")
        if content.get("version") != _VERSION:
            raise ValueError(
                f"the mapping table {path} has version {content.get('version')!r:.20}; "
                f"this release reads version {_VERSION}"
            )
        try:
            return _from_content(content)
        except KeyError as error:
            raise ValueError(f"the mapping table {path} is damaged: no {error} entry") from error
        except (ValueError, TypeError, OverflowError) as error:
            raise ValueError(f"the mapping table {path} is damaged: {error}") from error

    @cached_property
    def _matrices(self) -> dict[Matrix, int]:
        """Each distinct matrix with its number on the backhaul."""
        distinct = dict.fromkeys(rows for s in self.states for rows, _ in s.candidates)
        return {rows: index for index, rows in enumerate(distinct)}

    def _identity(self) -> str:
        """For results: equal for tables that lead to the same choices."""
        whole = sum(state.activity for state in self.states) > 1 - 1e-5
        count = sum(state.finite for state in self.states)
        digest = hashlib.sha256(repr(list(self._matrices)).encode()).hexdigest()[:8]
        return f"{'all ' * whole}{count} states sha:{digest}"

    def _to_native(self) -> _native.MappingTable:
        return _native.MappingTable(self.qam, list(self._matrices))

    def _content(self) -> dict[str, Any]:
        layers = Network(qam=self.qam).layers
        classes: dict[tuple[int, ...], int] = {}
        states = [
            {
                "ratio": state.ratio,
                "activity": state.activity,
                "class": classes.setdefault(echelon(state.clashes), len(classes)),
                "resolvable": state.resolvable,
                "clashes": [to_text(e, layers) for e in state.clashes],
                "candidates": [[self._matrices[rows], d_min] for rows, d_min in state.candidates],
            }
            for state in self.states
        ]
        matrices = [[to_text(g, layers) for g in rows] for rows in self._matrices]
        return {"qam": self.qam, "states": states, "matrices": matrices}


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _from_content(content: dict[str, Any]) -> Table:
    layers = Network(qam=content["qam"]).layers
    matrices = [tuple(from_text(row, layers) for row in rows) for rows in content["matrices"]]
    table = Table(content["qam"], tuple(_state(s, matrices, layers) for s in content["states"]))
    table._to_native()
    # Taken over what was understood, so that a tool may reformat the file.
    if "checksum" in content and content["checksum"] != _checksum(table._content()):
        raise ValueError("its checksum is wrong (remove that entry if you edited it on purpose)")
    return table


def _state(entry: dict[str, Any], matrices: list[Matrix], layers: int) -> FadeState:
    p, q, r = entry["ratio"]
    if not all(type(n) is int and abs(n) < 1 << 31 for n in (p, q, r)) or r < 0:
        raise ValueError("a ratio is not three whole numbers")
    candidates = []
    for index, d_min in entry["candidates"]:
        if type(index) is not int or not 0 <= index < len(matrices):
            raise ValueError(f"there is no matrix {index!r:.20}")
        candidates.append((matrices[index], _amount(d_min, "d_min")))
    if not candidates:
        raise ValueError("a state has no candidates")
    clashes = tuple(from_text(e, layers) for e in entry["clashes"])
    return FadeState((p, q, r), _amount(entry["activity"], "activity"), clashes, tuple(candidates))


def _amount(value: Any, name: str) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError(f"{name} must be a finite number, not {value!r:.20}")
    return float(value)
