# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out how a recording has to be read, by looking for frames in it, and then reads it so.

A frame's header has 24 check bits, so a reading that finds frames is hardly ever a coincidence.
"""

import itertools
import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._native import Receiver, burst_samples
from ..files.recordings.formats import SampleFormat, Samples, all_formats
from ..files.recordings.recording import Recording
from ..settings.network import Network
from .conditioning import BAND_EDGE, Conditioner, Conditioning, rate_ratio

DEFAULT_RATE = 2e6
MAX_RATIO = 64
HEADER_OPTIONS = "--terminals, --qam, --layer-bits, --code and --code-rate"
_RADIO_RATES = (1.92, 2, 2.048, 2.4, 2.5, 2.56, 3, 3.2, 4, 5, 6, 8, 10, 12.5, 16, 20)  # Msps
_IF_BESIDE = ". If it was tuned beside the terminals, give their --frequency"
_KEPT_BYTES = 64 << 20
_TRIAL_SAMPLES = 1 << 15
# A reading other than the stated one has to show a clear frame, and do this much better.
_CLEAR_SNR, _ADVANTAGE = 3, 1.1


@dataclass(frozen=True)
class Signal:
    """What is known of the signal in a recording. Rates and frequencies are guesses, in Hz."""

    network: Network
    sample_rates: Sequence[float] = (DEFAULT_RATE,)
    frequencies: Sequence[float] = ()


def signal_in(
    recordings: Sequence[Recording],
    network: Network,
    sample_rate: float | None = None,
    frequency: float | None = None,
) -> Signal:
    """Where the terminals' rate or frequency is not given, any recording's may be theirs."""
    for what, hertz in ("sample rate", sample_rate), ("frequency", frequency):
        if hertz is not None and not 1 <= hertz <= 1e12:
            raise ValueError(f"the {what} must be from 1 to 1e12 Hz, not {hertz:g}")
    rates = _commonest([recording.sample_rate for recording in recordings])
    centres = _commonest([recording.frequency for recording in recordings])
    return Signal(
        network,
        [sample_rate] if sample_rate else [DEFAULT_RATE, *rates],
        [frequency] if frequency else centres,
    )


def _commonest(values: list[float | None]) -> list[float]:
    return [value for value, _ in Counter(filter(None, values)).most_common(4)]


def check_antennas(recording: Recording, network: Network) -> None:
    if recording.antennas != (wanted := network.antennas):
        raise ValueError(
            f"{recording.name} holds {recording.antennas} antennas (SigMF's core:num_channels, "
            f"or pairs of WAV channels), but each access point has {wanted}"
        )


class _Reading(NamedTuple):
    sample_format: SampleFormat
    conditioning: Conditioning


class Playback:
    """Yields the samples once. `say` gets a line for each correction.

    Without `signal` they come as they are stored. With it, empty pieces come while the search
    lasts, so that the caller can stop.
    """

    def __init__(
        self, recording: Recording, signal: Signal | None, say: Callable[[str], None]
    ) -> None:
        self.bytes_played = 0
        self._recording = recording
        self._signal = signal
        self._say = say
        self._stated = _Reading(recording._format, Conditioning())
        self._has_samples = False
        self._varies = False
        self._failure: ValueError | None = None

    def __iter__(self) -> Iterator[Samples]:
        recording = self._recording
        data = self._until_failure()
        if self._signal is None:
            yield from self._decoded(data, recording._format)
        else:
            search = _Search(recording, self._signal, self._stated)
            for _ in search.run(data):
                yield np.zeros((recording.antennas, 0), np.complex64)
            if search.has_dropped and recording._storage.repeatable:
                data = self._until_failure()
            else:
                data = itertools.chain(search.kept, data)
            reading = search.found or self._stated
            del search
            self._announce(reading)
            yield from self._conditioned(data, reading)
        if self._failure:
            raise self._failure

    def why_no_frame(self, unreadable_headers: int) -> str:
        """The likeliest cause, if the receiver has found nothing so far."""
        rate = self._recording.sample_rate
        wanted = self._signal.sample_rates[0] if self._signal else DEFAULT_RATE
        if not self._has_samples:
            return "it holds no samples"
        if self.bytes_played and not self._varies:
            return "its samples are all the same"
        if rate and rate < 2 * BAND_EDGE * wanted:
            return (
                f"its {_rate(rate)} cannot hold the signal of terminals at {_rate(wanted)}; "
                "record faster, or give their --sample-rate"
                + (f" and check {HEADER_OPTIONS}" if unreadable_headers else "")
            )
        if unreadable_headers:
            return (
                f"{unreadable_headers} bursts cannot be read; check {HEADER_OPTIONS}, "
                "and then the sample rate and frequency"
            )
        taken_for_centred = self._signal and self._recording.frequency in self._signal.frequencies
        return (
            "no burst shows in any format, or with I and Q swapped; "
            "check the radio's frequency, gain and sample rate"
            + (_IF_BESIDE if taken_for_centred else "")
        )

    def _until_failure(self) -> Iterator[bytes]:
        """Holds a failure back, so that all that came before it is played."""
        try:
            for piece in self._recording._bytes():
                self._has_samples |= bool(piece)
                yield piece
        except ValueError as error:
            self._failure = error

    def _decoded(self, data: Iterator[bytes], sample_format: SampleFormat) -> Iterator[Samples]:
        for piece in data:
            self.bytes_played += len(piece)
            samples = sample_format.decode(piece, self._recording.antennas)
            self._varies = self._varies or bool((samples != samples[:, :1]).any())
            yield samples

    def _conditioned(self, data: Iterator[bytes], reading: _Reading) -> Iterator[Samples]:
        conditioner = Conditioner(reading.conditioning, self._recording.antennas)
        end = np.zeros((self._recording.antennas, 0), np.complex64)
        for samples in itertools.chain(self._decoded(data, reading.sample_format), [end]):
            was_clean = conditioner.filter.found is None
            conditioned = conditioner.push(samples, last=samples is end)
            if was_clean and (frequency := conditioner.filter.found) is not None:
                self._say(
                    f"{self._recording.name} has interference {64 * frequency:+.1f} subcarriers "
                    "from the centre; filtering it out"
                )
            yield conditioned

    def _announce(self, reading: _Reading) -> None:
        name, rate = self._recording.name, self._recording.sample_rate
        sample_format, conditioning = reading
        if sample_format != self._stated.sample_format:
            self._say(
                f"{name} has the format {sample_format}, not {self._stated.sample_format}; "
                f"reading it as {sample_format}"
            )
        if conditioning.swapped:
            self._say(f"{name} has I and Q swapped, which mirrors the spectrum; swapping them back")
        if conditioning.offset and rate:
            self._say(
                f"{name} has the signal {conditioning.offset * rate / 1e3:+g} kHz from its "
                "centre; shifting it"
            )
        if conditioning.ratio != 1:
            self._say(
                f"{name} has {float(conditioning.ratio):.6g} times the terminals' sample rate; "
                "resampling it"
            )


def _rate(hertz: float) -> str:
    return f"{hertz / 1e6:g} Msps"


class _Search:
    """Goes through a recording until some reading of it shows a frame.

    Recorders are often started long before the terminals. So the few likely readings are tried
    all the way, and the many others ever more rarely, and whenever the samples grow louder.
    """

    def __init__(self, recording: Recording, signal: Signal, stated: _Reading) -> None:
        self.found: _Reading | None = None
        self.kept: deque[bytes] = deque()
        self.has_dropped = False
        self._antennas = recording.antennas
        self._network = signal.network._with(antennas=recording.antennas)
        self._stated = stated
        self._burst = burst_samples(signal.network)
        self._likely = _stated_tunings(recording, signal)
        rates = itertools.product(_RADIO_RATES, signal.sample_rates[:1])
        guesses = [Conditioning(rate_ratio(1e6 * rate, wanted)) for rate, wanted in rates]
        guesses += [Conditioning(Fraction(ratio)) for ratio in (2, 4)]
        self._unlikely = [
            guess
            for guess in dict.fromkeys(guesses)
            if _usable(guess) and guess not in self._likely
        ]

    def run(self, data: Iterator[bytes]) -> Iterator[None]:
        stated = self._stated.sample_format
        fastest = max(tuning.ratio for tuning in self._likely)
        step = self._bytes(stated, fastest, max(_TRIAL_SAMPLES, 3 * self._burst))
        rounds = format_round = rate_round = fresh = 0
        loudest = 0.0
        for piece in itertools.chain(data, [None]):
            if piece is not None:
                self._keep(piece, 4 * step)
                fresh += len(piece)
                if fresh < step:
                    continue
            with np.errstate(all="ignore"):
                loudness = float(np.var(self._tail(stated, fresh or step), dtype=complex).real)
            if louder := loudness > 2 * loudest:
                loudest = loudness
            any_format = piece is None or louder or rounds >= format_round
            any_rate = louder or rounds >= rate_round
            if any_format:
                format_round = rounds + 1 + rounds // 4
            if any_rate:  # once more after a rise, which may hold only the start of a burst
                rate_round = rounds + 1 if louder and rounds else 4 * (rounds + 1)
            yield from self._try(fresh, any_format, any_rate)
            if self.found:
                return
            rounds, fresh = rounds + 1, 0

    def _keep(self, piece: bytes, least: int) -> None:
        self.kept.append(piece)
        if len(self.kept) * len(self.kept[0]) > max(_KEPT_BYTES, least):
            self.kept.popleft()
            self.has_dropped = True

    def _bytes(self, sample_format: SampleFormat, ratio: Fraction, samples: int) -> int:
        return math.ceil(samples * ratio) * sample_format.size * self._antennas

    def _tail(self, sample_format: SampleFormat, size: int) -> Samples:
        """At least the last `size` bytes, in whole pieces; one sample of zero if there are none."""
        pieces: list[bytes] = []
        for piece in reversed(self.kept):
            pieces.insert(0, piece)
            if (size := size - len(piece)) <= 0:
                break
        samples = sample_format.decode(b"".join(pieces), self._antennas)
        return samples if samples.size else np.zeros((self._antennas, 1), np.complex64)

    def _try(self, fresh: int, any_format: bool, any_rate: bool) -> Iterator[None]:
        stated = self._stated.sample_format
        scores: dict[_Reading, float] = {}

        def rate(formats: Sequence[SampleFormat], tunings: list[Conditioning]) -> Iterator[None]:
            for sample_format, tuning in itertools.product(formats, tunings):
                if (reading := _Reading(sample_format, tuning)) in scores:
                    continue
                rows = self._conditioned(reading, fresh)
                scores[reading] = self._score(reading, rows)
                if not scores[reading] and not tuning.swapped:
                    mirror = _Reading(sample_format, replace(tuning, swapped=True))
                    # Only a shift has to come after the swap.
                    rows = self._conditioned(mirror, fresh) if tuning.offset else rows.conj()
                    scores[mirror] = self._score(mirror, rows)
                yield

        def best() -> _Reading:
            return max(scores, key=lambda r: scores[r] * self._preference(r))

        # Other formats would cut the samples of a 24-bit file at the wrong places.
        formats = [stated] if stated.packed else all_formats()
        yield from rate([stated], self._likely)
        if any_format and not scores[best()]:
            yield from rate(formats, self._likely)
        if any_rate and not scores[best()]:
            yield from rate([stated], self._unlikely)
        if scores[best()]:
            # A wrong format can be close enough for headers, as ci8 is to cu8, but not for data.
            rivals = [f for f in formats if f.size == best().sample_format.size]
            yield from rate(rivals, [best().conditioning])
            self.found = best()

    def _preference(self, reading: _Reading) -> float:
        stated_format = reading.sample_format == self._stated.sample_format
        return _ADVANTAGE**stated_format * 1.01 ** (reading.conditioning == Conditioning())

    def _conditioned(self, reading: _Reading, fresh: int) -> Samples:
        """The `fresh` newest bytes, and enough before them for a burst that they complete."""
        sample_format, conditioning = reading
        overlap = self._bytes(sample_format, conditioning.ratio, 2 * self._burst)
        least = self._bytes(sample_format, conditioning.ratio, _TRIAL_SAMPLES // 4)
        samples = self._tail(sample_format, max(fresh, least) + overlap)
        return Conditioner(conditioning, self._antennas).push(samples, last=True)

    def _score(self, reading: _Reading, rows: Samples) -> float:
        """The sum of log(1 + SNR) over the frames, with each one's SNR at its best antenna."""
        snrs = [
            self._network.terminals * max(np.mean(abs(a.gains) ** 2) / a.noise for a in f.antennas)
            for f in Receiver(self._network).push(rows, True)
        ]
        if reading != self._stated and max(snrs, default=0) < _CLEAR_SNR:
            return 0
        return float(np.log1p(snrs).sum())


def _stated_tunings(recording: Recording, signal: Signal) -> list[Conditioning]:
    """The samples as they are, and what the metadata of this and the other recordings suggest."""
    tunings = [Conditioning()]
    if rate := recording.sample_rate:
        centre = recording.frequency
        # A WAV header has 32 bits for the centre, which wrap round at 4.3 GHz.
        apart = [math.remainder(each - centre, 2**32) for each in signal.frequencies if centre]
        offsets = [0, *(hertz / rate for hertz in apart)]
        for wanted, offset in itertools.product(signal.sample_rates, offsets):
            if 0.5 < rate / wanted <= MAX_RATIO:
                tunings.append(Conditioning(rate_ratio(rate, wanted), offset))
    return [tuning for tuning in dict.fromkeys(tunings) if _usable(tuning)]


def _usable(tuning: Conditioning) -> bool:
    return 2 * BAND_EDGE <= tuning.ratio <= MAX_RATIO and abs(tuning.offset) < 0.5
