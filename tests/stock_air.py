# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM between radios made of GNU Radio's own blocks and NumPy, for tests and benchmarks.

Nothing here uses the project's simulated channel, and the layout is the documented one.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, channels, gr, pnc
from gnuradio.pnc import _native, ofdm
from scipy import fft

CYCLES_PER_PPM = 2.4e9 * 1e-6 / 2e6
_FREE = [k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]
DATA_SUBCARRIERS = np.array([_FREE[19 * i % 48] for i in range(48)])


def random_symbols(network, frame, terminal, seed=1):
    packet = _native.random_packet(network, seed, frame, terminal)
    return _native.transmit(network, frame, terminal, packet)[: network.symbols]


def gaussian(rng, *shape):
    return (rng.standard_normal((*shape, 2), np.float32) * 0.5**0.5).view(np.complex64)[..., 0]


@dataclass
class Scene:
    """Frames of random data, each with its own Rayleigh paths, misalignment and gap."""

    network: pnc.Network
    frames: int
    seed: int = 1
    misalignment: float = 6
    delay_spread: int = 8
    terminal_offset: float = 0.01

    def __post_init__(self):
        net, rng = self.network, np.random.default_rng(self.seed)
        profile = np.logspace(0, -1, self.delay_spread + 1)
        self.paths = gaussian(rng, self.frames, net.aps, net.terminals, len(profile))
        self.paths *= np.sqrt(profile / profile.sum())
        self.delays = rng.uniform(0, self.misalignment, (self.frames, 1, net.terminals, 1))
        self.gaps = rng.integers(0, 200, self.frames)
        self.symbols = np.array(
            [
                [random_symbols(net, frame, t, self.seed) for t in range(net.terminals)]
                for frame in range(self.frames)
            ]
        )

    def gains(self, frequencies):
        """[frame, ap, terminal, frequency], in cycles a sample."""
        turns = np.outer(np.arange(self.paths.shape[-1]), frequencies)
        gains = self.paths @ np.exp(-2j * np.pi * turns).astype(np.complex64)
        return gains * np.exp(-2j * np.pi * self.delays * frequencies).astype(np.complex64)

    def antennas(self):
        """The samples that reach each access point, before its own radio."""
        net, length = self.network, ofdm.burst_samples(self.network)
        size = fft.next_fast_len(length + 64)
        sent = np.zeros((self.frames, 1, net.terminals, size), np.complex64)
        for t, offset in enumerate(np.linspace(-0.5, 0.5, net.terminals) * self.terminal_offset):
            modulator = _native.Modulator(net, t)
            mixer = np.exp(2j * np.pi * offset / 64 * np.arange(length))
            for frame, symbols in enumerate(self.symbols[:, t]):
                sent[frame, 0, t, 16 : 16 + length] = modulator.modulate(frame, symbols) * mixer
        heard = fft.ifft((fft.fft(sent) * self.gains(fft.fftfreq(size))).sum(axis=2))
        return [
            np.concatenate(
                [np.zeros(777 * (ap + 1), np.complex64)]
                + [
                    np.pad(burst, (0, gap))
                    for burst, gap in zip(heard[:, ap], self.gaps, strict=True)
                ]
            )
            for ap in range(net.aps)
        ]

    def perfect_feeds(self, snr_db, turning=False):
        """Sources of the same frames on the same subcarrier gains, with nothing to estimate.

        With `turning`, the terminals' offset turns their phases from symbol to symbol.
        """
        net, rng, noise = self.network, np.random.default_rng(self.seed + 1), 10 ** (-snr_db / 10)
        gains = self.gains(DATA_SUBCARRIERS / 64)
        block, tone = np.divmod(np.arange(net.symbols), 48)
        offsets = np.linspace(-0.5, 0.5, net.terminals) * self.terminal_offset * turning
        drift = np.exp(2j * np.pi * 80 / 64 * np.outer(np.arange(block[-1] + 1), offsets))
        sent = self.symbols * drift[block].T.astype(np.complex64)
        heard = (gains[..., tone] * sent[:, None]).sum(axis=2)
        heard += noise**0.5 * gaussian(rng, *heard.shape)
        feeds = []
        for ap in range(net.aps):
            tags = []
            for frame in range(self.frames):
                row = gains[frame, ap].T.ravel().tolist()
                values = {
                    "pnc_frame": pmt.from_uint64(frame),
                    "pnc_channel": pmt.init_c32vector(len(row), row),
                    "pnc_noise": pmt.from_double(noise),
                }
                if turning:
                    values["pnc_drift"] = pmt.init_c32vector(drift.size, drift.ravel().tolist())
                tags += [tag(frame * net.symbols, *item) for item in values.items()]
            feeds.append([blocks.vector_source_c(heard[:, ap].ravel(), False, 1, tags)])
        return feeds


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), value
    return made


def radio(snr_db, ppm, gain_db=0.0, seed=1, taps=(1,), full_scale=7.0):
    """A chain of stock blocks: oscillator error, noise, DC, an 8-bit converter and a gain."""
    model = channels.channel_model(
        noise_voltage=10 ** (-snr_db / 20),
        frequency_offset=-ppm * CYCLES_PER_PPM,
        epsilon=1 / (1 + ppm * 1e-6),
        taps=list(taps),
        noise_seed=seed,
    )
    return [
        model,
        blocks.add_const_cc(0.7 - 1j),
        blocks.complex_to_interleaved_char(False, 127 / full_scale),
        blocks.interleaved_char_to_complex(False, 127),
        blocks.multiply_const_cc(10 ** (gain_db / 20)),
    ]


def file_of(samples):
    """A source block; far quicker to fill than a vector source."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples")
        np.asarray(samples, np.complex64).tofile(path)
        return blocks.file_source(gr.sizeof_gr_complex, str(path), False)


def radio_feeds(network, antennas, snr_db, seed=1, ppm=20):
    """Access points alternate between slow and loud, and fast and 60 dB down."""
    return [
        [
            file_of(samples),
            *radio(snr_db, ppm if ap % 2 else -ppm, -60 * (ap % 2), 16 * seed + ap),
            ofdm.receiver(network),
        ]
        for ap, samples in enumerate(antennas)
    ]


def decode(scheme, feeds, seed=1):
    """Runs chains of blocks into access points. Returns how many frames were delivered whole."""
    graph, cpu = gr.top_block(), pnc.cpu_decoder(scheme)
    checker = pnc.error_counter(scheme.network, seed)
    graph.msg_connect(cpu, "frames", checker, "frames")
    for index, chain in enumerate(feeds):
        mapper = pnc.ap_mapper(scheme, index)
        graph.connect(*chain, mapper)
        graph.msg_connect(mapper, "to_cpu", cpu, "from_aps")
        graph.msg_connect(cpu, "to_aps", mapper, "from_cpu")
    graph.run()
    counts = cpu.counts()
    assert checker.undetected_errors() == 0
    return counts["frames"] - counts["outages"] - counts["dropped"]
