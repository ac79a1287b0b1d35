# SPDX-License-Identifier: GPL-3.0-or-later
"""The `pnc` command. Each subcommand is a module here with `add_arguments` and `run`."""

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NoReturn

from .._native import __version__
from ..files.home import bear_read_only_home
from ..phy.custom.code import users_traceback
from .options import SCHEME_HELP
from .output import shown
from .own_code import add_parameters, load_own_code
from .scenario import options_of, with_scenario
from .scheme_help import schemes_text

_COMMANDS = {
    "uplink": "run the whole uplink as a flowgraph, on random data or on files",
    "table": "build the offline table of singular fade states and their mappings",
    "select": "explain which equations the access points decode on one channel",
    "sweep": "measure outage and packet loss against SNR, or against any setting",
    "plot": "draw the results of sweeps",
    "efficiency": "work out each terminal's spectral efficiency by the field's formulas",
    "map": "draw one frame of a network from above",
    "reproduce": "redraw the paper's figures",
    "cpu": "run the central unit alone",
    "ap": "run one access point",
    "mt": "run the terminals",
    "keygen": "make a key pair for the backhaul",
    "grc": "start GNU Radio Companion so that it finds the blocks",
    "doctor": "check the installation",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str) -> None:
        super().__init__(prog, description=description, allow_abbrev=False)
        self.formatter_class = argparse.RawDescriptionHelpFormatter
        # Lets --snr -10:5:20 through; argparse would take it for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _usage() -> str:
    lines = (f"  {name:<10} {purpose}" for name, purpose in _COMMANDS.items())
    return (
        "usage: pnc COMMAND [options]\n\n"
        + "\n".join(lines)
        + "\n\nEach command has --help, and pnc --version names the release."
    )


def _module(name: str) -> Any:
    return importlib.import_module(f".{name}", __name__)


def _parser(name: str) -> argparse.ArgumentParser:
    purpose = _COMMANDS[name]
    parser = _Parser(f"pnc {name}", f"{purpose[0].upper()}{purpose[1:]}.")
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object and nothing else"
    )
    parser.add_argument(
        "--config", metavar="FILE.toml", help="options by their long names; the command line wins"
    )
    _module(name).add_arguments(parser)
    if scheme := options_of(parser).get("scheme"):
        add_parameters(parser)
        if scheme.help == SCHEME_HELP:
            parser.epilog = "\n\n".join(filter(None, (parser.epilog, schemes_text())))
    return parser


def _say(message: object) -> None:
    print(f"pnc: {shown(' '.join(str(message).splitlines()))}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, 1 for a run that failed, 2 for bad input, 130 for Ctrl-C."""
    name, *rest = list(sys.argv[1:] if arguments is None else arguments) or [""]
    if name == "--version":
        print(f"gr-pnc {__version__}")
        return 0
    if name in ("", "-h", "--help"):
        print(_usage(), file=sys.stdout if name else sys.stderr)
        return 0 if name else 2
    try:
        if name not in _COMMANDS:
            raise ValueError(f"there is no command {name!r}; choose from {', '.join(_COMMANDS)}")
        parsers = {each: cache(partial(_parser, each)) for each in _COMMANDS}
        args = parsers[name]().parse_args(with_scenario(name, rest, parsers, _say))
        bear_read_only_home()
        with warnings.catch_warnings():
            say_once = cache(_say)  # a file may be read more than once
            warnings.showwarning = lambda message, *_: say_once(str(message))
            if name != "sweep":
                load_own_code(args)
            status: int = _module(name).run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `pnc ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if traceback := users_traceback(error):
            print(traceback, end="", file=sys.stderr)
            return 1
        if not isinstance(error, ValueError | OSError | MemoryError):
            raise
        _say(str(error) or "out of memory")
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        print("pnc: interrupted", file=sys.stderr)
        return 130
