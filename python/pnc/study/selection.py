# SPDX-License-Identifier: GPL-3.0-or-later
"""What the central unit chooses on one channel, and why."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..files.disk import StrPath
from ..phy.channel import as_channel
from ..phy.equations import to_text
from ..phy.scheme import Scheme
from ..phy.table.differences import INFINITY, ZERO, Differences
from ..phy.table.model import ratio_text
from ..settings.checks import check_snr, instance
from ..settings.network import Network

_DRAWS = 1 << 16  # of noise, for mutual information to about 0.003 bit


@dataclass(frozen=True)
class NearestState:
    terminals: tuple[int, int]
    """The access point's two strongest. The state is the second's gain over the first's."""
    state: str
    distance: float
    """Chordal: the sine of the angle between the two channel vectors, so 0 to 1."""


@dataclass(frozen=True, eq=False)
class Selection:
    """Every list has an entry for each access point."""

    network: Network
    coefficients: NDArray[np.complex128]
    equations: list[list[str]]
    """Bit strings, layer 0 first."""
    d_min: list[float | None]
    """The least squared distance between clusters; None without equations."""
    equation_d_min: list[list[float]]
    mutual_information: list[list[float]]
    """Between each equation's bit and the sample, in bits."""
    nearest_state: list[NearestState | None]
    """None for a single terminal, or an access point that hears nothing."""

    def plot(self, path: StrPath | None = None, *, ax: Any = None) -> Any:
        """Each access point's superimposed constellation, coloured by cluster.

        Returns the figure. `ax` lists an Axes for each access point.
        """
        from ..plots.constellation import plot_constellations  # Matplotlib is slow to import

        return plot_constellations(
            self.network, self.coefficients, self.equations, self.d_min, path, ax
        )


def select(scheme: Scheme, coefficients: ArrayLike, snr_db: float = 20) -> Selection:
    """For one matrix: a row for each access point, a column for each terminal.

    The SNR breaks ties in d_min, and sets the mutual information.
    """
    network = instance("the scheme", scheme, Scheme).network
    if network.antennas > 1:
        raise ValueError("select explains access points of one antenna")
    selector = _native.Selector(scheme)
    channel = as_channel(coefficients)
    channel._to_native(network)  # refuses NaN and the like
    trace = channel._trace(network)
    if len(trace) != 1:
        raise ValueError(f"give one matrix of coefficients, not {len(trace)}")
    trace = trace.astype(complex)
    channels = [
        _native.ChannelState(network, _native.noise_variance(check_snr(snr_db)), row)
        for row in trace[0]
    ]
    chosen = selector.choose(channels)
    distances, information = [], []
    for state, equations in zip(channels, chosen, strict=True):
        distances.append([float(f"{d:.7g}") for d in _native.d_min(network, state)[equations]])
        entropies = _native.equivocations(network, state, _DRAWS)[equations]
        information.append([round(max(0.0, 1 - float(entropy)), 4) for entropy in entropies])
    states = np.array([ZERO, INFINITY, *Differences(network.qam).singular_states()])
    return Selection(
        network,
        trace[0],
        [[to_text(g, network.layers) for g in equations] for equations in chosen],
        [min(values, default=None) for values in distances],
        distances,
        information,
        [_nearest_state(gains, states) for gains in trace[0]],
    )


def _nearest_state(gains: NDArray[np.complex128], states: NDArray[np.int64]) -> NearestState | None:
    if len(gains) < 2 or not gains.any():
        return None
    first, second = sorted(np.argsort(-np.abs(gains), kind="stable")[:2].tolist())
    tops, bottoms = states[:, 0] + 1j * states[:, 1], states[:, 2]
    lengths = np.hypot(abs(tops), bottoms) * np.hypot(abs(gains[first]), abs(gains[second]))
    distances = abs(gains[second] * bottoms - gains[first] * tops) / lengths
    p, q, r = states[distances.argmin()].tolist()
    return NearestState((first, second), ratio_text((p, q, r)), float(distances.min()))
