# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between the terminals' symbols and the access points' frames."""

import warnings
from collections.abc import Sequence
from typing import Any

from .. import _native
from ..phy.channel import Channel
from ..phy.scheme import Scheme
from ..settings.network import Network
from .core import fading_channel

_SHORT_DROP = 5


class Waveform:
    """The paper's model: perfect timing and a known channel. Other waveforms derive from it."""

    def _identity(self) -> dict[str, Any]:
        """JSON that is equal for waveforms which give the same frames."""
        return {"name": "ideal"}

    def _with(self, **impairments: Any) -> "Waveform":
        if impairments:
            raise ValueError(f"{next(iter(impairments))} needs the waveform ofdm")
        return self

    def _check(self, scheme: Scheme, channel: Channel | None = None) -> None:
        """Refuses a scheme that it cannot carry, and warns of one that short drops would spoil."""
        if not channel or channel.drop_frames >= _SHORT_DROP:
            return
        if scheme.network.mcs == "auto":
            cause = "adapted rates learn within a drop"
        elif scheme._traits()["plans"] and (scheme.total_limit or scheme.link_limit):
            cause = "a plan and its slow facts cross the backhaul anew for each drop"
        else:
            return
        warnings.warn(
            f"{cause}, so they do poorly with --drop-frames {channel.drop_frames}; try 40",
            stacklevel=1,  # so that it is said once
        )

    def _air(self, network: Network, channel: Channel, snr_db: float, seed: int) -> _native.Air:
        """For sweeps. One object serves one thread."""
        return _native.ideal_air(network, channel._to_flat(network), snr_db, seed)

    def _connect(
        self,
        graph: Any,
        sources: Sequence[Any],
        network: Network,
        channel: Channel,
        snr_db: float,
        seed: int,
    ) -> Any:
        """For flowgraphs. Returns the block that has an output for each antenna."""
        air = fading_channel(network, snr_db, channel, seed)
        graph.add_check(air._failures.raise_first)
        for terminal, source in enumerate(sources):
            graph.connect(source, (air, terminal))
        return air

    def _receiver(self, network: Network) -> Any:
        """The block that makes frames of an access point's samples, if they are not already."""
        return None
