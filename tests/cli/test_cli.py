# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import reference
from commands import pnc_json, run_pnc
from gnuradio.pnc import SCHEMES
from gnuradio.pnc.cli import main
from gnuradio.pnc.cli.options import values_in
from scipy.io import savemat

STORED = Path(__file__).parents[1] / "data" / "sweep-v1.csv"
MAGIC = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}


@pytest.fixture
def pnc(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h.csv").write_text("1,0.5+0.4i\n-0.2i,1\n")

    def run(line):
        status = main(line.split())
        return (status, *capfd.readouterr())

    return run


def test_uplink_prints_nothing_but_its_json():
    result = pnc_json("uplink", "--frames", 300, "--qam", 16, "--snr", 200)
    assert (result["frames"], result["outages"], result["undetected_errors"]) == (300, 0, 0)
    assert (
        result["user_bits"]
        == result["backhaul_payload_bits"]
        == 300 * 8 * 256
        < result["backhaul_total_bits"]
    )
    assert result["seconds"] > 0


def test_a_written_table_serves_a_sweep(pnc):
    counts = json.loads(pnc("table --states 8 --out t.json --json")[1])
    assert (counts["finite_states"], counts["unresolvable_states"]) == (8, 0)
    assert pnc("sweep --table t.json --snr 5:5:15 --frames 1e2 --out s.csv")[0] == 0
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert ",".join(rows[0]).startswith(
        "terminals,aps,qam,scheme,snr_db,ebn0_db,frames,outages,outage,ci_low,ci_high,undetected_errors,backhaul_payload,backhaul_total"
    )
    assert [(row["snr_db"], row["table"][:8]) for row in rows] == [
        (s, "8 states") for s in ("5", "10", "15")
    ]
    assert float(rows[0]["ebn0_db"]) == pytest.approx(3.851, abs=1e-3)  # 512 bits in 393 symbols


@pytest.mark.parametrize(
    ("shape", "line", "sizes"),
    [
        ((20, 6, 3), "sweep --channel h.npy", (6, 1, 3)),
        ((20, 6, 3), "uplink --channel h.mat", (6, 1, 3)),
        ((20, 6, 3), "sweep --channel h.npy --terminals 3 --antennas 2", (3, 2, 3)),
        ((20, 3, 4, 1), "sweep --channel h.npy", (3, 4, 1)),
        ((20, 3, 4, 2), "sweep --channel h.mat --aps 3", (3, 4, 2)),
        ((5, 3), "sweep --channel h.npy", (5, 1, 3)),
    ],
)
@pytest.mark.filterwarnings("default")
def test_a_channel_file_sets_the_sizes(pnc, shape, line, sizes):
    np.save("h.npy", h := np.ones(shape, complex))
    savemat("h.mat", {"H": np.moveaxis(h, 0, -1)})
    status, out, err = pnc(f"{line} --scheme mmse --frames 20 --json")
    assert status == 0 and all("is read as 20 frames" in said for said in err.splitlines())
    result = json.loads(out).get("points", [json.loads(out)])[0]
    assert (result["aps"], result["antennas"], result["terminals"]) == sizes


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    "name, shape, read, other",
    [
        ("h.mat", (200, 20, 8), "8 frames of 200 APs", "--aps 20 --terminals 8 --antennas 1"),
        ("h.npy", (20, 8, 4), "20 frames of 8 APs", "--aps 20 --terminals 8 --antennas 1"),
        ("h.mat", (9, 4, 2, 3), "3 frames of 9 APs", "--aps 4 --terminals 3 --antennas 2"),
    ],
)
def test_an_array_that_fits_in_two_orders_is_told_of(pnc, name, shape, read, other):
    np.save("h.npy", h := np.ones(shape, complex))
    savemat("h.mat", {"H": h})
    line = f"sweep --channel {name} --scheme mmse --frames 1 --snr 20 --json"
    err = pnc(line)[2]
    assert f"is read as {read}" in err and f"give {other}\n" in err
    status, _, err = pnc(f"{line} {other}")
    frames = shape[0 if name == "h.mat" else -1]
    assert status == 0 and "is read as" not in err and f"of the {frames} channels" in err


@pytest.mark.filterwarnings("default")
def test_sizes_that_a_file_leaves_in_doubt_are_not_guessed_in_silence(pnc):
    np.savetxt("stacked.csv", np.ones((6, 2), complex))
    _, out, err = pnc("sweep --channel stacked.csv --scheme mmse --frames 3")
    assert "2 APs" in out and "3 frames of 2 APs" in err and "if it has 6 APs" in err
    np.save("h.npy", np.ones((10, 8, 16), complex))
    status, _, err = pnc("sweep --channel h.npy --scheme mmse")
    assert status == 2 and "first or last; give both --aps" in err


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("command", ["sweep --frames 2", "uplink --frames 2", "map --area 99"])
def test_mean_gains_with_their_path_loss_get_a_hint(pnc, command):
    assert "raise --snr by 90 dB" in pnc(f"{command} --json --gains-db -90,-90;-90,-90")[2]
    assert not pnc(f"{command} --json --gains-db -90,-90;-90,-90 --snr 110")[2]


def test_select_reports_the_d_min_of_its_equations(pnc):
    result = json.loads(pnc("select --channel h.csv --scheme exact --qam 16 --json")[1])
    for gains, equations, d_min in zip(
        [[1, 0.5 + 0.4j], [-0.2j, 1]], result["equations"], result["d_min"], strict=True
    ):
        values = reference.d_min_of_equations(16, gains)
        assert d_min == pytest.approx(min(values[int(g[::-1], 2)] for g in equations), rel=1e-4)


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        (f"plot {STORED} --out", "png"),
        (f"plot {STORED} --kind backhaul --outage 0.1 --out", "pdf"),
        ("table --plot", "svg"),
        ("select --channel h.csv --plot", "pdf"),
    ],
)
def test_pictures_are_drawn(pnc, line, kind):
    assert pnc(f"{line} picture.{kind}")[0] == 0
    assert Path(f"picture.{kind}").read_bytes().startswith(MAGIC[kind])


def test_users_text_stays_text_in_a_picture(pnc):
    Path("named.csv").write_text(STORED.read_text().replace("hybrid", "_<b>$x^$"))
    assert pnc(r"plot named.csv --title $\oops$&co --out p.svg")[0] == 0
    text = " ".join(ElementTree.parse("p.svg").getroot().itertext())
    assert "_<b>$x^$" in text
    assert r"$\oops$&co" in text


def test_reproduce_follows_each_curve_down(pnc):
    status, text, _ = pnc("reproduce --out paper --errors 20 --down-to 0.3 --json")
    assert status == 0
    assert len(json.loads(text)["curves"]) == 19
    assert all(Path(name).stat().st_size > 10_000 for name in json.loads(text)["figures"])
    rows = list(csv.DictReader(Path("paper/2x2-16qam.csv").read_text().splitlines()))
    last = {row["scheme"]: float(row["outage"]) for row in rows}
    assert len(last) == 4
    assert max(last.values()) <= 0.3


@pytest.mark.parametrize(
    ("text", "snrs"),
    [
        ("10:2.5:15", [10, 12.5, 15]),
        ("-5, 0 7", [-5, 0, 7]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("3:5,9", [3, 4, 5, 9]),
        ("20:-5:10", [20, 15, 10]),
    ],
)
def test_snr_ranges(text, snrs):
    assert values_in("--snr", text) == pytest.approx(snrs)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fly", "no command"),
        ("uplink --terminals 4 --qam 16", "up to 12 layers"),
        ("uplink --aps two", "whole number"),
        ("uplink --snr nan", "SNR"),
        ("uplink --frames 0", "frames"),
        ("uplink --seed -1", "seed"),
        ("uplink --table none.json", "No such file"),
        ("uplink --table h.csv", "not a mapping table"),
        ("uplink --send h.csv", "--out"),
        ("uplink --send none --out o", "No such file"),
        ("uplink --send . --out o", "regular file"),
        ("uplink --channel h.csv --aps 3", "3"),
        ("uplink --gains-db 1,x", "--gains-db"),
        ("table --qam 8", "qam must be"),
        ("table --states 0", "at least 1"),
        ("table --out h.csv/t.json", "not a folder"),
        ("sweep --scheme bmas,nope", "no scheme 'nope'"),
        ("sweep --snr 10:25:2.5", "START:STEP:STOP"),
        ("sweep --snr 0:1e-9:10", "more than 1000"),
        ("sweep --snr inf", "finite"),
        ("sweep --jobs 0", "jobs"),
        ("sweep --seconds -1", "seconds"),
        ("sweep --out h.csv", "not a sweep's results"),
        ("select --channel h.csv --scheme hybrid", "channel alone"),
        ("plot h.csv --out p.png", "no column"),
        (f"plot {STORED} --out p.gif", ".png, .pdf or .svg"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(pnc, line, cause):
    status, out, err = pnc(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert [path.name for path in Path().iterdir()] == ["h.csv"]


def test_help_lists_each_scheme_once_in_its_family():
    listing = run_pnc("sweep", "--help").stdout.partition("\nschemes:\n")[2].partition("\n\n")[0]
    names = " ".join(line for line in listing.splitlines() if not line.endswith(":"))
    assert sorted(names.replace(",", " ").split()) == sorted(SCHEMES)
