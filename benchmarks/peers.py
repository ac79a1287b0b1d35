# SPDX-License-Identifier: GPL-3.0-or-later
"""One core of this project beside GNU Radio's Viterbi decoder, NumPy and IT++."""

import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import blocks, fec, gr, pnc
from gnuradio.pnc import _native
from timing import best_seconds, row, verdict


def _goal(with_avx512: float, otherwise: float) -> float:
    return with_avx512 if _native.vector_targets()[0].startswith("AVX3") else otherwise


def _cc_decoder_seconds(symbols: np.ndarray, words: int) -> float:
    """In a flowgraph, less the time of the same flowgraph without it."""

    def run(decode: bool) -> float:
        graph = gr.top_block()
        source = blocks.vector_source_b(symbols.tolist(), True)
        head = blocks.head(1, words * 524)
        chain = [source, head, blocks.null_sink(1)]
        if decode:
            code = fec.cc_decoder.make(256, 7, 2, [109, 79], 0, 0, fec.CC_TERMINATED)
            chain.insert(2, fec.decoder(code, 1, 1))
        for block in chain[:-1]:
            block.set_min_output_buffer(0, 1 << 20)
        graph.connect(*chain)
        started = time.process_time()
        graph.run()
        return time.process_time() - started

    return (min(run(True) for _ in range(4)) - min(run(False) for _ in range(4))) / words


def viterbi() -> None:
    network, rng, words = pnc.Network(), np.random.default_rng(1), 512
    code = _native.Code(network)
    coded = np.array([code.encode(network, rng.bytes(32))[:52] for _ in range(words)])
    signs = 1 - 2.0 * np.unpackbits(coded, axis=1, bitorder="little")
    soft = np.clip(30 * (signs + 0.5 * rng.normal(size=signs.shape)), -127, 127).astype(np.int8)
    symbols = np.full((words, 524), 128)
    symbols[:, np.arange(524) % 4 != 3] -= soft[:, :393]
    ours = best_seconds(partial(code.decode, network, soft))[0] / words
    theirs = _cc_decoder_seconds(symbols.ravel(), 60_000)
    row(
        "Viterbi, 256-bit words",
        f"{256e-6 / ours:.0f} Mbit/s",
        f"{theirs / ours:.1f}x cc_decoder ({256e-6 / theirs:.0f})",
        verdict(theirs / ours, _goal(5, 3)),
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
        seen = [_native.Observation(network, _native.Link(network, noise, gains), samples)]
        ones = np.array([[(g & w).bit_count() & 1 for w in range(points.size)] for g in wanted])
        sides = np.concatenate([1 - ones, ones]).astype(np.float32)
        parts = np.stack([samples.real, samples.imag, np.ones(samples.size)]).astype(np.float32)
        weights = (
            np.stack([2 * points.real, 2 * points.imag, -(abs(points) ** 2)], 1) / noise
        ).astype(np.float32)
        ours, *theirs = best_seconds(
            partial(_native.Demapper(network).llrs, network, seen, wanted, []),
            *(partial(_numpy_llrs, parts, weights, sides, block) for block in (512, 2048, 8192)),
        )
        ratio = min(theirs) / ours
        row(
            f"log-MAP, {points.size} points, {len(wanted)} equations",
            f"{network.symbols / ours / 1e6:.1f} Msymbols/s",
            f"{ratio:.1f}x NumPy ({network.symbols / min(theirs) / 1e6:.2f})",
            verdict(ratio, _goal(15, 8)),
        )


def _itpp_rate() -> tuple[float, float] | None:
    """Frames a second, and the outage as a check that it is the same chain."""
    with tempfile.TemporaryDirectory() as folder:
        program, frames = Path(folder, "chain"), 1500
        source = Path(__file__).with_name("itpp_chain.cc")
        build = ["c++", "-O3", "-DNDEBUG", "-march=native", source, "-o", program, "-litpp"]
        if subprocess.run(build, capture_output=True).returncode:
            return None
        runs = [subprocess.check_output([program, "15", str(frames)]).split() for _ in range(3)]
    return frames / min(float(seconds) for _, seconds in runs), int(runs[0][0]) / frames


def chain() -> None:
    peer = _itpp_rate()
    if peer:
        row("IT++, comp-ideal, 2x2 4QAM, 15 dB", f"{peer[0]:.0f} frames/s", f"outage {peer[1]:.4f}")
    else:
        print("IT++ is not installed; for its figures: ./run --install libitpp-dev")
    frames = 32768
    for scheme, goal in (
        ("comp-ideal", _goal(100, 60)),
        ("bmas", _goal(50, 30)),
        ("successive", _goal(50, 30)),
    ):
        job = partial(pnc.sweep, pnc.Network(), scheme, 15, frames=frames, jobs=1)
        rate = frames / best_seconds(job, rounds=3)[0]
        beside = (f"{rate / peer[0]:.0f}x IT++", verdict(rate / peer[0], goal)) if peer else ()
        row(f"pnc sweep, {scheme}, 2x2 4QAM, 15 dB", f"{rate:.0f} frames/s", *beside)
