# SPDX-License-Identifier: GPL-3.0-or-later
"""--param, and the options that name a user's code."""

import argparse
import warnings
from collections.abc import Iterable
from typing import Any

from ..files.results.parameters import checked_parameters, parameter_in
from ..phy.custom.code import UserCode, as_design, check_taken, codes_in, with_functions, with_given
from ..settings.declared import FUNCTIONS
from ..study.grid import as_mcs_rule
from .options import comma_parts, values_in


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of your own scheme or function; in a sweep, also a list or a range",
    )
    parser.add_argument("--file-param", action="append", default=[], help=argparse.SUPPRESS)


def parameters_from(args: argparse.Namespace, codes: Iterable[UserCode]) -> dict[str, list[Any]]:
    """Those that were typed, and those of a scenario file that some of this code takes."""
    given = vars(args)
    taken = {name for code in codes for name in code.takes()}
    of_file = {n: v for text in given.get("file_param", []) for n, v in _parsed([text]).items()}
    for name in of_file.keys() - taken:
        warnings.warn(f"no code here has the parameter {name} of {args.config}", stacklevel=1)
    return {n: v for n, v in of_file.items() if n in taken} | _parsed(given.get("param", []))


def _parsed(texts: list[str]) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and comma_parts(values)):
            raise ValueError(f"--param takes NAME=VALUE, not {text!r:.60}")
        if (name := name.replace("-", "_")) in found:
            raise ValueError(f"--param gives {name} twice; to sweep it, list its values")
        found[name] = [value for part in comma_parts(values) for value in _values(name, part)]
    checked_parameters(dict.fromkeys(found))
    return found


def _values(name: str, text: str) -> list[Any]:
    ends = [parameter_in(part.strip()) for part in text.split(":")]
    if len(ends) > 1 and all(type(end) in (int, float) for end in ends):
        return values_in(f"--param {name}", text, parameter_in)
    return [parameter_in(text)]


def load_own_code(args: argparse.Namespace) -> None:
    """For a command that runs one thing: puts the code, with its parameters, in the options."""
    given = vars(args)
    if rule := as_mcs_rule(given.get("mcs")):
        given |= {"mcs": "auto", "mcs_rule": rule}
    named = {name: given[name] for name in FUNCTIONS if ".py" in str(given.get(name))}
    if isinstance(given.get("scheme"), str):
        given["scheme"] = as_design(given["scheme"])
    given |= with_functions(named)
    parameters = parameters_from(args, codes_in(given).values())
    if many := [name for name, values in parameters.items() if len(values) > 1]:
        raise ValueError(f"only pnc sweep takes several values of the parameter {many[0]}")
    check_taken(parameters, codes_in(given).values())
    given |= with_given(given, {name: value for name, (value,) in parameters.items()})
