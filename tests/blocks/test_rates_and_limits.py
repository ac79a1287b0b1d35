# SPDX-License-Identifier: GPL-3.0-or-later
"""The MCS, grants and limits in flowgraphs that GNU Radio Companion generates."""

import time

import pmt
import pytest
from companion_rig import ROOT, Canvas, fresh_uplink
from gnuradio import blocks, pnc
from rig import Rig, finish, swept
from wires import running, until

SIZES = {"terminals": 3, "aps": 4, "antennas": 2, "symbols": 570}
CITY = {"area": 200, "pilots": 3, "coherence": 193, "drop_frames": 10}
USES = 570 + 3 * 3


def city(frames=0, mcs="auto", name="planned", total_limit=30, link_limit=0):
    """The limits are the variables of those names."""
    canvas = fresh_uplink()
    canvas.place("variable", id="total_limit", value=total_limit)
    canvas.place("variable", id="link_limit", value=link_limit)
    canvas.edit("variable_pnc_network_0", mcs=mcs, **SIZES)
    canvas.edit(
        "variable_pnc_scheme_0", name=name, total_limit="total_limit", link_limit="link_limit"
    )
    canvas.edit("pnc_fading_channel_0", **CITY)
    terminals = canvas.edit("pnc_terminals_0", frames=frames)
    canvas.wire(canvas.edit("pnc_cpu_decoder_0"), "grants", terminals, "grants")
    return canvas


def after(graph, frames):
    counts = graph.pnc_cpu_decoder_0.counts
    goal = counts()["frames"] + frames
    until(lambda: counts()["frames"] >= goal, "more frames")
    return counts()


def load(graph):
    """In bits a symbol, from a frame that has seen the latest change."""
    first, last = after(graph, 3), after(graph, 30)
    bits, frames = (last[key] - first[key] for key in ("backhaul_total_bits", "frames"))
    return bits / frames / USES


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((text, "auto") for text in ("auto", "'auto'", '"auto"', "AUTO", "word")),
        ("'auto' if number else 3", "auto"),
        ("3 if number else 'auto'", 3),
        *((text, 12) for text in ("12", "'12'", "number", "2 * 6")),
        *((text, "3;12;20") for text in ("3;12;20", "'3;12;20'", "[3, 12, 20]", "[3, number, 20]")),
        *((text, None) for text in ("None", "")),
    ],
)
def test_an_mcs_is_taken_as_it_is_typed(tmp_path, typed, meant):
    canvas = Canvas()
    canvas.place("variable_pnc_network", terminals=3)
    canvas.place("variable", id="number", value=12)
    canvas.place("variable", id="word", value="'auto'")
    canvas.edit("variable_pnc_network_0", mcs=typed)
    assert canvas.build(tmp_path).variable_pnc_network_0.mcs == meant
    assert canvas.graph.namespace["variable_pnc_network_0"].mcs == meant


@pytest.mark.parametrize("typed", ["28", "fast", "3;12", "1.5"])
def test_a_bad_mcs_is_named_at_the_network_and_deletes_no_wire(typed):
    canvas = city()
    canvas.edit("variable_pnc_network_0", mcs=typed)
    ((name, text),) = canvas.errors().items()
    assert (name, "the MCS" in text) == ("variable_pnc_network_0", True)
    assert len(canvas.graph.connections) == 5


@pytest.mark.parametrize("key", ["pnc_terminals", "pnc_qam_source", "pnc_file_sender"])
def test_grants_must_be_wired_only_with_auto(key):
    canvas = Canvas()
    canvas.place("variable_pnc_network", mcs="12")
    grants = canvas.place(key).get_sink("grants")
    assert grants.optional
    canvas.edit("variable_pnc_network_0", mcs="auto")
    assert not grants.optional


def test_auto_under_a_limit_counts_what_a_sweep_does(tmp_path):
    graph = city(frames=35).build(tmp_path)
    finish(graph)
    scheme = pnc.Scheme(pnc.Network(mcs="auto", **SIZES), "planned", total_limit=30)
    expected = swept(
        scheme, 5, 35, "delivered_bits", "backhaul_total_bits", channel=pnc.Channel(**CITY)
    )
    assert graph.pnc_cpu_decoder_0.counts().items() >= expected.items()
    assert expected["delivered_bits"] > 0


def test_files_arrive_with_auto(tmp_path):
    canvas = Canvas(ROOT / "examples/uplink_files.grc")
    blocks = canvas.graph.blocks
    (decoder,) = (block for block in blocks if block.key == "pnc_cpu_decoder")
    sent = [ROOT / "examples/uplink.grc", ROOT / "examples/cpu.grc"]
    canvas.edit("network", mcs="auto")
    canvas.edit("scheme", name="adaptive")
    for block in blocks:
        if block.key == "pnc_file_sender":
            canvas.edit(block.name, paths=str(list(map(str, sent))))
        if block.key in ("pnc_file_sender", "pnc_qam_source"):
            canvas.wire(decoder, "grants", block, "grants")
    finish(canvas.build(tmp_path, folder=str(tmp_path / "out")))
    for path in sent:
        assert (tmp_path / "out" / path.name).read_bytes() == path.read_bytes()


def test_sliders_move_the_load_and_the_limits_are_kept(tmp_path):
    graph = city(name="beams", total_limit=10).build(tmp_path)
    with running(graph):
        assert 5 < load(graph) <= 10
        assert after(graph, 0)["peak_total_bits"] <= 10 * USES
        graph.set_total_limit(40)
        assert 20 < load(graph) <= 40
        graph.set_link_limit(4)
        assert 8 < load(graph) <= 4 * 4
        graph.set_total_limit(6)
        assert 3 < load(graph) <= 6
    assert after(graph, 0)["peak_total_bits"] <= 40 * USES


@pytest.mark.parametrize("value", [-1, 0.01, float("nan")])
def test_a_bad_limit_from_a_slider_warns_and_changes_nothing(tmp_path, capsys, value):
    graph = city(name="beams", total_limit=10).build(tmp_path)
    with running(graph):
        graph.set_total_limit(value)
        assert "the limit stays as it was: the total limit must" in capsys.readouterr().err
        assert 5 < load(graph) <= 10


def test_a_slider_cannot_give_a_first_limit_without_an_mcs(tmp_path, capsys):
    canvas = fresh_uplink()
    canvas.place("variable", id="limit", value=0)
    canvas.edit("variable_pnc_scheme_0", total_limit="limit")
    canvas.build(tmp_path).set_limit(50)
    assert "started with a limit or an MCS" in capsys.readouterr().err


def stop_and_start(graph):
    graph.stop()
    graph.wait()
    graph.start()


def test_auto_goes_on_after_a_stop_between_frames():
    network = pnc.Network(mcs="auto", **SIZES)
    sources = [pnc.qam_source(network, terminal, "pdu") for terminal in range(3)]
    scheme = pnc.Scheme(network, "planned", total_limit=30)
    graph = Rig(scheme, source=lambda t: [sources[t]], snr_db=5, channel=pnc.Channel(**CITY))
    for source in sources:
        graph.msg_connect(graph.cpu, "grants", source, "grants")
    pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(1, [7]))
    with running(graph):
        for frames in range(1, 13):  # past a drop's end
            for source in sources:
                source.to_basic_block()._post(pmt.intern("pdus"), pdu)
            until(lambda goal=frames: graph.cpu.counts()["frames"] == goal, "the frame")
            time.sleep(0.05)  # for the next drop's facts
            stop_and_start(graph)
    assert graph.cpu.counts()["packets"] > 12


def test_auto_goes_on_after_a_stop_within_a_frame(tmp_path):
    canvas = city()
    canvas.edit("pnc_terminals_0", frame_rate=4)  # the throttle holds the frame
    graph = canvas.build(tmp_path)
    with running(graph):
        after(graph, 2)
        time.sleep(0.1)
        stop_and_start(graph)
        assert after(graph, 3)["packets"] > 3


@pytest.mark.parametrize("mcs", ["auto", "12"])
def test_grants_go_on_after_stops_at_any_moment(tmp_path, mcs):
    graph = city(mcs=mcs).build(tmp_path)
    with running(graph):
        for stop in range(12):
            time.sleep(0.003 * stop)
            stop_and_start(graph)
            goal = after(graph, 0)["packets"] + 60  # some drops' worth
            assert until(lambda goal=goal: after(graph, 0)["packets"] > goal, "more packets")


def test_a_packet_leaves_before_its_frame_is_finished():
    store, seen = blocks.message_debug(), []

    class Waiting(pnc.Halves):
        """Its second round ends only once the first's packet is out."""

        def report(self, frame):
            rows = [row for row in ("1000", "0100") if frame.decode(row)]
            return pnc.Message(equations=rows, words=True)

        def answer(self, frame, request):
            seen.append(until(store.num_messages, "the early packet"))

        def step(self, frame):
            return {0: pnc.Message()} if frame.round == 0 else {}

    graph = Rig(pnc.Scheme(pnc.Network(mcs=3), Waiting), frames=1)
    graph.msg_connect(graph.cpu, "packets0", store, "store")
    assert graph.finish()["latencies"] == [1]
    assert seen == [1] == [store.num_messages()]


def test_users_functions_and_parts_run_from_grc_as_in_a_sweep(tmp_path):
    own = ROOT / "examples/city_functions.py"
    canvas = city(frames=25)
    scheme = {"own": f"{ROOT}/examples/city_scheme.py:Beams(local=True)"}
    scheme["mcs_rule"] = f"{own}:by_best_link(offset_db=-8)"
    channel = {"power_control": f"{own}:fractional", "pilot_rule": f"{own}:quietest_pilot"}
    canvas.edit("variable_pnc_scheme_0", **scheme)
    canvas.edit("pnc_fading_channel_0", pilots=2, **channel)
    canvas.edit("pnc_fading_channel_0", power_control=repr(channel["power_control"]))
    graph = canvas.build(tmp_path)
    finish(graph)
    network = pnc.Network(mcs="auto", **SIZES)
    same = pnc.Scheme(network, scheme.pop("own"), total_limit=30, **scheme)
    (point,) = pnc.sweep(network, same, 5, frames=25, **CITY | channel | {"pilots": 2})
    counts = graph.pnc_cpu_decoder_0.counts()
    for name in ("delivered_bits", "backhaul_total_bits"):
        assert counts[name] == getattr(point, name) > 0


def test_power_control_in_grc_is_a_number_a_variable_or_a_function(tmp_path):
    canvas = city()
    canvas.place("variable", value="0.25")
    canvas.edit("pnc_fading_channel_0", power_control="variable_2")
    canvas.edit("variable_pnc_scheme_0", plan=f"{ROOT}/examples/city_functions.py:equal_shares")
    graph = canvas.build(tmp_path)
    assert graph.variable_pnc_scheme_0.plan.name == "equal_shares"
    assert graph.pnc_fading_channel_0._channel.power_control == 0.25
    graph.set_variable_2(0.5)
    assert graph.pnc_fading_channel_0._channel.power_control == 0.5
    canvas.edit("pnc_fading_channel_0", power_control="0.75")
    assert canvas.build(tmp_path).pnc_fading_channel_0._channel.power_control == 0.75
    for typed in ("1.5", "-1", "abc"):
        canvas.edit("pnc_fading_channel_0", power_control=typed)
        assert "power_control" in canvas.errors()["pnc_fading_channel_0"]
