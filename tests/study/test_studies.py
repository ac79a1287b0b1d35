# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet loss, sweeps of any setting, plots and notebooks."""

from pathlib import Path

import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pytest
from commands import pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc.files.results.measures import loss_interval
from gnuradio.pnc.settings.declared import SETTINGS
from scipy.stats import binomtest

NETWORK = pnc.Network()
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def by_aps():
    return pnc.sweep(NETWORK, ["successive", "mmse"], 6, aps=[2, 3, 4], frames=300)


def test_losses_and_goodput_follow_from_who_is_heard():
    channel = pnc.Channel(coefficients=[[[1, 0], [0, 0]], [[1, 0], [0, 1]]], pilots=7)
    with pytest.warns(UserWarning, match="more than in Rayleigh"):  # a link comes and goes
        (point,) = pnc.sweep(NETWORK, "successive", 30, channel=channel, frames=100)
    assert (point.packets_lost, point.packet_loss, point.terminal_losses) == (50, 0.25, (0, 50))
    assert point.goodput == pytest.approx(1.5 * 2 * 224 / (393 + 7))


def test_the_uplink_counts_losses_as_a_sweep_does_and_echoes_every_setting():
    flown = pnc_json("uplink", "--scheme", "successive", "--snr", 8, "--frames", 500)
    (point,) = pnc.sweep(NETWORK, "successive", 8, frames=500)
    for name in ("outage", "packets_lost", "packet_loss", "goodput", "terminal_losses"):
        assert flown[name] == pytest.approx(getattr(point, name)), name
    assert {s.name for s in SETTINGS if s.is_scalar} <= set(flown)


def test_packets_that_fail_together_count_as_one_trial():
    exact = binomtest(20, 1000).proportion_ci()
    assert loss_interval(20 * 40, 20 * 40**2, 1000, 40_000) == pytest.approx(exact, rel=0.1)
    assert loss_interval(0, 0, 1000, 40_000)[1] > 2 / 1000


@pytest.mark.parametrize("together", [1, 5, 40])
def test_the_interval_of_packet_loss_covers_the_truth(together):
    rng = np.random.default_rng(together)
    runs = together * rng.binomial(40 // together, 0.02, (400, 500))
    bounds = [loss_interval(int(r.sum()), int(r @ r), 500, 20_000) for r in runs]
    assert np.mean([low <= 0.02 <= high for low, high in bounds]) > 0.92
    assert np.diff(bounds).mean() < 10 * runs.mean(axis=1).std() / 40


def test_a_swept_setting_gives_the_points_of_separate_sweeps(by_aps, tmp_path):
    (alone,) = pnc.sweep(pnc.Network(aps=3), "mmse", 6, frames=300)
    assert [p.outages for p in by_aps if (p.aps, p.scheme) == (3, "mmse")] == [alone.outages]
    line = "sweep --scheme successive,mmse --snr 6 --aps 2:4 --out r.csv --frames"
    for frames in (128, 300):
        assert run_pnc(*line.split(), frames, cwd=tmp_path).returncode == 0
    stored = pnc.Curves.load(tmp_path / "r.csv")
    assert {p._key(): p.terminal_losses for p in stored} == {
        p._key(): p.terminal_losses for p in by_aps
    }


@pytest.mark.parametrize("measure", ["outage", "packet_loss", "goodput", "backhaul_total"])
def test_a_plot_draws_the_measure_into_the_axes_given(by_aps, measure):
    figure, ax = plt.subplots()
    assert by_aps.plot(measure=measure, ax=ax) is figure
    drawn = {tuple(xy) for line in ax.lines for xy in line.get_xydata()}
    assert {(p.aps, getattr(p, measure)) for p in by_aps} <= drawn
    plt.close(figure)


def test_curves_are_a_table(by_aps):
    frame = by_aps.to_dataframe()
    assert frame.groupby("aps")["packets_lost"].sum().is_monotonic_decreasing
    assert frame["goodput"].tolist() == pytest.approx([p.goodput for p in by_aps], rel=1e-4)
    assert by_aps._repr_html_().count("<tr>") == 7


@pytest.mark.parametrize(
    "options", [{}, {"index": False}, {"sep": ";", "decimal": ","}, {"sep": "\t"}], ids=str
)
def test_a_saved_dataframe_loads_whole(by_aps, tmp_path, options):
    alone = pnc.sweep(pnc.Network(1, 1), "successive", 3, frames=50)
    unfinished = pnc.Curves.load(ROOT / "tests/data/release-0.1/sweep-half.csv")
    curves = by_aps + alone + unfinished + pnc.Curves.load(ROOT / "tests/data/sweep-v3.csv")
    curves.to_dataframe().to_csv(tmp_path / "a.csv", **options)
    assert list(pnc.Curves.load(tmp_path / "a.csv")) == list(curves)


def losing(scheme, lost, snr_db=10):
    counts = dict.fromkeys(("outages", "packets_lost", "packets_lost_squares"), lost)
    counts |= {"frames": 300, "packet_frames": 300, "user_bits": 10, "backhaul_total_bits": 15}
    return pnc.Point(network=pnc.Network(40, 100), scheme=scheme, snr_db=snr_db, **counts)


@pytest.mark.parametrize("measure", ["outage", "packet_loss"])
@pytest.mark.parametrize("kind", ["plot", "plot_tradeoff"])
def test_one_loss_is_drawn_at_its_rate_and_none_below_it(kind, measure):
    points = [losing("mmse", 1), losing("adaptive", 0)]
    (axes,) = getattr(pnc.Curves(points), kind)(measure=measure).axes[:1]
    rate, (bottom, _) = getattr(points[0], measure), axes.get_ylim()
    assert rate / 200 < bottom < rate / 3
    heights = {
        line.get_marker(): (line.get_transform() - axes.transData).transform(xy)[1]
        for line in axes.lines
        for xy in line.get_xydata()
        if not np.isnan(xy).any()
    }
    assert (heights["s"], heights["*"]) == pytest.approx((rate, bottom))
    assert [text.get_text() for text in axes.texts] == ["0"]


def test_a_second_plot_widens_the_axes_that_it_shares():
    figure, ax = plt.subplots()
    for lost in (100, 1):
        pnc.Curves([losing("mmse", lost)]).plot(ax=ax)
    assert ax.get_ylim()[0] < 1 / 300 and ax.get_ylim()[1] > 1 / 3
    plt.close(figure)


def test_a_map_accounts_for_every_terminal_and_bit(tmp_path):
    network, channel = pnc.Network(12, 16, antennas=2), pnc.Channel(area=500)
    seen = pnc.map_frame(pnc.Scheme(network, "adaptive"), 5, channel)
    (point,) = pnc.sweep(network, "adaptive", 5, channel=channel, frames=1)
    assert sum(seen.word_bits_up + seen.word_bits_down + seen.sample_bits) == (
        point.backhaul_payload_bits
    )
    alone = pnc.map_frame(pnc.Scheme(network, "small-cells"), 5, channel)
    assert alone.lost and set(alone.lost) == set(range(12)) - set().union(*alone.decoded)
    seen.plot(tmp_path / "map.svg", "$5 <b>")
    assert "$5 &lt;b&gt;" in (tmp_path / "map.svg").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        {"frames": 1e2, "seed": 1.0, "jobs": 1.0},
        {"channel": np.eye(2)},
        {"schemes": [pnc.Scheme(NETWORK, "successive", list_size=2)]},
        {"waveform": "ofdm", "snr_db": np.float32(40)},
    ],
)
def test_arguments_are_taken_as_users_give_them(arguments):
    (point,) = pnc.sweep(NETWORK, **{"schemes": "exact", "snr_db": 40, "frames": 100} | arguments)
    assert point.frames == 100 and point.outages < 3


def test_the_notebook_runs_and_shows_its_plots(tmp_path):
    notebook = nbformat.read(ROOT / "examples/study.ipynb", 4)
    nbclient.execute(notebook, tmp_path)
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("image/png" in out.get("data", ()) for out in outputs) == 4
    assert any("<table>" in out.get("data", {}).get("text/html", "") for out in outputs)
    assert not any(out.get("name") == "stderr" for out in outputs)
