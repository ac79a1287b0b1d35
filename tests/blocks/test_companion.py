# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks as GNU Radio Companion edits them."""

import runpy
from dataclasses import replace
from types import SimpleNamespace

import pytest
import yaml
from companion_rig import ROOT, Canvas, fresh_uplink, platform
from gnuradio import pnc
from gnuradio.pnc.settings.declared import BY_NAME, SETTINGS
from rig import finish, swept

RELEASE = ROOT / "tests/data/release-0.1/flowgraphs"
RULE = """
import numpy as np

def first_ap(network, h, noise):
    rows = np.zeros((len(h), network.aps, network.layers, network.layers), np.uint8)
    rows[:, 0] = np.eye(network.layers)
    return rows
"""


def counts(canvas, folder):
    graph = canvas.build(folder)
    finish(graph)
    return graph.pnc_cpu_decoder_0.counts().items()


def test_new_blocks_lack_nothing_but_their_wires_and_files():
    canvas = Canvas()
    canvas.edit(canvas.graph.options_block.name, generate_options="qt_gui")
    canvas.place("variable", id="samp_rate", value=2e6)
    needs = {"pnc_file_sender": {"paths": "['a']"}, "pnc_recording_source": {"path": "a.cf32"}}
    keys = [key for key in platform().blocks if key.startswith(("pnc_", "variable_pnc_"))]
    for key in keys:
        canvas.place(key, **needs.get(key, {}))
    canvas.errors()
    assert {text for _, text in canvas.graph.iter_error_messages()} == {"Port is not connected."}


@pytest.mark.parametrize("ports", ["each", "bundle"])
def test_new_blocks_run_without_renaming(tmp_path, ports):
    expected = swept(pnc.Scheme(pnc.Network()), 5, 40)
    assert counts(fresh_uplink(ports, ports), tmp_path) >= expected.items()


def test_the_menus_settings_reach_the_blocks(tmp_path):
    sizes = {"terminals": 3, "aps": 3, "antennas": 2, "code": "ldpc", "code_rate": "3/4"}
    receiver, channel = {"window": 2, "iterations": 2}, {"area": 900, "pilots": 3}
    channel |= {"drop_frames": 7, "coherence": 90, "angular_spread": 20}
    channel |= {"shadowing_distance": 200, "power_control": 0.2}
    canvas = fresh_uplink()
    canvas.edit("variable_pnc_network_0", **sizes)
    canvas.edit("variable_pnc_scheme_0", name="adaptive", **receiver)
    canvas.edit("pnc_fading_channel_0", **channel)
    scheme = pnc.Scheme(pnc.Network(**sizes), "adaptive", **receiver)
    assert counts(canvas, tmp_path) >= swept(scheme, 5, 40, channel=pnc.Channel(**channel)).items()


def test_a_rule_runs_from_a_file_whose_name_stays_text(tmp_path):
    path = tmp_path / 'it\'s ${mine} "1".py'
    path.write_text(RULE)
    canvas = fresh_uplink()
    canvas.edit("variable_pnc_scheme_0", own=f"{path}:first_aq")
    assert "the nearest is first_ap" in canvas.errors()["variable_pnc_scheme_0"]
    canvas.edit("variable_pnc_scheme_0", own=f"{path}:first_ap")
    expected = swept(pnc.Scheme(pnc.Network(), f"{path}:first_ap"), 5, 40)
    assert counts(canvas, tmp_path) >= expected.items()


def test_a_slider_may_have_a_settings_name_and_go_out_of_range(tmp_path, capsys):
    canvas = fresh_uplink()
    canvas.place("variable", id="area", value=0)
    canvas.edit("pnc_fading_channel_0", area="area")
    graph = canvas.build(tmp_path)
    graph.set_area(700)
    graph.set_area(-1)
    assert "stays as it was" in capsys.readouterr().err
    finish(graph)
    expected = swept(pnc.Scheme(pnc.Network()), 5, 40, channel=pnc.Channel(area=700))
    assert graph.pnc_cpu_decoder_0.counts().items() >= expected.items()


@pytest.mark.parametrize(
    ("block", "values", "cause"),
    [
        ("network", {"terminals": 0}, "terminals must be from 1 to 64, not 0"),
        ("network", {"aps": "three"}, "'three' is not defined"),
        ("network", {"aps": 500, "antennas": 16}, "1024"),
        ("network", {"layer_bits": 100}, "multiple of 8"),
        ("network", {"code": "turbo"}, "convolutional, ldpc or none"),
        ("scheme", {"name": "best"}, "no scheme 'best'"),
    ],
)
def test_an_invalid_value_is_named_at_its_block_and_deletes_no_wire(block, values, cause):
    canvas, name = fresh_uplink("each", "each"), f"variable_pnc_{block}_0"
    canvas.edit("variable_pnc_network_0", terminals=3, aps=3)
    terminals, air, aps = (
        b for b in canvas.graph.blocks if b.params.keys() & {"inputs", "outputs"}
    )
    canvas.wire(terminals, "2", air, "2")
    canvas.wire(air, "2", aps, "2")
    canvas.edit(name, **values)
    assert list(canvas.errors()) == [name]
    assert cause in canvas.errors()[name]
    canvas.edit(name, id="renamed")
    assert len(canvas.graph.connections) == 8


def test_a_flowgraph_that_was_saved_with_an_invalid_value_opens_with_its_wires(tmp_path):
    canvas = fresh_uplink("each")
    canvas.edit("variable_pnc_network_0", terminals=3, layer_bits=100)
    canvas.wire(
        *(x for n in ("terminals", "fading_channel") for x in (canvas.edit(f"pnc_{n}_0"), "2"))
    )
    platform().save_flow_graph(str(tmp_path / "saved.grc"), canvas.graph)
    assert len(Canvas(tmp_path / "saved.grc").graph.connections) == 6


def test_blocks_have_a_port_for_each_antenna():
    canvas = Canvas()
    canvas.place("variable_pnc_network", aps=3, antennas=2)
    canvas.place("variable_pnc_scheme", name="adaptive")
    expected = {
        "ap_mapper": (2, 1),
        "access_points": (6, 0),
        "fading_channel": (2, 6),
        "ofdm_channel": (2, 6),
        "ofdm_receiver": (2, 2),
        "recording_sink": (2, 0),
        "recording_source": (0, 2),
    }
    for key, counts in expected.items():
        more = {"network": "variable_pnc_network_0"} if key == "recording_source" else {}
        block = canvas.place(f"pnc_{key}", **more)
        sides = block.active_sinks, block.active_sources
        assert tuple(sum(p.domain == "stream" for p in side) for side in sides) == counts, key


def test_grc_offers_every_scheme():
    assert tuple(Canvas().place("variable_pnc_scheme").params["name"].options) == pnc.SCHEMES


def test_a_new_setting_reaches_its_block_by_its_declaration_alone():
    fill = runpy.run_path(str(ROOT / "cmake/generate.py"))["_block"]
    new = replace(BY_NAME["code"], name="weather", owner="channel", help="rain: it's wet")
    text = (ROOT / "grc/pnc_ofdm_channel.block.yml").read_text()
    block = yaml.safe_load(fill(text, [*SETTINGS, new], []))
    assert [p["options"] for p in block["parameters"] if p["id"] == "weather"] == [[*new.choices]]
    assert "weather" in block["templates"]["make"]
    assert new.help in block["documentation"]


def test_the_ofdm_channels_settings_go_on_top_of_its_channel_object():
    canvas = Canvas(RELEASE / "ofdm_uplink.grc")
    air = canvas.edit("air", channel="pnc.Channel(k_factor=3, area=50)", area=200)
    scope = {"network": pnc.Network()}
    exec(air.templates.render("imports"), scope)
    scope["ofdm"] = SimpleNamespace(channel=lambda *given: given[2], Impairments=dict)
    channel = eval(air.templates.render("make"), scope)
    assert (channel.k_factor, channel.area) == (3, 200)


@pytest.mark.parametrize("name", ["uplink", "ofdm_uplink"])
def test_the_releases_flowgraphs_run(tmp_path, name):
    canvas = Canvas(RELEASE / f"{name}.grc")
    for block in canvas.graph.blocks:
        if block.key == "pnc_qam_source":
            canvas.edit(block.name, frames=50)
    graph = canvas.build(tmp_path)
    finish(graph)
    assert graph.decoder.counts()["frames"] == 50
    assert graph.checker.packets() > 80


def test_the_releases_blocks_and_parameters_are_all_there():
    for key, ids in yaml.safe_load((RELEASE / "parameters.yml").read_text()).items():
        assert set(ids) <= {entry["id"] for entry in platform().blocks[key].parameters_data}, key
