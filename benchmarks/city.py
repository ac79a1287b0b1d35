# SPDX-License-Identifier: GPL-3.0-or-later
"""A city's frame on one core: beside NumPy, against the number of APs, and its memory."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import goodput
import numpy as np
from gnuradio import pnc
from timing import best_seconds, row

CITY = pnc.Network(40, 100, 16, antennas=4)
AREA, SNR_DB, FRAMES = 1000, 12.1, 32
_PRINT_PEAK = """
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024)
"""
_TEXTBOOK_PEAK = f"""
from goodput import CITY, NETWORK, SNR_DB, pnc
pnc.sweep(NETWORK, "{{}}", SNR_DB, channel=CITY, total_limit={{}}, frames=80, jobs=1)
{_PRINT_PEAK}"""
_PEAK = f"""
from gnuradio import pnc
pnc.sweep(pnc.{{}}, "{{}}", {SNR_DB}, area={AREA}, frames=64, jobs=1)
{_PRINT_PEAK}"""


def _numpy_frame(rng: np.random.Generator, sent: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """Draws the fading and noise, and applies central MMSE. It codes and decodes nothing."""

    def gaussian(*shape: int) -> np.ndarray:
        return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]

    h = gaussian(*amplitudes.shape) * amplitudes
    heard = h @ sent + gaussian(len(h), sent.shape[1])
    adjoint = h.conj().T
    filters = np.linalg.solve(adjoint @ h + np.eye(len(sent), dtype=np.complex64), adjoint)
    return filters @ heard


def _sweep(network: pnc.Network, scheme: str, area: float = AREA) -> None:
    pnc.sweep(network, scheme, SNR_DB, area=area, frames=FRAMES, jobs=1)


def beside_numpy() -> None:
    rng, schemes = np.random.default_rng(1), ("mmse", "adaptive", "selected-iq4")
    sent = np.exp(2j * np.pi * rng.random((CITY.terminals, CITY.symbols))).astype(np.complex64)
    amplitudes = rng.random((CITY.aps * CITY.antennas, CITY.terminals), np.float32)
    peer, *ours = best_seconds(
        partial(_numpy_frame, rng, sent, amplitudes),
        *(partial(_sweep, CITY, scheme) for scheme in schemes),
        rounds=10,
    )
    row("NumPy: channel, noise and central MMSE", f"{1e3 * peer:.1f} ms a frame")
    for scheme, seconds in zip(schemes, np.array(ours) / FRAMES, strict=True):
        row(f"city, {scheme}", f"{1e3 * seconds:.1f} ms a frame", f"{seconds / peer:.2f}x NumPy's")


def _numpy_blocks(rng: np.random.Generator) -> np.ndarray:
    """Draws 8 blocks of 400 x 40 gains and of 200 symbols' noise, and applies central MMSE."""

    def gaussian(*shape: int) -> np.ndarray:
        return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]

    h = gaussian(8, 400, 40)
    heard = h @ gaussian(8, 40, 200) + gaussian(8, 400, 200)
    adjoint = h.conj().swapaxes(1, 2)
    return np.linalg.solve(adjoint @ h + np.eye(40, dtype=np.complex64), adjoint @ heard)


def textbook() -> None:
    """Two whole drops, so that planning is included."""
    schemes = {
        "mmse": 0,
        "mmse-sic": 0,
        "small-cells": 0,
        "beams": 720,
        f"{Path(__file__).parents[1]}/examples/city_scheme.py:Beams": 720,
        "planned": 720,
        "adaptive": 720,
    }
    run = partial(
        pnc.sweep, goodput.NETWORK, snr_db=goodput.SNR_DB, channel=goodput.CITY, frames=80, jobs=1
    )
    peer, *ours = best_seconds(
        partial(_numpy_blocks, np.random.default_rng(1)),
        *(partial(run, scheme, total_limit=limit) for scheme, limit in schemes.items()),
        rounds=2,
        least=0.5,
    )
    row("NumPy: 8 blocks of channel, noise and central MMSE", f"{1e3 * peer:.1f} ms a frame")
    for (scheme, limit), seconds in zip(schemes.items(), np.array(ours) / 80, strict=True):
        sweep = _TEXTBOOK_PEAK.format(scheme, limit)
        peak = subprocess.check_output([sys.executable, "-c", sweep], cwd=Path(__file__).parent)
        figures = f"{1e3 * seconds:.1f} ms a frame", f"{seconds / peer:.2f}x NumPy's"
        row(f"textbook city, {scheme.rpartition(':')[2]}", *figures, f"{int(peak)} MB at most")


def growth() -> None:
    for scheme in ("mmse", "adaptive"):
        sizes = (50, 100, 250, 500)
        jobs = (partial(_sweep, pnc.Network(40, aps, 16, antennas=2), scheme) for aps in sizes)
        for aps, seconds in zip(sizes, np.array(best_seconds(*jobs)) / FRAMES, strict=True):
            name = f"{scheme}, {aps} APs of 2 antennas"
            row(name, f"{1e3 * seconds:.1f} ms a frame", f"{1e6 * seconds / aps:.0f} us an AP")


def memory() -> None:
    for layer_bits in (256, 2048):
        network = pnc.Network(40, 100, 16, layer_bits, antennas=4)
        for scheme in ("mmse", "adaptive"):
            peak = subprocess.check_output([sys.executable, "-c", _PEAK.format(network, scheme)])
            row(f"city, {scheme}, {layer_bits} bits a layer", f"{int(peak)} MB at most")
