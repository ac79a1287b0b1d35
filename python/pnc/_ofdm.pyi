# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio import gr
from numpy import complex64
from numpy.typing import ArrayLike, NDArray

from ._native import Air, Fading, Network

PREFIX: int

class Impairments:
    def __init__(
        self,
        clock_ppm: float,
        carrier_ratio: float,
        terminal_offset: float,
        misalignment: float,
        delay_spread: int,
        gap: int,
        dc_offset: float,
        adc_bits: int,
        gain_range_db: float,
        sample_rate: float,
    ) -> None: ...

def air(
    network: Network, fading: Fading, snr_db: float, seed: int, flaws: Impairments, perfect: bool, /
) -> Air: ...
def last_tap(fading: str, /) -> float: ...
def burst_samples(network: Network, /) -> int: ...

class Modulator:
    def __init__(self, network: Network, terminal: int, /) -> None: ...
    def modulate(self, frame: int, symbols: ArrayLike, /) -> NDArray[complex64]: ...

class Antenna:
    power: float
    symbols: NDArray[complex64]
    gains: NDArray[complex64]
    drift: NDArray[complex64]
    noise: float

class Frame:
    number: int
    start: int
    frequency: float
    clock: float
    antennas: list[Antenna]

class Receiver:
    def __init__(self, network: Network, /) -> None: ...
    def push(self, samples: ArrayLike, last: bool = False) -> list[Frame]: ...

class transmitter(gr.basic_block):
    def __init__(
        self,
        network: Network,
        terminal: int,
        amplitude: float = 1.0,
        gap: int = 0,
        period: float = 0.0,
        start: float = 0.0,
    ) -> None: ...

class receiver(gr.basic_block):
    def __init__(self, network: Network) -> None: ...
    def counts(self) -> dict[str, int]: ...
    def estimates(self) -> dict[str, float]: ...
    def _take_recent_estimates(self) -> dict[str, float]: ...

class channel(gr.basic_block):
    def __init__(
        self, network: Network, snr_db: float, fading: Fading, seed: int, flaws: Impairments, /
    ) -> None: ...
    def _set_snr_db(self, snr_db: float) -> None: ...
