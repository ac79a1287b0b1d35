# SPDX-License-Identifier: GPL-3.0-or-later
"""One core of this project beside GNU Radio's Viterbi decoder, NumPy and IT++."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import blocks, fec, gr, pnc
from gnuradio.pnc import _native
from timing import best_seconds, row


def _stock_flowgraph(symbols: list[int], words: int, decode: bool) -> None:
    graph = gr.top_block()
    head = blocks.head(1, words * 524)
    chain = [blocks.vector_source_b(symbols, True), head, blocks.null_sink(1)]
    if decode:
        code = fec.cc_decoder.make(256, 7, 2, [109, 79], 0, 0, fec.CC_TERMINATED)
        chain.insert(2, fec.decoder(code, 1, 1))
    for block in chain[:-1]:
        block.set_min_output_buffer(0, 1 << 20)
    graph.connect(*chain)
    graph.run()


def viterbi() -> None:
    network, rng, words = pnc.Network(), np.random.default_rng(1), 512
    code = _native.Code(network.layer_bits)
    coded = np.array([code.encode(rng.bytes(32))[:52] for _ in range(words)])
    signs = 1 - 2.0 * np.unpackbits(coded, axis=1, bitorder="little")
    soft = np.clip(30 * (signs + 0.5 * rng.normal(size=signs.shape)), -127, 127).astype(np.int8)
    symbols = np.full((words, 524), 128)
    symbols[:, np.arange(524) % 4 != 3] -= soft[:, :393]
    ours, with_decoder, without = best_seconds(
        partial(code.decode, soft),
        *(partial(_stock_flowgraph, symbols.ravel().tolist(), 30_000, on) for on in (True, False)),
        rounds=20,
    )
    ours, theirs = ours / words, (with_decoder - without) / 30_000
    row(
        "Viterbi, 256-bit words",
        f"{256e-6 / ours:.0f} Mbit/s",
        f"{theirs / ours:.1f}x cc_decoder ({256e-6 / theirs:.0f})",
    )


def _numpy_llrs(parts: np.ndarray, weights: np.ndarray, sides: np.ndarray, block: int) -> None:
    """Single precision, in blocks that stay in cache; the metric is a matrix product too."""
    half = len(sides) // 2
    for start in range(0, parts.shape[1], block):
        metrics = weights @ parts[:, start : start + block]
        metrics -= metrics.max(0)
        np.maximum(metrics, -80, out=metrics)  # denormals would slow NumPy down
        sums = sides @ np.exp(metrics, out=metrics)
        np.log(sums[:half] / sums[half:])


def _plain_numpy_llrs(samples: np.ndarray, points: np.ndarray, sides: np.ndarray) -> None:
    """As it is usually written, also in single precision. Both are scaled to unit noise."""
    metrics = -(abs(samples - points[:, None]) ** 2)
    sums = sides @ np.exp(np.maximum(metrics - metrics.max(0), -80))
    np.log(sums[: len(sides) // 2] / sums[len(sides) // 2 :])


def log_map() -> None:
    rng = np.random.default_rng(1)
    for terminals, qam in ((2, 4), (3, 4), (2, 16)):
        network, noise = pnc.Network(terminals, 1, qam, 16384), 0.03
        gains = rng.normal(size=(terminals, 2)) @ [0.7, 0.7j]
        points = _native.superimpose(network, gains)
        samples = (
            rng.choice(points, network.symbols)
            + _native.gaussian_noise(1, 0, 0, network.symbols) * noise**0.5
        )
        wanted = [
            1 << i | 1 << (i + network.bits_per_symbol) for i in range(network.bits_per_symbol)
        ]
        seen = [_native.Observation(network, _native.ChannelState(network, noise, gains), samples)]
        ones = np.array([[(g & w).bit_count() & 1 for w in range(points.size)] for g in wanted])
        sides = np.concatenate([1 - ones, ones]).astype(np.float32)
        parts = np.stack([samples.real, samples.imag, np.ones(samples.size)]).astype(np.float32)
        weights = (
            np.stack([2 * points.real, 2 * points.imag, -(abs(points) ** 2)], 1) / noise
        ).astype(np.float32)
        scaled = [(values / noise**0.5).astype(np.complex64) for values in (samples, points)]
        ours, plain, *tuned = best_seconds(
            partial(_native.Demapper(network).llrs, network, seen, wanted, []),
            partial(_plain_numpy_llrs, *scaled, sides),
            *(partial(_numpy_llrs, parts, weights, sides, block) for block in (512, 2048, 8192)),
            rounds=30,
            least=0.02,
        )
        millions = network.symbols / 1e6
        row(
            f"log-MAP, {points.size} points, {len(wanted)} equations",
            f"{millions / ours:.1f} Msymbols/s",
            f"{min(tuned) / ours:.1f}x tuned NumPy ({millions / min(tuned):.2f})",
        )
        row("", "", f"{plain / ours:.0f}x plain NumPy ({millions / plain:.2f})")


def _itpp_run(program: Path, frames: int) -> tuple[float, float]:
    """The outage, as a check that it is the same chain, and the frames a second."""
    outages, seconds = subprocess.check_output([program, "15", str(frames)]).split()
    return int(outages) / frames, frames / float(seconds)


def chain() -> None:
    schemes = ("comp-ideal", "bmas", "successive")
    frames, rates, peer = 8192, np.zeros(len(schemes)), 0.0
    jobs = [partial(pnc.sweep, pnc.Network(), name, 15, frames=frames, jobs=1) for name in schemes]
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "chain"), Path(__file__).with_name("itpp_chain.cc")
        build = ["c++", "-O3", "-DNDEBUG", "-march=native", source, "-o", program, "-litpp"]
        has_peer = subprocess.run(build, capture_output=True).returncode == 0
        # In turns of like length, since a shared processor's speed drifts.
        for _ in range(40):
            rates = np.maximum(rates, frames / np.array(best_seconds(*jobs, rounds=1)))
            peer = max(peer, _itpp_run(program, 120)[1]) if has_peer else 0
        if has_peer:
            outage = f"outage {_itpp_run(program, 3000)[0]:.4f}"
            row("IT++, comp-ideal, 2x2 4QAM, 15 dB", f"{peer:.0f} frames/s", outage)
        else:
            print("IT++ is not installed; for its figures: ./run --install libitpp-dev")
    for scheme, rate in zip(schemes, rates, strict=True):
        beside = f"{rate / peer:.0f}x IT++" if peer else ""
        row(f"pnc sweep, {scheme}, 2x2 4QAM, 15 dB", f"{rate:.0f} frames/s", beside)


def codes() -> None:
    networks = [pnc.Network(layer_bits=1024, code=code) for code in ("ldpc", "convolutional")]
    for scheme, snr_db in (("comp-ideal", 12.5), ("successive", 15)):
        jobs = (partial(pnc.sweep, n, scheme, snr_db, frames=2048, jobs=1) for n in networks)
        ldpc, convolutional = best_seconds(*jobs, rounds=10)
        row(
            f"pnc sweep, {scheme}, LDPC, 1024 bits, {snr_db} dB",
            f"{2048 / ldpc:.0f} frames/s",
            f"{ldpc / convolutional:.2f}x the convolutional code's time",
        )


def _first_ap(network: pnc.Network, h: np.ndarray, noise: float) -> np.ndarray:
    rows = np.zeros((len(h), network.aps, network.layers, network.layers), np.uint8)
    rows[:, 0] = np.eye(network.layers)
    return rows


def rule() -> None:
    schemes = (_first_ap, "exact")
    own, exact = best_seconds(
        *(partial(pnc.sweep, pnc.Network(), s, 15, frames=8192, jobs=1) for s in schemes)
    )
    row(
        "pnc sweep, a rule in Python",
        f"{8192 / own:.0f} frames/s",
        f"{own / exact:.2f}x exact's time",
    )
