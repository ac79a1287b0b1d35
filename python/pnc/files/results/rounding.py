# SPDX-License-Identifier: GPL-3.0-or-later
"""Knowing a stored setting again after a spreadsheet, a float32 or a user has rounded it."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from ...settings.declared import BY_NAME
from .labels import with_value
from .point import Point

_SIX_DIGITS = 5e-6  # as many as the tables show
_TWO_DECIMALS_DB = 0.0050001


def unrounded(stored: Sequence[Point], asked: Sequence[Point]) -> dict[str, dict[float, float]]:
    """By setting: the stored values that are not asked for, and the asked ones they stand for."""
    found: dict[str, dict[float, float]] = {}
    for name in dict.fromkeys(name for point in asked for name in point.settings):
        wanted = {point.settings[name] for point in asked if name in point.settings}
        if not all(isinstance(value, float) for value in wanted):
            continue
        present = {v for point in stored if isinstance(v := point.settings[name], float)}
        for old in present - wanted:
            new = min(wanted, key=lambda value: abs(value - old))
            if math.isclose(old, new, rel_tol=_SIX_DIGITS):
                found.setdefault(name, {})[old] = new
            elif new not in present and _may_be_one(name, old, new):
                found.setdefault(name, {})[old] = new
                text = f"taking the stored {name} {old:.12g} for {new:.12g}, as if one was rounded"
                warnings.warn(text, stacklevel=4)
    return found


def _may_be_one(name: str, old: float, new: float) -> bool:
    if name == "snr_db":
        return abs(old - new) <= _TWO_DECIMALS_DB
    return _is_rounding(old, new) or _is_rounding(new, old)


def _is_rounding(short: float, long: float) -> bool:
    """With fewer digits than 3.33 has, it may well be another point of a finer grid."""
    _, digits, exponent = Decimal(format(short, ".12g")).as_tuple()
    decimals = -int(exponent)
    return decimals >= 2 and len(digits) >= 3 and abs(short - long) <= 0.50001 * 10.0**-decimals


def with_values(point: Point, values: Mapping[str, Mapping[float, float]]) -> Point:
    for name, news in values.items():
        if (new := news.get(point.settings[name])) is None:
            continue
        owner = BY_NAME[name].owner if name in BY_NAME else None
        if owner == "network":
            point = replace(point, network=point.network._with(**{name: new}))
        elif owner == "channel":
            point = replace(point, channel=with_value(point.channel, name, new))
        elif owner == "radios":
            point = replace(point, waveform=with_value(point.waveform, name, new))
        elif owner == "receiver":
            point = replace(point, receiver=tuple((dict(point.receiver) | {name: new}).items()))
        elif name == "snr_db":
            point = replace(point, snr_db=new)
        else:
            point = replace(point, parameters=tuple((dict(point.parameters) | {name: new}).items()))
    return point
