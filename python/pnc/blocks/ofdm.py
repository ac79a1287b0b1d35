# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM waveform's blocks, and the simulated radios between them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .. import _native
from ..phy.channel import Channel, as_channel
from ..phy.scheme import Scheme
from ..settings.checks import brief, check_seed, check_snr, instance, real_number, whole_number
from ..settings.network import Network
from ..settings.values import Declared, declared
from .core import check_terminal
from .waveform import Waveform


@declared("radios")
class Impairments(Declared):
    """What the simulated radios do to the waveform. Each is off by default."""

    @staticmethod
    def all() -> "Impairments":
        """Everything that the waveform is specified to bear, at once."""
        return Impairments(
            clock_ppm=20,
            terminal_offset=0.01,
            misalignment=6,
            delay_spread=8,
            gap=200,
            dc_offset=1,
            adc_bits=8,
            gain_range_db=60,
        )

    def _to_native(self) -> _native.Impairments:
        values = self._values()
        ratio = values.pop("frequency") / values["sample_rate"]
        return _native.Impairments(carrier_ratio=ratio, **values)


def _fading(network: Network, given: Channel, impairments: Impairments) -> _native.Fading:
    if impairments.delay_spread and given._trace(network).size:
        raise ValueError(
            "given channel coefficients have one path each, so set the delay spread to 0 "
            "(--delay-spread 0)"
        )
    return given._to_native(network)


def _warn_of_late_taps(given: Channel, impairments: Impairments) -> None:
    if given.fading == "none":
        return
    microseconds = 1e6 / impairments.sample_rate
    last = _native.last_tap(given.fading) * given.delay_spread_ns / 1000
    late, prefix = impairments.misalignment * microseconds, _native.OFDM_PREFIX * microseconds
    if last + late > prefix:
        warnings.warn(
            f"the delay spread outruns the cyclic prefix of {prefix:.3g} us: the last tap of "
            f"{given.fading} comes after {last:.3g} us"
            + (f", and terminals are up to {late:.3g} us late" if late else "")
            + "; symbols interfere under ofdm, which ofdm-perfect leaves out",
            stacklevel=1,  # so that a sweep's many workers say it once
        )


def burst_samples(network: Network) -> int:
    """The length of one frame's burst."""
    return _native.burst_samples(instance("the network", network, Network))


class transmitter(_native.transmitter):
    """One terminal: a QAM source's frames in, OFDM bursts out."""

    def __init__(
        self,
        network: Network,
        terminal: int,
        amplitude: float = 1.0,
        gap: int = 0,
        period: float = 0.0,
        start: float = 0.0,
    ) -> None:
        super().__init__(
            network,
            check_terminal(network, terminal),
            real_number("the amplitude", amplitude),
            whole_number("the gap in samples", gap, 0, 1 << 24),
            real_number("the period", period),
            real_number("the start", start),
        )


class receiver(_native.receiver):
    """One access point: each antenna's raw samples in, its tagged frames for the mapper out."""

    def __init__(self, network: Network) -> None:
        super().__init__(instance("the network", network, Network))


class channel(_native.channel):
    """Simulated radios: an input for each terminal's bursts, an output for each antenna."""

    def __init__(
        self,
        network: Network,
        snr_db: float = 20,
        channel: Any = None,
        seed: int = 1,
        impairments: Impairments | None = None,
    ) -> None:
        flaws = instance("the impairments", impairments or Impairments(), Impairments)
        given = as_channel(channel)
        fading = _fading(instance("the network", network, Network), given, flaws)
        super().__init__(network, check_snr(snr_db), fading, check_seed(seed), flaws._to_native())
        _warn_of_late_taps(given, flaws)

    def set_snr_db(self, snr_db: float) -> None:
        self._set_snr_db(check_snr(snr_db))


_channel_block = channel


@dataclass(frozen=True)
class Ofdm(Waveform):
    """The waveform to give to a sweep."""

    impairments: Impairments = field(default_factory=Impairments)
    perfect: bool = False
    """The reference: the same paths and delays, known exactly, and no other impairment."""

    def __post_init__(self) -> None:
        instance("the impairments", self.impairments, Impairments)

    def _identity(self) -> dict[str, Any]:
        values = {name: float(value) for name, value in self.impairments._values().items()}
        return {"name": "ofdm-perfect" if self.perfect else "ofdm", **values}

    def _with(self, **impairments: Any) -> "Ofdm":
        return Ofdm(self.impairments._with(**impairments), self.perfect)

    def _check(self, scheme: Scheme, channel: Channel | None = None) -> None:
        if not scheme.network._has_one_rate:
            lack = "all terminals need one fixed MCS, such as --mcs 12"
        elif scheme._traits()["plans"]:
            lack = f"there are no slow facts, from which {scheme.name} would plan"
        elif scheme.total_limit or scheme.link_limit:
            lack = "the backhaul takes no limit in bits a symbol; pnc ap has --rate"
        else:
            return
        raise ValueError(f"over OFDM and radios, {lack}")

    def _air(self, network: Network, channel: Channel, snr_db: float, seed: int) -> _native.Air:
        fading = _fading(network, channel, self.impairments)
        air = _native.ofdm_air(
            network, fading, snr_db, seed, self.impairments._to_native(), self.perfect
        )
        _warn_of_late_taps(channel, self.impairments)
        return air

    def _connect(
        self,
        graph: Any,
        sources: Sequence[Any],
        network: Network,
        channel: Channel,
        snr_db: float,
        seed: int,
    ) -> Any:
        if self.perfect:
            raise ValueError("the waveform ofdm-perfect has no samples, so only sweeps take it")
        air = _channel_block(network, snr_db, channel, seed, self.impairments)
        for terminal, source in enumerate(sources):
            graph.connect(source, transmitter(network, terminal), (air, terminal))
        return air

    def _receiver(self, network: Network) -> receiver:
        return receiver(network)


WAVEFORMS = {"ideal": Waveform(), "ofdm": Ofdm(), "ofdm-perfect": Ofdm(perfect=True)}


def as_waveform(waveform: Any) -> Waveform:
    if waveform is None or isinstance(waveform, Waveform):
        return waveform or Waveform()
    if isinstance(waveform, Impairments):
        return Ofdm(waveform)
    if not isinstance(waveform, str) or waveform.lower() not in WAVEFORMS:
        raise ValueError(
            f"the waveform must be an ofdm.Ofdm or one of {', '.join(WAVEFORMS)}, "
            f"not {brief(waveform)}"
        )
    return WAVEFORMS[waveform.lower()]
