# SPDX-License-Identifier: GPL-3.0-or-later
"""Drops of several frames: the unit of work, of resuming and of intervals."""

import re
from dataclasses import replace

import numpy as np
import pytest
from commands import run_pnc
from gnuradio import pnc
from gnuradio.pnc import _native
from gnuradio.pnc.files.results.measures import channel_uses, drop_interval, percentile
from gnuradio.pnc.study.drops import with_drop_sums
from scipy.stats import binomtest

NETWORK = pnc.Network()
CITY = {"area": 400, "drop_frames": 7}


class Tiring(pnc.Halves):
    """An access point that forwards only the first few frames of its life."""

    def __init__(self, network, index=None, stamina=3):
        super().__init__(network, index)
        self.left = stamina

    def report(self, frame):
        self.left -= 1
        for row in np.eye(self.network.layers, dtype=np.uint8) if self.left >= 0 else ():
            frame.decode(row)
        return pnc.Message(equations=frame.known, words=True)

    def step(self, frame):
        return {}


def counts(curves):
    return [replace(point, seconds=0, check="") for point in curves]


def point_of(lost, drop_frames):
    """From lost[frame, terminal]."""
    network = pnc.Network(terminals=lost.shape[1])
    failed = np.c_[lost, lost.any(axis=1)].cumsum(axis=0)
    ends = np.unique(np.r_[drop_frames - 1 : len(lost) : drop_frames, len(lost) - 1])
    sums = with_drop_sums({"frames": len(lost), "after_drops": failed[ends].tolist()}, drop_frames)
    del sums["drop_histogram"]
    return pnc.Point(
        network=network, scheme="any", snr_db=0, channel=f"rayleigh drop_frames={drop_frames}",
        outages=failed[-1, -1], terminal_losses=tuple(failed[-1, :-1]), packets_lost=lost.sum(),
        packet_frames=len(lost), **sums,
    )  # fmt: skip


@pytest.fixture(scope="module")
def city():
    return pnc.sweep(NETWORK, ["successive", "mmse"], 15, frames=143, **CITY)


def test_counts_by_drop_match_those_of_single_frames(city):
    point, scheme = city[0], pnc.Scheme(NETWORK, "successive")
    air = _native.ideal_air(NETWORK, pnc.Channel(**CITY)._to_native(NETWORK), 15, 1)
    each = (_native.simulate(scheme, air, 1, frame, 1)["terminal_losses"] for frame in range(143))
    lost = np.array(list(each))
    by_drop = lost[:140].reshape(20, 7, 2).sum(axis=1)
    assert point.terminal_losses == tuple(lost.sum(axis=0))
    assert point.drop_histogram == tuple(zip(*np.unique(by_drop, return_counts=True), strict=True))
    assert len(point.drop_histogram) > 2
    goodputs = (1 - by_drop / 7) * 8 * NETWORK.packet_bytes / NETWORK.symbols
    assert point.goodput_p5 == pytest.approx(np.percentile(goodputs, 5))
    assert point.goodput_median == pytest.approx(np.median(goodputs))
    short = lost[140:].sum() ** 2 * 7 / 3
    assert point.drop_loss_squares == (by_drop.sum(axis=1) ** 2).sum() + np.ceil(short)


def test_percentiles_of_a_histogram_are_numpys():
    rng = np.random.default_rng(1)
    for _ in range(200):
        values, percent = rng.integers(0, 9, rng.integers(1, 30)), rng.choice([0, 5, 50, 100])
        histogram = list(zip(*np.unique(values, return_counts=True), strict=True))
        assert percentile(histogram, percent) == pytest.approx(np.percentile(values, percent))


def test_drops_of_one_frame_give_all_or_nothing(tmp_path):
    curves = pnc.sweep(NETWORK, "successive", 10, frames=200)
    assert 0.05 < curves[0].packet_loss < 0.5
    whole = 8 * NETWORK.packet_bytes / NETWORK.symbols
    assert (curves[0].goodput_p5, curves[0].goodput_median) == pytest.approx((0, whole))
    with pytest.warns(UserWarning, match="two values only"):
        curves.plot_cdf()


def test_a_scheme_keeps_its_state_for_a_drop_and_no_longer():
    clear = {"channel": np.eye(2), "drop_frames": 5}
    (point,) = pnc.sweep(NETWORK, Tiring, 30, frames=24, **clear)
    assert (point.outages, point.drop_histogram) == (4 * 2 + 1, ((2, 4 * 2),))


@pytest.mark.parametrize("scheme", ["successive", Tiring])
def test_counts_depend_on_neither_workers_nor_resumes(scheme, tmp_path, monkeypatch):
    whole = pnc.sweep(NETWORK, scheme, 15, frames=45, jobs=1, **CITY)
    monkeypatch.setattr("gnuradio.pnc.study.tally.chunk_frames", lambda _: 16)
    for frames in (2, 5, 14, 24, 45):
        resumed = pnc.sweep(NETWORK, scheme, 15, frames=frames, out=tmp_path / "r.csv", **CITY)
        assert resumed[0].frames == frames
    assert counts(resumed) == counts(whole)


@pytest.mark.parametrize("drop_frames", [7, 300])
def test_a_check_that_ends_early_is_replayed(drop_frames, tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr("gnuradio.pnc.study.job._CHECKED_FRAMES_OF_HALVES", 10)
    hidden = np.poly1d([3])  # which the hash misses

    class Hiding(Tiring):
        def __init__(self, network, index=None):
            super().__init__(network, index, hidden(0))

    more = {"drop_frames": drop_frames, "out": tmp_path / "r.csv"}
    for frames in (3, 150, 160):
        pnc.sweep(NETWORK, Hiding, 15, frames=frames, **more)
    assert not recwarn
    hidden.coeffs[0] = 6
    with pytest.raises(ValueError, match="behaved otherwise"):
        pnc.sweep(NETWORK, Hiding, 15, frames=170, **more)


@pytest.mark.parametrize("rule", [{"errors": 1}, {"seconds": 1e-6}])
def test_a_point_stops_only_where_a_drop_ends(rule, tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.pnc.study.tally.chunk_frames", lambda _: 16)
    more = {"drop_frames": 7, "out": tmp_path / "r.csv"}
    assert pnc.sweep(NETWORK, "mmse", -10, frames=3, **more)[0].outages
    assert pnc.sweep(NETWORK, "mmse", -10, **rule, **more)[0].frames == 14


def test_errors_wait_for_whole_drops_and_whole_passes(monkeypatch):
    monkeypatch.setattr("gnuradio.pnc.study.tally.chunk_frames", lambda _: 16)
    trace = np.ones((5, 2, 2))
    assert pnc.sweep(NETWORK, "mmse", 0, errors=1, channel=trace, drop_frames=7)[0].frames == 35


@pytest.mark.parametrize(("frames", "a", "b"), [(65, 1, 1), (400, 0.05, 1), (800, 0.3, 0.3)])
def test_intervals_cover_the_truth_when_drops_differ(frames, a, b):
    rng, loss = np.random.default_rng(frames), a / (a + b)
    outage = loss * 2 - a * (a + 1) / ((a + b) * (a + b + 1))
    covered, widths, losses = [], [], []
    for _ in range(200):
        chances = rng.beta(a, b, -(-frames // 20)).repeat(20)[:frames, None]
        p = point_of(rng.random((frames, 2)) < chances, 20)
        spans = (p.ci_low, p.ci_high), (p.loss_ci_low, p.loss_ci_high), p._terminal_intervals()[1]
        truths = zip(spans, (outage, loss, loss), strict=True)
        covered.append([low <= truth <= high for (low, high), truth in truths])
        widths.append(p.loss_ci_high - p.loss_ci_low)
        losses.append(p.packet_loss)
    assert np.mean(covered, axis=0).min() >= 0.93
    assert np.mean(widths) < 2 * 4 * np.std(losses)


def test_drops_that_fail_whole_are_single_trials():
    exact = binomtest(3, 40).proportion_ci()
    assert drop_interval(3 * 20, 3 * 20**2, 40, 20) == pytest.approx(exact)


def test_the_uplink_takes_a_drop_for_one_trial():
    text = run_pnc("uplink", "--snr", 60, "--frames", 100, "--drop-frames", 10).stdout
    high = float(re.search(r"95%: 0 to ([\d.]+)", text)[1])
    assert high == pytest.approx(binomtest(0, 10).proportion_ci().high, abs=1e-3)


def test_each_block_has_its_pilots():
    assert NETWORK.symbols == 393
    uses = [channel_uses(NETWORK, 7, False, coherence) for coherence in (0, 400, 399, 107)]
    assert uses == [400, 400, 407, 421]
    point = pnc.Point(
        network=NETWORK, scheme="any", snr_db=0, channel="rayleigh pilots=7 coherence=107",
        frames=1, packet_frames=1,
    )  # fmt: skip
    assert point.goodput == 2 * point.goodput_p5 == pytest.approx(2 * 448 / 421)


def test_results_come_back_from_pandas(city, tmp_path):
    mixed = city + pnc.sweep(NETWORK, "mmse", 15, frames=9, drop_frames=[1, 10])
    mixed.to_dataframe().to_csv(tmp_path / "r.csv")
    assert counts(pnc.Curves.load(tmp_path / "r.csv")) == counts(mixed)


def test_missing_squares_widen_intervals_and_a_bad_histogram_is_refused(city, tmp_path):
    table, path = city.to_dataframe(), tmp_path / "r.csv"
    table.drop(columns=[name for name in table if name.endswith("squares")]).to_csv(path)
    bare, full = pnc.Curves.load(path)[0], city[0]
    assert bare.ci_high > full.ci_high and bare.loss_ci_high > full.loss_ci_high
    assert bare._terminal_intervals()[0][1] > full._terminal_intervals()[0][1]
    for cell in ("0:40", "0=39", "8=40", "0=42", "0=2 0=2"):
        table.assign(drop_histogram=cell).to_csv(path)
        with pytest.raises(ValueError, match="line 2: drop_histogram"):
            pnc.Curves.load(path)


def test_the_plot_rises_by_the_share_of_each_goodput(city, tmp_path):
    lines = city.plot_cdf().axes[0].lines
    assert [line.get_label() for line in lines] == ["successive", "mmse"]
    x, y = lines[0].get_data()
    assert np.diff(y) @ x[1:] == pytest.approx(city[0].goodput / 2, rel=0.03)
    with pytest.raises(ValueError, match="no whole drop"):
        pnc.sweep(NETWORK, "mmse", frames=3, drop_frames=4).plot_cdf()


def test_the_commands_show_each_terminals_results(tmp_path):
    out, picture = tmp_path / "r.csv", tmp_path / "cdf.svg"
    text = run_pnc("sweep", "--drop-frames", 5, "--frames", 50, "--snr", 9, "--out", out).stdout
    (point,) = pnc.Curves.load(out)
    assert "p5 median" in text
    assert f"{point.goodput_p5:5.2f} {point.goodput_median:6.2f}" in text
    run_pnc("plot", out, "--kind", "cdf", "--out", picture)
    assert "Goodput in a drop" in picture.read_text()
