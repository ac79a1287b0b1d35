# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
import reference
from gaussian_link import soft_rows, unpack
from gnuradio.pnc._native import Code, Family


@pytest.mark.parametrize(
    ("family", "rate", "message"),
    [
        *[(Family.convolutional, rate, "1/2, 2/3 or 3/4") for rate in (0.66, 5 / 6, math.nan)],
        *[(Family.ldpc, rate, "from 1/5 to 8/9") for rate in (0, 0.19, 0.9, math.nan)],
    ],
)
def test_a_rate_that_the_family_lacks_is_refused(family, rate, message):
    with pytest.raises(ValueError, match=message):
        Code(256, family, rate)


def test_bad_lengths_and_iterations_are_refused():
    with pytest.raises(ValueError, match="multiple of 8"):
        Code(100, Family.none)
    with pytest.raises(ValueError, match="from 64"):
        Code(56, Family.ldpc)
    with pytest.raises(ValueError, match="iterations must be at least 1"):
        Code(64, Family.ldpc, iterations=0)


def test_a_nearby_rate_counts_as_the_convolutional_codes():
    sizes = [Code(256, rate=rate).coded_bits for rate in (0.495, 0.67, 0.755)]
    assert sizes == [524, 393, 350]


def test_no_code_sends_the_word_and_decides_by_sign():
    code, rng = Code(72, Family.none, math.nan), np.random.default_rng(1)
    word = rng.bytes(9)
    assert code.coded_bits == 72
    assert bytes(code.encode(word)).rstrip(b"\0") == word
    soft = rng.integers(-3, 4, (5, 72))
    assert np.array_equal(unpack(code.decode(soft_rows(soft))), soft < 0)


@pytest.mark.parametrize("family", [Family.ldpc, Family.none])
def test_only_the_convolutional_code_has_a_list(family):
    code = Code(64, family)
    soft = 50 - 100 * reference.bits_of(code.encode(bytes(range(8)))).astype(int)
    assert code.list_paths(soft, 4) == []
