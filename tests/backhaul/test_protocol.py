# SPDX-License-Identifier: GPL-3.0-or-later
"""The backhaul's bytes, against an encoder written from docs/reference/protocol.md."""

import struct

import pytest
from bench import Bench, packets_of, report, scheme_of
from gnuradio import pnc
from gnuradio.pnc import _native
from hypothesis import example, given, settings
from hypothesis import strategies as st

REPORT, REPLY, REQUEST, GOODBYE, HELLO, WELCOME = range(6)
SEND = 2
WORDS = 16


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def message(kind, *numbers, ap=0, records=(), version=1):
    """For `successive` with 2 terminals, 1 AP, 4QAM and 64 layer bits."""
    scheme = pnc.SCHEMES.index("successive")
    head = struct.pack("<BBBBHBH", version, kind << 4 | ap, 2 << 4 | 0, 4, 64 // 8, scheme, 0)
    return head + b"".join(map(varint, [*numbers, len(records)])) + b"".join(records)


def record(gap, round_, ask, equations, words=b""):
    fields = len(equations) | (WORDS if words else 0)
    return varint(gap) + bytes([round_ << 3 | ask, fields, *equations]) + words


@pytest.fixture
def cpu():
    return _native.CentralUnit(scheme_of("successive", aps=1))


def test_a_conversation_written_from_the_documents_delivers_a_frame(cpu):
    packets = packets_of(scheme_of("successive", aps=1).network, 300)
    layers = [packet[half : half + 4] for packet in packets for half in (0, 4)]
    words = b"".join(_native.make_word(300, layer, data) for layer, data in enumerate(layers))
    sent = [
        message(REPORT, 0, 301, records=[record(300, 0, 0, [1, 2, 4, 8])]),
        message(REPLY, 0, records=[record(300, 1, 0, [1, 2, 4, 8], words)]),
    ]
    asked = message(REQUEST, 0, records=[record(300, 1, SEND, [1, 2, 4, 8])])

    cpu.receive(sent[0], 0)
    assert cpu.advance(0)[0] == [(0, asked), (0, message(REQUEST, 300))]
    cpu.receive(sent[1], 0)
    assert cpu.advance(0) == ([(0, message(REQUEST, 301))], [300], [0b11], b"".join(packets))
    cpu.receive(message(HELLO, 301, 0), 0)
    reads_version_3 = b"\x80\x00"
    assert cpu.advance(0)[0] == [(0, message(WELCOME, 301)[:-1] + reads_version_3)]
    cpu.receive(message(GOODBYE, 301), 0)
    assert cpu.ended()
    load = [*sent, asked, *(message(k, 301) for k in (REQUEST, REQUEST, GOODBYE))]
    assert cpu.counts()["backhaul_total_bits"] == 8 * len(b"".join(load))


@pytest.mark.parametrize(
    "data, fault",
    [
        (b"", "cut short"),
        (message(GOODBYE, 0) + b"x", "past its end"),
        (message(9, 0), "kind of message"),
        (message(GOODBYE, 0, ap=1), "no such access point"),
        (message(REQUEST, 0), "takes no requests"),
        (message(GOODBYE, 1 << 60), "too long"),
        (message(REPORT, 1 << 55, 1 << 55), "too large"),
        (message(REPORT, 0, 9)[:-1] + varint(1 << 40), "too many frames"),
        (message(GOODBYE, 0, records=[record(0, 1, 0, [])]), "has no frames"),
        (message(REPORT, 0, 1, records=[record(1, 0, 0, [])]), "outside"),
        (message(REPORT, 0, 1, records=[record(0, 1, 0, [])]), "wrong round"),
        (message(REPORT, 0, 1, records=[record(0, 0, 0, [1, 2, 3])]), "dependent"),
        (message(REPORT, 0, 1, records=[record(0, 0, 0, [16])]), "do not exist"),
        (message(REPORT, 0, 1, records=[bytes([0, 0, 64, 0, 0, 0, 0]) + varint(1 << 50)]), "short"),
        (message(GOODBYE, 0).ljust((16 << 20) + 1), "size limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_senseless_message_is_counted_and_dropped(cpu, data, fault):
    before = cpu.counts()
    with pytest.raises(_native.MalformedMessage, match=fault):
        cpu.receive(data, 0)
    assert cpu.counts() == before | {"bad_messages": 1}


def test_a_word_that_fails_its_crc_is_not_delivered(cpu):
    cpu.receive(message(REPORT, 0, 1, records=[record(0, 0, 0, [1, 2, 4, 8], bytes(32))]), 0)
    assert cpu.advance(0)[1:3] == ([0], [0])
    assert cpu.counts()["bad_messages"] == 1


@pytest.mark.parametrize("name", ["bmas", "successive", "comp-llr4", "comp-iq6"])
def test_a_message_cut_anywhere_is_refused(name):
    data = report(scheme_of(name), 0, range(2))
    cpu = _native.CentralUnit(scheme_of(name))
    for size in range(len(data)):
        with pytest.raises(_native.MalformedMessage):
            cpu.receive(data[:size], 0)
    cpu.receive(data, 0)
    assert cpu.counts()["bad_messages"] == len(data)


@pytest.mark.parametrize(
    "name, sizes, difference",
    [
        ("exact", {"qam": 16}, "qam 16, this node 4"),
        ("exact", {"terminals": 3}, "terminals 3, this node 2"),
        ("exact", {"aps": 2}, "aps 2, this node 3"),
        ("exact", {"layer_bits": 512}, "layer bits 512, this node 64"),
        ("hybrid", {}, "scheme hybrid, this node exact"),
    ],
)
def test_other_settings_are_named(name, sizes, difference):
    hello = _native.AccessPoint(scheme_of(name, **sizes), 0).hello()
    with pytest.raises(ValueError, match=difference):
        _native.CentralUnit(scheme_of("exact")).receive(hello, 0)


def test_another_version_or_table_is_named(cpu):
    with pytest.raises(ValueError, match="protocol version 4, this node 1"):
        cpu.receive(message(GOODBYE, 0, version=4), 0)
    full = scheme_of("bmas")
    short = pnc.Scheme(full.network, "bmas", full.table.most_active(1))
    with pytest.raises(ValueError, match="mapping table"):
        _native.CentralUnit(full).receive(_native.AccessPoint(short, 0).hello(), 0)


@settings(max_examples=150)
@example("successive", 0, [(100, 1)])
@given(
    st.sampled_from(
        [
            "bmas",
            "successive",
            "hybrid",
            "comp-llr2",
            "comp-iq6",
            "comp-ideal",
            "adaptive",
            "selected-iq4",
        ]
    ),
    st.integers(0, 1),
    st.lists(st.tuples(st.integers(9, 400), st.integers(1, 255)), min_size=1, max_size=3),
)
def test_a_damaged_message_never_delivers_wrong_data(name, trips, edits):
    bench = Bench(scheme_of(name))  # which checks each packet
    bench.hear(range(3))
    for _ in range(0 if name.startswith("comp") else trips):
        bench.exchange()
    ap, data = bench.up.pop(0)
    damaged = bytearray(data)
    for place, flip in edits:
        damaged[place % len(damaged)] ^= flip
    try:
        bench.to_cpu(ap, bytes(damaged))
    except _native.MalformedMessage:
        assert bench.cpu.counts()["bad_messages"] == 1
    for _ in range(4):
        try:
            bench.settle(after=1.1)
        except _native.MalformedMessage as refusal:
            # A damaged index poses as another access point, which is refused for a second.
            assert "another access point is connected" in str(refusal)
            bench.now += 1.1
            bench.say_hello()
    assert {0, 1, 2} <= set(bench.delivered)
