# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against the documented layout, and the receiver against known channels."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from bursts import NET, both, burst, error_power, noisy, numbers, reached_snr_db, receive, turning
from gnuradio import pnc
from gnuradio.pnc import _native, ofdm
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from stock_air import DATA_SUBCARRIERS, Scene, gaussian, random_symbols

LENGTH = ofdm.burst_samples(NET)


def subcarriers(samples):
    """[symbol, subcarrier], negative ones from the end."""
    return np.fft.fft(samples[160:].reshape(-1, 80)[:, 16:], norm="ortho")


@pytest.mark.parametrize("terminals, qam", [(1, 64), (2, 4), (3, 16), (12, 2), (16, 16)])
def test_burst_has_the_documented_layout(terminals, qam):
    network = pnc.Network(terminals, 2, qam)
    bursts = [burst(5, t, network) for t in range(terminals)]
    head = 2 * max(2, terminals)
    assert len(bursts[0]) == 160 + 80 * (head + 9) == ofdm.burst_samples(network)
    is_data = np.zeros((head + 9, 64), bool)
    t = np.arange(network.symbols)
    is_data[head + t // 48, DATA_SUBCARRIERS[t % 48]] = True
    for terminal, samples in enumerate(bursts):
        symbols = samples[160:].reshape(-1, 80)
        assert np.array_equal(symbols[:, :16], symbols[:, -16:])
        assert np.array_equal(samples[:128], samples[32:160])
        grid = subcarriers(samples)
        assert abs(grid[:, [0, *range(27, 38)]]).max() < 1e-5
        data = grid[head + t // 48, DATA_SUBCARRIERS[t % 48]]
        assert np.allclose(data, random_symbols(network, 5, terminal), atol=1e-5)
        assert np.mean(abs(samples) ** 2) == pytest.approx(52 / 64, rel=0.08)
    senders = sum((abs(subcarriers(samples)) > 1e-3).astype(int) for samples in bursts)
    used = [*range(1, 27), *range(38, 64)]
    assert (senders[:, used][~is_data[:, used]] == 1).all()


def test_waveform_is_the_one_that_old_recordings_hold():
    released = np.load(Path(__file__).parents[1] / "data/release-0.1/burst.npy")
    np.testing.assert_allclose(burst(77, 1), released, rtol=0, atol=1e-5)


def test_peaks_stay_within_full_scale_at_the_amplitude_for_radios():
    assert max(abs(burst(frame, 0).view(np.float32)).max() for frame in range(300)) < 1 / 0.2


@given(
    frame=st.integers(0, 2**32 - 1),
    start=st.integers(0, 3000),
    spacings=st.floats(-4.8, 4.8),
    scale=st.integers(-15, 15),
    dc=st.floats(0, 100),
)
def test_frame_is_found_at_any_time_offset_and_scale(frame, start, spacings, scale, dc):
    samples = noisy(np.pad(turning(both(frame), spacings), (start, 0)), 30)
    (found,) = receive((samples + dc * 1j**0.3) * 10.0**scale)
    assert found.number == frame
    assert abs(found.start - (300 + start)) <= 8
    assert found.frequency * 64 == pytest.approx(spacings, abs=2e-3)
    assert reached_snr_db([found]) > 33 - 1.5


@pytest.mark.parametrize("spacings", [1, 1.5, 2, -3])
def test_dc_that_falls_on_a_subcarrier_leaves_no_trace(spacings):
    samples = turning(np.concatenate([both(frame) for frame in range(20)]), spacings)
    frames = receive(noisy(samples, 45) + 3)
    assert len(frames) == 20
    assert reached_snr_db(frames) > 48 - 1


def test_every_vector_target_estimates_alike(vector_target):
    scene = Scene(NET, 30)
    frames = receive(noisy(turning(scene.antennas()[0], 1.5), 20) + 1)
    truth = scene.gains(DATA_SUBCARRIERS / 64)[:, 0]
    assert [frame.number for frame in frames] == list(range(30))
    for frame, gains in zip(frames, truth, strict=True):
        estimate = abs(frame.antennas[0].gains.reshape(48, 2).T) * frame.antennas[0].power ** 0.5
        assert np.mean((estimate - abs(gains)) ** 2) < 0.003


@pytest.mark.parametrize("snr_db", [5, 15, 30])
@pytest.mark.parametrize("terminals, qam", [(1, 4), (2, 4), (3, 16), (6, 4)])
def test_stated_noise_is_what_the_symbols_show(terminals, qam, snr_db):
    network = pnc.Network(terminals, 1, qam)
    samples = Scene(network, 40, terminal_offset=0.01).antennas()[0]
    frames = receive(noisy(samples, snr_db), network)
    assert len(frames) >= (25 if snr_db == 5 else 40)
    shown = np.mean([error_power(f, network) * f.antennas[0].power for f in frames])
    assert np.mean([f.antennas[0].noise * f.antennas[0].power for f in frames]) == pytest.approx(
        shown, rel=0.15
    )
    # The interference between subcarriers grows with the signal.
    assert 1 < shown / (10 ** (-snr_db / 10) + 1e-4 * terminals * (terminals > 1)) < 1.35


@pytest.mark.parametrize("terminals", [2, 3, 4, 12, 16])
def test_any_one_terminal_is_enough(terminals):
    network = pnc.Network(terminals, 2, 2)
    for terminal in range(terminals):
        (frame,) = receive(noisy(turning(burst(9, terminal, network), 1.3), 12), network)
        powers = np.mean(abs(frame.antennas[0].gains.reshape(48, -1)) ** 2, axis=0)
        assert frame.number == 9
        assert np.delete(powers, terminal).max() < 0.02 * powers[terminal]


def test_terminals_never_cancel_each_others_preamble():
    for phase in np.arange(8) / 8:
        samples = burst(3, 0) + burst(3, 1) * np.exp(2j * np.pi * phase)
        assert numbers(noisy(samples, 3)) == [3]


def test_frames_are_found_below_the_snr_at_which_data_decode():
    samples = turning(np.concatenate([np.pad(burst(f, 0), 50) for f in range(100)]), -1.54)
    assert len(numbers(noisy(samples, 3))) >= 97


def test_weak_terminal_at_the_far_end_of_the_prefix_stays_clean():
    frames = [
        receive(noisy(np.pad(burst(f, 0), (0, 16)) + 0.1 * np.pad(burst(f, 1), (16, 0)), 40, f))[0]
        for f in range(20)
    ]
    assert sum(reached_snr_db([frame]) > 40 - 1.5 for frame in frames) >= 18


@pytest.mark.parametrize("ppm", [-40, 20, 100])
def test_longest_frame_follows_the_sample_clock_and_each_phase(ppm):
    network = pnc.Network(layer_bits=65536)
    samples = turning(burst(1, 0, network), 0.005) + 0.5 * turning(burst(1, 1, network), -0.005)
    stretched = signal.resample(np.pad(samples, (100, 199_900 - len(samples))), 200_000 + ppm // 5)
    (frame,) = receive(noisy(stretched, 25), network)
    assert frame.clock * 1e6 == pytest.approx(ppm, abs=0.2)
    assert reached_snr_db([frame], network) > 26 - 1


def test_wandering_phases_are_followed():
    network, rng = pnc.Network(layer_bits=8192), np.random.default_rng(1)
    bursts = np.array([burst(1, t, network) for t in range(2)])
    phases = np.cumsum(rng.normal(0, (3e-4 / 80) ** 0.5, bursts.shape), axis=1)
    (frame,) = receive(noisy((bursts * np.exp(1j * phases)).sum(axis=0), 20), network)
    assert reached_snr_db([frame], network) > 23 - 1


@given(cuts=st.lists(st.integers(0, 6000), max_size=12))
def test_how_the_stream_is_cut_changes_nothing(cuts):
    samples = noisy(np.concatenate([both(frame) for frame in range(4)]), 10)
    receiver = _native.Receiver(NET)
    frames = [f for piece in np.split(samples, sorted(cuts)) for f in receiver.push(piece)]
    whole = receive(samples)
    assert len(frames) == len(whole) == 4
    for a, b in zip(frames, whole, strict=True):
        assert a.start == b.start and np.array_equal(a.antennas[0].symbols, b.antennas[0].symbols)


def test_bursts_may_touch_both_ends_of_the_stream_but_not_cross_them():
    samples = np.concatenate([both(frame) for frame in range(3)])
    assert numbers(samples) == [0, 1, 2]
    assert numbers(samples[400:-80]) == [1]


def test_noise_tones_silence_and_junk_give_no_frame():
    rng = np.random.default_rng(1)
    assert numbers(gaussian(rng, 4_000_000)) == []
    assert numbers(noisy(turning(np.ones(200_000), 3.3), 20)) == []
    assert numbers(np.tile(both(0)[:160], 500)) == []
    assert numbers(np.zeros(5000)) == numbers(np.full(5000, 3 + 1j)) == numbers([]) == []
    assert numbers(np.frombuffer(rng.bytes(800_000), np.complex64)) == []


@given(place=st.integers(0, LENGTH - 1), value=st.sampled_from([np.nan, np.inf, 1e29, 1e12]))
def test_one_wild_sample_costs_one_frame_at_most(place, value):
    samples = noisy(np.concatenate([np.pad(both(frame), 100) for frame in range(3)]), 20)
    samples[300 + LENGTH + 300 + place] = value
    frames = receive(samples)
    assert {0, 2} <= {frame.number for frame in frames} <= {0, 1, 2}
    for (heard,) in (frame.antennas for frame in frames):
        assert np.isfinite(heard.symbols).all() and np.isfinite(heard.gains).all()


def test_other_settings_read_nothing():
    samples = noisy(np.concatenate([both(frame) for frame in range(9)]), 30)
    assert len(numbers(samples, pnc.Network(aps=5))) == 9
    for sizes in [(2, 2, 16, 256), (2, 2, 4, 248), (1, 2, 4, 256), (3, 2, 4, 256)]:
        assert numbers(samples, pnc.Network(*sizes)) == []


def test_only_the_terminals_own_code_and_rate_read_a_header():
    codes = [("convolutional", "2/3"), ("convolutional", "3/4"), ("none", "2/3")]
    codes += [("ldpc", "2/3"), ("ldpc", "3/4")]
    networks = [pnc.Network(code=code, code_rate=rate) for code, rate in codes]
    for sent in networks:
        samples = noisy(np.pad(both(4, sent), 300), 30)
        assert [numbers(samples, n) for n in networks] == [[4] * (n is sent) for n in networks]


@pytest.mark.parametrize(
    "sent, kept",
    [
        ([7, 8, 8, 3, 9], [7, 8, 9]),
        ([7, 10**9, 8, 9], [7, 8, 9]),
        ([7, 10**9, 10**9 + 1], [7, 10**9, 10**9 + 1]),
    ],
)
def test_numbers_rise_and_a_lone_leap_is_not_believed(sent, kept):
    assert numbers(np.concatenate([both(frame) for frame in sent])) == kept


def test_frame_numbers_past_the_header_are_refused():
    with pytest.raises(ValueError, match="below 2\\^32"):
        burst(2**32, 0)


def test_every_length_of_the_last_symbol_works():
    for layer_bits, qam in itertools.product(range(64, 104, 8), (2, 64)):
        network = pnc.Network(2, 2, qam, layer_bits)
        assert reached_snr_db(receive(noisy(both(1, network), 40), network), network) > 40
