# SPDX-License-Identifier: GPL-3.0-or-later
"""generate.py SOURCE OUT: writes what follows from the declared settings.

That is the C++ header settings.h, and GRC's blocks, in whose files these marks are filled in:

    @parameters OWNER@  a parameter for each setting that the block does not spell out itself
    @asserts OWNER@     their limits
    @keywords OWNER@    name=value, ... for a template, of the settings that are not at the default
    @more OWNER@        the same after other arguments, so with a comma first
    @entries OWNER@     {'name': value, ...} for a callback, in which GRC would put self. before a
                        keyword that is also a variable's id
    @help OWNER@        a line for each of those parameters
    @without NAME ...@  in a comment: the marks above leave out these settings
    @default KIND@      the flowgraph's network, scheme or backhaul
    @ports COUNT@       a number of ports, such as network.aps * network.antennas
    @schemes@           the names in the registry
"""

import json
import math
import re
import runpy
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

_STRUCTS = {
    "network": "What every node of one uplink must agree on.",
    "receiver": "Each receiver's own affair.",
    "channel": "The model of the channel.",
}
_CPP_TYPES = {"count": "int", "number": "double", "fraction": "double", "choice": "std::string"}
_CPP_TYPES |= {"rates": "std::string"}
_CPP_NONE = {"count": -1, "rates": ""}
_GRC_TYPES = {"count": "int", "number": "real", "fraction": "real", "choice": "string"}
_GRC_TYPES |= {"rates": "string", "gains": "raw", "file": "file_open", "function": "string"}
_GRC_TABS = {"radios": "Impairments"}
# GRC deletes the ports from `count - 1` on, with their wires. This number makes it delete none.
_KEEP_PORTS = "type('AtLeast', (int,), {'__sub__': lambda *_: 2**31})(%d)"
# As a string, an MCS needs no quotes. But GRC then quotes a variable that holds a number too, so
# this takes the quotes off whatever is no MCS as it stands.
_RATES_CODE = (
    "({0}[1:-1] if {0}[:1] == {0}[-1:] in (chr(34), chr(39)) and {0}.count({0}[0]) == 2 and "
    "{0}[1:-1].lower().strip('0123456789.,;[]() ') not in ('', 'auto', 'none') else {0})"
)
_HEADER = """// SPDX-License-Identifier: GPL-3.0-or-later
// Generated from python/pnc/settings/declared.py.
#pragma once

#include <string>

namespace gr::pnc {

struct setting_info {
    const char* name;
    const char* spoken; ///< in messages
    double least;
    double most;
    const char* choices; ///< each followed by a space; empty if the limits say all
};
%s
} // namespace gr::pnc
"""
_STRUCT = """
/// %s
struct %s_settings {
%s

    /// Calls `action` with each setting's member pointer and its setting_info.
    template <class Action>
    static void for_each(Action&& action)
    {
%s
    }
};
"""


def _struct(owner: str, settings: list[Any]) -> str:
    fields, calls = [], []
    for s in settings:
        default = json.dumps(_CPP_NONE[s.kind] if s.default is None else s.default)
        fields.append(f"    {_CPP_TYPES[s.kind]} {s.name} = {default}; ///< {s.help}")
        facts = (s.name, s.spoken, *s.limits, "".join(f"{choice} " for choice in s.choices))
        info = ", ".join(map(json.dumps, facts))
        calls.append(f"        action(&{owner}_settings::{s.name}, setting_info{{ {info} }});")
    return _STRUCT % (_STRUCTS[owner], owner, "\n".join(fields), "\n".join(calls))


def _default_text(s: Any) -> str:
    if s.kind == "fraction":
        return str(Fraction(s.default).limit_denominator(1024))
    if s.kind == "number":
        return f"{s.default:.12g}"
    return "" if s.kind in ("file", "function") else str(s.default)


def _parameter(s: Any) -> str:
    is_number = s.is_native and s.kind != "rates"
    dtype = "raw" if is_number and (s.default is None or s.arguments) else _GRC_TYPES[s.kind]
    entry = {"id": s.name, "label": s.label, "dtype": dtype}
    # On the canvas, a block shows the settings that have been changed.
    is_plain = f"{s.name} == {s.default!r}" if is_number else f"str({s.name}) in ('', 'None')"
    entry |= {"default": _default_text(s), "hide": f"${{ 'part' if {is_plain} else 'none' }}"}
    if s.choices:
        entry["options"] = [str(choice) for choice in s.choices]
    if s.owner in _GRC_TABS:
        entry["category"] = _GRC_TABS[s.owner]
    return f"- {json.dumps(entry)}"


def _assertion(s: Any) -> str:
    within = f"{s.limits[0]:g} <= {s.name} <= {s.limits[1]:g}"
    off = f"{s.name} == {s.default} or " if s.is_off_by_default else ""
    off += f"callable({s.name}) or '.py' in str({s.name}) or " if s.arguments else ""
    return f"- ${{ {f'{s.name} in {s.choices}' if s.choices else off + within} }}"


def _keywords(settings: list[Any], first: str) -> str:
    """It compares the code as it was typed: a variable may be at the default only for now."""
    triples = []
    for s in settings:
        text = _default_text(s)
        spellings = (text, repr(text), f"({text})", "None")
        code = _RATES_CODE.format(f"str({s.name})") if s.kind == "rates" else s.name
        triples.append(f"({s.name!r}, {code}, {spellings})")
    changed = f"for name_, code_, plain_ in [{', '.join(triples)}] if code_ not in plain_"
    return f"${{ ', '.join({first} + [name_ + '=' + code_ {changed}]) }}"


def _ports(count: str, settings: list[Any]) -> str:
    """While the network is missing or has no such size, the block keeps the ports that it has."""
    defaults = {s.name: s.default for s in settings}
    factors = [factor.strip().split(".") for factor in count.split("*")]
    sizes = []
    for size, *attributes in factors:
        for attribute in attributes:
            size = f"getattr({size}, {attribute!r}, 0)"
        sizes.append(size)
    usual = math.prod(defaults[factor[-1]] for factor in factors)
    return f"({' * '.join(sizes)} or {_KEEP_PORTS % usual})"


def _block(text: str, settings: list[Any], schemes: list[str]) -> str:
    without = " ".join(re.findall(r"@without ([^@\n]+)@", text)).split()

    def fill(mark: re.Match[str]) -> str:
        kind, subject = mark.groups()
        if kind == "without":
            return subject
        if kind == "ports":
            return _ports(subject, settings)
        if kind == "default":  # the examples' id, or else the one that GRC gives to a new block
            return f"{subject} if '{subject}' in dir() else variable_pnc_{subject}_0"
        own = [s for s in settings if s.owner == subject and s.name not in without]
        missing = [s for s in own if not re.search(rf"\bid: {s.name}\b", text)]
        fillings = {
            "parameters": "\n".join(map(_parameter, missing)),
            "asserts": "\n".join(_assertion(s) for s in own if s.is_native and s.kind != "rates"),
            "keywords": _keywords(own, "[]"),
            "more": _keywords(own, "['']"),
            "entries": "{" + ", ".join(f"{s.name!r}: ${{{s.name}}}" for s in own) + "}",
            "help": "\n  ".join(f"{s.label}: {s.help}." for s in missing),
        }
        if not own or kind not in fillings:
            raise SystemExit(f"generate.py: there is no mark {mark[0]}")
        return fillings[kind]

    return re.sub(r"@(\w+) ([^@\n]+)@", fill, text).replace("@schemes@", json.dumps(schemes))


def _write(path: Path, text: str) -> None:
    """An untouched file is not compiled again."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")


def main(source: Path, out: Path) -> None:
    settings = runpy.run_path(str(source / "python/pnc/settings/declared.py"))["SETTINGS"]
    structs = (
        _struct(owner, [s for s in settings if s.owner == owner and s.is_native])
        for owner in _STRUCTS
    )
    _write(out / "include/gnuradio/pnc/settings.h", _HEADER % "".join(structs))
    registry = (source / "lib/schemes/registry.cc").read_text("utf-8")
    schemes = re.findall(r'^ +\{ "([\w-]+)",', registry, re.MULTILINE)
    blocks = {path.name: path for path in (source / "grc").glob("*.yml")}
    for name, path in blocks.items():
        _write(out / "grc" / name, _block(path.read_text("utf-8"), settings, schemes))
    for path in (out / "grc").iterdir():
        if path.name not in blocks:
            path.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
