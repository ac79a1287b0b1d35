# SPDX-License-Identifier: GPL-3.0-or-later
"""The fading between terminals and access points."""

import copy
import math
import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..files.channels.reader import Given, read_drop_gains, read_given
from ..files.positions import Positions, places_by_drop, positions_from, read_positions
from ..files.results.measures import block_span
from ..settings.checks import brief, numbers
from ..settings.declared import BY_NAME
from ..settings.network import Network
from ..settings.values import Declared, changed, declared
from .custom import functions
from .custom.calls import Failures
from .custom.code import UserCode, codes_in, with_functions
from .trace import Trace, digest

_OF_DELAY_LINES = ("fading", "delay_spread_ns", "doppler_hz")
_LEAST_BLOCKS = 8


@declared("channel", eq=False)
class Channel(Declared):
    """Fading that is drawn anew for each frame or block. The default is flat Rayleigh fading.

    `coefficients` may also be an array [ap, terminal] or [ap, antenna, terminal], or a list of
    those, one for each frame or block and repeating; or [drop, block, ap, antenna, terminal].
    `drop_gains` may also be an array [drop, ap, terminal]. `positions` may also be a pair of
    arrays, for the access points and the terminals, with a row of x, y and optionally z for each,
    or with a complex x + jy for each. With coefficients they serve only for maps, and may have the
    drop as a first axis. `power_control` and `pilot_rule` may be functions, whose parameters are
    further keywords.
    """

    def _prepared(self, values: dict[str, Any]) -> dict[str, Any]:
        return with_functions(values)

    def _codes(self) -> dict[str, UserCode]:
        return codes_in(self._values())

    def _trace(self, network: Network) -> NDArray[Any]:
        """The given coefficients as (frames, all antennas, terminals); no frames if random."""
        if _is_absent(self.coefficients):
            return np.zeros((0, network.aps * network.antennas, network.terminals), complex)
        if isinstance(self.coefficients, Trace):
            return self.coefficients.coefficients
        return self._given(network).matrices

    def _given(self, network: Network) -> Given:
        flat = (network.aps * network.antennas, network.terminals)
        full = (network.aps, network.antennas, network.terminals)
        given = self.coefficients
        if isinstance(given, str | os.PathLike):
            return read_given(given, network.aps, network.terminals, network.antennas)
        is_complex = isinstance(given, np.ndarray) and given.dtype.kind == "c"
        trace = numbers("the channel coefficients", given, given.dtype if is_complex else complex)
        if trace.size and trace.shape[2:] == full:
            return Given(trace.reshape(-1, *flat), len(trace) if trace.shape[1] > 1 else 1)
        if not trace.size or not any(
            shape in (trace.shape, trace.shape[1:]) for shape in (flat, full)
        ):
            raise ValueError(
                f"the channel coefficients have shape {trace.shape}; {network.aps} aps and "
                f"{network.terminals} terminals need {full if network.antennas > 1 else flat}, "
                "or a list of those" + f"; or (drops, blocks, {str(full)[1:]}" * (trace.ndim > 4)
            )
        return Given(trace.reshape(-1, *flat))

    def _drop_gains(self, network: Network) -> NDArray[Any] | None:
        given, shape = self.drop_gains, (network.aps, network.terminals)
        if _is_absent(given):
            return None
        if isinstance(given, str | os.PathLike):
            given = read_drop_gains(given, *shape)
        gains = numbers("the drop gains", given, float)
        if not gains.size or shape not in (gains.shape, gains.shape[1:]):
            raise ValueError(
                f"the drop gains have shape {gains.shape}; give {shape[0]} rows (aps) of "
                f"{shape[1]} (terminals) for each drop"
            )
        return gains.reshape(-1, *shape)

    def _held_trace(self, network: Network) -> Trace | None:
        if not _is_absent(trace := self.coefficients):
            trace = trace if isinstance(trace, Trace) else self._new_trace(network)
            if not _is_absent(given := self.positions):
                given = read_positions(given) if isinstance(given, str | os.PathLike) else given
                trace = copy.copy(trace)
                trace.places = places_by_drop(given, network, trace.drops, len(trace.coefficients))
            return trace
        if not _is_absent(self.drop_gains):
            raise ValueError(
                "drop gains describe your own coefficients (--channel); to scale random fading, "
                "give --gains-db"
            )
        return None

    def _new_trace(self, network: Network) -> Trace:
        given, gains = self._given(network), self._drop_gains(network)
        if gains is None and given.drops > 1:
            shape = -1, network.aps, network.antennas, network.terminals
            drops = (np.reshape(each, shape) for each in np.split(given.matrices, given.drops))
            gains = np.array([np.mean(abs(each).astype(float) ** 2, (0, 2)) for each in drops])
            if (blocks := len(given.matrices) // given.drops) < _LEAST_BLOCKS:
                warnings.warn(
                    f"a drop's mean gains are taken from only {blocks} of its blocks, and so tell "
                    "the receivers about its fading; give more blocks, or --drop-gains",
                    stacklevel=1,
                )
        trace = Trace(network, given.matrices, gains)
        try:
            if given.positions and _is_absent(self.positions):
                trace.places = places_by_drop(
                    given.positions, network, trace.drops, len(given.matrices)
                )
        except ValueError as error:  # only a map needs them
            warnings.warn(f"{self.coefficients}: {error}; they are left out", stacklevel=1)
        return trace

    def _span(self, network: Network) -> int:
        return block_span(network, self.pilots, self.coherence)

    def _pass_frames(self, network: Network) -> int:
        """The frames in which given coefficients come round once; 1 for random fading."""
        if not (trace := self._held_trace(network)):
            return 1
        span = self._span(network)
        drops = trace.drops
        frames = math.ceil(len(trace.coefficients) / drops / math.ceil(network.symbols / span))
        return drops * (self.drop_frames if drops > 1 and self.drop_frames > 1 else frames)

    def _places(self, model: _native.Fading, seed: int, frame: int) -> list[NDArray[np.float64]]:
        """Of the access points and the terminals of a loaded channel: [node, 2], or empty."""
        places: Any = model.places(seed, frame)
        if (trace := self.coefficients) and trace.places:
            index, count = model.matrix_of(frame, 0), len(trace.coefficients)
            places = [each[index * len(each) // count] for each in trace.places]
        return [np.reshape(each, (-1, 3))[:, :2] for each in places]

    def _gains(self, network: Network) -> NDArray[np.float64]:
        if self.gains_db is None:
            return np.zeros(0)
        gains = numbers("the mean gains", self.gains_db, float)
        shape = (network.aps, network.terminals)
        if gains.shape not in (shape, (shape[0] * shape[1],)):
            raise ValueError(
                f"the mean gains have shape {gains.shape}; give {shape[0]} rows (aps) "
                f"of {shape[1]} (terminals)"
            )
        return np.asarray(10 ** (np.minimum(gains.ravel(), 300) / 10))

    def _positions(self) -> Positions | None:
        """Those that give the path loss."""
        given = self.positions
        if _is_absent(given) or not _is_absent(self.coefficients):
            return None
        if isinstance(given, str | os.PathLike):
            return read_positions(given)
        return given if isinstance(given, Positions) else positions_from(given)

    def _loaded(self, network: Network) -> "Channel":
        """A copy that depends on no file, so that it can go to other computers."""
        trace = self._held_trace(network)
        return self._with(coefficients=trace, drop_gains=None, positions=self._positions())

    def _to_native(self, network: Network, failures: Failures | None = None) -> _native.Fading:
        trace, positions = self._held_trace(network), self._positions()
        places = [part.tolist() for part in positions.places()] if positions else [[], []]
        shared = trace.native if trace else None
        codes, guarding = self._codes(), (failures or Failures()).guarding
        values = self._values() | dict.fromkeys(codes)
        model = _native.Fading(network, values, self._gains(network), shared, *places)
        if self.pilot_rule and not self.pilots:
            raise ValueError("a pilot rule needs --pilots; without them the channel is known")
        power, pilots = codes.get("power_control"), codes.get("pilot_rule")
        _native.set_drop_rules(
            model,
            power and guarding(functions.power_rule(power, network)),
            pilots and guarding(functions.pilot_rule(pilots, network, self.pilots)),
        )
        return model

    def _to_flat(self, network: Network, failures: Failures | None = None) -> _native.Fading:
        """For the ideal waveform, which has one path."""
        for name in changed(self._values()):
            if name in _OF_DELAY_LINES:
                raise ValueError(
                    f"--{BY_NAME[name].key} needs --waveform ofdm, or ofdm-perfect in a sweep: "
                    "the ideal waveform has one path, which holds for a frame"
                )
        loaded = self._loaded(network)
        fading = loaded._to_native(network, failures)
        if network.code == "convolutional" and self._span(network) < network.symbols:
            warnings.warn(
                "the convolutional code has no interleaver, so a codeword fails with its worst "
                "block of fading; --code ldpc gains from the blocks instead",
                stacklevel=1,  # so that a sweep's many workers say it once
            )
        if self.pilots and loaded.coefficients:
            loaded.coefficients.check_for_pilots(self.pilots)
        elif self.power_control and loaded.coefficients:
            loaded.coefficients.check_for_power_control()
        return fading

    def _given_amplitudes(self, network: Network) -> NDArray[np.float64]:
        """The RMS amplitude that the user has given each link; empty if none was given."""
        trace, gains = self._held_trace(network), self._gains(network)
        if trace is None:
            return np.sqrt(gains)
        powers = trace.mean_powers.mean(axis=1).ravel()
        return np.asarray(np.sqrt(powers * gains if gains.size else powers))

    def _identity(self, network: Network) -> dict[str, Any]:
        """Equal for channels that give the same frames."""
        trace, positions = self._held_trace(network), self._positions()
        of_coefficients, of_drop_gains = trace.digests if trace else (None, None)
        gains = np.ravel(np.asarray(0 if self.gains_db is None else self.gains_db, float))
        # A list of thousands would not fit a spreadsheet's cell.
        listed = gains.tolist() if gains.size <= 192 else digest(gains)
        return {
            "name": "given" if trace else "rician" if self.k_factor else "rayleigh",
            "k_factor": self.k_factor,
            "gains_db": listed if gains.any() else None,
            "sha": of_coefficients,
            "drop_gains": of_drop_gains,
            "positions": digest(np.concatenate(positions.places())) if positions else None,
        } | changed(self._values())


def as_channel(channel: Any) -> Channel:
    """A file or an array stands for a channel of those coefficients."""
    if channel is None or isinstance(channel, Channel):
        return channel or Channel()
    if not isinstance(channel, str | os.PathLike | np.ndarray | list | tuple):
        raise ValueError(f"the channel must be a Channel, a file or an array, not {brief(channel)}")
    return Channel(coefficients=channel)


def _is_absent(given: object) -> bool:
    return given is None or (isinstance(given, str) and not given)
