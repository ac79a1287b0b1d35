# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share. Those of the declared settings are None unless given."""

import argparse
import math
import re
import warnings
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any

from ..files.channels import gain_hint
from ..files.channels.reader import read_sizes
from ..files.positions import read_positions
from ..phy.channel import Channel
from ..phy.custom.code import as_design, codes_in, parameters_of, with_names
from ..phy.scheme import Scheme, resolve_table
from ..settings.declared import BY_NAME, SET_BY_MCS, Owner, Setting, settings_of
from ..settings.names import value_text
from ..settings.network import Network
from ..study.grid import MAX_VALUES

SCHEME_HELP = "one of those listed below, or FILE.py:NAME for your own (default: bmas)"
DEFAULT_SNR_DB = 20.0


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        value = Decimal(text)
        if value.adjusted() < 30 and value == value.to_integral_value():
            return int(value)
    except (InvalidOperation, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of a usable size")


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _gains(text: str) -> list[list[float]] | list[float]:
    try:
        rows = [re.split(r"\s*,\s*|\s+", row.strip()) for row in text.strip("[]; ").split(";")]
        gains = [[float(cell) for cell in row] for row in rows]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"takes numbers such as '0,-6;-6,0', not {text!r}"
        ) from None
    return gains[0] if len(gains) == 1 else gains


def _rates(text: str) -> int | str:
    return int(text) if re.fullmatch(r"\s*\d{1,9}\s*", text, re.ASCII) else text


_PARSERS: dict[str, Callable[[str], Any]] = {
    "count": count,
    "number": number,
    "rates": _rates,
    "gains": _gains,
}


def values_in(option: str, text: str, parse: Callable[[str], Any] = number) -> list[Any]:
    """From a list such as 10,15,20, whose items may be START:STEP:STOP."""
    values = []
    for item in re.split(r"[,\s]+", re.sub(r"\s*([:/])\s*", r"\1", text).strip("[], ")):
        try:
            parts = [parse(part) for part in item.split(":")]
            if len(parts) == 1 and not isinstance(parts[0], float):
                values += parts
                continue
            start, step, stop = parts if len(parts) > 2 else (parts[0], 1, parts[-1])
            is_finite = all(map(math.isfinite, parts))
        except (ValueError, TypeError, argparse.ArgumentTypeError):
            raise ValueError(
                f"{option} takes START:STEP:STOP or a list such as 10,15,20, not {text!r}"
            ) from None
        if not is_finite:
            raise ValueError(f"{option} must be finite, not {item}")
        if (
            step == 0
            or (steps := (stop - start) / step) < 0
            or (len(parts) == 3 and 0 < steps < 1 - 1e-9)
        ):
            raise ValueError(
                f"{option} {item} takes no step towards its end; write START:STEP:STOP"
            )
        if steps >= MAX_VALUES:
            raise ValueError(f"{option} {item} has more than {MAX_VALUES} points")
        values += [start + i * step for i in range(int(steps + 1e-9) + 1)]
    return values


def comma_parts(text: str) -> list[str]:
    """Commas within the brackets of FILE.py:NAME(a=1,b=2) part nothing."""
    return [part.strip() for part in re.findall(r"(?:\.py:[^,(]*\([^()]*\)|[^,])+", text)]


def one_or_many(option: str, parse: Callable[[str], Any], text: str) -> Any:
    """For a sweep: a list if the text has several values."""
    if not re.search(r"[,:]", text):
        return parse(text)
    try:
        if ".py" in text:
            parts = ([p] if ".py" in p else values_in(option, p, parse) for p in comma_parts(text))
            values = [value for part in parts for value in part]
            return values if len(values) > 1 else values[0]
        return values_in(option, text, parse)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).removeprefix(f"{option} ")) from None


def _or_code(parse: Callable[[str], Any], text: str) -> Any:
    return text if ".py" in text else parse(text)


def _or_none(parse: Callable[[str], Any], text: str) -> Any:
    return "none" if text.strip().lower() == "none" else parse(text)


def add_setting(group: Any, setting: Setting, sweeps: bool = False) -> None:
    option, parse = f"--{setting.key}", _PARSERS.get(setting.kind, str)
    if setting.is_off_by_default and setting.kind in ("count", "number"):
        parse = partial(_or_none, parse)
    if setting.arguments:
        parse = partial(_or_code, parse)
    default = (
        ""
        if setting.is_off_by_default
        else f" (default: {value_text(setting.name, setting.default)})"
    )
    group.add_argument(
        option,
        dest=setting.name,
        type=partial(one_or_many, option, parse) if sweeps and setting.is_scalar else parse,
        metavar="|".join(map(str, setting.choices)) or setting.metavar,
        help=setting.help
        + ". Or your own function, as FILE.py:NAME" * (setting.name == "mcs")
        + default,
    )


def add_settings(group: Any, owner: Owner, sweeps: bool = False) -> None:
    for setting in settings_of(owner):
        add_setting(group, setting, sweeps)


def given(args: argparse.Namespace, *owners: Owner) -> dict[str, Any]:
    values = {setting.name: getattr(args, setting.name, None) for setting in settings_of(*owners)}
    typed = {name: value for name, value in values.items() if value is not None}
    # Network itself cannot tell a value that was typed from its default.
    clashing = [name for name in SET_BY_MCS if name in typed]
    if clashing and "none" not in str(typed.get("mcs", "none")).lower():
        raise ValueError(
            "an MCS sets the modulation, the code, its rate and the layer bits, so give none of "
            f"those with it, as {option_of(clashing[0])} does"
        )
    return typed


def option_of(name: str) -> str:
    return f"--{BY_NAME[name].key if name in BY_NAME else name.replace('_', '-')}"


def add_network(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    add_settings(parser.add_argument_group("network"), "network", sweeps)


def add_receiver(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    group = parser.add_argument_group("receiver")
    add_settings(group, "receiver", sweeps)
    group.add_argument(
        "--table", metavar="FILE", help="mapping table for bmas (default: built and cached)"
    )
    group.add_argument(
        "--states", type=count, metavar="N", help="keep only the N most active fade states"
    )


def add_scheme(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheme", metavar="NAME", help=SCHEME_HELP)
    add_receiver(parser)


def add_snr(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snr",
        type=number,
        default=DEFAULT_SNR_DB,
        metavar="DB",
        help="each terminal's Es/N0 in dB, on a link of gain one or of 100 m (default: 20)",
    )


def add_seed(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    parser.add_argument(
        "--seed",
        type=partial(one_or_many, "--seed", count) if sweeps else count,
        default=1,
        help="of data, fading and noise (default: 1)",
    )


def add_channel(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    add_settings(
        parser.add_argument_group("channel (default: Rayleigh block fading)"), "channel", sweeps
    )


def sizes_of_files(args: argparse.Namespace) -> dict[str, int]:
    """A file of positions or of coefficients sets the sizes that are not given."""
    if getattr(args, "positions", None) and not getattr(args, "coefficients", None):
        positions = read_positions(args.positions)
        return {"aps": len(positions.aps), "terminals": len(positions.terminals)}
    usual = {name: BY_NAME[name].default for name in ("aps", "terminals", "antennas")}
    typed = {name: value for name, value in given(args, "network").items() if name in usual}
    if not getattr(args, "coefficients", None) or typed.keys() == usual.keys():
        return {}
    first = {name: value[0] if isinstance(value, list) else value for name, value in typed.items()}
    return read_sizes(args.coefficients, first, usual)


def network_from(args: argparse.Namespace) -> Network:
    return Network(**sizes_of_files(args) | given(args, "network"))


def scheme_from(args: argparse.Namespace, network: Network | None = None) -> Scheme:
    network = network or network_from(args)
    design = as_design("bmas" if args.scheme is None else args.scheme)
    table = resolve_table(network, [design], args.table, args.states)
    return Scheme(network, design, table, **given(args, "receiver"))


def channel_from(args: argparse.Namespace) -> Channel:
    return Channel(**given(args, "channel"))


def loaded_channel(args: argparse.Namespace, network: Network, snr_db: float) -> Channel:
    """Warns if its gains put the SNR beside the point."""
    channel = channel_from(args)._loaded(network)
    if hint := gain_hint(channel._given_amplitudes(network), [snr_db]):
        warnings.warn(hint, stacklevel=1)
    return channel


def echo(args: argparse.Namespace, scheme: Scheme) -> dict[str, Any]:
    """For JSON: a scheme's settings, as they are in use."""
    own: dict[str, Any] = {"scheme": scheme.name, "source": scheme.source or None}
    own["parameters"] = dict(parameters_of(codes_in(vars(args)).values()))
    table = {"table": scheme.table and scheme.table._identity(), "states": args.states}
    return (
        vars(scheme.network)
        | {"symbols": scheme.network.symbols}
        | own
        | with_names(scheme._receiver)
        | table
    )
