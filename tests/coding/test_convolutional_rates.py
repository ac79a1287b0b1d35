# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import reference
from gaussian_link import GaussianLink, soft_rows
from gnuradio.pnc import _native

# Which of the two outputs each step sends, from IEEE 802.11.
PATTERNS = {1 / 2: [[1, 1]], 3 / 4: [[1, 1], [1, 0], [0, 1]]}
pytestmark = pytest.mark.parametrize("rate", list(PATTERNS))


def sent_mask(bits, rate):
    return np.resize(PATTERNS[rate], (bits + 6, 2)).astype(bool)


def encode(word, rate):
    return reference.encode_unpunctured(word)[sent_mask(8 * len(word), rate)]


def correlation(word, soft, rate):
    signs = 1 - 2 * encode(word, rate)
    return signs @ soft[: len(signs)]


def best_correlations(soft, bits, rate, count=1):
    """The `count` largest of any terminated codewords, by keeping that many paths in each state."""
    mask = sent_mask(bits, rate)
    pairs = np.zeros(mask.shape)
    pairs[mask] = soft[: mask.sum()]
    register = np.arange(128)  # the newest input is the highest bit
    signs = 1 - 2 * reference.parity(register[:, None] & [0o133, 0o171])
    metrics = np.full((64, count), -np.inf)
    metrics[0, 0] = 0
    for pair in pairs:
        extended = metrics[register % 64] + (signs @ pair)[:, None]
        metrics = -np.sort(-extended.reshape(64, 2 * count), axis=1)[:, :count]
    return metrics[0].tolist()


def test_encoder_matches_punctured_convolution(rate):
    for size in range(7, 40):
        word, code = np.random.default_rng(size).bytes(size), _native.Code(8 * size, rate=rate)
        coded = reference.bits_of(code.encode(word))
        assert np.array_equal(coded[: code.coded_bits], encode(word, rate))
        assert not coded[code.coded_bits :].any()


@pytest.mark.parametrize("bits", [56, 64, 72])
def test_viterbi_finds_the_likeliest_word_alone_and_in_a_batch(vector_target, rate, bits):
    link = GaussianLink(_native.Code(bits, rate=rate), bits, 32)
    soft = link.soft(0)
    decoded = link.code.decode(soft)
    assert link.errors_in(decoded) > 0
    assert np.array_equal([link.code.decode(row[None])[0] for row in soft], decoded)
    for word, row in zip(decoded[:6], soft[:6], strict=True):
        assert [correlation(word, row, rate)] == best_correlations(row, bits, rate)


@pytest.mark.parametrize("copies", [1, 32])
def test_viterbi_metrics_do_not_overflow(vector_target, rate, copies):
    link = GaussianLink(_native.Code(512, rate=rate), 512, 1)
    for signs in (link.signs[0], np.sign(link.noise[0]), -np.ones(link.code.coded_bits)):
        soft = soft_rows([127 * signs] * copies)
        word = link.code.decode(soft)[-1]
        assert [correlation(word, soft[0], rate)] == best_correlations(soft[0], 512, rate)


@pytest.mark.parametrize("bits", [56, 64, 72])
def test_list_decoder_gives_the_likeliest_words_in_order(rate, bits):
    link = GaussianLink(_native.Code(bits, rate=rate), bits, 1)
    (soft,) = link.soft(1)
    paths = link.code.list_paths(soft[: link.code.coded_bits], 24)
    assert len(set(paths)) == 24
    expected = best_correlations(soft, bits, rate, 24)
    assert [correlation(path, soft, rate) for path in paths] == expected
