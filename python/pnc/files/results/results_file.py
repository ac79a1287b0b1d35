# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV file of a sweep, which is also its checkpoint.

docs/reference/results.md gives the columns.
"""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from ...settings.declared import BY_NAME, Owner, settings_of
from ...settings.network import Network
from ...settings.values import changed, checked
from ..channels.text import split_sheet
from ..disk import StrPath, read_bytes, write_text
from .columns import (
    BIT_SUMS,
    COLUMNS,
    DROP_COUNTS,
    DROP_SUMS,
    LOAD_PEAKS,
    PACKET_COUNTS,
    PEAKS,
    SUMS,
)
from .labels import is_name, label_of
from .parameters import Parameters, checked_parameters, parameter_in, parameter_text
from .point import Point

VERSION = 3
_MAX_BYTES = 16 << 20
_MOST_TRIPS = 255
_REQUIRED = ("terminals", "aps", "qam", "scheme", "snr_db", "frames", "outages")
_TEXTS = ("scheme", "channel", "waveform", "table", "source", "check")
_FORMULA_STARTS = ("=", "+", "-", "@")


def row_of(point: Point) -> dict[str, Any]:
    """By column, with None for what was not measured."""
    row = {name: VERSION if name == "version" else getattr(point, name) for name in COLUMNS}
    row["symbols"] = point.network.symbols
    if not point.packet_frames:
        row |= dict.fromkeys(("terminal_losses", *PACKET_COUNTS[1:]))
    # With colons, a spreadsheet would see a time of day.
    for name in ("drop_histogram", "goodput_histogram"):
        row[name] = " ".join(f"{value}={count}" for value, count in getattr(point, name)) or None
    row["latencies"] = " ".join(f"{i}={n}" for i, n in enumerate(point.latencies) if n) or None
    row |= {name: row[name] or None for name in LOAD_PEAKS}
    if point.network._has_one_rate:
        row |= dict.fromkeys(BIT_SUMS)
    if point.drop_frames == 1:
        row |= dict.fromkeys(DROP_COUNTS)
    row["parameters"] = " ".join(dict(point.parameters)) or None
    row |= dict(point.parameters)
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run such a label as a formula.
        return "'" + value if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, float):
        return format(value, ".12g" if name == "snr_db" or name in BY_NAME else ".8g")
    if isinstance(value, tuple):
        return " ".join(map(str, value))  # with slashes, a spreadsheet would see a date
    return "" if value is None else str(int(value))


def _unguarded(cell: str) -> str:
    return cell.removeprefix("'") if cell[1:].startswith(_FORMULA_STARTS) else cell


def write_points(path: StrPath, points: Iterable[Point]) -> None:
    text, points = io.StringIO(), list(points)
    # Headings are read in either case.
    names = {name.lower(): name for point in points for name, _ in point.parameters}
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*COLUMNS, *names.values()])
    for point in points:
        row, own = row_of(point), {n.lower(): parameter_text(v) for n, v in point.parameters}
        writer.writerow([*(_cell(n, row[n]) for n in COLUMNS), *(own.get(n, "") for n in names)])
    write_text(path, text.getvalue())


def read_points(path: StrPath) -> tuple[list[Point], list[str]]:
    """The rows, and the columns that the file has. Rates are worked out again from counts."""
    data = read_bytes(path, "results file", _MAX_BYTES)
    try:
        rows = split_sheet(data, heading="snr_db").rows
    except ValueError as error:
        raise ValueError(f"{path} {str(error).partition(';')[0]}") from error
    headings = [[cell.lower().replace(" ", "_") for cell in row.cells] for row in rows]
    top = max(range(len(rows)), key=lambda i: len(set(_REQUIRED) & set(headings[i])), default=0)
    columns = headings[top] if rows else []
    if missing := [name for name in _REQUIRED if name not in columns]:
        raise ValueError(f"{path} is not a sweep's results: it has no column {', '.join(missing)}")
    if twice := [name for name in COLUMNS if columns.count(name) > 1]:
        raise ValueError(f"{path} has the column {twice[0]} twice")
    points = []
    for row, lowered in zip(rows[top + 1 :], headings[top + 1 :], strict=True):
        try:
            if len(row.cells) > len(columns):
                raise ValueError(f"it has {len(row.cells)} cells under {len(columns)} headings")
            if lowered != columns:  # files joined with cat repeat their heading
                points.append(
                    _point(dict.fromkeys(columns, "") | dict(zip(columns, row.cells, strict=False)))
                )
        except ValueError as error:
            raise ValueError(f"{path}, line {row.line}: {error}") from error
    if twice := [n for p in points for n, _ in p.parameters if columns.count(n.lower()) > 1]:
        raise ValueError(f"{path} has the column {twice[0]} twice")
    return points, columns


def _number(cells: dict[str, str], name: str) -> Decimal:
    try:
        value = Decimal(cells[name].replace(",", "."))
        if value.is_finite() and value.adjusted() < 30:
            return value
    except InvalidOperation:
        pass
    raise ValueError(f"{name} must be a plain number, not {cells[name]!r:.30}")


def _count(cells: dict[str, str], name: str) -> int:
    value = _number(cells, name)
    # 20,000 and 20.000 are twenty thousand in one country and twenty in the next.
    if value < 0 or value != value.to_integral_value() or value.as_tuple().exponent == -3:
        raise ValueError(
            f"{name} must be a whole number without separators, not {cells[name]!r:.30}"
        )
    return int(value)


def _point(cells: dict[str, str]) -> Point:
    if "version" in cells and not 1 <= _count(cells, "version") <= VERSION:
        raise ValueError(
            f"it has format version {cells['version']}; this release reads up to {VERSION}"
        )
    fields: dict[str, Any] = {
        n: _count(cells, n) for n in (*SUMS, *PEAKS, "seed", "edition") if n in cells
    }
    fields |= {n: float(_number(cells, n)) for n in ("snr_db", "seconds") if n in cells}
    fields |= {name: _unguarded(cells[name]) for name in set(_TEXTS) & set(cells)}
    if not fields["scheme"]:
        raise ValueError("the scheme is missing")
    if fields["outages"] > fields["frames"]:
        raise ValueError("it has more outages than frames")
    if "user_bits" not in cells and cells.get("backhaul_payload"):
        fields["user_bits"] = 10**9  # only the ratios were kept
        for name in {"backhaul_payload", "backhaul_total"} & set(cells):
            fields[f"{name}_bits"] = int(_number(cells, name) * 10**9)
    receiver = changed(_settings(cells, "receiver"))
    channel = label_of({"name": "rayleigh"} | changed(_settings(cells, "channel")))
    fields = {"channel": channel} | _packet_counts(cells, fields["frames"]) | fields
    point = Point(
        network=Network(**_settings(cells, "network")),
        list_size=receiver.pop("list_size", 1),
        receiver=tuple(receiver.items()),
        parameters=_parameters(cells),
        complete=_is_complete(cells),
        **fields,
    )
    if 0 < point.coherence <= point.pilots:
        raise ValueError("its pilots fill the whole coherence block")
    point = replace(point, **_load_counts(cells, point))
    return replace(point, **_drop_counts(cells, point)) if point.drop_frames > 1 else point


def _parameters(cells: dict[str, str]) -> Parameters:
    # Another tool's column of that name, or an older file's, is a note.
    names = cells.get("parameters", "").split() if cells.get("version", "0")[:1] >= "3" else []
    if missing := [name for name in names if name.lower() not in cells]:
        raise ValueError(f"it has the parameter {missing[0]:.40}, but no column for it")
    # pandas leaves a cell empty for None.
    return checked_parameters({name: parameter_in(cells[name.lower()] or "None") for name in names})


def _is_complete(cells: dict[str, str]) -> bool:
    word = cells.get("complete", "true").lower()
    return word == "true" or (word != "false" and _count(cells, "complete") > 0)


def _settings(cells: dict[str, str], owner: Owner) -> dict[str, Any]:
    """Those that have a column, and a value in it."""
    values = {}
    cells = cells if cells.get("mcs") else cells | {"symbols": ""}  # they follow from the code
    for setting in settings_of(owner):
        is_required = setting.name in _REQUIRED and not (setting.name == "qam" and cells.get("mcs"))
        if setting.is_scalar and (cells.get(setting.name) or is_required):
            value: Any = cells[setting.name]
            if setting.kind == "count":
                value = _count(cells, setting.name)
            elif setting.arguments and is_name(value):
                value = _unguarded(value)
            elif setting.kind not in ("choice", "rates") and not (
                setting.kind == "fraction" and "/" in value
            ):
                value = float(_number(cells, setting.name))
            values[setting.name] = checked(setting, value)
    return values


def _packet_counts(cells: dict[str, str], frames: int) -> dict[str, Any]:
    if not cells.get("packets_lost"):
        return {}
    counts: dict[str, Any] = {"packet_frames": frames}
    counts |= {name: _count(cells, name) for name in PACKET_COUNTS if cells.get(name)}
    terminals = _count(cells, "terminals")
    if counts["packets_lost"] > counts["packet_frames"] * terminals:
        raise ValueError("it has more packets lost than sent")
    # Another tool's counts may not say how losses cluster, so assume the worst.
    counts.setdefault("packets_lost_squares", counts["packets_lost"] * terminals)
    return counts | {"terminal_losses": _of_terminals(cells, "terminal_losses", terminals)}


def _of_terminals(cells: dict[str, str], name: str, terminals: int) -> tuple[int, ...]:
    cell = cells.get(name, "")
    # pandas writes them as Python would: (3, 4).
    each = (cell.strip("()[]").replace(",", " ") if cell.startswith(("(", "[")) else cell).split()
    if len(each) not in (0, terminals):
        raise ValueError(f"{name} must have {terminals} numbers, with spaces between")
    return tuple(_count({name: text}, name) for text in each)


def _drop_counts(cells: dict[str, str], point: Point) -> dict[str, Any]:
    """Where squares are missing, assume the worst: that a drop loses all or nothing."""
    drop, terminals = point.drop_frames, point.network.terminals
    worst = {
        "drop_outage_squares": point.outages * drop,
        "drop_loss_squares": point.packets_lost * drop * terminals,
    }
    of_terminals = _of_terminals(cells, "drop_terminal_squares", terminals)
    return {n: _count(cells, n) if cells.get(n) else worst[n] for n in DROP_SUMS} | {
        "drop_terminal_squares": of_terminals or tuple(n * drop for n in point.terminal_losses),
        "drop_histogram": _histogram(cells.get("drop_histogram", ""), point),
    }


def _load_counts(cells: dict[str, str], point: Point) -> dict[str, Any]:
    counts: dict[str, Any] = {n: _count(cells, n) for n in (*LOAD_PEAKS, *BIT_SUMS) if cells.get(n)}
    if point.packet_frames and not point.network._has_one_rate:
        if "delivered_bits" not in counts:
            raise ValueError("its terminals differ in their MCS, so it needs delivered_bits")
        # Where squares are missing, assume the worst: that a drop delivers all or nothing.
        most = 8 * point.network.packet_bytes * point.network.terminals * point.drop_frames
        counts.setdefault("drop_bit_squares", counts["delivered_bits"] * most)
    trips = _pairs("latencies", cells.get("latencies", ""))
    if max(trips, default=0) > _MOST_TRIPS:
        raise ValueError(f"latencies go up to {_MOST_TRIPS} round trips")
    goodputs = _pairs("goodput_histogram", cells.get("goodput_histogram", ""))
    return counts | {
        "latencies": tuple(trips.get(i, 0) for i in range(max(trips, default=-1) + 1)),
        "goodput_histogram": tuple(sorted(goodputs.items())),
    }


def _pairs(name: str, cell: str) -> dict[int, int]:
    found = [re.fullmatch(r"(\d{1,6})=(\d{1,18})", word) for word in cell.split()]
    histogram = {int(pair[1]): int(pair[2]) for pair in found if pair}
    if len(histogram) != len(found):
        raise ValueError(f"{name} must be pairs such as 0=38 2=1 5=1, not {cell!r:.30}")
    return histogram


def _histogram(cell: str, point: Point) -> tuple[tuple[int, int], ...]:
    histogram = _pairs("drop_histogram", cell)
    drops, rest = divmod(sum(histogram.values()), point.network.terminals)
    drop = point.drop_frames
    if rest or drops * drop > point.packet_frames or max(histogram, default=0) > drop:
        raise ValueError("drop_histogram does not fit its terminals, frames and drop_frames")
    return tuple(sorted(histogram.items()))
