# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own coefficients: their drops, and what pilots may assume of them."""

import hashlib
import pickle
import tracemalloc

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import phy
from scipy.io import savemat

NETWORK = pnc.Network(6, 10, antennas=2)
pytestmark = pytest.mark.filterwarnings("error")


def rayleigh(frames, network=NETWORK, seed=0):
    shape = frames, network.aps, network.antennas, network.terminals, 2
    return np.random.default_rng(seed).normal(size=shape).view(complex)[..., 0] / 2**0.5


def drops(count, frames):
    """The trace and its mean gains, with 9 dB of spread as in a city."""
    gains = 10 ** np.random.default_rng(1).normal(0, 0.9, (count, 10, 6))
    return rayleigh(count * frames) * np.sqrt(gains.repeat(frames, 0))[:, :, None], gains


def heard(h, frames, pilots, network=NETWORK, **more):
    return phy.draw(network, frames, 10, pnc.Channel(coefficients=h, pilots=pilots, **more))


def test_a_trace_with_its_drop_gains_is_estimated_like_the_area_that_made_it():
    area = pnc.Channel(area=500, pilots=2)
    drawn = phy.draw(NETWORK, 12, 10, area)
    gains = [area._to_native(NETWORK).mean_gains(1, f).reshape(10, 6) for f in range(12)]
    again = heard(drawn.true_h, 12, 2, drop_gains=gains)
    assert np.array_equal(again.h, drawn.h) and np.array_equal(again.noise, drawn.noise)


def test_each_frame_has_the_estimation_error_of_its_own_drop():
    h, gains = drops(3, 4)
    b = 10**-0.3 * gains.repeat(4, 0)[np.arange(20) % 12]
    noise = heard(h, 20, 6, drop_gains=gains, gains_db=np.full((10, 6), -3)).noise
    assert noise[..., 0] == pytest.approx(0.1 + (b * 0.1 / (6 * b + 0.1)).sum(-1), rel=1e-5)


@pytest.mark.parametrize("shape", [(20, 1), (5, 20)])
def test_several_drops_need_their_gains_if_pilots_are_shared(shape):
    h, _ = drops(*shape)
    h[:, :8, :, :3] = 0  # as ray tracers leave them
    with pytest.raises(ValueError, match="mean gains with --drop-gains"):
        heard(h, 1, 2)
    with pytest.warns(UserWarning, match="--drop-gains"):
        heard(h, 1, 6)
    assert np.array_equal(heard(h, 1, 0).h[0], h[0].astype(np.complex64))


def test_one_terminal_that_moves_is_noticed():
    network = pnc.Network(20, 30)
    h = rayleigh(40, network)
    h[..., 7] *= 10 ** np.random.default_rng(2).normal(0, 0.5, (40, 30, 1))
    with pytest.raises(ValueError, match="--drop-gains"):
        heard(h, 1, 2, network)


@pytest.mark.parametrize("frames", [1, 2, 5, 200])
@pytest.mark.parametrize("network", [NETWORK, pnc.Network(), pnc.Network(40, 1)], ids=repr)
def test_one_drop_with_fading_has_the_mean_gains_of_the_whole_trace(network, frames):
    for seed in range(5):
        h = rayleigh(frames, network, seed) * np.logspace(-2, 2, network.terminals)
        for faded in h, h + 3 * abs(h[0]), h[:, :, :1].repeat(network.antennas, 2).repeat(9, 0):
            b = (abs(faded) ** 2).mean(axis=(0, 2))
            error = (b - b**2 / (b.sum(-1, keepdims=True) + 0.1)).sum(-1)
            assert heard(faded, 1, 1, network).noise[0, :, 0] == pytest.approx(
                0.1 + error, rel=1e-3
            )


def test_deeper_fading_in_one_drop_is_only_doubted():
    h = rayleigh(200).real
    with pytest.warns(UserWarning, match="more than in Rayleigh"):
        doubted = heard(h, 3, 2)
    stated = heard(h, 3, 2, drop_gains=(h**2).mean(axis=(0, 2)))
    assert np.allclose(doubted.h, stated.h, atol=1e-5)


@pytest.mark.parametrize("spoil", [np.square, np.sqrt, np.flipud, lambda gains: 10 * gains])
def test_drop_gains_that_are_not_the_traces_are_doubted(spoil):
    h, gains = drops(4, 3)
    with pytest.warns(UserWarning, match="not the mean gains"):
        heard(h, 1, 2, drop_gains=spoil(gains))


@pytest.mark.parametrize("network", [pnc.Network(4, 4), pnc.Network(4, 8), NETWORK], ids=repr)
def test_true_drop_gains_are_not_doubted_even_in_one_frame(network):
    for seed in range(50):
        gains = 10 ** np.random.default_rng(seed).normal(0, 2, (network.aps, network.terminals))
        h = rayleigh(1, network, seed + 50) * np.sqrt(gains)[:, None]
        assert heard(h, 1, 2, network, drop_gains=gains).h.any()


@pytest.mark.parametrize(
    ("gains", "cause"),
    [
        (np.ones((5, 10, 6)), "12 frames do not make 5 drops"),
        (np.ones((4, 6, 10)), "shape"),
        (np.full((10, 6), -90), "not in dB"),
        (np.full((10, 6), np.nan), "cannot be"),
        (np.full((10, 6), 1j), "real numbers"),
    ],
)
def test_senseless_drop_gains_are_refused(gains, cause):
    with pytest.raises(ValueError, match=cause):
        heard(rayleigh(12), 1, 2, drop_gains=gains)
    with pytest.raises(ValueError, match="--channel"):
        heard(None, 1, 2, drop_gains=gains)


def test_drop_gains_come_from_any_file_and_label_the_results(tmp_path):
    network, gains = pnc.Network(), np.array([[[1, 0], [0.5, 2]], [[0, 1], [3, 0.25]]])
    h = np.sqrt(gains).repeat(3, 0)
    np.save(tmp_path / "g.npy", gains)
    savemat(tmp_path / "g.mat", {"beta": gains.transpose(1, 2, 0)})
    np.savetxt(tmp_path / "g.csv", gains.reshape(4, 2), delimiter=",")

    def label(given):
        channel = pnc.Channel(coefficients=h, drop_gains=given, pilots=1)
        travelled = pickle.loads(pickle.dumps(channel._loaded(network)))
        return pnc.sweep(network, "mmse", frames=1, channel=travelled, jobs=1)[0].channel

    assert {label(tmp_path / f"g.{kind}") for kind in ("npy", "mat", "csv")} == {label(gains)}
    assert label(gains * 1.01) != label(gains)


def test_a_trace_is_held_once_for_all_settings():
    h = np.ones((30_000, 10, 2, 6), np.complex64)
    h[-1] = 2
    heard(h[:1], 1, 3)  # for the imports
    tracemalloc.start()  # it sees NumPy's arrays, but not the core's one copy
    loaded = pnc.Channel(coefficients=h)._loaded(NETWORK)
    other = loaded._with(pilots=3)
    other._to_flat(NETWORK)
    sha = other._identity(NETWORK)["sha"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < h.nbytes / 2 and np.shares_memory(loaded._trace(NETWORK), other._trace(NETWORK))
    assert sha == hashlib.sha256(h.tobytes()).hexdigest()[:16]


def test_simulated_radios_set_their_gain_for_each_drop():
    gains = np.reshape([1e2, 1e-4], (2, 1, 1))
    channel = pnc.Channel(coefficients=np.sqrt(gains), drop_gains=gains)
    radios = {"waveform": "ofdm", "adc_bits": 6}
    assert not pnc.sweep(pnc.Network(1, 1), "mmse", 70, frames=8, channel=channel, **radios)[
        0
    ].outages
