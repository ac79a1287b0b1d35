# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from commands import PNC, heed_ctrl_c, pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc.files.results.checkpoint import open_checkpoint
from gnuradio.pnc.files.results.crossing import crossing
from scipy import stats

NETWORK = pnc.Network()
ROOT = Path(__file__).parents[2]
STORED = Path(__file__).parents[1] / "data" / "sweep-v1.csv"
LONG = {"schemes": ["comp-ideal", "bmas"], "snr_db": [12.5, 15], "errors": 400}
LONG_OPTIONS = ["--scheme", "comp-ideal,bmas", "--snr", "12.5,15", "--errors", "400"]


def counts(curves):
    return [replace(point, seconds=0) for point in curves]


@pytest.fixture(scope="module")
def expected():
    return counts(pnc.sweep(NETWORK, **LONG, jobs=1))


def wait_for(condition):
    while not condition():
        time.sleep(0.02)


def test_counts_do_not_depend_on_the_workers(expected):
    assert counts(pnc.sweep(NETWORK, **LONG, jobs=5)) == expected
    assert all(point.outages >= 400 for point in expected)


def test_a_point_stops_on_frames_errors_or_time():
    assert pnc.sweep(NETWORK, snr_db=40, frames=5001, errors=100)[0].frames == 5001
    assert pnc.sweep(NETWORK, snr_db=5, frames=10**9, errors=100)[0].frames == 4096
    assert pnc.sweep(NETWORK, snr_db=40, seconds=1e-6)[0].frames == 4096


def test_intervals_are_clopper_pearson():
    for point in pnc.sweep(NETWORK, snr_db=[-20, 10, 80], frames=300):
        exact = stats.binomtest(point.outages, 300).proportion_ci()
        assert (point.ci_low, point.ci_high) == pytest.approx(tuple(exact))
    assert (point.outages, point.ci_low) == (0, 0)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes_to_the_same_counts(tmp_path, expected, blow):
    out = tmp_path / "out.csv"
    command = ["sweep", *LONG_OPTIONS, "--jobs", "1", "--out", out]
    with subprocess.Popen([*PNC, *command], preexec_fn=heed_ctrl_c) as process:
        wait_for(out.exists)
        process.send_signal(blow)
    assert process.returncode in (130, -signal.SIGKILL)
    assert counts(pnc.Curves.load(out)) != expected
    assert run_pnc(*command).returncode == 0
    assert counts(pnc.Curves.load(out)) == expected
    assert list(tmp_path.iterdir()) == [out]


def test_ctrl_c_ends_a_sweep_of_very_many_slow_jobs(tmp_path):
    slow = "sweep --terminals 4 --aps 4 --scheme exact-mi --frames 1e9 --jobs 1024 --out o.csv"
    with subprocess.Popen([*PNC, *slow.split()], cwd=tmp_path, preexec_fn=heed_ctrl_c) as process:
        try:
            wait_for((tmp_path / "o.csv").exists)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


def test_a_sweep_can_be_extended(tmp_path):
    out = tmp_path / "out.csv"
    pnc.sweep(NETWORK, "bmas", 10, frames=256, out=out)
    pnc.sweep(NETWORK, "exact", [5, 10], frames=512, out=out)
    pnc.sweep(NETWORK, "bmas", 10, frames=512, out=out)
    at_once = [
        *pnc.sweep(NETWORK, "bmas", 10, frames=512),
        *pnc.sweep(NETWORK, "exact", [5, 10], frames=512),
    ]
    assert [(p.scheme, p.frames, p.outages) for p in pnc.Curves.load(out)] == [
        (p.scheme, 512, p.outages) for p in at_once
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 2}, "seed 1, not 2"),
        ({"network": pnc.Network(layer_bits=512)}, "layer bits 256, not 512"),
        ({"channel": pnc.Channel(k_factor=3)}, "k factor 0, not 3"),
        ({"channel": pnc.Channel(gains_db=[0, -3, 0, 0])}, "gains_db"),
        ({"channel": pnc.Channel(coefficients=[[1, 2], [3, 4]])}, "given"),
        ({"states": 4}, "4 states"),
        ({"list_size": 4}, "list size"),
        ({"frames": 50}, "more than 50"),
    ],
)
def test_results_of_other_settings_are_left_alone(tmp_path, change, cause):
    settings = {"network": NETWORK, "frames": 100, "out": tmp_path / "out.csv"}
    pnc.sweep(**settings)
    before = settings["out"].read_bytes()
    with pytest.raises(ValueError, match=cause):
        pnc.sweep(**settings | change)
    assert settings["out"].read_bytes() == before


@pytest.mark.parametrize(
    "edit",
    [
        lambda t: "my thesis\n",
        lambda t: "# run at night\n" + t,
        lambda t: t.replace(",version", ",version,note"),
    ],
)
def test_a_file_with_anything_else_in_it_is_left_alone(tmp_path, edit):
    out = tmp_path / "out.csv"
    out.write_text(edit(STORED.read_text()))
    with pytest.raises(ValueError, match="choose another"):
        pnc.sweep(NETWORK, frames=2000, out=out)
    assert out.read_text() == edit(STORED.read_text())


@pytest.mark.parametrize(
    ("name", "exact", "more"),
    [
        ("snr_db", 10 / 3, {}),
        ("area", 1000 / 3, {}),
        ("k_factor", 10**0.6, {}),
        ("code_rate", 0.5**0.5, {"code": "ldpc"}),
        ("clock_ppm", 10 / 3, {"waveform": "ofdm"}),
    ],
)
@pytest.mark.parametrize("rounded", [np.float32, lambda x: round(x, 3)], ids=["float32", "typed"])
@pytest.mark.filterwarnings("ignore:taking the stored")
def test_a_rounded_setting_resumes_its_own_row(tmp_path, name, exact, more, rounded):
    out = tmp_path / "out.csv"
    for frames, value in ((2, exact), (4, [rounded(exact)]), (6, exact)):
        pnc.sweep(NETWORK, "successive", frames=frames, out=out, **more, **{name: value})
        assert [point.frames for point in pnc.Curves.load(out)] == [frames]


def test_a_spreadsheets_rounding_is_said_and_a_finer_grid_is_kept(tmp_path):
    out = tmp_path / "out.csv"
    pnc.sweep(NETWORK, "successive", [1 / 3, 12.2], frames=2, out=out)
    out.write_text(out.read_text().replace("0.333333333", "0.33"))
    with pytest.warns(UserWarning, match="stored snr_db 0.33 for 0.333333333"):
        pnc.sweep(NETWORK, "successive", [1 / 3, 12.21, 12.211], frames=4, out=out)
    assert [p.snr_db for p in pnc.Curves.load(out)] == [0.333333333, 12.2, 12.21, 12.211]


def test_two_sweeps_cannot_share_a_file(tmp_path):
    with open_checkpoint(tmp_path / "out.csv"), pytest.raises(ValueError, match="another sweep"):
        pnc.sweep(NETWORK, frames=1, out=tmp_path / "out.csv")


def test_a_version_1_file_still_opens_and_resumes(tmp_path):
    out = tmp_path / "out.csv"
    out.write_bytes(STORED.read_bytes())
    rows = list(csv.DictReader(STORED.read_text().splitlines()))
    assert [(p.scheme, p.outages) for p in pnc.Curves.load(out)] == [
        (r["scheme"], int(r["outages"])) for r in rows
    ]
    resumed = pnc.sweep(NETWORK, ["bmas", "hybrid"], [7.5, 15], frames=1100, out=out)
    fresh = pnc.sweep(NETWORK, ["bmas", "hybrid"], [7.5, 15], frames=1100)
    assert [p.outages for p in resumed] == pytest.approx([p.outages for p in fresh], abs=2)


@pytest.mark.parametrize(
    "resave",
    [
        lambda t: t.encode("utf-8-sig"),
        lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda t: t.replace(",", ";").replace(".", ",").encode(),
        lambda t: ("Results\n\n" + t.replace(",", ", ") + "\n,,,\n").encode(),
    ],
)
def test_results_read_the_same_after_a_spreadsheet(tmp_path, resave):
    (tmp_path / "saved.csv").write_bytes(resave(STORED.read_text()))
    assert list(pnc.Curves.load(tmp_path / "saved.csv")) == list(pnc.Curves.load(STORED))


def test_a_label_stays_text_in_the_file(tmp_path):
    point = replace(pnc.Curves.load(STORED)[0], scheme='=1+1, "x"')
    pnc.Curves([point]).save(tmp_path / "out.csv")
    assert "'=1+1" in (tmp_path / "out.csv").read_text()
    assert list(pnc.Curves.load(tmp_path / "out.csv")) == [point]


def test_snr_needed_interpolates_the_logarithm():
    curves = pnc.Curves(
        pnc.Point(network=NETWORK, scheme="x", snr_db=s, frames=10**4, outages=n)
        for s, n in ((10, 1000), (20, 10))
    )
    assert curves.snr_needed("x") == pytest.approx(15)
    assert curves.snr_needed("x", 1e-5) is None


def test_a_dask_cluster_gives_the_same_counts_when_a_worker_is_killed(tmp_path, expected):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    ) as cluster:
        address = cluster.scheduler_address
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host=127.0.0.1"]
        start += ["--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        start += ["--nthreads=1", f"--local-directory={tmp_path}"]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        unfinished_at_kill = []

        def kill_one(points):
            if any(point.frames for point in points) and not unfinished_at_kill:
                workers[0].kill()
                unfinished_at_kill.append(sum(not point.complete for point in points))

        try:
            cluster.wait_for_workers(2)
            assert (
                counts(pnc.sweep(NETWORK, **LONG, scheduler=address, progress=kill_one)) == expected
            )
            assert unfinished_at_kill[0] > 0
            (row,) = pnc_json("sweep", "--snr", 15, "--errors", 400, "--scheduler", address)[
                "points"
            ]
            assert row["outages"] == expected[-1].outages

            def unknown_to_the_workers(network, h, noise):
                return np.broadcast_to(np.eye(4).reshape(2, 2, 4), (len(h), 2, 2, 4))

            own = [unknown_to_the_workers, f"{ROOT}/examples/rules.py:first_ap"]
            there, here = (pnc.sweep(NETWORK, own, frames=64, scheduler=s) for s in (address, None))
            assert counts(there) == counts(here)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.parametrize("length", [1500, 5000])
def test_every_matrix_of_a_trace_weighs_the_same(length):
    trace = [[[1, 0], [0, 1]]] * length
    trace[: length // 4] = [[[0, 0], [0, 0]]] * (length // 4)
    channel = pnc.Channel(coefficients=trace)
    assert pnc.sweep(NETWORK, "exact", 30, errors=10, channel=channel)[0].outage == 0.25


def test_a_sweep_says_when_it_has_used_only_part_of_a_trace(tmp_path):
    np.save(tmp_path / "trace.npy", np.ones((50, 2, 2), complex))
    done = run_pnc("sweep", "--channel", tmp_path / "trace.npy", "--frames", 20)
    assert "the first 20 of the 50" in done.stderr


def test_counts_of_another_edition_are_not_added_to(tmp_path):
    out = tmp_path / "out.csv"
    pnc.Curves(replace(point, edition=0) for point in pnc.Curves.load(STORED)).save(out)
    with pytest.raises(ValueError, match="edition 0, not 1"):
        pnc.sweep(NETWORK, frames=2000, out=out)


def test_counts_move_only_with_the_edition():
    """If this fails on purpose, change edition_of, and store new counts beside these."""
    for stored in pnc.Curves.load(STORED.with_name("edition-1.csv")):
        (now,) = pnc.sweep(stored.network, stored.scheme, stored.snr_db, frames=stored.frames)
        assert now.outages == pytest.approx(stored.outages, abs=2), stored.scheme


def test_the_payload_between_two_points_is_that_of_a_sweep_there():
    network = pnc.Network(3, 3)
    low, middle, high = pnc.sweep(network, "hybrid", [6, 8, 10], frames=2048)
    _, payload = crossing([low, high], middle.outage)
    assert payload == pytest.approx(middle.backhaul_payload, rel=0.1)
