# SPDX-License-Identifier: GPL-3.0-or-later
"""Several antennas on one clock, and networks of many terminals."""

import numpy as np
import pytest
from bursts import both, burst, noisy, numbers, reached_snr_db, receive, turning
from commands import pnc_json
from gnuradio import blocks, gr, pnc
from gnuradio.pnc import _native, ofdm
from gnuradio.pnc.runtime.uplink import Uplink

PAIR = pnc.Network(antennas=2)
ALL = ofdm.Impairments.all()


def stream(frames):
    return turning(np.concatenate([np.pad(burst(f, 0), 50) for f in range(frames)]), -1.54)


def point(network, scheme, snr_db, frames, waveform, **options):
    (only,) = pnc.sweep(
        network, scheme, snr_db, frames=frames, waveform=waveform, jobs=1, **options
    )
    assert only.undetected_errors == 0
    return only


@pytest.mark.parametrize("dead", ["zeros", "loud noise", "not a number"])
@pytest.mark.parametrize("live", [0, 1])
def test_dead_antenna_costs_no_frames(dead, live):
    """At an SNR where the one antenna alone loses some."""
    heard = noisy(stream(200), 1)
    rows = np.empty((2, len(heard)), complex)
    rows[:] = {"zeros": 0, "loud noise": noisy(0 * stream(200), -60, 2)}.get(dead, np.nan)
    rows[live] = heard
    alone, frames = len(numbers(heard)), receive(rows, PAIR)
    assert 120 < alone < 195
    assert len(frames) >= alone - 5
    others = [frame.antennas[1 - live] for frame in frames]
    assert np.mean([np.mean(abs(a.gains) ** 2) / a.noise for a in others]) < 0.01


@pytest.mark.parametrize("subcarrier", [3.3, -8, 30])
def test_antenna_with_nothing_but_a_spur_does_not_outvote_the_other(subcarrier):
    heard = noisy(stream(50), 8)
    spur = noisy(turning(np.ones(len(heard) - 600), subcarrier), 20, 2)
    assert len(numbers(np.array([spur, heard]), PAIR)) == 50


def test_how_the_streams_are_cut_changes_nothing():
    rows = np.array([noisy(stream(30), -1, seed) for seed in range(2)])
    receiver = _native.Receiver(PAIR)
    cut = [f for piece in np.array_split(rows, 411, axis=1) for f in receiver.push(piece)]
    whole = receive(rows, PAIR)
    assert len(whole) > 15
    assert [(f.number, f.frequency) for f in cut] == [(f.number, f.frequency) for f in whole]


def test_antennas_together_read_what_few_read_alone():
    rows = np.array([noisy(stream(100) * 1j**a, -2.5, a) * 100.0**a for a in range(4)])
    assert len({number for row in rows for number in numbers(row)}) < 50
    assert len(numbers(rows, pnc.Network(antennas=4))) >= 90


def test_each_antenna_has_its_own_gains_noise_and_dc():
    first, second = (np.concatenate([burst(f, t) for f in range(20)]) for t in range(2))
    mixes = [first + 1j * np.roll(second, 3), np.roll(first, 5) - second]
    rows = [noisy(turning(mixes[0], 2), 35) + 2, 1e-4 * (noisy(turning(mixes[1], 2), 15, 2) - 3j)]
    frames = receive(np.array(rows), PAIR)
    assert len(frames) == 20
    for antenna, snr_db in enumerate((38, 18)):
        assert reached_snr_db(frames, antenna=antenna) == pytest.approx(snr_db - 0.4, abs=0.5)
        stated = np.mean([frame.antennas[antenna].noise for frame in frames]) * 52 / 64
        assert -10 * np.log10(stated) == pytest.approx(snr_db - 0.4, abs=0.6)


def test_noise_on_sixteen_antennas_gives_no_frame():
    rows = np.array([noisy(np.zeros(50_000), 0, seed) for seed in range(16)])
    network = pnc.Network(antennas=16)
    assert numbers(rows, network) == []
    rows[11, 5000:6200] += 3 * both(7)
    assert numbers(rows, network) == [7]


def test_reference_with_antennas_is_the_papers_model():
    network = pnc.Network(3, 2, antennas=2)
    ideal = point(network, "mmse", 6, 500, None).packets_lost
    assert ideal > 50
    perfect = point(network, "mmse", 6, 500, "ofdm-perfect")
    assert perfect.packets_lost == pytest.approx(ideal, abs=3)


def test_flowgraph_and_sweep_count_the_same_with_antennas():
    waveform = ofdm.Ofdm(ALL)
    result = Uplink(pnc.Scheme(PAIR, "successive"), snr_db=3, waveform=waveform, frames=200)
    counts = result.complete()
    swept = point(PAIR, "successive", 3, 200, waveform)
    assert 20 < counts["outages"] + counts["dropped"] == swept.outages < 180


def test_channel_outputs_count_antennas_within_access_points():
    gains = np.zeros((2, 2, 2))
    gains[:, :, 0] = [[1, 0.1], [0, 2]]
    graph, air = gr.top_block(), ofdm.channel(PAIR, 30, gains)
    receivers = [ofdm.receiver(PAIR) for _ in range(2)]
    for terminal in range(2):
        source = pnc.qam_source(PAIR, terminal, frames=20)
        graph.connect(source, ofdm.transmitter(PAIR, terminal), (air, terminal))
    for port in range(4):
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        graph.connect((air, port), (receivers[port // 2], port % 2), sink)
    graph.run()
    snrs = [r.estimates()[f"antenna{a}_snr_db"] for r in receivers for a in range(2)]
    assert snrs.pop(2) < -15
    assert snrs == pytest.approx([30, 10, 36], abs=0.5)


@pytest.mark.parametrize(
    "terminals, qam, scheme, snr_db",
    [(8, 64, "mmse", 28), (8, 16, "adaptive", 22), (16, 4, "successive", 20)],
)
def test_many_terminals_cross_every_impairment(terminals, qam, scheme, snr_db):
    network = pnc.Network(terminals, 2, qam, 64, antennas=terminals)
    assert point(network, scheme, snr_db, 4, ofdm.Ofdm(ALL)).packets_lost == 0


def test_converters_are_set_for_each_drop():
    """Path loss spans 50 dB here, and would leave most drops within one step of 8 bits."""
    network, options = pnc.Network(1, 1, antennas=2), {"area": 1000}
    assert point(network, "mmse", 60, 100, ofdm.Ofdm(ALL), **options).packets_lost == 0


def test_limits_are_named():
    with pytest.raises(ValueError, match="up to 16 terminals, not 17"):
        point(pnc.Network(17), "mmse", 20, 1, "ofdm")
    with pytest.raises(ValueError, match="OFDM has training of its own"):
        point(PAIR, "mmse", 20, 1, "ofdm-perfect", pilots=4)


def test_recording_of_two_antennas_replays_with_the_same_counts(tmp_path):
    options = ["--waveform", "ofdm", "--impairments", "all", "--antennas", 2, "--snr", 8]
    first = pnc_json("uplink", *options, "--frames", 100, "--record", tmp_path)
    again = pnc_json("uplink", "--replay", tmp_path)
    assert 0 < first["outages"] == again["outages"] < 100
    assert first["receivers"] == again["receivers"]
