# SPDX-License-Identifier: GPL-3.0-or-later
"""Parameters of users' code: they sweep, become columns, resume and label curves."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas
import pytest
from commands import pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc.files.results.parameters import checked_parameters
from hypothesis import given
from hypothesis import strategies as st

NETWORK = pnc.Network()


def at_ap(network, h, noise, ap=0, rows=4):
    chosen = np.zeros((len(h), 2, 4, 4), np.uint8)
    chosen[:, ap, :rows] = np.eye(4)[:rows]
    return chosen


def weaker(network, gains, share=1.0):
    return [1, share]


class Attribute(pnc.Halves):
    ap = 0

    def __init__(self, network, index):
        super().__init__(network, index)
        self.is_chosen = index == self.ap

    def report(self, frame):
        return pnc.Message(packets=frame.decode_all(xors=True) if self.is_chosen else [])

    def step(self, frame):
        return None


@dataclass
class Field(Attribute):
    ap: int = 0

    def __post_init__(self):
        self.is_chosen = self.index == self.ap


def swept(scheme, **more):
    return pnc.sweep(NETWORK, scheme, 12, **{"frames": 60, "gains_db": [0, 0, 8, 8]} | more)


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(
    "own", [at_ap, partial(at_ap, rows=4), Attribute, Field, Field(NETWORK, ap=1)]
)
def test_a_parameter_reaches_the_code_and_baselines_are_measured_once(own):
    baseline, far, near = swept(["bmas", own], ap=[0, 1])
    assert (baseline.parameters, far.ap, near.ap) == ((), 0, 1)
    assert far.outages > 1.5 * near.outages and far.source == near.source


def test_it_gives_the_counts_of_a_partial():
    assert [p.outages for p in swept(at_ap, ap=[0, 1])] == [
        p.outages for p in swept([partial(at_ap, ap=0), partial(at_ap, ap=1)])
    ]


def test_columns_are_written_read_and_resumed(tmp_path):
    path = tmp_path / "results.csv"
    own = {"power_control": weaker, "out": path}
    swept("bmas", out=path)
    swept(["bmas", at_ap], share=[0.1, 1 / 3], ap=1, frames=30, **own)
    table = pandas.read_csv(path)
    assert table["share"].tolist()[1:] == pytest.approx([0.1, 0.1, 1 / 3, 1 / 3])
    assert table["power_control"].tolist() == ["0", *["weaker"] * 4]
    table.to_csv(path, index=False, sep=";", decimal=",", float_format="%.8g")
    more = {"share": [1 / 3, 0.9], "ap": 1}
    resumed, fresh = swept(at_ap, **more, **own), swept(at_ap, **more, power_control=weaker)
    assert [p.terminal_losses for p in resumed] == [p.terminal_losses for p in fresh]
    assert len(pnc.Curves.load(path)) == 6
    assert set(fresh.to_dataframe()["share"].round(2)) == {0.33, 0.9}


def test_a_resume_refuses_a_function_that_now_decides_otherwise(tmp_path):
    hidden = np.random.default_rng(1)  # the hash cannot see a library's state

    def power(network, gains):
        return [1, 0.9 if hidden.bit_generator.state["has_uint32"] else 1]

    run = partial(swept, "comp-ideal", power_control=power, out=tmp_path / "results.csv")
    run(frames=20)
    assert run(frames=30)[0].frames == 30
    hidden.integers(2, dtype=np.uint32)
    with pytest.raises(ValueError, match="a function power that behaved otherwise"):
        run(frames=40)


VALUES = st.one_of(st.integers(), st.floats(allow_nan=False), st.booleans(), st.none())
TEXTS = st.text(max_size=15) | st.sampled_from(["1", "0,5", "true", "=1+1", "'a'", "nan", "a b"])


@given(st.lists(VALUES | TEXTS, min_size=1, max_size=3))
def test_any_value_comes_back_from_a_file_as_it_was(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "values.csv"
    plain = pnc.Point(network=NETWORK, scheme="mine", snr_db=1, frames=1)
    each = [checked_parameters({"Alpha": value}) for value in values]
    pnc.Curves([plain, *(replace(plain, parameters=own) for own in each)]).save(path)
    assert repr([p.parameters for p in pnc.Curves.load(path)]) == repr([(), *each])
    assert not any(str(cell).startswith(("=", "@")) for cell in pandas.read_csv(path)["Alpha"])


def test_bad_parameters_are_refused():
    with pytest.raises(ValueError, match="no setting row; the nearest is rows"):
        swept(at_ap, row=2)
    with pytest.raises(ValueError, match="bind anything else with functools"):
        swept(at_ap, ap=[[0, 1]])
    with pytest.raises(ValueError, match="cannot be called goodput"):
        swept("bmas", power_control=lambda network, gains, goodput: [1, 1], goodput=1)
    with pytest.warns(UserWarning, match="window is a setting of the sweep, so it does not reach"):
        swept("bmas", power_control=lambda network, gains, window=1: [1, 1], window=2)


def test_nodes_with_other_parameters_do_not_agree(tmp_path):
    (path := tmp_path / "mine.py").write_text("def rule(network, h, noise, ap=0): ...")
    hellos = {
        pnc._native.AccessPoint(pnc.Scheme(NETWORK, f"{path}:rule(ap={ap})"), 0).hello()
        for ap in (0, 1, 1)
    }
    assert len(hellos) == 2


def test_the_command_line_takes_lists_ranges_and_brackets(tmp_path):
    text = "def power(network, gains, share=1, kind='', n=0):\n    return [1, share]\n"
    (tmp_path / "my file.py").write_text(text)
    line = "sweep", "--frames=5", "--power-control", "0,my file.py:power(kind='a,b', n=2)"
    points = pnc_json(*line, "--param", "share=0.5:0.25:1,0", cwd=tmp_path)["points"]
    assert [(p["power_control"], p.get("share"), p.get("kind")) for p in points] == [
        (0, None, None),
        *(("power", share, "a,b") for share in (0.5, 0.75, 1, 0)),
    ]
    for words, cause in [
        (("sweep", "--param", "share"), "NAME=VALUE"),
        (("sweep", "--param", "seed=1"), "cannot be called seed"),
        (("uplink", "--param", "share=1"), "no code of your own"),
        (("uplink", "--power-control=my file.py:power", "--param=share=1,2"), "only pnc sweep"),
        (("uplink", "--power-control=my file.py:power(shar=1)"), "the nearest is share"),
        (("uplink", "--power-control=my file.py:power(share=x)"), "write parameters as in"),
    ]:
        done = run_pnc(*words, cwd=tmp_path)
        assert done.returncode == 2 and cause in done.stderr


@pytest.fixture(scope="module")
def curves():
    return swept(["bmas", at_ap], ap=[0, 1], drop_frames=5)


def test_a_parameter_labels_curves_or_is_the_axis(curves):
    assert legend(curves.plot_cdf()) == ["bmas", "at_ap, ap 0", "at_ap, ap 1"]
    assert len({line.get_color() for line in curves.plot_cdf().axes[0].lines}) == 3
    (axes,) = curves.plot().axes
    level, own = (line for line in axes.lines if line.get_label() in ("bmas", "at_ap"))
    assert axes.get_xlabel() == "ap"
    assert list(level.get_ydata()) == [curves[0].outage] * 2
    assert own.get_xydata().tolist() == [[point.ap, point.outage] for point in list(curves)[1:]]


@pytest.mark.parametrize("plot", ["plot_cdf", "plot_terminals", "plot_tradeoff", "plot"])
def test_each_plot_takes_labels(curves, plot):
    draw = partial(getattr(curves, plot), **{"against": "snr"} if plot == "plot" else {})
    assert legend(draw(labels=["a", "$b", "_c"])) == ["a", r"\$b", " _c"]
    assert legend(draw(labels={"at_ap": "Mine", "at_ap, ap 1": "Best"}))[1:] == [
        "Mine, ap 0",
        "Best",
    ]
    assert legend(draw(labels=lambda point: point.scheme.upper()))[0] == "BMAS"
    for labels, cause in (["a"], "1 labels for 3 curves"), ({"x": ""}, "no curve is called 'x'"):
        with pytest.raises(ValueError, match=cause):
            draw(labels=labels)


def test_the_other_plot_and_the_command_take_labels(tmp_path):
    curves = pnc.sweep(NETWORK, "bmas", [5, 15], frames=100, out=tmp_path / "a.csv")
    assert legend(curves.plot_backhaul(outage=0.3, labels=["Paper"])) == ["Paper"]
    pnc_json("plot", "a.csv", "--out=a.svg", "--label", "The paper", cwd=tmp_path)
    assert ">The paper<" in (tmp_path / "a.svg").read_text()


@pytest.mark.filterwarnings("error")
def test_the_check_of_a_function_depends_on_no_cache(tmp_path):
    hidden = np.random.default_rng(1)

    def power(network, gains):
        return [1, 0.01 if hidden.bit_generator.state["has_uint32"] else 1]

    run = partial(
        swept, "mmse", power_control=power, drop_frames=40, out=tmp_path / "a.csv", jobs=1
    )
    for frames in (10, 20, 40):
        run(frames=frames)
    hidden.integers(2, dtype=np.uint32)
    with pytest.raises(ValueError, match="behaved otherwise"):
        run(frames=80)


def test_parameters_are_keywords_of_whatever_takes_the_code():
    scheme, channel = pnc.Scheme(NETWORK, at_ap, ap=1), pnc.Channel(power_control=weaker, share=0.5)
    (point,) = swept(scheme, channel=channel)
    assert point.parameters == (("ap", 1), ("share", 0.5))
    assert point.outages == swept(at_ap, ap=1, power_control=weaker, share=0.5)[0].outages
    rates = pnc.spectral_efficiency(NETWORK, drops=1, power_control=weaker, share=0)
    assert rates[0, 1] == 0 < rates[0, 0]
    with pytest.raises(ValueError, match="ap is given twice"):
        swept(scheme, ap=0)


def test_a_scenarios_parameters_add_up_by_name_and_may_go_unused(tmp_path):
    (tmp_path / "m.py").write_text("def power(network, gains, a=1, b=1):\n    return [a, b]\n")
    (tmp_path / "s.toml").write_text('power-control = "m.py:power"\nparam = ["a=0.5", "b=0.25"]')
    line = "--config=s.toml", "--frames=5"
    (point,) = pnc_json("sweep", *line, "--param=a=1", cwd=tmp_path)["points"]
    assert (point["a"], point["b"]) == (1, 0.25)
    assert pnc_json("uplink", *line, cwd=tmp_path)["parameters"] == {"a": 0.5, "b": 0.25}
    done = run_pnc("sweep", *line, "--power-control=0", cwd=tmp_path)
    assert done.returncode == 0 and "no code here has the parameter a of s.toml" in done.stderr


def test_an_infinite_parameter_has_a_place_on_the_axis():
    curves = swept("bmas", power_control=lambda network, gains, cap: [1, 1], cap=[np.inf, 1])
    assert [text.get_text() for text in curves.plot().axes[0].get_xticklabels()] == ["1", "inf"]
