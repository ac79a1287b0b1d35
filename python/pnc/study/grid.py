# SPDX-License-Identifier: GPL-3.0-or-later
"""The curves that a sweep's arguments ask for."""

import itertools
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..blocks.ofdm import as_waveform
from ..files.results.point import Point
from ..phy.channel import Channel, as_channel
from ..phy.custom.adapters import takes_plan
from ..phy.custom.code import UserCode, as_design, as_function, with_functions, with_given
from ..phy.scheme import Scheme, resolve_table
from ..settings.checks import brief, check_seed, instance
from ..settings.declared import BY_NAME, FUNCTIONS, SET_BY_MCS, Owner
from ..settings.network import Network
from ..settings.values import checked, nearest
from .job import Job

MAX_VALUES = 1000
MAX_POINTS = 30_000


def is_many(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and not (isinstance(value, np.ndarray) and value.ndim == 0)
    )


def listed(what: str, value: Any) -> list[Any]:
    values = list(itertools.islice(value, MAX_VALUES + 1)) if is_many(value) else [value]
    if not 1 <= len(values) <= MAX_VALUES:
        raise ValueError(f"give from 1 to {MAX_VALUES} {what}")
    return values


def axes_of(settings: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values that each setting is to take, or each parameter of the user's code."""
    axes = {
        name: listed(f"values of {name}", value)
        if name not in BY_NAME or BY_NAME[name].is_scalar
        else [value]
        for name, value in settings.items()
    }
    for name in axes.keys() & FUNCTIONS:
        axes[name] = [with_functions({name: value})[name] for value in axes[name]]
    if "mcs" in axes:
        axes["mcs"] = [as_mcs_rule(value) or value for value in axes["mcs"]]
    return axes


def as_mcs_rule(mcs: Any) -> UserCode | None:
    """A function in place of the MCS stands for auto, with that function as its rule."""
    is_named = isinstance(mcs, os.PathLike) or (isinstance(mcs, str) and ".py" in mcs)
    return as_function(BY_NAME["mcs_rule"], mcs) if is_named or callable(mcs) else None


def codes_of(axes: Mapping[str, list[Any]], schemes: list[Any], channel: Channel) -> list[UserCode]:
    values = [*schemes, *channel._codes().values(), *itertools.chain(*axes.values())]
    values += [
        code for each in schemes if isinstance(each, Scheme) for code in each._codes().values()
    ]
    return [value for value in values if isinstance(value, UserCode)]


def _parameter_names(
    axes: Mapping[str, list[Any]], codes: list[UserCode], may_replace: bool
) -> list[str]:
    """The axes that are no settings. Some code of the user's must take each."""
    taken = {name: code.name for code in codes for name in code.takes()}
    fixed = {name: code.name for code in codes for name, _ in code.parameters}
    names = [name for name in axes if name != "seed" and name not in BY_NAME]
    for name in axes:
        if name in names and name not in taken:
            known = [*BY_NAME, "frames", "errors", "seconds", "snr_db", "schemes", "jobs", "out"]
            raise ValueError(f"a sweep has no setting {name}{nearest(name, [*known, *taken])}")
        if name in fixed and not may_replace:
            raise ValueError(f"{name} is given twice: to the sweep, and with {fixed[name]} itself")
        if name not in names and name in taken and axes[name] != [1]:
            warnings.warn(
                f"{name} is a setting of the sweep, so it does not reach {taken[name]}; to sweep "
                "that one's parameter, rename it",
                stacklevel=4,
            )
    return names


def jobs_of(
    networks: Any,
    schemes: Any,
    axes: Mapping[str, list[Any]],
    snrs: int,
    *,
    channel: Any,
    waveform: Any,
    table: Any,
    states: int | None,
    replaces_parameters: bool = False,
) -> list[Job]:
    """One for each combination. A value in `axes` replaces that of the setting's owner."""
    bases = [instance("the network", each, Network) for each in listed("networks", networks)]
    if is_many(schemes) and not (schemes := list(itertools.islice(schemes, MAX_VALUES + 1))):
        raise ValueError("give at least one scheme")
    given = [s if isinstance(s, Scheme) else as_design(s) for s in listed("schemes", schemes)]
    for scheme in given:
        if isinstance(scheme, Scheme) and scheme.network not in bases:
            raise ValueError(
                f"{brief(scheme.name)} is a Scheme for {scheme.network}, not {bases[0]}"
            )
    if (count := len(bases) * len(given) * snrs * math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise ValueError(f"this sweep has {count} points, and the limit is {MAX_POINTS}")
    designs = _told_apart([s._design if isinstance(s, Scheme) else s for s in given])
    channel, waveform = as_channel(channel), as_waveform(waveform)
    names = _parameter_names(axes, codes_of(axes, given, channel), replaces_parameters)
    has_auto = "auto" in map(_rates_of, axes.get("mcs", [base.mcs for base in bases]))
    loaded: dict[Any, Any] = {}
    by_sizes: dict[Any, Any] = {}  # a trace may take gigabytes
    jobs = []
    for base, values in itertools.product(bases, itertools.product(*axes.values())):
        chosen = dict(zip(axes, values, strict=True))
        if isinstance(chosen.get("mcs"), UserCode):
            chosen |= {"mcs": "auto", "mcs_rule": chosen["mcs"]}
        parameters = {name: chosen[name] for name in names}
        network = base._with(**_of_network(chosen, axes))
        # A baseline does without a function that is not for it.
        chosen |= {"mcs_rule": None} if has_auto and network.mcs != "auto" else {}
        of_channel = _of("channel", chosen)
        files = {name: v for name, v in of_channel.items() if not BY_NAME[name].is_scalar}
        if network not in loaded:
            own_table = resolve_table(network, designs, table, states)
            if (sizes := (network.aps, network.antennas, network.terminals)) not in by_sizes:
                by_sizes[sizes] = channel._with(**files)._loaded(network)
            loaded[network] = by_sizes[sizes], own_table
        model, own_table = loaded[network]
        model = model._with(**{name: v for name, v in of_channel.items() if name not in files})
        if not model.pilots and any(checked(BY_NAME["pilots"], n) for n in axes.get("pilots", ())):
            model = model._with(pilot_rule=None)
        model = model._with(**with_given(model._codes(), parameters))
        radios = waveform._with(**_of("radios", chosen))
        for each, design in zip(given, designs, strict=True):
            receiver, kept = _of("receiver", chosen), None
            if isinstance(each, Scheme):
                receiver = each._receiver | receiver
                kept = each.network.qam == network.qam and not (table or states) and each.table
            if not takes_plan(design) and any(map(takes_plan, designs)):
                receiver["plan"] = None
            own = design if isinstance(design, str) else design.given(parameters)
            scheme = Scheme(network, own, kept or own_table, **with_given(receiver, parameters))
            jobs.append(Job(scheme, model, radios, check_seed(chosen.get("seed", 1))))
    return jobs


def _told_apart(designs: list[str | UserCode]) -> list[str | UserCode]:
    """Users' schemes of one name get their parameters added to it."""
    own = {(each.name, each.source) for each in designs if isinstance(each, UserCode)}
    sharing = Counter(name for name, _ in own)
    return [
        each.with_parameters_named()
        if isinstance(each, UserCode) and sharing[each.name] > 1
        else each
        for each in designs
    ]


def named_as_stored(work: list[tuple[Job, Point]], stored: list[Point]) -> list[tuple[Job, Point]]:
    """A user's scheme keeps the name that a file has for it, with its parameters or without."""
    known = {(point.scheme, point.source) for point in stored}
    taken = {point.scheme for _, point in work}

    def renamed(job: Job) -> Job:
        if (code := job.own_code) and (code.name, code.source) not in known:
            short = replace(code, name=code.name.partition("(")[0])
            for other in (short, short.with_parameters_named()):
                if (other.name, other.source) in known and other.name not in taken:
                    old = job.scheme
                    return replace(
                        job, scheme=Scheme(old.network, other, old.table, **old._receiver)
                    )
        return job

    jobs = {job: renamed(job) for job in dict(work)}
    return [(jobs[job], replace(point, scheme=jobs[job].scheme.name)) for job, point in work]


def _rates_of(mcs: Any) -> Any:
    return "auto" if isinstance(mcs, UserCode) else checked(BY_NAME["mcs"], mcs)


def _of_network(chosen: Mapping[str, Any], axes: Mapping[str, list[Any]]) -> dict[str, Any]:
    """Where an MCS is compared with none, each takes only the settings that go with it."""
    values = _of("network", chosen)
    kinds = {_rates_of(mcs) is None for mcs in axes.get("mcs", ())}
    if len(kinds) < 2:
        return values
    others = ("symbols",) if checked(BY_NAME["mcs"], values["mcs"]) is None else SET_BY_MCS
    return {name: value for name, value in values.items() if name not in others}


def _of(owner: Owner, chosen: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: v for name, v in chosen.items() if name in BY_NAME and BY_NAME[name].owner == owner
    }
