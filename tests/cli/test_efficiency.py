# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc efficiency"""

import json

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import cli
from gnuradio.pnc.plots.distribution import plot_efficiency

SCENARIO = """
terminals = 3
aps = 4
area = 200
snr = 5
scheme = "adaptive"
frames = 100
out = "sweep.csv"
"""


def test_it_sums_up_the_formulas_on_a_scenario_made_for_sweeps(tmp_path, capsys):
    (tmp_path / "city.toml").write_text(SCENARIO)
    line = ["efficiency", f"--config={tmp_path / 'city.toml'}", "--drops=3", "--seed=2"]
    assert cli.main([*line, "--json"]) == 0
    schemes = json.loads(capsys.readouterr().out)["schemes"]
    assert list(schemes) == ["small-cells", "lsfd", "mmse"]
    network = pnc.Network(terminals=3, aps=4)
    each = pnc.spectral_efficiency(network, "lsfd", 5, drops=3, seed=2, area=200)
    expected = {"p5": np.percentile(each, 5), "median": np.median(each), "mean": each.mean()}
    assert schemes["lsfd"] == pytest.approx(expected)

    assert cli.main([*line, "--scheme=lsfd", f"--out={tmp_path / 'se.svg'}"]) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.split() == ["lsfd", *(f"{value:.2f}" for value in expected.values())]
    assert "bit/s/Hz" in (tmp_path / "se.svg").read_text()


def test_the_curve_is_the_cumulative_share(tmp_path):
    figure = plot_efficiency({"mmse": np.array([[3, 1], [3, 2.0]])}, tmp_path / "se.svg", "")
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 0], [1, 0.25], [2, 0.5], [3, 1]]


@pytest.mark.parametrize(
    ("option", "cause"),
    [("--scheme=adaptive", "none for 'adaptive'"), ("--drops=0", "drops"), ("--out=a.csv", ".png")],
)
def test_bad_options_are_refused(option, cause, capsys):
    assert cli.main(["efficiency", option]) == 2
    assert cause in capsys.readouterr().err
