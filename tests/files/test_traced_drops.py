# SPDX-License-Identifier: GPL-3.0-or-later
"""A ray tracer's channels: drops of blocks, with their positions."""

import h5py
import numpy as np
import pytest
import scipy.io
from commands import pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc import phy

NETWORK = pnc.Network(3, 5, antennas=2, mcs=2, symbols=400)
random = np.random.default_rng(1)
SHAPE = 4, 10, 5, 2, 3
H = (random.normal(size=SHAPE) + 1j * random.normal(size=SHAPE)).astype(np.complex64)
H *= 10 ** random.normal(0, 0.3, (4, 1, 5, 1, 3))
APS, TERMINALS = random.uniform(0, 99, (5, 3)), random.uniform(0, 99, (4, 3, 2))


def drawn(frames, h=H, **channel):
    """[frame, block, ap, antenna, terminal], for blocks of 100 symbols."""
    model = pnc.Channel(coefficients=h, **{"coherence": 100} | channel)
    return np.moveaxis(phy.draw(NETWORK, frames, 10, model).true_h[..., ::100], -1, 1)


def test_blocks_take_a_drops_matrices_in_turn_and_go_on_when_it_comes_round():
    h = drawn([0, 1, 2, 7, 8], drop_frames=2)
    places = [(0, range(4)), (0, range(4, 8)), (1, range(4)), (3, range(4, 8)), (0, [8, 9, 0, 1])]
    np.testing.assert_array_equal(h, [H[drop, blocks] for drop, blocks in places])


def test_a_drop_lasts_until_it_has_used_its_matrices_unless_told():
    np.testing.assert_array_equal(drawn([2, 3])[:, 0], [H[0, 8], H[1, 0]])
    whole = phy.draw(NETWORK, 40, 10, pnc.Channel(coefficients=H)).true_h
    np.testing.assert_array_equal(whole, H.reshape(40, 5, 2, 3))
    (point,) = pnc.sweep(NETWORK, "mmse", -20, channel=H, coherence=100, errors=1)
    assert point.frames % 12 == 0


def test_a_plain_trace_gives_each_block_the_next_matrix():
    np.testing.assert_array_equal(drawn([1], H[0])[0], H[0, 4:8])


def test_the_mean_gains_are_each_drops_own():
    def power(network, gains):
        seen.append(gains)
        return np.ones(3)

    seen = []
    drawn(8, drop_frames=2, power_control=power)
    np.testing.assert_allclose(seen, 10 * np.mean(abs(H) ** 2, axis=(1, 3)), rtol=1e-5)
    with pytest.warns(UserWarning, match="only 2 of its blocks"):
        drawn(1, H[:, :2])


def save(path):
    if path.suffix == ".mat":
        h, places = H.transpose(2, 3, 4, 1, 0), np.moveaxis(TERMINALS, 0, -1)
        scipy.io.savemat(path, {"H": h, "ap_positions": APS, "terminal_positions": places})
    elif path.suffix == ".npz":
        np.savez(path, traced=H, ap_positions=APS, terminal_positions=TERMINALS)
    else:
        with h5py.File(path, "w") as file:
            file.update({"H": H, "ap_positions": APS, "terminal_positions": TERMINALS})
    return path


@pytest.mark.parametrize("suffix", ["npz", "mat", "h5"])
def test_a_file_gives_its_sizes_its_drops_and_their_positions(tmp_path, suffix):
    path = save(tmp_path / f"city.{suffix}")
    np.testing.assert_array_equal(drawn(9, path, drop_frames=2), drawn(9, drop_frames=2))
    line = "--mcs=2", "--symbols=400", "--coherence=103", "--pilots=3", "--drop-frames=2"
    found = pnc_json("map", "--channel", path, *line, "--scheme=small-cells", "--frame=5")
    assert (found["aps"], found["antennas"], found["terminals"]) == (5, 2, 3)
    assert found["terminal_places"] == TERMINALS[2].tolist()
    assert found["ap_places"] == APS[:, :2].tolist()


def test_positions_change_no_count_and_may_be_given_apart():
    more = {"channel": H, "coherence": 100, "frames": 6}
    (plain,) = pnc.sweep(NETWORK, "mmse", -8, **more)
    (placed,) = pnc.sweep(NETWORK, "mmse", -8, positions=(APS, TERMINALS), **more)
    assert (placed.channel, placed.terminal_losses) == (plain.channel, plain.terminal_losses)
    channel = pnc.Channel(coefficients=H, positions=(APS, TERMINALS[1]))
    found = pnc.map_frame(pnc.Scheme(NETWORK, "mmse"), 0, channel, 35)
    np.testing.assert_array_equal(found.terminal_places, TERMINALS[1])


@pytest.mark.parametrize(
    ("terminals", "cause"),
    [
        (APS, r"terminals have shape \(5, 3\)"),
        (TERMINALS[:3], "3 drops"),
        (TERMINALS * np.nan, "numbers"),
    ],
)
def test_bad_positions_are_refused_but_those_in_a_file_only_left_out(tmp_path, terminals, cause):
    with pytest.raises(ValueError, match=cause):
        drawn(1, positions=(APS, terminals))
    np.savez(path := tmp_path / "city.npz", H=H, ap_positions=APS, terminal_positions=terminals)
    with pytest.warns(UserWarning, match=f"{cause}.*left out"):
        np.testing.assert_array_equal(drawn(1, path), drawn(1))


def test_five_axes_in_another_order_are_refused_with_the_right_one(tmp_path):
    np.save(path := tmp_path / "city.npy", H.transpose(2, 3, 4, 0, 1))
    with pytest.raises(ValueError, match=r"save it as \(drops, blocks, aps, antennas, terminals\)"):
        drawn(1, path)


def test_positions_must_be_of_the_channels_own_drops():
    with pytest.raises(ValueError, match="of 2 drops, but the channel has 4 drops"):
        drawn(1, positions=(APS, TERMINALS[:2]))


def test_an_axis_of_length_one_is_not_taken_for_spare_in_silence(tmp_path):
    np.save(path := tmp_path / "city.npy", H[:, :, :1])
    line = "sweep", "--channel", path, "--scheme=mmse", "--frames=40"
    assert "give --aps 1 --antennas 2 --terminals 3" in run_pnc(*line).stderr
    (point,) = pnc_json(*line, "--aps=1", "--antennas=2", "--terminals=3")["points"]
    assert "drop_gains" in point["channel"]
