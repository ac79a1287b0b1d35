# SPDX-License-Identifier: GPL-3.0-or-later
"""The literature's spectral efficiencies, which need no codewords. docs/textbook.md has them."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..phy.channel import as_channel
from ..phy.custom.code import with_functions
from ..settings.checks import brief, check_seed, check_snr, instance, whole_number
from ..settings.declared import BY_NAME, settings_of
from ..settings.network import Network
from ..settings.values import nearest

Gains = NDArray[np.complex128]
"""Estimates over white noise of variance one, with the powers: [block, ap, antenna, terminal]."""
Reals = NDArray[np.float64]

FORMULAS = ("small-cells", "lsfd", "mmse")
_BLOCKS = 200
_GAINS_AT_ONCE = 1 << 20
_MOST_DROPS = 100_000
# A link's mean SNR, as for the receivers. Far above, rounding would decide.
_MOST_SNR_DB = 100
_LEAST_ERROR = 1e-14


def spectral_efficiency(
    network: Network,
    scheme: str = "mmse",
    snr_db: float = 20,
    *,
    drops: int = 40,
    seed: int = 1,
    channel: Any = None,
    **settings: Any,
) -> Reals:
    """Each terminal's `(1 - P/T) E log2(1 + SINR)` in bit/s/Hz, as [drop, terminal].

    The drops are those of a sweep with this seed and these settings, which are given as to `sweep`,
    one value each. Each mean is over 200 blocks. The errors of the estimates count as noise.

    `mmse` combines all antennas. `small-cells` takes the access point whose own MMSE receiver gives
    the terminal most. `lsfd` weighs all those receivers' outputs by their statistics alone.
    """
    if not isinstance(scheme, str) or scheme not in FORMULAS:
        raise ValueError(f"there is no formula for {brief(scheme)}; choose {', '.join(FORMULAS)}")
    known = [setting.name for setting in settings_of("network", "channel")]
    settings = with_functions(as_channel(channel)._codes() | settings)
    for name in settings.keys() - known:
        raise ValueError(f"the formulas have no setting {name}{nearest(name, [*known, 'drops'])}")
    of_network = {n: v for n, v in settings.items() if BY_NAME[n].owner == "network"}
    network = instance("the network", network, Network)._with(**of_network)
    model = as_channel(channel)._with(**{n: v for n, v in settings.items() if n not in of_network})
    if len(model._trace(network)):
        raise ValueError("the formulas average over random fading, so they take no coefficients")
    if (
        model.coherence and network.mcs is None
    ):  # the code is then of no account, and must not be warned of
        network = network._with(code="ldpc", code_rate=1 / 2)
    fading, snr_db, seed = model._to_flat(network), check_snr(snr_db), check_seed(seed)
    rows = []
    for number in range(whole_number("drops", drops, 1, _MOST_DROPS)):
        drop = Drop(network, fading, snr_db, seed, number * model.drop_frames, model.pilots)
        gains = drop.batches()
        if scheme == "lsfd":
            rows.append(np.log2(1 + _lsfd_sinrs(gains, drop.pilot_of)))
        else:
            sinrs = central_sinrs if scheme == "mmse" else local_sinrs
            rates = sum(np.log2(1 + sinrs(each)).sum(axis=0) for each in gains) / _BLOCKS
            rows.append(np.reshape(rates, (-1, network.terminals)).max(axis=0))
    share = 1 - model.pilots / (model.coherence or network.symbols + model.pilots)
    return np.asarray(share * np.array(rows))


class Drop:
    """The core gives the covariances R, the pilots, the powers p and the draws of one frame.

    With the noise at one, and Q = I / P + the sum of R over a pilot's terminals, an estimate is
    `R Q^-1 y`. Its error has `C = R - R Q^-1 R`, and an access point's noise is `I + sum p C`.
    """

    def __init__(
        self,
        network: Network,
        fading: _native.Fading,
        snr_db: float,
        seed: int,
        frame: int,
        pilots: int,
    ) -> None:
        self._arguments = network, fading, snr_db, seed, frame
        self._shape = network.aps, network.antennas, network.terminals
        self._has_pilots = pilots > 0
        rows, pilot_of, powers, _, _ = _native.drop_of(*self._arguments, 0, 0)
        self.pilot_of = pilot_of if pilots else np.arange(network.terminals)
        snr, identity = 10 ** (snr_db / 10), np.eye(network.antennas)
        if (strongest := snr * rows[:, 0].real.max()) > 10 ** (_MOST_SNR_DB / 10) * 1.001:
            raise ValueError(
                f"a link has a mean SNR of {10 * np.log10(strongest):.0f} dB, and the formulas "
                f"take up to {_MOST_SNR_DB}"
            )
        filters = np.broadcast_to(identity, (network.aps, network.terminals, *identity.shape))
        if pilots:
            r = snr * _toeplitz(rows.reshape(network.aps, network.terminals, -1))
            shares = (pilot_of[:, None] == pilot_of) - np.eye(network.terminals)
            others = identity / pilots + np.einsum("ki,liab->lkab", shares, r)
            filters = _adjoint(np.linalg.solve(others + r, r))
            noise = identity + np.einsum("k,lkab->lab", powers, filters @ others)
            filters = np.linalg.inv(np.linalg.cholesky(noise))[:, None] @ filters
        self._filters = np.sqrt(snr * powers)[:, None, None] * filters

    def gains(self, first: int, count: int) -> Gains:
        *_, true, heard = _native.drop_of(*self._arguments, first, count)
        seen = (heard[..., self.pilot_of] if self._has_pilots else true).reshape(-1, *self._shape)
        by_link = np.ascontiguousarray(seen.transpose(1, 3, 2, 0), complex)
        return np.ascontiguousarray((self._filters @ by_link).transpose(3, 0, 2, 1))

    def batches(self) -> Iterator[Gains]:
        count = max(1, _GAINS_AT_ONCE // int(np.prod(self._shape)))
        for first in range(0, _BLOCKS, count):
            yield self.gains(first, min(count, _BLOCKS - first))


def central_sinrs(gains: Gains) -> Reals:
    """`1 / [(I + H^H H)^-1]_kk - 1` over all antennas, as [block, terminal]."""
    return _mmse_sinrs(gains.reshape(len(gains), -1, gains.shape[-1]))


def local_sinrs(gains: Gains) -> Reals:
    """`g / (1 - g)` with `g = h_k^H (I + H H^H)^-1 h_k` at each AP, as [block, ap, terminal]."""
    roots = _local_roots(gains)
    g = (roots.real**2 + roots.imag**2).sum(axis=3)
    return np.asarray(g / np.maximum(1 - g, _LEAST_ERROR))


def _lsfd_sinrs(batches: Iterable[Gains], pilot_of: NDArray[Any]) -> Reals:
    """The bound that takes an output's mean gain for its signal, and all else for noise.

    Access point l's output for terminal k has the mean gains `m_lki = E v_lk^H h_li`, which are
    zero unless i shares k's pilot. Its whole power is `E v_lk^H h_lk`, since v is the MMSE filter.
    What the means leave of that is independent between access points, so the best weights are
    those of an MMSE receiver on the channel m.
    """
    sums: Any = 0
    blocks = 0
    for gains in batches:
        blocks += len(gains)
        roots = _local_roots(gains).transpose(1, 2, 0, 3).reshape(*gains.shape[1::2], -1)
        sums = sums + roots @ _adjoint(roots)
    means = sums / blocks * (pilot_of[:, None] == pilot_of)
    power = np.einsum("lkk->lk", means).real
    noise = np.maximum(power - (abs(means) ** 2).sum(axis=2), power * _LEAST_ERROR + 1e-300)
    return np.diagonal(_mmse_sinrs((means / np.sqrt(noise)[..., None]).transpose(1, 0, 2)))


def _mmse_sinrs(channels: Gains) -> Reals:
    information = np.eye(channels.shape[-1]) + _adjoint(channels) @ channels
    variances = np.einsum("...kk->...k", np.linalg.inv(information)).real
    return np.asarray(1 / np.clip(variances, _LEAST_ERROR, 1) - 1)


def _local_roots(gains: Gains) -> Gains:
    """U, [block, ap, terminal, antenna], with `U U^H = H^H (I + H H^H)^-1 H`.

    It is the top of the Q in `[H^H; I] = Q R`. The inverse itself would lose twice the digits.
    """
    blocks, aps, antennas, terminals = gains.shape
    identity = np.broadcast_to(np.eye(antennas), (blocks, aps, antennas, antennas))
    stacked = np.concatenate([_adjoint(gains), identity], axis=2)
    return np.asarray(np.linalg.qr(stacked)[0][:, :, :terminals])


def _toeplitz(first_rows: Gains) -> Gains:
    places = np.arange(first_rows.shape[-1])
    apart = places - places[:, None]
    entries = first_rows[..., abs(apart)]
    return np.where(apart >= 0, entries, entries.conj())


def _adjoint(matrices: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(matrices.conj().swapaxes(-1, -2))
