# SPDX-License-Identifier: GPL-3.0-or-later
"""How settings are written for people."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from .declared import BY_NAME, FUNCTIONS, LIMITS
from .network import SIZES, Network


def modulation(qam: int) -> str:
    return "BPSK" if qam == 2 else f"{qam}QAM"


def value_text(name: str, value: Any) -> str:
    if value is None or (name in LIMITS and not value):
        return "none"
    if name in BY_NAME and BY_NAME[name].kind == "fraction":
        simple = Fraction(value).limit_denominator(16)
        return str(simple) if abs(simple - value) < 1e-9 else f"{value:g}"
    return f"{value:g}" if isinstance(value, float) else str(value)


def setting_text(name: str, value: Any) -> str:
    title = name.replace("mcs", "MCS") if name in BY_NAME else name
    return f"{title.replace('_', ' ')} {value_text(name, value)}"


def applies(settings: Mapping[str, Any], name: str) -> bool:
    """False for a user's function or parameter that these settings do without."""
    return name in settings and not (name in FUNCTIONS and settings[name] is None)


def limits_text(settings: Mapping[str, Any], without: Collection[str] = ()) -> str:
    """Those that are set, each after a comma."""
    names = [name for name in (*LIMITS, "max_rounds") if name not in without]
    given = [name for name in names if value_text(name, settings[name]) != "none"]
    return "".join(f", {setting_text(name, settings[name])}" for name in given)


def describe(network: Network, without: Collection[str] = ()) -> str:
    """Such as "2 terminals, 2 APs, 4QAM", with whatever else is not at its default."""
    sizes = {
        "terminals": f"{network.terminals} terminal" + "s" * (network.terminals > 1),
        "aps": f"{network.aps} AP" + "s" * (network.aps > 1),
        "antennas": f"{network.antennas} antennas each" if network.antennas > 1 else "",
        "qam": modulation(network.qam) * (network.mcs is None),
    }
    rest = {n: setting_text(n, v) for n, v in network._stated().items() if n not in SIZES}
    return ", ".join(
        text for name, text in (sizes | rest | sizes).items() if text and name not in without
    )
