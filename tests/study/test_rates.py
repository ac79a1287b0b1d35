# SPDX-License-Identifier: GPL-3.0-or-later
"""Adapted rates and limits in sweeps, flowgraphs and stored files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from commands import pnc_json, run_pnc
from gnuradio import pnc
from scipy import stats

NETWORK = pnc.Network(4, 6, antennas=2, mcs="auto", symbols=570)
SETTINGS = {"area": 300, "pilots": 3, "coherence": 193, "drop_frames": 7}
OPTIONS = ["--terminals=4", "--aps=6", "--antennas=2", "--snr=12", "--symbols=570"]
OPTIONS += [f"--{name.replace('_', '-')}={value}" for name, value in SETTINGS.items()]


def swept(frames, **more):
    return pnc.sweep(NETWORK, "planned", 12, frames=frames, total_limit=30, **SETTINGS, **more)


@pytest.mark.parametrize(
    ("scheme", "mcs"),
    [
        ("planned", "auto"),
        ("adaptive", "auto"),
        ("mmse-iq4", "auto"),
        ("planned", "6"),
        ("hybrid", "2;4;6;8"),
    ],
)
def test_a_flowgraph_gives_a_sweeps_counts(scheme, mcs):
    options = [*OPTIONS, "--scheme", scheme, "--mcs", mcs, "--total-limit=35", "--frames=24"]
    flow, (row,) = pnc_json("uplink", *options), pnc_json("sweep", *options)["points"]
    same = ["packets_lost", "user_bits", "backhaul_total_bits", "backhaul_payload_bits"]
    same += ["round_trips", "peak_total_bits", "peak_link_total_bits", "terminal_losses"]
    assert {name: flow[name] for name in same} == {name: row[name] for name in same}
    for name in ("goodput", "backhaul_per_symbol", "peak_link_per_symbol", "latency_mean"):
        assert flow[name] == pytest.approx(row[name])
    assert flow["undetected_errors"] == 0 and flow["packets"] > 10


def test_a_sweep_resumes_within_a_drop_and_on_any_workers(tmp_path):
    swept(10, out=tmp_path / "a.csv")
    (resumed,), (whole,) = swept(24, out=tmp_path / "a.csv"), swept(24, jobs=1)
    (stored,) = pnc.Curves.load(tmp_path / "a.csv")
    assert replace(resumed, seconds=0) == replace(whole, seconds=0) == replace(stored, seconds=0)


def test_the_interval_and_the_percentiles_are_those_of_the_drops():
    totals = [swept(7 * drops)[0].delivered_bits for drops in range(1, 6)]
    by_drop, (point,) = np.diff(totals, prepend=0) / (7 * 579), swept(35)
    interval = stats.t.interval(0.95, 4, by_drop.mean(), stats.sem(by_drop))
    assert (point.goodput_ci_low, point.goodput_ci_high) == pytest.approx(interval)
    each = np.repeat(*zip(*point._terminal_goodputs, strict=True))
    assert len(each) == 20 and 4 * each.mean() == pytest.approx(point.goodput, abs=0.02)
    assert point.goodput_p5 == pytest.approx(np.percentile(each, 5))


@pytest.mark.filterwarnings("ignore:.*do poorly")
def test_any_mcs_and_limit_can_be_swept_stored_and_drawn(tmp_path):
    settings = {"mcs": [None, 3, "3;6", "auto"], "total_limit": [0, 9], "max_rounds": [None, 2]}
    curves = pnc.sweep(pnc.Network(), "hybrid", frames=4, out=tmp_path / "a.csv", **settings)
    stored = pnc.Curves.load(tmp_path / "a.csv")
    assert {replace(p, seconds=0) for p in stored} == {replace(p, seconds=0) for p in curves}
    labels = stored.plot(measure="goodput", against="mcs", overlay=True).axes[0].get_xticklabels()
    assert [label.get_text() for label in labels] == ["3", "3;6", "auto", "none"]
    assert "bits a symbol" in stored.plot_tradeoff(measure="goodput").axes[0].get_xlabel()


@pytest.mark.parametrize("mcs", ["auto", "2;9", "7"])
def test_files_cross_whole(mcs, tmp_path):
    data = [np.random.default_rng(size).bytes(size) for size in (9001, 2500)]
    for name, content in zip("ab", data, strict=True):
        (tmp_path / name).write_bytes(content)
    options = (
        f"uplink --scheme mmse-sic --mcs {mcs} --snr 12 --drop-frames 9 --send a --send b --out o"
    )
    counts = pnc_json(*options.split(), cwd=tmp_path)
    assert [(tmp_path / "o" / name).read_bytes() for name in "ab"] == data
    assert counts["packets_lost"] > 0


def test_one_mcs_crosses_ofdm_and_its_recording_replays(tmp_path):
    options = ["--scheme=mmse-sic", "--mcs=21", "--symbols=480", "--antennas=2", "--snr=40"]
    sent = pnc_json("uplink", *options, "--waveform=ofdm", "--frames=8", "--record", tmp_path)
    again = pnc_json("uplink", "--replay", tmp_path)
    assert again["mcs"] == 21 and again["packets"] == sent["packets"] >= 12
    assert '"pnc:version": 3' in (tmp_path / "ap0.sigmf-meta").read_text()


def test_an_option_displaces_its_rival_in_a_scenario(tmp_path):
    (tmp_path / "mcs.toml").write_text('mcs = "auto"\nsymbols = 600\nscheme = "mmse"\nframes = 2')
    (tmp_path / "qam.toml").write_text('qam = 16\ncode = "ldpc"\nscheme = "mmse"\nframes = 2')
    by_qam = pnc_json("uplink", "--config=mcs.toml", "--qam=16", cwd=tmp_path)
    by_mcs = pnc_json("uplink", "--config=qam.toml", "--mcs=0", cwd=tmp_path)
    assert (by_qam["mcs"], by_qam["qam"], by_mcs["mcs"], by_mcs["qam"]) == (None, 16, 0, None)
    assert "give none of those" in run_pnc("uplink", "--mcs=3", "--qam=16").stderr


def test_results_that_end_in_an_mcs_for_each_terminal_open_again(tmp_path):
    network = pnc.Network(3, 3, mcs="3;12;20")
    (point,) = pnc.sweep(network, "mmse", frames=2, out=tmp_path / "a.csv")
    assert pnc.Curves.load(tmp_path / "a.csv")[0].network == point.network == network


def test_at_fixed_rates_a_run_without_losses_still_has_an_interval():
    (point,) = pnc.sweep(pnc.Network(mcs="3;4"), "mmse", 30, frames=20, channel=np.eye(2))
    assert point.packets_lost == 0
    assert (
        point.goodput_ci_low < 0.95 * point.goodput == pytest.approx(0.95 * point.goodput_ci_high)
    )


def test_a_plot_against_the_mcs_keeps_every_point_and_names_the_limit():
    curves = pnc.sweep(pnc.Network(), "hybrid", frames=2, mcs=[2, 7, 15, 22], total_limit=40)
    figure = curves.plot(measure="goodput", against="mcs")
    assert max(len(line.get_xdata()) for line in figure.axes[0].lines) == 4
    assert "40" in figure.get_suptitle() + figure.axes[0].get_title()


def test_a_sweep_compares_an_mcs_with_none_and_a_limit_with_none():
    options = ["--mcs=none,5", "--qam=16", "--total-limit=none,50", "--scheme=mmse-iq4"]
    rows = pnc_json("sweep", *options, "--frames=2")["points"]
    assert {(row["mcs"], row["qam"], row["total_limit"] or 0) for row in rows} == {
        (*rate, limit) for rate in ((None, 16), (5, None)) for limit in (0, 50)
    }


@pytest.mark.parametrize(("mcs", "scheme"), [("auto", "mmse"), (4, "planned")])
def test_short_drops_get_a_warning(mcs, scheme):
    with pytest.warns(UserWarning, match="do poorly with --drop-frames 1"):
        pnc.sweep(pnc.Network(mcs=mcs), scheme, frames=2, total_limit=90)


def test_a_users_scheme_runs_with_adapted_rates():
    scheme = f"{Path(__file__).parents[2]}/examples/decode_forward.py:DecodeForward"
    network = pnc.Network(mcs="auto", symbols=570)
    (point,) = pnc.sweep(network, scheme, 8, channel=np.eye(2), frames=30, drop_frames=30)
    assert point.goodput > 2 * 1.4  # each link's capacity is 2.9
