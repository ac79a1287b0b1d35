# SPDX-License-Identifier: GPL-3.0-or-later
"""How `pnc uplink --replay` gets its settings: from the recordings, or else from options."""

import argparse
import os
from collections import Counter
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

from ..files.recordings.reader import META, open_all
from ..phy.scheme import SCHEMES
from ..recordings import FORMATS, Recording, Settings
from ..settings.declared import BY_NAME, settings_of
from ..settings.names import setting_text, value_text
from ..settings.network import Network
from ..settings.values import checked
from . import options
from .waveform_options import given_impairments

_SIMULATION_ONLY = ("send", "record", "frames", "snr")
_OF_THE_TERMINALS = ("--sample-rate", "--frequency")


def add_recordings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("recordings of the waveform ofdm")
    group.add_argument("--record", metavar="DIR", help="write each AP's samples here, as SigMF")
    group.add_argument(
        "--replay",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="decode these instead of simulating: a SigMF, WAV or raw file for each AP, their "
        "folder or archive, or - for standard input",
    )
    group.add_argument("--format", metavar="NAME", help=f"of raw files: {', '.join(FORMATS)}")
    group.add_argument(
        "--recorded-rate",
        nargs="+",
        type=float,
        metavar="HZ",
        help="of all recordings or of each, where the files do not say; --sample-rate and "
        "--frequency are the terminals'",
    )
    group.add_argument(
        "--recorded-frequency",
        nargs="+",
        type=float,
        metavar="HZ",
        help="likewise, where the radios were tuned",
    )


def _for_each(
    recordings: list[Recording], what: str, given: list[float] | None
) -> list[tuple[Recording, float]]:
    if given and (len(given) not in (1, len(recordings)) or not all(1 <= v <= 1e12 for v in given)):
        raise ValueError(
            f"--recorded-{what} takes one {what}, or one for each of the {len(recordings)} "
            "recordings, from 1 to 1e12 Hz"
        )
    return list(zip(recordings, cycle(given or ())))


def _open_all(args: argparse.Namespace) -> list[Recording]:
    # A wildcard names both files of a recording; but one name twice is a slip.
    paths = [Path(name) for name in args.replay]
    paths += [inside for path in paths if os.path.isdir(path) for inside in path.glob(f"*{META}")]
    if twice := [path for path, count in Counter(paths).items() if count > 1]:
        raise ValueError(f"{twice[0]} is given twice; each access point needs its own recording")
    recordings = open_all(args.replay, args.format)
    if rates := _for_each(recordings, "rate", args.recorded_rate):
        recordings = [replace(r, sample_rate=rate) for r, rate in rates]
    if centres := _for_each(recordings, "frequency", args.recorded_frequency):
        recordings = [replace(r, frequency=centre) for r, centre in centres]
        if unknown := [r.name for r in recordings if not r.sample_rate]:
            raise ValueError(f"--recorded-frequency needs the --recorded-rate of {unknown[0]}")
    places = [r.settings.ap if r.settings else None for r in recordings]
    if None not in places:
        recordings.sort(key=lambda r: (r.settings and r.settings.ap) or 0)
    return recordings


def replay_from(args: argparse.Namespace) -> tuple[list[Recording], Settings]:
    needless = [name for name in _SIMULATION_ONLY if getattr(args, name) not in (None, [])]
    needless = [options.option_of(name) for name in (*needless, *options.given(args, "channel"))]
    needless += [option for option in given_impairments(args) if option not in _OF_THE_TERMINALS]
    if needless:
        raise ValueError(f"{needless[0]} does not go with --replay, which simulates nothing")
    if args.waveform not in (None, "ofdm"):
        raise ValueError(f"recordings hold the waveform ofdm, not {args.waveform}")
    recordings = _open_all(args)
    if args.aps not in (None, len(recordings)):
        raise ValueError(f"--aps is {args.aps}, but there are {len(recordings)} recordings")
    described = [(r.name, r.settings) for r in recordings if r.settings]

    def agreed(name: str, claims: list[tuple[str, Any]]) -> Any:
        """The one value that the recordings and the user give, if they give any."""
        if (typed := getattr(args, name, None)) is not None:
            claims.append(
                (
                    options.option_of(name),
                    checked(BY_NAME[name], typed) if name in BY_NAME else typed,
                )
            )
        known = [claim for claim in claims if claim[1] is not None]
        if other := [claim for claim in known if claim[1] != known[0][1]]:
            raise ValueError(
                f"{known[0][0]} has {setting_text(name, known[0][1])}, "
                f"but {other[0][0]} has {value_text(name, other[0][1])}"
            )
        return known[0][1] if known else None

    shared = (s.name for s in settings_of("network") if s.name not in ("aps", "antennas"))
    values = {
        name: agreed(name, [(path, vars(s.network)[name]) for path, s in described])
        for name in shared
    }
    values |= {"aps": len(recordings), "antennas": args.antennas or recordings[0].antennas}
    seed, files = (
        agreed(name, [(path, getattr(s, name)) for path, s in described])
        for name in ("seed", "files")
    )
    if args.out is not None and seed is not None:
        raise ValueError("--out is for files, but these recordings hold the random data of a seed")
    network = Network(**{name: value for name, value in values.items() if value is not None})
    scheme = str(args.scheme or _recorded_scheme(described))
    return recordings, Settings(network=network, scheme=scheme, seed=seed, files=files)


def _recorded_scheme(described: list[tuple[str, Settings]]) -> str:
    """Only one that is built in: a recording must never cause code to be loaded."""
    path, name = next(((path, s.scheme) for path, s in described if s.scheme), ("", "bmas"))
    if name not in SCHEMES:
        raise ValueError(
            f"{path} was made with the scheme {name}, which is not built in; "
            "choose one with --scheme"
        )
    return name
