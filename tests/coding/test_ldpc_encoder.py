# SPDX-License-Identifier: GPL-3.0-or-later
import math
from fractions import Fraction

import ldpc_model
import numpy as np
import py3gpp
import pytest
from gnuradio.pnc import _native
from hypothesis import given
from hypothesis import strategies as st
from py3gpp.nrDLSCHInfo import getBGNInfo, getCBSInfo
from reference import bits_of

RATES = [Fraction(rate) for rate in ["1/5", "1/4", "3/10", "1/3", "2/3", "0.67", "5/6", "8/9"]]


def ldpc(bits, rate):
    return _native.Code(bits, _native.Family.ldpc, float(rate))


def encode(word, rate):
    code = ldpc(8 * len(word), rate)
    coded = bits_of(code.encode(word))
    assert not coded[code.coded_bits :].any()
    return coded[: code.coded_bits]


def encode_with_py3gpp(bits, base_graph, coded_bits):
    block = np.full((getCBSInfo(len(bits), base_graph)["K"], 1), -1)
    block[: len(bits), 0] = bits
    buffer = py3gpp.nrLDPCEncode(block, base_graph, algo="thangaraj")
    return py3gpp.nrRateMatchLDPC(buffer, coded_bits, 0, "BPSK", 1)


@pytest.mark.parametrize("base_graph", [1, 2])
def test_every_lifting_size_satisfies_its_parity_checks(base_graph):
    rng = np.random.default_rng(base_graph)
    longest = {
        ldpc_model.lifting_for(base_graph, bits): bits
        for bits in range(12, 8449 if base_graph == 1 else 3841, 2)
    }
    assert len(longest) == 51
    for lifting, most in longest.items():
        for bits in (most, max(12, most - lifting // 3)):
            block, word = ldpc_model.Block(base_graph, bits), rng.bytes(bits // 8 + 1)
            coded = bits_of(_native.encode_ldpc_block(base_graph, bits, len(block.buffer), word))
            assert np.array_equal(
                coded[: bits - 2 * block.lifting], bits_of(word)[2 * block.lifting : bits]
            )
            assert block.failed_checks(bits_of(word), coded[: len(block.buffer)]) == 0, bits


@pytest.mark.parametrize(
    ("bits", "rate"),
    [
        (296, "3/4"),
        (648, "1/5"),
        (1024, "2/3"),
        (1024, "0.68"),
        (1280, "1/2"),
        (3824, "0.67"),
        (3832, "2/3"),
        (3840, "1/4"),
        (4000, "0.26"),  # goes round the buffer
        (4576, "1/3"),
        (8448, "8/9"),
    ],
)
def test_coded_bits_match_py3gpp(bits, rate):
    """py3gpp is wrong for base graph 2 with lifting sizes up to 64, which the next test has."""
    rate, word = Fraction(rate), np.random.default_rng(bits).bytes(bits // 8)
    base_graph = getBGNInfo(bits, float(rate))["BGN"]
    expected = encode_with_py3gpp(bits_of(word), base_graph, math.ceil(bits / rate))
    assert np.array_equal(encode(word, rate), expected)


@pytest.mark.parametrize("bits", [64, 192, 200, 288, 560, 568, 640])
def test_a_short_word_sends_the_start_of_its_buffer(bits):
    block, word = ldpc_model.Block(2, bits), np.random.default_rng(bits).bytes(bits // 8)
    buffer = bits_of(_native.encode_ldpc_block(2, bits, len(block.buffer), word))
    assert block.failed_checks(bits_of(word), buffer[: len(block.buffer)]) == 0
    for rate in RATES:
        if ldpc_model.base_graph_for(bits, float(rate)) == 2:
            coded = encode(word, rate)
            assert np.array_equal(coded, np.resize(buffer[: len(block.buffer)], len(coded)))


@pytest.mark.parametrize(
    ("rate", "base_graph", "blocks"),
    [
        ("1/5", 2, [(1924, 9620), (1924, 9620)]),
        ("5/6", 1, [(5635, 6762), (5635, 6762), (5634, 6761)]),
    ],
)
def test_a_long_word_is_split_evenly(rate, base_graph, blocks):
    sizes = [bits for bits, _ in blocks]
    word = np.random.default_rng(1).bytes(sum(sizes) // 8)
    parts = np.split(bits_of(word), np.cumsum(sizes)[:-1])
    expected = [
        encode_with_py3gpp(part, base_graph, coded_bits)
        for part, (_, coded_bits) in zip(parts, blocks, strict=True)
    ]
    assert np.array_equal(encode(word, Fraction(rate)), np.concatenate(expected))


@given(st.integers(8, 8192), st.sampled_from(RATES))
def test_the_code_is_linear(size, rate):
    a, b = np.random.default_rng(size).integers(0, 256, (2, size), np.uint8)
    assert np.array_equal(
        encode(bytes(a), rate) ^ encode(bytes(b), rate), encode(bytes(a ^ b), rate)
    )


def test_a_rounded_rate_costs_no_coded_bit():
    for rate in [*RATES, Fraction(7, 10), Fraction(3, 7), Fraction(14, 25)]:
        for bits in [*range(64, 1200, 8), 65536]:
            assert ldpc(bits, rate).coded_bits == math.ceil(bits / rate)
