# SPDX-License-Identifier: GPL-3.0-or-later
import ldpc_model
import numpy as np
import pytest
from gaussian_link import GaussianLink, soft_rows, unpack
from gnuradio.pnc import _native


def ldpc(bits, rate, iterations=20):
    return _native.Code(bits, _native.Family.ldpc, rate, iterations)


def link_of(bits, rate, count, iterations=20):
    return GaussianLink(ldpc(bits, rate, iterations), bits, count)


def guesses(code, soft):
    """How many iterations the decoder spends on each row, if no guess ever passes."""
    counts = np.zeros(len(soft), int)

    def refuse(row, _):
        counts[row] += 1
        return False

    code.decode(soft, refuse)
    return counts


@pytest.mark.parametrize("rate", [1 / 5, 0.26, 2 / 3, 8 / 9])
def test_clean_words_of_any_length_come_back(rate):
    for bits in [*range(64, 720, 8), *range(720, 8448, 184), 3848, 8448, 8456, 16904, 65536]:
        link = link_of(bits, rate, 2)
        assert link.errors_in(link.code.decode(soft_rows(127 * link.signs))) == 0, bits


@pytest.mark.parametrize(
    ("bits", "rate", "snr_db"),
    [(64, 1 / 5, -4), (136, 8 / 9, 6), (400, 3 / 4, 4), (1024, 2 / 3, 3)],
)
@pytest.mark.parametrize("has_crc", [False, True])
def test_a_word_decodes_alike_in_any_lane_and_alone(vector_target, bits, rate, snr_db, has_crc):
    """The words end after any number of iterations, right or wrong, and some never start."""
    link = link_of(bits, rate, 100)
    assert link.code.batch == 256  # so these lengths do go side by side
    soft = link.soft(snr_db + np.random.default_rng(2).uniform(-2.5, 2, (100, 1)))

    def decode(rows):
        passes = (lambda i, word: link.is_sent(rows[i], word)) if has_crc else None
        return link.code.decode(soft[rows], passes)

    together = decode(np.arange(100))
    assert 10 < link.errors_in(together) < 90
    assert np.array_equal(decode(np.arange(100)[::-1]), together[::-1])
    _native.force_vector_target("")
    assert np.array_equal([decode([row])[0] for row in range(100)], together)


@pytest.mark.parametrize(("bits", "rate", "snr_db"), [(256, 1 / 2, 0.5), (8456, 0.3, -2.2)])
def test_wrong_words_are_the_same_on_every_target(vector_target, bits, rate, snr_db):
    link = link_of(bits, rate, 4, iterations=6)
    decoded = link.code.decode(link.soft(snr_db))
    assert link.errors_in(decoded) > 0
    _native.force_vector_target("")
    assert np.array_equal(link.code.decode(link.soft(snr_db)), decoded)


def test_word_errors_are_within_015_db_of_the_reference():
    link = link_of(1024, 2 / 3, 1000)
    for _, coded_bits, snr_db, words, errors in ldpc_model.WORD_ERRORS[:3]:
        assert link.code.coded_bits == coded_bits
        assert link.errors(snr_db + 0.15) < 1000 * errors / words < link.errors(snr_db - 0.15)


@pytest.mark.parametrize(
    ("bits", "rate", "snr_db"), [(64, 1 / 5, -4.5), (512, 1 / 5, -4.4), (704, 0.26, -2.8)]
)
def test_low_rates_are_within_025_db_of_sum_product(bits, rate, snr_db):
    link = link_of(bits, rate, 150)
    block = ldpc_model.Block(ldpc_model.base_graph_for(bits, rate), bits)
    errors = block.sum_product_errors(link.llrs(snr_db), unpack(link.words))
    assert link.errors(snr_db + 0.25) < errors < 140


@pytest.mark.parametrize(("bits", "rate", "snr_db"), [(1024, 1 / 5, -1), (4000, 1 / 3, 1)])
def test_saturated_beliefs_stay_right(bits, rate, snr_db):
    link = GaussianLink(_native.ldpc_without_early_stop(bits, rate, 100), bits, 8)
    assert link.errors(snr_db) == 0


def test_saturated_errors_and_erasures_are_corrected(vector_target):
    link = link_of(1024, 1 / 2, 40)
    soft = np.where(link.signs > 0, 127, -128).astype(np.int8)
    fate = np.random.default_rng(3).random(soft.shape)
    soft[fate < 0.01] ^= -1
    soft[fate > 0.9] = 0
    assert link.errors_in(link.code.decode(soft)) == 0


def test_decoding_stops_at_the_first_guess_that_passes():
    link = link_of(1024, 2 / 3, 64)
    soft, calls = link.soft(3.0), []
    decoded = link.code.decode(soft, lambda row, _: calls.append(row) or True)
    assert set(calls) == set(range(64)) and len(calls) == 64
    assert np.array_equal(decoded, ldpc(1024, 2 / 3, iterations=1).decode(soft))


def test_decoding_stops_when_the_checks_hold():
    link = link_of(1024, 2 / 3, 8)
    assert set(guesses(link.code, link.soft(10))) <= {1, 2}


def test_words_with_too_little_information_are_not_tried():
    link = link_of(1024, 2 / 3, 8)
    assert not guesses(link.code, link.soft(0)).any()
    erased = np.zeros_like(link.soft(0))
    assert not guesses(link.code, erased).any()
    assert not link.code.decode(erased).any()


def test_hopeless_words_are_given_up():
    link = link_of(1024, 2 / 3, 16)
    assert 0 < np.median(guesses(link.code, link.soft(1.9))) < 10


@pytest.mark.parametrize(("bits", "snr_db"), [(64, 2), (1024, 2.6)])
def test_stopping_early_loses_next_to_no_words(bits, snr_db):
    link = link_of(bits, 2 / 3, 1000)
    soft = link.soft(snr_db)
    errors = link.errors_in(_native.ldpc_without_early_stop(bits, 2 / 3, 20).decode(soft))
    assert 300 < link.errors_in(link.code.decode(soft)) <= errors + 5 < 900
