# SPDX-License-Identifier: GPL-3.0-or-later
"""What `pnc cpu`, `pnc ap` and `pnc mt` share."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..blocks.backhaul import Backhaul
from ..phy.custom.code import users_traceback
from ..runtime.nodes.node import Node, Say
from . import output
from .options import option_of

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5570"
DEFAULT_DEADLINE = 1.0


def seconds(text: str) -> float:
    try:
        if 0 <= (value := float(text)) <= 86400:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from 0 to 86400")


def add_keys(parser: argparse.ArgumentParser, listens: bool) -> None:
    group = parser.add_argument_group("keys (any address but loopback needs them, or --insecure)")
    group.add_argument("--key", metavar="FILE", help="this node's secret key, from pnc keygen")
    if listens:
        group.add_argument(
            "--allow",
            action="extend",
            nargs="+",
            default=[],
            metavar="FILE",
            help="public keys of the access points and terminals that may connect",
        )
    else:
        group.add_argument("--cpu-key", metavar="FILE", help="the central unit's public key")
    group.add_argument(
        "--insecure", action="store_true", help="allow other addresses than loopback without keys"
    )


def backhaul_from(args: argparse.Namespace, endpoint: str) -> Backhaul:
    listens = hasattr(args, "allow")
    if not listens and endpoint.endswith((":*", ":0")):
        raise ValueError(f"--cpu needs the central unit's port, not {endpoint}")
    if args.key == "":
        raise ValueError("--key needs a file name, and this one is empty")
    peers = {"allow": args.allow} if listens else {"cpu_key": args.cpu_key}
    return Backhaul(endpoint, key=args.key, insecure=args.insecure, **peers)


def refuse_given(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    for name in names:
        if getattr(args, name) is not None:
            raise ValueError(f"{option_of(name)} {reason}")


def speaker(name: str) -> Say:
    """Nodes often share a terminal, so each line begins with a name and is written in one piece."""

    def say(line: str) -> None:
        print(f"{name}: {output.shown(line)}\n", end="", file=sys.stderr, flush=True)

    return say


@contextmanager
def _errors_of(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        if users_traceback(error) or isinstance(error, BrokenPipeError):
            raise
        kind = ValueError if isinstance(error, ValueError) else OSError
        raise kind(f"{name}: {error}") from error


def run_node(
    args: argparse.Namespace,
    name: str,
    make: Callable[[], Node],
    settings: Mapping[str, Any],
    lines: Callable[[Mapping[str, Any]], list[str]],
) -> int:
    """Runs a node, prints its summary and returns the exit status."""
    with output.named_logs_to_stderr(name):
        with _errors_of(name):
            node = make()
        with node.exit_on_error_if_stuck(), _errors_of(name):
            result = node.complete()
    errors = [result["error"]] if result.get("error") else []
    errors += [
        f"terminal {file['terminal']}'s file did not arrive: {file['error']}"
        for file in result.get("files", [])
        if file["error"]
    ]
    try:
        if args.json:
            output.print_json({**settings, **result})
        else:
            print("".join(f"{output.shown(line)}\n" for line in lines(result)), end="")
    finally:  # Ctrl-C also ends the reader in `pnc ap | tee log`
        for error in errors:
            speaker(f"pnc: {name}")(error)
    return node.exit_status(130 if result["interrupted"] else 1 if errors else 0)
