# SPDX-License-Identifier: GPL-3.0-or-later
"""The formulas against closed forms, brute force, an independent model, and the C++ receivers."""

import csv
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native
from gnuradio.pnc.study import formulas
from scipy.special import exp1
from stock_air import gaussian

TOWN = pnc.Network(8, 6, 4, 512, antennas=3, code="ldpc")
SETTINGS = {"area": 200, "pilots": 3, "coherence": 63, "angular_spread": 10, "power_control": 0.3}
with (Path(__file__).parents[1] / "data/independent_formulas.csv").open() as file:
    MODEL = list(csv.DictReader(file))


def drop(frame, snr_db=10):
    fading = pnc.Channel(**SETTINGS)._to_flat(TOWN)
    return fading, formulas.Drop(TOWN, fading, snr_db, 1, frame, SETTINGS["pilots"])


@pytest.mark.parametrize("scheme", ["mmse", "small-cells"])
@pytest.mark.parametrize("pilots", [0, 2])
def test_one_rayleigh_link_has_its_closed_form(scheme, pilots):
    ours = pnc.spectral_efficiency(
        pnc.Network(1, 1), scheme, 10, pilots=pilots, coherence=20, drops=99
    )
    error = 10 / (1 + 10 * pilots) if pilots else 0
    snr = (10 - error) / (1 + error)
    wanted = (1 - pilots / 20) * np.exp(1 / snr) * exp1(1 / snr) / np.log(2)
    assert ours.shape == (99, 1)
    assert ours.mean() == pytest.approx(wanted, abs=0.03)


def test_lsfd_is_the_best_weighing_of_local_outputs_as_simulated():
    """With true gains, symbols and noise, and no use of what the pilots make independent."""
    fading, statistics = drop(0)
    rng, count = np.random.default_rng(1), 8000
    _, _, powers, true, _ = _native.drop_of(TOWN, fading, 10, 1, 0, 0, count)
    gains = statistics.gains(0, count)
    sent = gaussian(rng, count, 1, 8, 1)
    heard = np.sqrt(10 * powers) * true.reshape(gains.shape) @ sent + gaussian(rng, count, 6, 3, 1)
    # The estimates are whitened, so the whitening is whatever maps the true gains onto them best.
    plain = np.sqrt(10 * powers) * true.reshape(gains.shape)
    power, mixed = (np.einsum("bjak,bjck->jac", gains, x.conj()) for x in (gains, plain))
    heard = power @ np.linalg.inv(mixed.conj().swapaxes(1, 2)) @ heard
    combiners = np.linalg.solve(np.eye(3) + gains @ gains.conj().swapaxes(2, 3), gains)
    outputs = np.einsum("bjak,bja->kbj", combiners.conj(), heard[..., 0])
    errors = [np.linalg.lstsq(outputs[k], sent[:, 0, k, 0], None)[1][0] / count for k in range(8)]
    ours = formulas._lsfd_sinrs([gains], statistics.pilot_of)
    assert np.log2(1 + ours) == pytest.approx(-np.log2(errors), abs=0.15)


@pytest.mark.parametrize(
    "row", MODEL[1:3], ids=lambda row: f"{row['scheme']}-{row['power_control']}"
)
def test_a_few_drops_of_the_textbook_city_are_near_the_independent_model(row):
    """benchmarks/formulas.py takes all rows, and enough drops to hold them closely."""
    city = {"area": 1000, "pilots": 10, "coherence": 200, "angular_spread": 15}
    city |= {"shadowing_distance": 9, "power_control": float(row["power_control"])}
    network = pnc.Network(40, 100, antennas=4)
    ours = pnc.spectral_efficiency(network, row["scheme"], 10.1, drops=3, **city)
    error = float(row["error_of_mean"]) * (int(row["drops"]) / 3) ** 0.5
    assert ours.mean() == pytest.approx(float(row["mean"]), abs=3 * error)


@pytest.mark.parametrize(
    "network, snr_db, settings",
    [
        (TOWN, 10, SETTINGS),
        (pnc.Network(2, 2, antennas=4), 99, {}),
        (pnc.Network(3, 3, antennas=16), 55, {"area": 50, "angular_spread": 1}),
        (pnc.Network(4, 2, antennas=8), 60, {"area": 200, "angular_spread": 1, "pilots": 2}),
    ],
)
def test_cooperation_never_hurts_at_any_snr(network, snr_db, settings):
    alone, weighed, together = (
        pnc.spectral_efficiency(network, name, snr_db, drops=2, **settings)
        for name in formulas.FORMULAS
    )
    assert (together >= alone - 1e-3).all()
    assert (together >= weighed - 1e-3).all()


def test_the_drops_are_a_sweeps():
    """Terminals lose their packets in those very drops in which their formula is far too low."""
    settings = SETTINGS | {"area": 700, "power_control": 0, "drop_frames": 4}
    rates = pnc.spectral_efficiency(TOWN, "mmse", 10, drops=6, seed=3, **settings)
    totals = [
        pnc.sweep(TOWN, "mmse", 10, frames=4 * drops, seed=3, jobs=1, **settings)[0].terminal_losses
        for drops in range(1, 7)
    ]
    losses = np.diff(totals, axis=0, prepend=0)
    assert (rates < 1).sum() > 5 < (rates > 3).sum()
    assert (losses[rates < 1] == 4).all()
    assert losses[rates > 3].mean() < 0.4


@pytest.mark.parametrize("aps", [range(6), [2]], ids=["central", "local"])
def test_the_receivers_reach_the_formulas_sinr_on_the_same_draws(aps):
    rng, span, blocks = np.random.default_rng(1), 60, TOWN.symbols // 60
    stated, errors = [], []
    for frame in range(40):
        fading, statistics = drop(frame, 20)
        gains = statistics.gains(0, blocks)
        wanted = (
            formulas.central_sinrs(gains) if len(aps) > 1 else formulas.local_sinrs(gains)[:, 2]
        )
        sent = np.exp(2j * np.pi * rng.random((8, -(-TOWN.symbols // 32) * 32)))
        air = _native.ideal_air(TOWN, fading, 20, 1)
        found = _native.equalise(TOWN, air, frame, sent, list(aps))
        for k, (g, y) in found.items():
            estimates = y[: blocks * span].reshape(blocks, span) / g[:blocks, None]
            wrong = abs(estimates - sent[k, : blocks * span].reshape(blocks, span)) ** 2
            errors += [*wrong.mean(axis=1) * wanted[:, k]]
            stated += [*abs(g[:blocks]) ** 2 / wanted[:, k]]
    # An estimate's error holds for its block, so the measured SINR agrees only on average.
    assert np.mean(errors) == pytest.approx(1, abs=0.04)
    assert len(stated) > 100
    # The receiver takes terminals far below the noise for white, and one AP has more of those.
    assert np.median(abs(np.array(stated) - 1)) < (1e-3 if len(aps) > 1 else 0.02)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"scheme": "adaptive"}, "choose small-cells, lsfd, mmse"),
        ({"snr_db": 200}, "take up to 100"),
        ({"drops": 0}, "drops must be"),
        ({"pilot": 3}, "nearest is pilots"),
        ({"channel": np.eye(2)}, "take no coefficients"),
        ({"fading": "tdl-a"}, "one path"),
        ({"aps": [2, 4]}, "aps must be"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pnc.spectral_efficiency(pnc.Network(), **arguments)
