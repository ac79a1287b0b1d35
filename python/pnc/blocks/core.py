# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ blocks, with their arguments checked. docs/reference/flowgraphs.md describes them all."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..phy.channel import as_channel
from ..phy.custom.calls import Failures
from ..phy.scheme import Scheme
from ..settings.checks import (
    MAX_FRAMES,
    check_seed,
    check_snr,
    instance,
    numbers,
    real_number,
    whole_number,
)
from ..settings.network import Network
from ..settings.values import bound


def check_terminal(network: Network, terminal: int) -> int:
    last = instance("the network", network, Network).terminals - 1
    return whole_number("the terminal's index", terminal, 0, last)


class qam_source(_native.qam_source):
    """One terminal. `data` is "random", "bytes" or "pdu"; with `frames` 0 it never stops."""

    def __init__(
        self, network: Network, terminal: int, data: str = "random", seed: int = 1, frames: int = 0
    ) -> None:
        frames = whole_number("frames", frames, 0, MAX_FRAMES)
        terminal = check_terminal(network, terminal)
        super().__init__(network, terminal, ascii(data).strip("'"), check_seed(seed), frames)


class fading_channel(_native.fading_channel):
    """Block fading and noise, with an input for each terminal and an output for each antenna."""

    def __init__(
        self, network: Network, snr_db: float = 20, channel: Any = None, seed: int = 1
    ) -> None:
        channel = as_channel(channel)._loaded(instance("the network", network, Network))
        seed, failures = check_seed(seed), Failures()
        model = channel._to_flat(network, failures)
        super().__init__(network, check_snr(snr_db), model, seed)
        self._failures = failures
        self._network, self._seed, self._channel, self._model = network, seed, channel, model

    def set_snr_db(self, snr_db: float) -> None:
        self._set_snr_db(check_snr(snr_db))

    def set_channel(self, channel: Any) -> None:
        channel = as_channel(channel)._loaded(self._network)
        model = channel._to_flat(self._network, self._failures)
        self._set_fading(model)
        self._channel, self._model = channel, model


class known_channel(_native.known_channel):
    """Tags one antenna's samples for a mapper, where other blocks have simulated the channel.

    `gains` has one for each terminal; or such a row for each frame, which repeat. `noise` is the
    complex noise variance, and `delay` the samples by which those blocks delay the signal
    against its tags. For GNU Radio's Channel Model that is -3.
    """

    def __init__(self, network: Network, gains: ArrayLike, noise: float, delay: int = 0) -> None:
        super().__init__(
            instance("the network", network, Network),
            numbers("the gains", gains, np.complex64),
            real_number("the noise", noise, 0),
            whole_number("the delay", delay, -(1 << 16), 1 << 24),
        )

    def set_channel(self, gains: ArrayLike, noise: float) -> None:
        self._set_channel(
            numbers("the gains", gains, np.complex64), real_number("the noise", noise, 0)
        )


class ap_mapper(_native.ap_mapper):
    """One access point: tagged frames in, on an input for each antenna; backhaul messages out."""

    def __init__(self, scheme: Scheme, index: int, live: bool = False) -> None:
        last = instance("the scheme", scheme, Scheme).network.aps - 1
        super().__init__(
            scheme, whole_number("the access point's index", index, 0, last), bool(live)
        )


class cpu_decoder(_native.cpu_decoder):
    """The central unit: backhaul messages in, packets out."""

    def __init__(self, scheme: Scheme, deadline: float = 0.0, wait: float = 0.0) -> None:
        self._terminals = instance("the scheme", scheme, Scheme).network.terminals
        times = (("the deadline", deadline), ("the wait", wait))
        super().__init__(scheme, *(t if t == np.inf else real_number(n, t, 0) for n, t in times))

    def set_limits(self, total_limit: float | None = None, link_limit: float | None = None) -> None:
        """In bits a symbol, from the next frame on. One that is not given is off.

        The scheme must have started with a limit or an MCS.
        """
        limits = bound("receiver", (), {"total_limit": total_limit, "link_limit": link_limit})
        self._set_limits(limits["total_limit"], limits["link_limit"])

    def counts(self) -> dict[str, Any]:
        """So far. `outage` is the share of frames that were in outage or dropped."""
        return self._counts_since(0)

    def _counts_since(self, frame: int) -> dict[str, Any]:
        """The frames before it, which count as dropped, were no part of the measurement."""
        return self._counts(self._terminals, frame)


class error_counter(_native.error_counter):
    """Compares delivered packets with what random sources of this seed sent."""

    def __init__(self, network: Network, seed: int = 1) -> None:
        super().__init__(instance("the network", network, Network), check_seed(seed))
