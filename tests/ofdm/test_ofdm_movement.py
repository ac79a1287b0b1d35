# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on paths that change within a burst."""

import numpy as np
import pytest
from bursts import NET, burst, error_power, has_moved, noisy, reached_snr_db, receive, turning
from gnuradio import pnc
from gnuradio.pnc import _native, ofdm
from gnuradio.pnc.runtime.uplink import Uplink
from stock_air import Scene, gaussian


def through_echo(samples, hertz, rng):
    """A path and a weaker one a sample later, each with its own Doppler shift at 2 Msps."""
    late, early = rng.uniform(-1, 1, 2) * hertz / 31250
    phases = np.exp(2j * np.pi * rng.random(2))
    return phases @ [turning(samples, early), 0.6 * turning(np.roll(samples, 1), late)]


@pytest.mark.parametrize("terminals, layer_bits", [(1, 1024), (2, 1024), (2, 8192), (6, 1024)])
def test_paths_that_turn_apart_are_followed(terminals, layer_bits):
    """Gains that only turned together would leave an SNR of 10 dB or less."""
    network, rng = pnc.Network(terminals, 1, 4, layer_bits), np.random.default_rng(1)
    frames = []
    for frame in range(10):
        heard = sum(through_echo(burst(frame, t, network), 200, rng) for t in range(terminals))
        frames += receive(noisy(heard / (1.36 * terminals) ** 0.5, 20, frame), network)
    assert len(frames) == 10
    assert reached_snr_db(frames, network) > 20 - 2
    stated = np.mean([frame.antennas[0].noise for frame in frames])
    assert 0.8 < stated / np.mean([error_power(f, network) for f in frames]) < 2


@pytest.mark.parametrize("snr_db", [8, 60])
def test_steady_paths_keep_steady_gains(snr_db):
    frames = receive(noisy(Scene(NET, 300).antennas()[0], snr_db))
    assert len(frames) > 290
    assert not any(has_moved(frame.antennas[0]) for frame in frames)


@pytest.mark.parametrize("scheme", ["bmas", "adaptive", "comp-iq6"])
def test_flowgraph_and_sweep_agree_when_only_some_antennas_move(scheme):
    network = pnc.Network(antennas=2)
    options = {"waveform": ofdm.Ofdm(), "frames": 100, "snr_db": 8}
    options["channel"] = pnc.Channel(fading="tdl-c", doppler_hz=300)
    counts = Uplink(pnc.Scheme(network, scheme), **options).complete()
    (swept,) = pnc.sweep(network, scheme, jobs=1, **options)
    assert counts["outages"] + counts["dropped"] == swept.outages < 30
    assert counts["backhaul_payload_bits"] == swept.backhaul_payload_bits


def test_gains_by_symbol_are_reported_at_the_places_of_gains_by_subcarrier():
    gains = gaussian(np.random.default_rng(1), 48, 2)

    def report(rows):
        state = _native.ChannelState(NET, 0.01, rows.ravel())
        seen = _native.Observation(NET, state, np.zeros(NET.symbols, np.complex64))
        return _native.AccessPoint(pnc.Scheme(NET, "bmas"), 0).report([(0, seen)], 1)

    assert report(gains[np.arange(NET.symbols) % 48]) == report(gains)


@pytest.mark.parametrize("scheme", ["adaptive", "mmse-iq6", "comp-ideal"])
def test_movement_costs_little_signalling(scheme):
    network = pnc.Network(3, 4, 16, 2048, antennas=2)
    options = {"waveform": "ofdm", "fading": "tdl-c", "delay_spread_ns": 300, "area": 300}
    points = pnc.sweep(network, scheme, 12, doppler_hz=[0, 10, 100], frames=4, jobs=1, **options)
    rest, walking, fast = (point.backhaul_total - point.backhaul_payload for point in points)
    assert walking < 2 * rest
    assert fast < 1.5 * points[2].backhaul_payload
