# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' functions for power, pilots, the plan and the MCS."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from commands import pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc import _native, phy
from hypothesis import given, settings
from hypothesis import strategies as st

FILE = Path(__file__).parents[2] / "examples/city_functions.py"
OURS = runpy.run_path(str(FILE))
SIZES = {"terminals": 6, "aps": 8, "antennas": 2, "symbols": 570}
NETWORK = pnc.Network(mcs="auto", **SIZES)
CITY = {"area": 300, "pilots": 3, "coherence": 193, "drop_frames": 5}
AIR_SYMBOLS = 3 * 193
OPTIONS = [f"--{k.replace('_', '-')}={v}" for k, v in (SIZES | CITY | {"snr": 5}).items()]
COUNTS = ("packets_lost", "delivered_bits", "backhaul_payload_bits", "backhaul_total_bits")


def swept(scheme="beams", **more):
    return pnc.sweep(NETWORK, scheme, 5, **CITY | {"frames": 15, "total_limit": 60} | more)


def counts(point):
    return [getattr(point, name) for name in COUNTS]


@pytest.mark.parametrize(
    ("theirs", "ours", "other"),
    [
        ({"power_control": OURS["fractional"]}, {"power_control": 0.5}, {"power_control": 0.4}),
        ({"pilot_rule": OURS["quietest_pilot"]}, {}, {"pilot_rule": lambda *_: [0, 1, 2] * 2}),
        ({"plan": OURS["equal_shares"]}, {}, {"plan": OURS["to_the_loudest"]}),
    ],
)
def test_a_function_that_restates_ours_gives_our_counts(theirs, ours, other):
    assert counts(swept(**theirs)[0]) == counts(swept(**ours)[0]) != counts(swept(**other)[0])


def test_an_mcs_function_gives_the_losses_of_those_fixed_rates():
    rates = [3, 9, 14, 20, 25, 27]
    (ruled,) = swept("mmse-sic", mcs=lambda *_: rates, total_limit=None)
    (fixed,) = swept("mmse-sic", mcs=";".join(map(str, rates)), total_limit=None)
    assert (ruled.mcs, ruled.mcs_rule) == ("auto", "<lambda>")
    assert ruled.terminal_losses == fixed.terminal_losses
    assert ruled.delivered_bits == fixed.delivered_bits
    assert 0 < ruled.packets_lost < 15 * 6
    assert ruled.backhaul_total_bits > fixed.backhaul_total_bits  # its facts and grants


def test_each_is_called_once_a_drop_with_the_mean_gains_over_the_noise():
    seen = {name: [] for name in ("power_control", "pilot_rule", "plan", "mcs_rule")}
    powers = np.array([1, 0.5, 0.25, 1, 1, 0.1])
    results = powers, [0, 1, 2] * 2, np.ones(8), [5] * 6

    def function(name, result):
        return lambda network, *arguments: (seen[name].append(arguments), result)[1]

    swept(jobs=1, **{name: function(name, r) for name, r in zip(seen, results, strict=True)})
    model = pnc.Channel(**CITY)._to_flat(NETWORK)
    true = np.array([model.mean_gains(1, frame).reshape(8, 6) for frame in (0, 5, 10)]) * 10**0.5
    gains = {name: np.array([call[0] for call in calls]) for name, calls in seen.items()}
    for name in ("power_control", "pilot_rule"):
        np.testing.assert_allclose(gains[name], true, rtol=1e-5)
    # The central unit has them only as they crossed: gains and powers in half decibels.
    for name in ("plan", "mcs_rule"):
        assert 0.05 < abs(10 * np.log10(gains[name] / true / powers)).max() <= 0.5
    assert [call[1] for call in seen["pilot_rule"]] == [3] * 3
    assert all(50 < call[1] < 60 for call in seen["plan"])


def test_powers_and_pilots_reach_the_air():
    network, powers = pnc.Network(3, 2), np.array([1, 0.25, 0])
    plain = phy.draw(network, 4, 10).h
    ruled = phy.draw(network, 4, 10, pnc.Channel(power_control=lambda *_: powers)).h
    np.testing.assert_allclose(ruled, plain * np.sqrt(powers), rtol=1e-6)
    h = phy.draw(network, 4, 10, pnc.Channel(pilots=9, pilot_rule=lambda *_: [8, 3, 8])).h
    np.testing.assert_allclose(h[..., 0], h[..., 2])  # one pilot cannot tell them apart
    assert not np.allclose(h[..., 0], h[..., 1])


def test_the_formulas_follow_a_function():
    rates = partial(pnc.spectral_efficiency, NETWORK, "mmse", 5, drops=2, **CITY)
    np.testing.assert_allclose(rates(power_control=OURS["fractional"]), rates(power_control=0.5))


def link_bits(plan):
    scheme = pnc.Scheme(NETWORK, "beams", plan=plan, total_limit=200)
    return np.array(pnc.map_frame(scheme, 5, pnc.Channel(**CITY)).sample_bits) / AIR_SYMBOLS / 2


def test_each_access_point_sends_about_the_bits_of_its_plan():
    bits = np.array([[3, 0], [0, 0], [2, 2], [0, 3], [1.5, 0], [4, 1], [0, 0], [2.5, 0]])
    sent, planned = link_bits(lambda *_: bits), bits.sum(axis=1)
    assert (sent <= planned).all() and (sent >= 0.8 * planned).all()


def test_beams_come_strongest_first():
    first, second = (swept(plan=lambda *_, r=row: [r] * 8)[0] for row in ([3, 0], [0, 3]))
    assert first.goodput > 1.5 * second.goodput > 0


@settings(max_examples=12)
@given(
    st.sampled_from(["beams", "planned-iq", "planned"]),
    st.lists(st.sampled_from([0, 1e-9, 0.05, 1, 30]), min_size=16, max_size=16).filter(any),
    st.sampled_from([12, 60, 900]),
)
def test_any_plan_that_is_taken_stays_within_the_limit(scheme, weights, limit):
    def plan(network, gains, limit):
        return np.reshape(weights, (8, 2)) / sum(weights) * limit / 2

    (point,) = swept(scheme, plan=plan, total_limit=limit, frames=5)
    assert 0 < point.peak_total_per_symbol <= limit
    assert point.undetected_errors == 0


def test_a_plan_past_a_limit_is_refused_with_both_figures():
    with pytest.raises(ValueError, match=r"takes 64 bits a symbol in all.* only 5\d\.\d+ of the t"):
        swept(plan=lambda *_: np.full((8, 2), 2))
    with pytest.raises(ValueError, match=r"takes 12 .* access point 2.* only 9\.\d+ of the link"):
        swept(plan=lambda *_: [1, 1, 6, 1, 1, 1, 1, 1], link_limit=10)


@pytest.mark.parametrize(
    ("name", "result", "cause"),
    [
        ("power_control", None, "returned None; it must return the share of full power of each"),
        ("power_control", [1] * 5, r"shape \(5,\)"),
        ("power_control", [1, 1, 1.5, 1, 1, 1], "1.5 for terminal 2.* from 0 to 1"),
        ("power_control", [np.nan] * 6, "nan for terminal 0"),
        ("pilot_rule", [0, 1, 2, 3, 0, 0], "3 for terminal 3.* whole number from 0 to 2"),
        ("pilot_rule", [0.5] * 6, "whole number"),
        ("mcs_rule", [28] * 6, "from 0 to 27"),
        ("mcs_rule", ["a"] * 6, "it must return the MCS"),
        ("plan", np.ones((2, 8)), r"\[8 aps, beams\]"),
        ("plan", np.ones((8, 3)), "3 beams .* only 2 antennas"),
        ("plan", -np.ones(8), "-1 bits"),
        ("plan", [[1], [1, 2]], "it must return bits"),
    ],
)
def test_a_bad_result_is_refused_with_the_functions_place(name, result, cause):
    with pytest.raises(ValueError, match=rf"test_functions.py:\d+\) .*{cause}"):
        swept(**{name: lambda *_: result})


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"scheme": "mmse", "plan": OURS["equal_shares"]}, "not for mmse"),
        ({"plan": OURS["equal_shares"], "total_limit": 0}, "the limit is infinite"),
        ({"mcs": 5, "mcs_rule": OURS["by_best_link"]}, "needs the MCS auto"),
        ({"pilots": 0, "pilot_rule": OURS["quietest_pilot"]}, "needs --pilots"),
        ({"power_control": "strong"}, "a number, a function of .* or FILE.py:NAME, not 'strong'"),
        ({"plan": 3}, "must be a function"),
        ({"plan": pnc.Halves}, "must be a function"),
        ({"plan": f"{FILE}:equal_share"}, "the nearest is equal_shares"),
        ({"plan": [lambda *_: 1, lambda *_: 2]}, "two different functions are both called"),
    ],
)
def test_a_function_that_cannot_serve_is_refused(more, cause):
    with pytest.raises(ValueError, match=cause):
        swept(**more)


def test_ofdm_refuses_a_power_function():
    with pytest.raises(ValueError, match="for the ideal waveform"):
        pnc.sweep(pnc.Network(), frames=1, waveform="ofdm", power_control=OURS["fractional"])


def test_baselines_do_without_a_function_that_is_not_for_them():
    curves = swept(["mmse", "beams"], plan=OURS["equal_shares"], mcs=[4, OURS["by_best_link"]])
    assert {(p.scheme, p.plan, p.mcs, p.mcs_rule) for p in curves} == {
        (scheme, plan, *rates)
        for scheme, plan in (("mmse", None), ("beams", "equal_shares"))
        for rates in ((4, None), ("auto", "by_best_link"))
    }


def test_a_known_channel_does_without_the_pilot_rule():
    curves = swept(pilots=[0, 3], pilot_rule=OURS["quietest_pilot"], frames=1)
    assert [point.pilot_rule for point in curves] == [None, "quietest_pilot"]


def test_the_commands_take_all_four_and_a_flowgraph_counts_what_a_sweep_does():
    own = [f"--power-control={FILE}:fractional", f"--pilot-rule={FILE}:quietest_pilot"]
    own += [f"--plan={FILE}:to_the_loudest(count=5)", f"--mcs={FILE}:by_best_link"]
    line = [*OPTIONS, *own, "--scheme=planned", "--total-limit=60", "--frames=15"]
    flowgraph = pnc_json("uplink", *line, "--param", "exponent=0.25")
    (point,) = pnc_json("sweep", *line, "--param", "exponent=0.25")["points"]
    (other,) = pnc_json("sweep", *line)["points"]
    assert (
        [flowgraph[n] for n in COUNTS] == [point[n] for n in COUNTS] != [other[n] for n in COUNTS]
    )
    assert flowgraph["parameters"] == {"count": 5, "exponent": 0.25}
    for name in ("power_control", "pilot_rule", "plan", "mcs_rule"):
        assert flowgraph[name] == point[name] in OURS


@pytest.mark.parametrize("command", ["sweep", "uplink"])
@pytest.mark.parametrize("option", ["--power-control", "--plan"])
def test_an_error_shows_the_users_own_traceback(tmp_path, command, option):
    (tmp_path / "mine.py").write_text("def broken(*arguments):\n    return 1 / 0\n")
    line = [*OPTIONS, "--mcs=auto", "--scheme=beams", "--total-limit=60", "--frames=5"]
    done = run_pnc(command, *line, option, "mine.py:broken", cwd=tmp_path)
    shown = done.stderr.rpartition("Traceback")[2]
    assert done.returncode == 1
    assert 'mine.py", line 2, in broken' in shown and "gnuradio/pnc" not in shown
    assert shown.endswith("ZeroDivisionError: division by zero\n")


def test_the_core_refuses_what_would_leave_its_arrays():
    network = pnc.Network()
    model = pnc.Channel(pilots=2)._to_flat(network)
    _native.set_drop_rules(model, None, lambda *_: [0, 2])
    with pytest.raises(ValueError, match="a pilot, from 0 to 1"):
        _native.draw(network, model, 10, 1, [0])
