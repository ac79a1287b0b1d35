# SPDX-License-Identifier: GPL-3.0-or-later
"""Gains as coefficients, read by a decoder that follows docs/reference/protocol.md."""

import io
import struct
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native, phy
from hypothesis import given
from hypothesis import strategies as st
from stock_air import gaussian

DATA_SUBCARRIERS = np.setdiff1d(np.arange(-26, 27), [-21, -7, 0, 7, 21])
SUBCARRIERS = DATA_SUBCARRIERS[19 * np.arange(48) % 48]


def varint(stream):
    byte = stream.read(1)[0]
    return byte if byte < 128 else byte - 128 + (varint(stream) << 7)


def signed(stream):
    folded = varint(stream)
    return -(folded + 1) // 2 if folded % 2 else folded // 2


@cache
def polynomials(points):
    """By the three-term recurrence, in exact arithmetic."""
    x = np.array([Fraction(int(point)) for point in points])
    rows = [0 * x, 0 * x + 1]
    for _ in range(len(x) - 1):
        before, last = rows[-2:]
        shift, back = x @ last**2 / (last @ last), last @ last / (before @ before or 1)
        rows.append((x - shift) * last - back * before)
    found = np.array(rows[1:], float)
    return found / np.linalg.norm(found, axis=1, keepdims=True)


OVER_SUBCARRIERS = polynomials(tuple(SUBCARRIERS))


def read_stretch(stream, blocks):
    c = np.zeros((blocks, 48), complex)
    degrees = stream.read(1)[0]
    u, v, exponent = struct.unpack("<hhb", stream.read(5)) if degrees else (0, 0, 0)
    for m in range(degrees):
        for n in range(stream.read(1)[0]):
            c[m, n] = complex(signed(stream), signed(stream)) * 2.0**exponent
    phases = np.pi / 32768 * (u * np.arange(blocks)[:, None] + v * SUBCARRIERS)
    return np.exp(1j * phases) * (polynomials(range(blocks)).T @ c @ OVER_SUBCARRIERS)


def gains_in(report, network):
    """[symbol, terminal] of a report of one frame and antenna, and the bytes that they took."""
    stream = io.BytesIO(report)
    assert stream.read(6)[:2] == b"\x03\x00"
    assert [varint(stream) for _ in range(7)] == [0, 0, 1, 1, 0, 0, 8 + 16]
    stream.read(1 + 4)
    stream.read(1 if stream.read(1) == b"\xff" else network.terminals)
    rows = [network.symbols, 48][varint(stream)]
    start, blocks = stream.tell(), -(-rows // 48)
    count = -(-blocks // 128)
    lengths = np.diff(np.arange(count + 1) * blocks // count)
    columns = [
        np.concatenate([read_stretch(stream, length) for length in lengths]).ravel()
        for _ in range(network.terminals)
    ]
    return np.array(columns).T[:rows], stream.tell() - start


def paths(network, rng, turn_a_block):
    """Four paths for each terminal within two samples, behind a lateness and an offset."""
    t, shape = np.arange(network.symbols)[:, None, None], (network.terminals, 4)
    delays = rng.uniform(0, 2, shape) + rng.uniform(0, 10, (network.terminals, 1))
    turns = rng.uniform(-1, 1, shape) * turn_a_block + rng.normal(0, 0.1, (network.terminals, 1))
    phases = turns * (t // 48) - 2 * np.pi / 64 * delays * SUBCARRIERS[t % 48]
    return (gaussian(rng, *shape) / 2 * np.exp(1j * phases)).sum(axis=2)


def seen(network, gains, noise, samples=None):
    state = _native.ChannelState(network, noise, gains.ravel())
    samples = np.zeros(network.symbols) if samples is None else samples
    return _native.Observation(network, state, samples)


def report_of(network, gains, noise):
    ap = _native.AccessPoint(pnc.Scheme(network, "mmse-iq4"), 0)
    return ap.report([(0, seen(network, gains, noise))], 1)


@given(
    st.integers(1, 3),
    st.sampled_from([64, 72, 256, 4168]),
    st.floats(-20, 70),
    st.floats(-100, 100),
    st.sampled_from([0, 0.02, 0.5, None]),
)
def test_any_gains_cross_with_a_thousandth_of_the_noise(terminals, bits, snr_db, level_db, turn):
    network, rng = pnc.Network(terminals, 1, 4, bits), np.random.default_rng(bits)
    smooth = turn is not None
    gains = paths(network, rng, turn) if smooth else gaussian(rng, network.symbols, terminals)
    gains = (gains * 10 ** (level_db / 20)).astype(np.complex64)
    noise = 10 ** ((level_db - snr_db) / 10)
    crossed, _ = gains_in(report_of(network, gains, noise), network)
    assert np.mean(np.sum(abs(crossed - gains) ** 2, axis=1)) <= 1.001e-3 * noise


@pytest.mark.parametrize("drifts", [False, True])
def test_gains_by_subcarrier_cross_as_coefficients_too(drifts):
    network, rng = pnc.Network(2, 1), np.random.default_rng(1)
    gains, t = paths(network, rng, 0)[:48].astype(np.complex64), np.arange(network.symbols)
    drift = np.exp(0.1j * rng.normal(size=(t[-1] // 48 + 1, 2))) if drifts else ()
    state = _native.ChannelState(network, 0.01, gains, drift)
    heard = _native.Observation(network, state, np.zeros(network.symbols))
    report = _native.AccessPoint(pnc.Scheme(network, "mmse-iq4"), 0).report([(0, heard)], 1)
    expected = gains[t % 48] * drift[t // 48] if drifts else gains
    crossed, _ = gains_in(report, network)
    assert np.mean(np.sum(abs(crossed - expected) ** 2, axis=1)) <= 1.001e-5


def test_moving_paths_take_fewer_bytes_than_the_gains_of_one_block():
    network = pnc.Network(2, 1, 4, 2048)
    gains = paths(network, np.random.default_rng(1), 0.025)  # 100 Hz at 2 Msps
    assert gains_in(report_of(network, gains, 0.01), network)[1] < 2 * 48 * 4


def moving_frame(network):
    data = phy.random_data(network, 1)
    sent = phy.modulate(network, phy.encode(network, phy.make_words(network, data)))[0]
    gains = paths(network, np.random.default_rng(2), 0.05)
    return 0, seen(network, gains, 1e-3, (gains * sent.T).sum(axis=1))


@pytest.mark.parametrize("code, version", [("convolutional", 1), ("ldpc", 2)])
def test_an_access_point_falls_back_for_a_central_unit_of_an_earlier_release(code, version):
    network = pnc.Network(1, 1, code=code)
    scheme = pnc.Scheme(network, "comp-iq9")
    ap, cpu = _native.AccessPoint(scheme, 0), _native.CentralUnit(scheme)
    ap.keep_reports()
    assert ap.report([moving_frame(network)], 1)[0] == 3
    cpu.receive(ap.hello(), 0)
    ((_, again),), *_ = cpu.advance(0)
    assert again.endswith(b"\x80\x00")
    for answer, expected in (again, 3), (again[:-2] + b"\x00", version), (again, 3):
        ap.handle(answer)
        (repeated,) = ap.repeats()
        assert repeated[0] == expected
        fresh = _native.CentralUnit(scheme)
        fresh.receive(repeated, 0)
        assert fresh.advance(0)[2] == [1]


@pytest.mark.filterwarnings("ignore:the convolutional code")
@pytest.mark.parametrize("name, version", [("comp-iq9", 1), ("mmse-iq9", 2)])
def test_blocks_of_fading_cross_as_they_are_or_symbol_by_symbol(name, version):
    network = pnc.Network(1, 1)
    scheme, drawn = pnc.Scheme(network, name), phy.draw(network, 1, 30, pnc.Channel(coherence=100))
    words = phy.make_words(network, phy.random_data(network, 1))
    samples = drawn.hear(phy.modulate(network, phy.encode(network, words)))[0, 0, 0]
    state = _native.ChannelState(network, 1e-3, drawn.h[0, 0, 0, 0, ::100], span=100)
    ap, cpu = _native.AccessPoint(scheme, 0), _native.CentralUnit(scheme)
    ap.keep_reports()
    short = ap.report([(0, _native.Observation(network, state, samples))], 1)
    cpu.receive(ap.hello(), 0)
    ap.handle(cpu.advance(0)[0][0][1][:-2] + b"\x00")
    (long,) = ap.repeats()
    assert (short[0], long[0]) == (3, version)
    assert len(long) - len(short) > 3.9 * (network.symbols - 4)
    for report in short, long:
        fresh = _native.CentralUnit(scheme)
        fresh.receive(report, 0)
        assert fresh.advance(0)[2] == [1]


def test_damaged_coefficients_are_refused_or_finite():
    network = pnc.Network(2, 1, 4, 64)
    report = report_of(network, paths(network, np.random.default_rng(3), 0.05), 0.01)
    cpu, refused = _native.CentralUnit(pnc.Scheme(network, "mmse-iq4")), set()
    for place in range(20, 80):
        try:
            cpu.receive(report[:place] + b"\x7f" + report[place + 1 :], 0)
        except _native.MalformedMessage as fault:
            refused.add(str(fault))
    assert "a channel has too many coefficients" in refused
    assert "a channel has the wrong size or is not finite" in refused


class Verbose(pnc.Halves):
    size = 300_000

    def report(self, frame):
        return pnc.Message(payload=bytes(self.size))

    def step(self, frame):
        return {0: pnc.Message(payload=bytes(self.size))} if frame.round == 0 else {}

    def answer(self, frame, request):
        return pnc.Message(payload=request.payload)


def test_a_batch_past_the_size_limit_crosses_in_several_messages():
    (point,) = pnc.sweep(pnc.Network(1, 1), Verbose, 20, frames=64, jobs=1)
    assert 64 * Verbose.size > _native.MAX_MESSAGE_BYTES
    assert (point.frames, point.dropped, point.round_trips) == (64, 0, 64)
    assert point.backhaul_payload_bits == 3 * 64 * 8 * Verbose.size
