# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording says of the uplink in it: the keys of the SigMF extension `pnc`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...settings.checks import check_seed, instance, whole_arguments, whole_number
from ...settings.declared import SET_BY_MCS, settings_of
from ...settings.network import SIZES, Network

VERSION = 3


@whole_arguments
@dataclass(frozen=True, kw_only=True)
class Settings:
    """Only `network` is needed to find the frames."""

    network: Network
    ap: int | None = None
    """The access point that heard the samples."""
    scheme: str | None = None
    seed: int | None = None
    """Of the terminals' data, if those were random."""
    files: int | None = None
    """How many terminals sent a file."""

    def __post_init__(self) -> None:
        instance("the network", self.network, Network)

    def _version(self) -> int:
        """Version 1 has the sizes alone, and any release can read it. An MCS needs version 3."""
        if self.network.mcs is not None:
            return VERSION
        return 1 if len(self.network._stated()) == len(SIZES) else 2

    def _to_keys(self) -> dict[str, Any]:
        values = {"version": self._version(), **self.network._stated()}
        values |= {"ap": self.ap, "scheme": self.scheme, "files": self.files}
        # As text, since many JSON tools round integers past 2^53.
        values["seed"] = None if self.seed is None else str(self.seed)
        return {f"pnc:{name}": value for name, value in values.items() if value is not None}

    @staticmethod
    def _from_keys(keys: Mapping[str, Any]) -> "Settings | None":
        """None for a recording that another program made."""
        if not any(key.startswith("pnc:") for key in keys):
            return None
        if keys.get("pnc:version") not in range(1, VERSION + 1):
            raise ValueError(
                f"its pnc:version is {keys.get('pnc:version')!r}, "
                f"and this gr-pnc reads up to {VERSION}"
            )

        def number(name: str, least: int, most: int) -> int | None:
            value = keys.get(f"pnc:{name}")
            return None if value is None else whole_number(f"pnc:{name}", value, least, most)

        sizes = []
        for name in SIZES:
            is_replaced = name in SET_BY_MCS and "pnc:mcs" in keys
            if (size := number(name, 1, 1 << 20)) is None and not is_replaced:
                raise ValueError(f"it lacks pnc:{name}")
            sizes.append(size)
        more = {s.name: keys.get(f"pnc:{s.name}") for s in settings_of("network")[len(SIZES) :]}
        network = Network(*sizes, **{name: v for name, v in more.items() if v is not None})
        scheme, seed = keys.get("pnc:scheme"), keys.get("pnc:seed")
        if scheme is not None and not (isinstance(scheme, str) and scheme.isprintable()):
            raise ValueError(f"pnc:scheme must be a name, not {scheme!r}")
        if isinstance(seed, str) and seed.isdecimal() and len(seed) < 30:
            seed = int(seed)
        return Settings(
            network=network,
            ap=number("ap", 0, network.aps - 1),
            scheme=scheme,
            seed=None if seed is None else check_seed(seed),
            files=number("files", 0, network.terminals),
        )
