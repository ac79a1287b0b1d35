# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits on the backhaul, in simulated time."""

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native
from hypothesis import assume, example, given
from hypothesis import strategies as st

CITY = pnc.Channel(area=300, pilots=3, coherence=193, drop_frames=6)
USES = 570 + 3 * 3
SCHEMES = ("small-cells", "hybrid", "adaptive", "selected-iq", "mmse-iq4", "beams", "planned")


def network_of(mcs):
    return pnc.Network(5, 6, antennas=2, mcs=mcs, symbols=570)


def conversation(scheme, frames, channel=CITY, snr_db=12, seed=1):
    """The counts, and each message with the access point on whose link it crossed."""
    air = _native.ideal_air(scheme.network, channel._to_flat(scheme.network), snr_db, seed)
    counts, messages = _native.messages_of(scheme, air, seed, frames, channel.drop_frames)
    return counts, [(data[6], data) for data in messages]


class Greedy(pnc.Halves):
    """Each access point says far too much, and is asked for more without end."""

    def report(self, frame):
        return pnc.Message(payload=bytes(300))

    def answer(self, frame, request):
        return pnc.Message(payload=bytes(100))

    def step(self, frame):
        return {ap: pnc.Message(signalling=b"more") for ap in frame.present}


@pytest.mark.parametrize("name", SCHEMES)
def test_with_a_fixed_mcs_or_grants_the_load_is_that_of_the_messages(name):
    for mcs in (6, "auto"):
        scheme = pnc.Scheme(network_of(mcs), name)
        has_grants = mcs == "auto" or scheme._traits()["plans"]
        counts, messages = conversation(scheme, 12 if has_grants else 6)
        # Without grants, the slow facts only tell a frame's length, as the handshake might.
        sent = sum(8 * len(data) for _, data in messages if has_grants or data[1] >> 4 != 9)
        # Spreading rounds two shares up, for each link and frame.
        assert 0 <= counts["backhaul_total_bits"] - sent <= 2 * 6 * 12 * has_grants


@given(
    st.sampled_from(SCHEMES),
    st.sampled_from([4, "2;4;6;8;12", "auto"]),
    st.floats(4.5, 80),
    st.floats(0.75, 30) | st.just(0),
    st.integers(0, 4) | st.none(),
    st.integers(0, 1000),
)
@example("selected-iq", 4, 39.1, 1.5655, 2, 508)  # leaves a link less than nothing for beams
def test_no_limit_is_ever_passed(name, mcs, total, link, rounds, seed):
    assume(name != "selected-iq" or rounds not in (0, 1))
    limits = {"total_limit": total, "link_limit": link, "max_rounds": rounds}
    (point,) = pnc.sweep(network_of(mcs), name, 12, channel=CITY, frames=6, seed=seed, **limits)
    assert point.backhaul_per_symbol <= point.peak_total_per_symbol * (1 + 1e-9)
    assert point.peak_total_per_symbol <= total
    assert point.peak_link_per_symbol <= (link or total)
    assert point.peak_round_trips <= (255 if rounds is None else rounds)
    assert point.undetected_errors == 0


@pytest.mark.parametrize("name", ["beams", "planned-iq", "planned"])
@pytest.mark.parametrize("limits", [{"total_limit": 40}, {"link_limit": 7}])
def test_planned_schemes_send_nothing_that_would_not_be_carried(name, limits):
    counts, messages = conversation(pnc.Scheme(network_of("auto"), name, **limits), 12)
    sent = sum(8 * len(data) for _, data in messages)
    assert (
        counts["backhaul_total_bits"]
        >= sent
        >= 0.8 * 12 * USES * (40 if "total_limit" in limits else 25)
    )


@pytest.mark.parametrize("limit", [4.5, 6, 12, 30])
def test_facts_and_plans_of_a_drop_of_one_frame_fit_that_frame(limit):
    scheme = pnc.Scheme(network_of("auto"), "planned", total_limit=limit)
    counts, messages = conversation(scheme, 1, CITY._with(drop_frames=1))
    # Facts that are not carried still show among what the access points offered.
    carried = sum(8 * len(data) for _, data in messages if data[1] >> 4 != 9)
    assert 0 < carried <= counts["backhaul_total_bits"] <= limit * USES


@pytest.mark.parametrize("limit", [7, 10, 15])
def test_under_a_tight_limit_planned_does_as_well_as_packets_alone(limit):
    city = CITY._with(drop_frames=30)
    alone, planned = pnc.sweep(
        network_of("auto"),
        ["small-cells", "planned"],
        12,
        channel=city,
        frames=90,
        total_limit=limit,
    )
    assert planned.goodput > 0.95 * alone.goodput > 1


@pytest.mark.parametrize("name", ["small-cells", "decode-forward", "successive", "adaptive"])
def test_a_link_with_room_for_one_of_two_packets_carries_one(name):
    network = pnc.Network(2, 1, antennas=2, mcs=10)
    (point,) = pnc.sweep(network, name, 30, frames=4, channel=np.eye(2), link_limit=4.5)
    assert point.packets_lost == 4


def test_without_a_round_trip_the_words_come_unasked_or_the_scheme_is_refused():
    asked, unasked = pnc.sweep(
        network_of(6), "small-cells", 12, channel=CITY, frames=12, max_rounds=[1, 0]
    )
    assert unasked.terminal_losses == asked.terminal_losses and unasked.round_trips == 0
    assert unasked.backhaul_payload > asked.backhaul_payload > 0
    with pytest.raises(ValueError, match="nothing in fewer than 2 round trips"):
        pnc.Scheme(network_of(6), "selected-iq", max_rounds=1)


def test_an_access_point_that_sends_no_facts_holds_up_the_grants_only_until_the_deadline():
    scheme = pnc.Scheme(pnc.Network(mcs="auto"), "planned", total_limit=30)
    _, messages = conversation(scheme, 1, pnc.Channel(drop_frames=6))
    cpu = _native.CentralUnit(scheme, 1.0, 1.0)
    cpu.receive(next(data for _, data in messages if data[1] >> 4 == 9), 0)
    cpu.receive(_native.AccessPoint(scheme, 1).hello(), 0)
    granted = [[ap for ap, data in cpu.advance(now)[0] if data[1] >> 4 == 10] for now in (0.1, 5)]
    assert granted == [[], [0, 1]]


def test_a_users_scheme_is_held_to_the_limits():
    def point(**limits):
        return pnc.sweep(pnc.Network(), Greedy, frames=4, **limits)[0]

    symbols = pnc.Network().symbols
    assert point(max_rounds=3).round_trips == 4 * 3
    one_report = point(total_limit=8 * 400 / symbols, max_rounds=0)
    assert one_report.backhaul_payload_bits == 4 * 8 * 300
    assert point(link_limit=8 * 300 / symbols).backhaul_payload_bits == 0
    assert 0.85 * 50 < point(total_limit=50).peak_total_per_symbol <= 50


def test_a_limit_counts_the_pilots_among_the_symbols():
    """Both reports fit only if the frame is taken with its 100 pilots."""
    limit = 8 * 660 / (pnc.Network().symbols + 100)
    for pilots, reports in ((100, 2), (0, 1)):
        (point,) = pnc.sweep(
            pnc.Network(), Greedy, frames=3, total_limit=limit, max_rounds=0, pilots=pilots
        )
        assert point.backhaul_payload_bits == 3 * reports * 8 * 300


def test_a_limit_that_is_never_met_changes_no_packet():
    free, limited = pnc.sweep(pnc.Network(), "hybrid", 9, frames=300, total_limit=[0, 1e6])
    assert free.terminal_losses == limited.terminal_losses and free.packets_lost > 0
    assert free.latencies == limited.latencies
    assert limited.backhaul_total > free.backhaul_total  # no frame shares a header
    assert np.isnan(free.peak_link_per_symbol)


def test_latency_counts_the_round_trips_of_each_packet():
    """The first terminal is heard alone, and the second only once that one is known."""
    network, channel = pnc.Network(mcs="3;4"), [[1, 0], [1, 1]]
    one_way, asking = pnc.sweep(network, ["mmse-sic", "cooperative"], 5, frames=5, channel=channel)
    assert (one_way.latencies, asking.latencies) == ((10,), (0, 5, 5))
    assert (asking.latency_mean, asking.latency_p99) == (1.5, 2)


def test_adaptive_plans_within_a_limit_and_uses_it():
    curves = pnc.sweep(
        network_of("auto"), "adaptive", 12, channel=CITY, frames=36, total_limit=[20, 60]
    )
    (alone,) = pnc.sweep(network_of("auto"), "small-cells", 12, channel=CITY, frames=36)
    assert curves[1].goodput > 1.15 * max(alone.goodput, curves[0].goodput)
    assert max(point.packet_loss for point in curves) < 0.3


@pytest.mark.parametrize("name", ["adaptive", "selected-iq"])
def test_under_a_limit_no_beam_is_bought_for_a_terminal_that_is_nearly_hopeless(name):
    """All eight antennas together give it 0.8 of the SINR that it needs."""
    network = pnc.Network(4, 8, 16, code="ldpc")
    gains = np.zeros((8, 4))
    gains[:3, :3] = 30 * np.eye(3)
    gains[3:, 3] = np.sqrt(0.8 * _native.needed_sinr(network) / 5)
    free, limited = pnc.sweep(network, name, 0, frames=20, channel=gains, total_limit=[0, 1e4])
    assert limited.terminal_losses == (0, 0, 0, 20)
    assert limited.backhaul_payload < 0.7 * free.backhaul_payload


def test_a_limit_below_the_empty_messages_is_refused_with_the_least():
    with pytest.raises(ValueError, match=r"total limit must be at least 1\.\d+ bits a symbol"):
        pnc.Scheme(pnc.Network(), "successive", total_limit=1)


def test_nodes_with_and_without_a_limit_tell_each_other_why_they_differ():
    hello = _native.AccessPoint(pnc.Scheme(pnc.Network(), "successive", total_limit=9), 0).hello()
    with pytest.raises(ValueError, match="frames that travel apart"):
        _native.CentralUnit(pnc.Scheme(pnc.Network(), "successive")).receive(hello, 0)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mcs": "auto"}, "one fixed MCS"),
        ({"mcs": "3;4"}, "one fixed MCS"),
        ({"total_limit": 50}, "takes no limit"),
        ({"schemes": "planned"}, "no slow facts"),
    ],
)
def test_ofdm_refuses_all_but_one_fixed_mcs(settings, cause):
    with pytest.raises(ValueError, match=cause):
        pnc.sweep(pnc.Network(), **{"schemes": "adaptive"} | settings, waveform="ofdm", frames=1)
