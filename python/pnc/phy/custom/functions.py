# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' functions of a drop's mean gains: makes their arguments, and checks what they return."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...settings.checks import brief
from ...settings.declared import BY_NAME
from ...settings.network import Network
from .calls import current_calls
from .code import UserCode

Reals = NDArray[np.float64]
Rule = Callable[..., NDArray[Any]]
"""For the core. It takes a drop's first frame and its flat gains."""

_SLACK = 1 + 1e-6  # for a sum that has been rounded


def power_rule(code: UserCode, network: Network) -> Rule:
    def rule(frame: int, gains: Reals) -> Reals:
        result = code(network, gains.reshape(network.aps, -1))
        who, what = f"the power control {code.where()}", "share of full power"
        powers = np.minimum(_for_terminals(network, result, who, what, _SLACK), 1)
        return _noted(frame, powers, np.log10(powers + 1e-30))

    return _once(rule)


def pilot_rule(code: UserCode, network: Network, pilots: int) -> Rule:
    def rule(frame: int, gains: Reals) -> NDArray[Any]:
        result = code(network, gains.reshape(network.aps, -1), pilots)
        who = f"the pilot rule {code.where()}"
        chosen = _for_terminals(network, result, who, "pilot", pilots - 1, whole=True)
        if chosen.max() >= network.terminals:  # the core has room for no more, and all are alike
            chosen = np.unique(chosen, return_inverse=True)[1].astype(float)
        return _noted(frame, chosen.astype(np.intc), chosen)

    return _once(rule)


def mcs_rule(code: UserCode, network: Network) -> Rule:
    def rule(frame: int, gains: Reals) -> NDArray[Any]:
        result = code(network, gains.reshape(network.aps, -1))
        who, most = f"the MCS rule {code.where()}", BY_NAME["mcs"].limits[1]
        chosen = _for_terminals(network, result, who, "MCS", most, whole=True)
        return _noted(frame, chosen.astype(np.uint8), chosen)

    return rule


def plan_rule(plan: Callable[[Reals, float], Any], network: Network, who: str) -> Rule:
    """The core's two limits are what signalling leaves, in all and on every link."""

    def rule(frame: int, gains: Reals, total: float, link: float) -> Reals:
        limit = min(total, network.aps * link)
        result = plan(gains.reshape(network.aps, -1), limit)
        bits = _numbers(result)
        if bits.shape[:1] != (network.aps,) or bits.ndim > 2 or not bits.size:
            raise ValueError(
                f"{who} returned {_described(result)}; it must return bits as "
                f"[{network.aps} aps, beams] or [{network.aps} aps]"
            )
        if bits.size > network.aps * network.antennas:
            raise ValueError(
                f"{who} returned {bits.shape[1]} beams for each access point, which has only "
                f"{network.antennas} antenna{'s' * (network.antennas > 1)}"
            )
        if (bad := bits[~(np.isfinite(bits) & (bits >= 0))]).size:
            hint = "; without --total-limit, the limit is infinite" * bool(np.isinf(limit))
            raise ValueError(f"{who} returned {bad[0]:g} bits; they must be 0 or more{hint}")
        loads = 2 * bits.reshape(network.aps, -1).sum(axis=1)
        _check_load(who, loads.sum(), total, "in all", "total")
        _check_load(who, loads.max(), link, f"on the link of access point {loads.argmax()}", "link")
        return _noted(frame, bits, bits)

    return rule


def _check_load(who: str, load: float, limit: float, where: str, kind: str) -> None:
    if load > limit * _SLACK:
        raise ValueError(
            f"{who} takes {load:.7g} bits a symbol {where}, for I and Q together, but signalling "
            f"leaves only {limit:.7g} of the {kind} limit"
        )


def _numbers(result: Any) -> Reals:
    """A copy; or an array of no axes, if they are not real numbers."""
    try:
        values = np.asarray(result)
    except (ValueError, TypeError):
        return np.array(np.nan)
    return values.astype(float) if values.dtype.kind in "biuf" else np.array(np.nan)


def _described(result: Any) -> str:
    return f"shape {shape}" if (shape := _numbers(result).shape) else brief(result)


def _for_terminals(
    network: Network, result: Any, who: str, what: str, most: float, whole: bool = False
) -> Reals:
    values = _numbers(result)
    if values.shape != (network.terminals,):
        raise ValueError(
            f"{who} returned {_described(result)}; it must return the {what} of each of the "
            f"{network.terminals} terminals"
        )
    is_good = (values >= 0) & (values <= most) & (not whole or values == np.floor(values))
    if not is_good.all():
        terminal = is_good.argmin()
        raise ValueError(
            f"{who} returned {values[terminal]:g} for terminal {terminal}; its {what} must be a "
            f"{'whole ' * whole}number from 0 to {most:.3g}"
        )
    return values


def _noted(frame: int, result: NDArray[Any], measure: NDArray[Any]) -> NDArray[Any]:
    """In hundredths, since the last bits vary by processor."""
    current_calls().note(frame, np.rint(100 * np.minimum(measure, 1e6)).astype("<i4").tobytes())
    return result


def _once(rule: Rule) -> Rule:
    """A flowgraph sets a drop up again whenever a terminal falls silent."""
    last: dict[tuple[int, bytes], NDArray[Any]] = {}

    def remembering(frame: int, gains: Reals) -> NDArray[Any]:
        if (key := (frame, gains.tobytes())) not in last:
            last.clear()
            last[key] = rule(frame, gains)
        return last[key]

    return remembering
