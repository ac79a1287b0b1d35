# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the access points and terminals stand, from a CSV file or from arrays."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..settings.checks import numbers
from ..settings.network import Network
from .channels.cells import parse_number, quoted
from .channels.limits import MAX_APS, MAX_TERMINALS
from .channels.reader import naming
from .channels.table import check_decimal_marks
from .channels.text import Row, Sheet, split_line, split_sheet
from .disk import StrPath, read_bytes

MAX_METRES = 1e8
_MAX_FILE_BYTES = 1 << 20
_AP_HEIGHT = 10
# Outside these, a layout is more likely in other units.
_LEAST_WIDTH, _LONGEST_WAY = 5, 5000
_LAYOUT = "head the columns kind, x, y and optionally z, in metres"
_COLUMNS = {"kind": "kind", "type": "kind", "x": "x", "y": "y", "z": "z", "height": "z"}
_OF_MAPS = {"easting": "x", "east": "x", "northing": "y", "north": "y"}
_HEADING = re.compile(r"([a-z]+)(?:[ _/]*[(\[]|[ _/]+(?:in )?)?([a-z]*)[)\]]?")
_METRES = re.compile(r"|m|met(?:re|er)s?|pos|position|coord|coordinate")
_OTHER_UNITS = re.compile(r"[kcm]m|ft|feet|yd|mi|miles?|deg|degrees?|px")
_KIND = re.compile(r"(?:(?P<ap>ap|access[ _-]?point)|terminal|mt|ue|user)[ _-]?(?:# ?)?\d*", re.I)


@dataclass(frozen=True, eq=False)
class Positions:
    """A row of x, y and z in metres for each, in the file's order."""

    aps: NDArray[np.float64]
    terminals: NDArray[np.float64]
    has_heights: bool
    """If not, every z is 0."""

    def places(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Of the access points and the terminals, with the heights that the model gives them."""
        return np.add(self.aps, [0, 0, 0 if self.has_heights else _AP_HEIGHT]), self.terminals


def positions_from(given: Any) -> Positions:
    """From a pair of arrays. Warns of a layout that is hardly in metres."""
    is_pair = isinstance(given, list | tuple | np.ndarray) and len(given) == 2
    parts = [_coordinates(part) for part in given] if is_pair else []
    if {(part.ndim, part.shape[-1:]) for part in parts} not in ({(2, (2,))}, {(2, (3,))}):
        raise ValueError(
            "the positions must be a file, or a pair of arrays for the access points and the "
            "terminals, with a row of x, y and optionally z for each, or a complex x + jy"
        )
    aps, terminals = (np.pad(part, ((0, 0), (0, 3 - part.shape[1]))) for part in parts)
    positions = Positions(aps, terminals, parts[0].shape[1] == 3)
    if doubt := _doubt_of_units(positions):
        warnings.warn(f"the positions: {doubt}", stacklevel=1)
    return positions


def places_by_drop(
    given: Any, network: Network, drops: int, matrices: int
) -> tuple[NDArray[np.float64], ...]:
    """[drop, node, 3] for the access points and the terminals of a trace."""
    if isinstance(given, Positions):
        given = given.places()
    if not (isinstance(given, list | tuple | np.ndarray) and len(given) == 2):
        raise ValueError("the positions must be a file, or a pair of arrays for aps and terminals")
    found = []
    for part, name in zip(map(_coordinates, given), ("aps", "terminals"), strict=True):
        count = getattr(network, name)
        if part.ndim > 3 or part.shape[-2:] not in ((count, 2), (count, 3)) or not part.size:
            raise ValueError(
                f"the positions of the {name} have shape {part.shape}; give a row of x, y and "
                f"optionally z for each of the {count}, or such rows for each drop"
            )
        if not (abs(part) <= MAX_METRES).all():
            raise ValueError(f"the positions must be numbers up to {MAX_METRES:g} metres")
        part = part.reshape(-1, *part.shape[-2:])
        if matrices % len(part) or (drops > 1 and len(part) not in (1, drops)):
            has = f"{drops} drops" if drops > 1 else f"{matrices} matrices"
            raise ValueError(f"the positions are of {len(part)} drops, but the channel has {has}")
        found.append(np.pad(part, ((0, 0), (0, 0), (0, 3 - part.shape[2]))))
    return tuple(found)


def _coordinates(given: Any) -> NDArray[np.float64]:
    values = numbers("the positions", given, complex)
    if not np.iscomplexobj(given):
        return values.real
    vector = np.atleast_1d(values.squeeze())  # MATLAB's have two axes
    return np.stack([vector.real, vector.imag], axis=-1)


def read_positions(path: StrPath) -> Positions:
    """Every problem raises a ValueError of one line that names the file, the cause and the fix.

    Warns of numbers that were skipped, and of a layout that is hardly in metres.
    """
    data = read_bytes(path, "positions file", _MAX_FILE_BYTES)
    with naming(path) as name:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ValueError("is a workbook or an archive; save it as CSV")
        sheet = split_sheet(data)
        start, heading = _heading(sheet)
        # Joined files repeat their heading.
        body = [row for row in sheet.rows[start:] if row.cells != heading.cells]
        columns = _columns(heading)
        rows = [_chosen_cells(row, heading, columns) for row in body]
        is_ap = np.array([_is_ap(row) for row in rows], bool)
        _check_count(int(is_ap.sum()), MAX_APS, "ap")
        _check_count(int((~is_ap).sum()), MAX_TERMINALS, "terminal")
        has_heights = any(row.cells[3] for row in rows)
        axes = "xyz" if has_heights else "xy"
        check_decimal_marks(rows, sheet.delimiter)
        points = np.zeros((len(rows), 3))
        points[:, : len(axes)] = [[_metres(row, axis) for axis in axes] for row in rows]
    positions = Positions(points[is_ap], points[~is_ap], has_heights)
    notes = [*_skipped(sheet, heading, body, columns), _doubt_of_units(positions)]
    for note in filter(None, notes):
        warnings.warn(f"{name}: {note}", stacklevel=1)
    return positions


def _doubt_of_units(positions: Positions) -> str | None:
    aps, terminals = positions.places()
    both = np.concatenate([aps, terminals])
    if not (len(aps) and len(terminals) and (np.abs(both) <= MAX_METRES).all()):
        return None  # the core refuses these
    width = np.ptp(both[:, :2], axis=0).max()
    height = np.ptp(both[:, 2]) if positions.has_heights else 0  # not the model's own
    if width < max(_LEAST_WIDTH, height):
        return (
            f"the whole layout is only {width:.3g} m wide; if x and y are degrees or kilometres, "
            "convert them to metres"
        )
    way = np.median(np.linalg.norm(aps[:, None] - terminals, axis=-1).min(axis=0))
    if way > _LONGEST_WAY:
        return (
            f"a typical terminal is {way / 1000:.3g} km from its nearest access point; "
            "check that all positions are in metres, from one origin"
        )
    return None


def _skipped(sheet: Sheet, heading: Row, body: list[Row], columns: dict[str, int]) -> Iterator[str]:
    """Whatever was left out and could have mattered. Words and row numbers could not."""
    names = []
    for place, name in enumerate(heading.cells):
        cells = [cell for row in body for cell in row.cells[place : place + 1]]
        counts = bool(re.fullmatch(r"|.*#|no\.?|index|\w?id|unnamed: 0", name, re.I))
        if not (place in columns.values() or (counts and all(map(str.isdigit, cells)))) and any(
            re.match(r"[+-]?[.,]?\d", cell) for cell in cells
        ):
            names.append(quoted(name))
    if names:
        yield (
            f"skipped the numbers under {', '.join(names)}; only kind, x, y and z are read, "
            "so head a column of heights z"
        )
    for number, line in sheet.comments:
        cells = split_line(number, line.replace('"', ""), sheet.delimiter)
        if len(cells) > max(columns["x"], columns["y"], columns["kind"]) and _KIND.fullmatch(
            cells[columns["kind"]]
        ):
            yield f"skipped line {number} as a comment; if it is data, put its first cell in quotes"
            return


def _chosen_cells(row: Row, heading: Row, columns: dict[str, int]) -> Row:
    """The kind, x, y and z."""
    if any(parse_number(cell) is not None for cell in row.cells[len(heading.cells) :]):
        raise ValueError(
            f"line {row.line} has more numbers than line {heading.line} has headings; "
            "head every column, and use decimal points"
        )
    if row.commented and len(row.cells) <= max(columns.values()):
        raise ValueError(
            f"line {row.line} has too few cells before its comment; if the #, % or // is part "
            "of a name, put that name in quotes"
        )
    cells = dict(enumerate(row.cells))
    places = (columns.get(name, -1) for name in ("kind", "x", "y", "z"))
    return row._replace(cells=[cells.get(place, "") for place in places])


def _heading(sheet: Sheet) -> tuple[int, Row]:
    """Also the index of the first row below it."""
    cause, fewest = "has no heading", 3
    for start, row in [*enumerate(sheet.rows, 1), (0, sheet.comment)]:
        if row is None:
            continue
        missing = [name for name in ("kind", "x", "y") if name not in _columns(row)]
        if not missing:
            return start, row
        if len(missing) < fewest:
            cause, fewest = f"line {row.line} has no column {' or '.join(missing)}", len(missing)
    raise ValueError(f"{cause}; {_LAYOUT}")


def _columns(row: Row) -> dict[str, int]:
    columns = _columns_named(row, _COLUMNS)
    return columns if columns.keys() & {"x", "y"} else columns | _columns_named(row, _OF_MAPS)


def _columns_named(row: Row, names: dict[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for place, cell in enumerate(row.cells):
        match = _HEADING.fullmatch(cell.lower())
        if not match or not (name := names.get(match[1])):
            continue
        if _OTHER_UNITS.fullmatch(match[2]):
            raise ValueError(f"line {row.line}: {quoted(cell)} is not in metres; convert it")
        if _METRES.fullmatch(match[2]) and columns.setdefault(name, place) != place:
            raise ValueError(f"line {row.line} has two columns for {name}; delete one")
    return columns


def _is_ap(row: Row) -> bool:
    if not (match := _KIND.fullmatch(row.cells[0])):
        raise ValueError(
            f"line {row.line}: the kind is {quoted(row.cells[0])}; write ap or terminal, or start "
            "the line with # if it is not data"
        )
    return bool(match["ap"])


def _check_count(count: int, limit: int, kind: str) -> None:
    if not 1 <= count <= limit:
        raise ValueError(f"has {count} rows of the kind {kind}; list 1 to {limit}")


def _metres(row: Row, axis: str) -> float:
    cell = row.cells[1 + "xyz".index(axis)]
    if not cell:
        raise ValueError(f"line {row.line} has no {axis}; give it in every row")
    value = parse_number(re.sub(r"(?<=\d) ?m$", "", cell))
    if not isinstance(value, float) or not abs(value) <= MAX_METRES:
        raise ValueError(
            f"line {row.line}: {axis} is {quoted(cell)}; write metres like 12.5, "
            f"up to {MAX_METRES:g}"
        )
    return value
