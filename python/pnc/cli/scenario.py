# SPDX-License-Identifier: GPL-3.0-or-later
"""--config: a scenario file's options, put in front of those on the command line."""

import argparse
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..files.scenario import BACKSLASH, read_scenario
from ..settings.declared import BY_NAME, SET_BY_MCS, settings_of
from ..settings.values import nearest

Parsers = Mapping[str, Callable[[], argparse.ArgumentParser]]

_RADIOS = ("impairments", *(setting.key for setting in settings_of("radios")))
# Ways to say one thing. Options that merely clash are left for the command to refuse.
_RIVALS = (("area", "positions", "channel"), ("jobs", "scheduler"))
# These take the place of other options, but not the other way round.
_REPLACES = {
    "positions": ("aps", "terminals"),
    "waveform": ("pilots",),
    "mcs": tuple(BY_NAME[name].key for name in SET_BY_MCS),
    **dict.fromkeys((BY_NAME[name].key for name in SET_BY_MCS), ("mcs", "symbols")),
    "replay": (
        *("send", "record", "frames", "snr"),
        *(setting.key for setting in settings_of("channel")),
        *(key for key in _RADIOS if key not in ("sample-rate", "frequency")),
    ),
}
# Options that mean nothing unless another is on.
_DEPENDENTS = {
    "channel": ("drop-gains",),
    "mcs": ("symbols",),
    "fading": ("delay-spread-ns", "doppler-hz"),
    "waveform": ("fading", "record", *_RADIOS),
}
# Keys that mean something else to a command, which so takes them from its own section only.
_NOT_SHARED = {"efficiency": ("scheme", "out")}
_OFF = {"waveform": "ideal", "code": ""}  # the rest are off if zero, empty or none
_OF_PATHS = re.compile(r"FILE.*|DIR|PLACE")


def options_of(parser: argparse.ArgumentParser) -> dict[str, argparse.Action]:
    actions = parser._option_string_actions.items()
    return {
        name[2:]: action
        for name, action in actions
        if name[:2] == "--" and name[2:] not in ("help", "config", "file-param")
    }


def with_scenario(
    command: str, words: Sequence[str], parsers: Parsers, say: Callable[[str], None]
) -> list[str]:
    """Keys of other commands are passed over, so that several can share a file."""
    given = list(words[: words.index("--")] if "--" in words else words)
    paths = [word.partition("=")[2] for word in given if word.startswith("--config=")]
    paths += [path for word, path in itertools.pairwise(given) if word == "--config"]
    if not paths:
        return list(words)
    if len(paths) > 1:
        raise ValueError("give --config once")
    scenario, own = read_scenario(paths[0]), options_of(parsers[command]())
    _check_keys(paths[0], scenario, own, parsers)
    shared = {key: value for key, value in scenario.items() if not isinstance(value, dict)}
    shared = {key: shared[key] for key in shared if key not in _NOT_SHARED.get(command, ())}
    section = scenario.get(command, {})
    typed = {}
    for word, following in itertools.pairwise([*given, ""]):
        name, equals, text = word[2:].partition("=")
        if word[:2] == "--" and name in own:
            typed[name] = text if equals else following
    settled = {own[name].dest for name in typed}
    kept: dict[str, Any] = shared
    for stronger, label in (section, f"[{command}] "), (typed, "--"):
        for key, value in stronger.items():
            displaced = _displaced_by(key, value, own[key]) - stronger.keys()
            if gone := [name for name in kept if name in displaced and name in own]:
                say(f"{label}{key} displaces {', '.join(gone)} of {paths[0]}")
                kept = {name: kept[name] for name in kept if name not in gone}
        if stronger is section:
            kept |= section
    # These add up by name, and the code that they are for may not be in use.
    parameters = (part.get("param", []) for part in (shared, section) if "param" in own)
    before = [
        word.replace("--param", "--file-param", 1)
        for value in parameters
        for word in _as_words(paths[0], "param", value, own["param"])
    ]
    kept.pop("param", None)
    for key, value in kept.items():
        if key in own and own[key].dest not in settled:
            before += _as_words(paths[0], key, value, own[key])
    return [*before, *words]


def _displaced_by(key: str, value: Any, action: argparse.Action) -> set[str]:
    """The options whose place this one takes."""
    rivals = {rival for rivals in _RIVALS if key in rivals for rival in rivals} - {key}
    if not (rivals or key in _REPLACES or key in _DEPENDENTS):
        return set()
    parse = action.type if callable(action.type) else str
    try:
        parsed = parse(",".join(map(str, value)) if isinstance(value, list) else str(value))
    except (ValueError, argparse.ArgumentTypeError):
        return set()  # the parser will refuse it
    is_zero = not any(parsed if isinstance(parsed, list) else [parsed]) and key != "mcs"
    if is_zero or str(parsed).lower() == _OFF.get(key, "none"):
        return _with_dependents(key)
    return set(_REPLACES.get(key, ())).union(*map(_with_dependents, rivals))


def _with_dependents(key: str) -> set[str]:
    return {key}.union(*map(_with_dependents, _DEPENDENTS.get(key, ())))


def _check_keys(
    path: str, scenario: Mapping[str, Any], own: Mapping[str, Any], parsers: Parsers
) -> None:
    for key, value in scenario.items():
        if isinstance(value, dict):
            if key not in parsers:
                raise ValueError(f"{path}: [{key}] is not a command{nearest(key, parsers)}")
            known = options_of(parsers[key]())
            if unknown := [name for name in value if name not in known]:
                raise ValueError(
                    f"{path}: pnc {key} has no option {unknown[0]}{nearest(unknown[0], known)}"
                )
        elif key not in own and not any(key in options_of(make()) for make in parsers.values()):
            every = {name for make in parsers.values() for name in options_of(make())}
            raise ValueError(f"{path}: there is no option {key}{nearest(key, sorted(every))}")


def _as_words(path: str, key: str, value: Any, action: argparse.Action) -> list[str]:
    if (action.nargs == 0) != isinstance(value, bool) or isinstance(value, dict):
        kind = "true or false" if action.nargs == 0 else "a number, text or a list"
        raise ValueError(f"{path}: {key} must be {kind}, not {value!r:.40}")
    # "runs\new.csv" is valid TOML, with a line break in it.
    if (key == "scheme" or _OF_PATHS.fullmatch(str(action.metavar))) and any(
        re.search(r"[\b\t\n\f\r]", str(item))
        for item in (value if isinstance(value, list) else [value])
    ):
        raise ValueError(
            f"{path}: {key} is read as {value!r:.60}, with a control character; {BACKSLASH}"
        )
    if action.nargs == 0:
        return [f"--{key}"] * value
    if not isinstance(value, list):
        return [f"--{key}={value}"]
    if isinstance(action, argparse._AppendAction):  # and those that extend
        return [f"--{key}={item}" for item in value]
    if all(isinstance(item, list) for item in value):
        return [f"--{key}=" + ";".join(",".join(map(str, row)) for row in value)]
    return [f"--{key}=" + ",".join(map(str, value))]
