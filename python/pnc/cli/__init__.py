# SPDX-License-Identifier: GPL-3.0-or-later
"""The `pnc` command. Each subcommand is a module here with `add_arguments` and `run`."""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from .output import shown

_COMMANDS = {
    "uplink": "run the whole uplink as a flowgraph, on random data or on files",
    "table": "build the offline table of singular fade states and their mappings",
    "select": "explain which equations the access points decode on one channel",
    "sweep": "measure outage against SNR",
    "plot": "draw the results of sweeps",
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
        # Lets --snr -10:5:20 through; argparse would take it for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _usage() -> str:
    lines = (f"  {name:<10} {purpose}" for name, purpose in _COMMANDS.items())
    return "usage: pnc COMMAND [options]\n\n" + "\n".join(lines) + "\n\nEach command has --help."


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, 1 for a run that failed, 2 for bad input, 130 for Ctrl-C."""
    name, *rest = list(sys.argv[1:] if arguments is None else arguments) or [""]
    if name in ("", "-h", "--help"):
        print(_usage(), file=sys.stdout if name else sys.stderr)
        return 0 if name else 2
    try:
        if name not in _COMMANDS:
            raise ValueError(f"there is no command {name!r}; choose from {', '.join(_COMMANDS)}")
        command = importlib.import_module(f".{name}", __name__)
        parser = _Parser(f"pnc {name}", _COMMANDS[name].capitalize() + ".")
        parser.add_argument(
            "--json", action="store_true", help="print one JSON object and nothing else"
        )
        command.add_arguments(parser)
        status: int = command.run(parser.parse_args(rest))
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `pnc ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        print(f"pnc: {shown(' '.join(str(error).splitlines()))}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        print("pnc: interrupted", file=sys.stderr)
        return 130
