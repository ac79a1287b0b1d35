# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own coefficients, held once for all of a run's points and threads."""

import hashlib
import math
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..settings.network import Network

_PIECE = 1 << 18  # values at a time, so that a long trace is never copied whole
# Nakagami's m, which is smaller for deeper fading.
_RAYLEIGH, _DEEPEST = 1.0, 0.5
_LINKS_TO_SPLIT = 16  # a quarter of fewer would often be in a fade by chance
_DB = 10 / math.log(10)


class Trace:
    """`coefficients` is [matrix, antenna, terminal], and `drop_gains` [drop, ap, terminal]."""

    places: tuple[NDArray[np.float64], ...] = ()
    """Of the access points and the terminals, [drop, node, 3]. They decide no count."""

    def __init__(
        self, network: Network, coefficients: NDArray[Any], drop_gains: NDArray[Any] | None
    ) -> None:
        self.network = network
        with np.errstate(over="ignore", invalid="ignore"):  # the core refuses what is too large
            self.drop_gains = None if drop_gains is None else drop_gains.astype(np.float32)
            gains = () if self.drop_gains is None else self.drop_gains
            self.native = _native.Trace(network, coefficients, gains)
        self.drops = 1 if drop_gains is None else len(drop_gains)
        self.coefficients = self.native.coefficients().reshape(coefficients.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return Trace, (self.network, self.coefficients, self.drop_gains), {"places": self.places}

    def __copy__(self) -> "Trace":
        vars(made := object.__new__(Trace)).update(vars(self))
        return made

    @cached_property
    def digests(self) -> tuple[str, str | None]:
        """Of the coefficients, and of the drop gains."""
        gains = self.drop_gains
        return digest(self.coefficients), None if gains is None else digest(gains)

    @cached_property
    def mean_powers(self) -> NDArray[np.float64]:
        """Over all frames: [ap, antenna, terminal]."""
        total = sum(powers.sum(axis=0) for _, powers in self._powers())
        return np.asarray(total / len(self.coefficients))

    def check_for_power_control(self) -> None:
        if self.drop_gains is None and self._varies_more_than(_RAYLEIGH):
            warnings.warn(
                "the channel's gains vary more than in Rayleigh fading, but power control takes "
                "the whole trace for one drop; give each drop's mean gains with --drop-gains",
                stacklevel=1,
            )

    def check_for_pilots(self, pilots: int) -> None:
        """Estimates rest on the mean gains, so those must be the ones that hold in each frame.

        They are never taken from a frame's own coefficients, which a receiver does not know.
        """
        if self.drop_gains is not None:
            if not self._fits_drop_gains:
                warnings.warn(
                    "the drop gains are not the mean gains of the channel's drops, so the pilots' "
                    "estimates are poor; give the mean of |h|^2, not amplitudes or dB, "
                    "in the trace's order",
                    stacklevel=1,  # so that a sweep's many workers say it once
                )
            return
        fix = "give each drop's mean gains with --drop-gains (one matrix, if it is one drop)"
        if pilots < self.network.terminals and self._varies_more_than(_DEEPEST):
            raise ValueError(
                "the channel's gains vary more than fading explains, as between several drops, "
                f"and shared pilots cannot be told apart without the right mean gains; {fix}"
            )
        if self._varies_more_than(_RAYLEIGH):
            warnings.warn(
                "the channel's gains vary more than in Rayleigh fading, but the pilots' estimates "
                f"take the whole trace for one drop; {fix}",
                stacklevel=1,
            )

    def _powers(self) -> Iterator[tuple[NDArray[np.intp], NDArray[np.float64]]]:
        """Some frames' numbers, and their |h|^2 as [frame, ap, antenna, terminal]."""
        shape = (-1, self.network.aps, self.network.antennas, self.network.terminals)
        step = max(1, _PIECE // self.coefficients[0].size)
        for first in range(0, len(self.coefficients), step):
            piece = self.coefficients[first : first + step].reshape(shape)
            yield first + np.arange(len(piece)), np.abs(piece).astype(float) ** 2

    @cached_property
    def _fits_drop_gains(self) -> bool:
        """Whatever the fading, |h|^2 over its mean gain is one on average.

        That also holds among the weakest links and among the strongest, whose errors can cancel
        in the whole, as those of amplitudes do.
        """
        gains = self.drop_gains
        assert gains is not None
        if not gains.any():
            return not self.mean_powers.any()
        groups = [np.ones(gains.shape, bool)]
        if np.count_nonzero(gains) >= _LINKS_TO_SPLIT:
            weak, strong = np.quantile(gains[gains > 0], [0.25, 0.75])
            groups += [gains <= weak, gains >= strong]
        length = len(self.coefficients) // len(gains)
        totals = np.zeros(len(groups))
        for frames, powers in self._powers():
            drops = frames // length
            shares = powers.mean(axis=2) / np.maximum(gains[drops], 1e-37)
            totals += [shares.sum(where=group[drops]) for group in groups]
        links = np.array([np.count_nonzero(gains[group]) for group in groups])
        with np.errstate(divide="ignore"):
            errors_db = _DB * np.log(totals / (links * length))
        return bool(np.all(abs(errors_db) < 1 + 20 / np.sqrt(links)))

    @cached_property
    def _depths_db(self) -> NDArray[np.float64]:
        """[ap, terminal]: how far the mean of the decibels lies below the mean power's decibels.

        That is 2.5 dB in Rayleigh fading, and path losses that change add to it. A link that is
        always zero has NaN.
        """
        with np.errstate(invalid="ignore"):
            shares = (np.maximum(powers / self.mean_powers, 1e-4) for _, powers in self._powers())
            logs = np.asarray(sum(np.log(share).sum(axis=0) for share in shares))
            heard = np.isfinite(logs).sum(axis=1) * len(self.coefficients)
            return np.asarray(-_DB * np.nansum(logs, axis=1) / heard)

    def _varies_more_than(self, m: float) -> bool:
        """Than Nakagami fading of this m: over all links, or over those of any one terminal."""
        from scipy.special import digamma  # slow to import

        frames, depths = len(self.coefficients), self._depths_db
        usual = _DB * (digamma(frames * m) - math.log(frames) - digamma(m))
        # The margins allow for chance, even if antennas fade together and frames nearly so.
        of_one_link = 3 + 8 / math.sqrt(frames)
        for axis, margin_db in (None, of_one_link), (0, 2.5 * of_one_link):
            links = np.maximum(np.isfinite(depths).sum(axis), 1)
            if np.any(np.nansum(depths, axis) / links > usual + 0.5 + margin_db / np.sqrt(links)):
                return True
        return False


def digest(values: NDArray[Any]) -> str:
    flat, sha = values.ravel(), hashlib.sha256()
    for first in range(0, flat.size, _PIECE):
        sha.update((flat[first : first + _PIECE] + 0).tobytes())  # adding zero clears -0.0
    return sha.hexdigest()[:16]
