# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 2 of the backhaul's bytes, against an encoder written from docs/reference/protocol.md."""

import struct
import zlib

import pytest
from bench import Bench, packets_of, report, scheme_of
from gnuradio import pnc
from gnuradio.pnc import _native

REPORT, REPLY, REQUEST, GOODBYE, HELLO = range(5)
EQUATIONS, WORDS, TERMINALS, CHANNELS, NUMBERS = 1, 2, 4, 8, 32
SEND = 2
SETTINGS = b"terminals=20\naps=300\nlayer_bits=64\nscheme=successive\ntable=0\n"
SCHEME = scheme_of("successive", aps=300, terminals=20)


def varints(*values):
    def one(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + one(value >> 7)

    return b"".join(map(one, values))


def message(kind, *numbers, ap=299, records=()):
    head = struct.pack("<BBI", 2, kind << 4, zlib.crc32(SETTINGS))
    head += varints(len(SETTINGS)) + SETTINGS if kind >= HELLO else b""
    return head + varints(ap, *numbers, len(records)) + b"".join(records)


def report_of(*record):
    return message(REPORT, 0, 1, records=[varints(0, 0, *record)])


def test_a_conversation_written_from_the_documents_delivers_a_packet():
    cpu, packets = _native.CentralUnit(SCHEME), packets_of(SCHEME.network, 0)

    def word(layer):
        return _native.make_word(0, layer, packets[layer // 2][4 * (layer % 2) :][:4])

    words = word(38) + word(39) + bytes(a ^ b for a, b in zip(word(5), word(7), strict=True))
    last_terminal, xor_of_5_and_7 = (2 * 19,), (2 * 2 - 1, 5, 1)
    assert _native.AccessPoint(SCHEME, 299).hello() == message(HELLO, 0, 0)
    for ap in range(299):
        cpu.receive(message(REPORT, 0, 1, ap=ap), 0)
    cpu.receive(report_of(EQUATIONS, 3, *last_terminal, *xor_of_5_and_7), 0)
    asked = varints(0, 1 << 3 | SEND, EQUATIONS, 3, *last_terminal, *xor_of_5_and_7)
    assert cpu.advance(0)[0] == [(299, message(REQUEST, 0, records=[asked]))]
    answer = varints(0, 1 << 3, EQUATIONS | WORDS, 3, *last_terminal, *xor_of_5_and_7) + words
    cpu.receive(message(REPLY, 0, records=[answer]), 0)
    _, frames, delivered, data = cpu.advance(0)
    assert (frames, delivered, data[-8:]) == ([0], [1 << 19], packets[19])


@pytest.mark.parametrize(
    "data, fault",
    [
        (message(GOODBYE, 0, ap=300), "no such access point"),
        (report_of(512), "unknown fields"),
        (report_of(EQUATIONS, 2, 2 * 20), "do not exist"),
        (report_of(EQUATIONS, 1, 1, 40), "do not exist"),
        (report_of(EQUATIONS, 3, 0, 3, 0, 0), "dependent"),
        (report_of(EQUATIONS, 1 << 50), "dependent"),
        (report_of(TERMINALS, 1, 20), "no such terminal"),
        (report_of(CHANNELS, 2 << 2), "more channels than antennas"),
        (report_of(NUMBERS, 1 << 40), "too many numbers"),
        (report_of(128, 1 << 40), "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_senseless_message_is_refused(data, fault):
    with pytest.raises(_native.MalformedMessage, match=fault):
        _native.CentralUnit(SCHEME).receive(data, 0)


def test_a_message_cut_anywhere_is_refused():
    scheme = scheme_of("mmse-iq4", terminals=9)
    data, cpu = report(scheme, 0, range(2)), _native.CentralUnit(scheme)
    for size in range(len(data)):
        with pytest.raises(_native.MalformedMessage):
            cpu.receive(data[:size], 0)
    cpu.receive(data, 0)
    assert cpu.counts()["bad_messages"] == len(data)


@pytest.mark.parametrize(
    "changes, difference",
    [
        ({"code": "ldpc"}, "code ldpc, this node convolutional"),
        ({"code_rate": 0.5}, "code rate 0.5"),
        ({"antennas": 2}, "antennas 2, this node 1"),
        ({"aps": 17}, "aps 17, this node 3"),
    ],
)
def test_other_settings_are_named_across_versions(changes, difference):
    old, new = scheme_of("successive"), scheme_of("successive", **changes)
    assert (old._wire_version(), new._wire_version()) == (1, 2)
    with pytest.raises(ValueError, match=difference):
        _native.CentralUnit(old).receive(_native.AccessPoint(new, 0).hello(), 0)
    with pytest.raises(ValueError, match=r"the peer has .*, this node"):
        _native.CentralUnit(new).receive(_native.AccessPoint(old, 0).hello(), 0)


def test_receivers_need_not_agree_on_their_own_settings():
    bench = Bench(pnc.Scheme(pnc.Network(layer_bits=64), "adaptive"))
    bench.aps[0] = _native.AccessPoint(pnc.Scheme(bench.scheme.network, "adaptive", list_size=4), 0)
    bench.hear(range(3))
    bench.settle()
    assert bench.whole_frames() == [0, 1, 2]
