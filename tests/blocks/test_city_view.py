# SPDX-License-Identifier: GPL-3.0-or-later
"""The city view against map_frame and the decoder's counts."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pnc
from gnuradio.pnc import qt
from gnuradio.pnc.blocks.city import City
from gnuradio.pnc.blocks.equation_table import equation_table
from gnuradio.pnc.blocks.monitor import StatsHistory
from PyQt5 import QtGui, QtWidgets
from rig import finish, stored

APPLICATION = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
NETWORK = pnc.Network(6, 8, antennas=2, mcs="auto", symbols=570)
CHANNEL = pnc.Channel(area=400, pilots=6, coherence=196, drop_frames=10)
USES, SEED = 570 + 3 * 6, 3


def run(scheme, frames, channel=CHANNEL):
    """Returns the channel block, a view, the stats and the counts."""
    graph, network = gr.top_block(), scheme.network
    terminals = pnc.terminals(network, SEED, frames)
    air, aps = pnc.fading_channel(network, 10, channel, SEED), pnc.access_points(scheme)
    cpu, view, store = pnc.cpu_decoder(scheme), qt.city_view(air), blocks.message_debug()
    pnc.connect_all(graph, terminals, air)
    pnc.connect_all(graph, air, aps)
    graph.msg_connect(aps, "to_cpu", cpu, "from_aps")
    graph.msg_connect(cpu, "to_aps", aps, "from_cpu")
    graph.msg_connect(cpu, "grants", terminals, "grants")
    graph.msg_connect(cpu, "stats", view, "stats")
    graph.msg_connect(cpu, "stats", store, "store")
    finish(graph)
    return air, view, stored(store), cpu.counts()


def colours(view):
    image = view.widget.grab().toImage().convertToFormat(QtGui.QImage.Format_RGB32)
    pixels = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint32)
    return set(np.unique(pixels & 0xFFFFFF))


@pytest.mark.parametrize("frame", [0, 7, 12, 24])
def test_the_map_shows_what_map_frame_finds(frame):
    scheme = pnc.Scheme(NETWORK, "planned", total_limit=40)
    scene = run(scheme, frame + 1)[1]._city.scene
    found = pnc.map_frame(scheme, 10, CHANNEL, frame, SEED)
    assert scene.frame == frame
    assert np.array_equal(scene.ap_places, found.ap_places)
    assert np.array_equal(scene.terminal_places, found.terminal_places)
    assert scene.links == [(ap, t) for ap, own in enumerate(found.decoded) for t in own]
    at_an_ap = set().union(*found.decoded)
    fates = ["lost" if t in found.lost else "ap" if t in at_an_ap else "central" for t in range(6)]
    assert scene.fates == fates
    assert np.array(scene.beams) * USES == pytest.approx(found.sample_bits)


def test_the_curves_are_the_counts_in_bits_a_symbol():
    air, _, stats, counts = run(pnc.Scheme(NETWORK, "planned", total_limit=40), 20)
    city = City(air)
    for _ in range(2):  # without new frames there is no new reading
        city.add(stats[-1])
    ((_, goodput, backhaul, limit),) = city.readings
    assert goodput == counts["delivered_bits"] / (20 * USES) > 0
    assert backhaul == counts["backhaul_total_bits"] / (20 * USES)
    assert limit == 40


def test_a_terminal_that_loses_nothing_and_delivers_nothing_is_silent():
    air, _, stats, _ = run(pnc.Scheme(NETWORK, "planned", total_limit=40), 1)
    last = pmt.dict_ref(stats[-1], pmt.intern("last_frame"), pmt.PMT_NIL)
    last = pmt.dict_add(last, pmt.intern("delivered"), pmt.from_uint64(0))
    message = pmt.dict_add(stats[-1], pmt.intern("last_frame"), last)
    losses = pmt.to_pmt([1, 0, 0, 0, 0, 1])
    city = City(air)
    city.add(pmt.dict_add(message, pmt.intern("terminal_losses"), losses))
    assert city.scene.fates == ["lost", *["silent"] * 4, "lost"]


@pytest.mark.parametrize(
    ("channel", "has_map"),
    [
        (pnc.Channel(area=100), True),
        (pnc.Channel(positions=([0j, 50], [10 + 5j, 40 - 5j])), True),
        (pnc.Channel(), False),
    ],
)
def test_it_draws_a_map_wherever_there_are_places(channel, has_map):
    view = run(pnc.Scheme(pnc.Network(), "successive"), 5, channel)[1]
    assert (0xD7191C in colours(view)) == has_map  # the legend's cross


def test_it_draws_before_the_first_frame_and_refuses_what_is_no_channel():
    assert 0xD7191C not in colours(qt.city_view(pnc.fading_channel(NETWORK)))
    with pytest.raises(ValueError, match="the channel must be"):
        qt.city_view(CHANNEL)


def test_the_table_of_equations_names_each_packet_once_with_auto():
    scheme = pnc.Scheme(NETWORK, "small-cells")
    history = StatsHistory()
    history.add(run(scheme, 1)[2][-1])
    table, _ = equation_table(history.equations, history.terminals)
    found = pnc.map_frame(scheme, 10, CHANNEL, 0, SEED)
    cells = [cell.split() for cell in table.split("AP")[1:]]
    shown = {int(ap[:-1]): sorted(int(t) for t in own if t != "-") for ap, *own in cells}
    assert shown == {ap: sorted(found.decoded[ap] + found.partly_decoded[ap]) for ap in range(8)}
    assert any(found.decoded)
