# SPDX-License-Identifier: GPL-3.0-or-later
"""An access point's beams, against NumPy."""

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native
from hypothesis import given
from hypothesis import strategies as st
from reference import complex_normal

QUANTISER_SHARE = 0.01


class Beams:
    """Beams of a random channel. Their weights are found from the samples that they give."""

    def __init__(self, seed, terminals, antennas, span, targets=None):
        rng = np.random.default_rng(seed)
        network = pnc.Network(terminals, 1, antennas=antennas)
        block_of = np.arange(network.symbols) // (span or network.symbols)
        blocks = range(block_of[-1] + 1)
        self.noises = rng.uniform(0.2, 5, antennas)
        shape = (len(blocks), antennas, terminals)
        # No link is so faint that the filter may leave it out.
        self.h = rng.uniform(5, 30, shape) * np.exp(2j * np.pi * rng.random(shape))
        y = complex_normal(rng, antennas, network.symbols)
        mask = sum(1 << k for k in targets or range(terminals))
        formed = _native.form_beams(
            network, self.h.swapaxes(0, 1), span or 1, self.noises, list(y), mask, 1e-4
        )
        gains, z = (np.array(part) for part in zip(*formed, strict=True))
        self.gains = gains.reshape(len(z), -1, terminals).swapaxes(0, 1)
        self.weights = np.array(
            [z[:, block_of == b] @ np.linalg.pinv(y[:, block_of == b]) for b in blocks]
        )
        assert np.allclose(np.einsum("tia,at->it", self.weights[block_of], y), z, atol=1e-4)
        self.whitened = self.h / np.sqrt(self.noises)[:, None]


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


any_beams = st.builds(
    Beams, st.integers(0, 999), st.integers(1, 8), st.integers(2, 6), st.sampled_from([0, 37, 100])
)


@given(any_beams)
def test_beams_have_independent_noises_of_variance_one(beams):
    covariances = beams.weights * beams.noises @ adjoint(beams.weights)
    assert np.allclose(covariances, np.eye(covariances.shape[1]), atol=1e-4)


@given(any_beams)
def test_a_beams_gains_are_those_of_its_samples(beams):
    assert np.allclose(beams.gains, beams.weights @ beams.h, atol=1e-3)


@given(any_beams)
def test_the_fewest_possible_beams_lose_no_information(beams):
    """The likelihood of the symbols depends on the channel through H^H N^-1 H alone."""
    assert beams.gains.shape[1] == min(beams.h.shape[1:])
    gram = adjoint(beams.whitened) @ beams.whitened
    assert np.allclose(adjoint(beams.gains) @ beams.gains, gram, atol=1e-4 * abs(gram).max())


@pytest.mark.parametrize("span", [0, 100])
@pytest.mark.parametrize("targets", [[0, 1, 2, 3, 4, 5], [1, 4], [3]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_the_first_beam_is_the_mmse_filter_of_the_best_target(seed, targets, span):
    beams = Beams(seed, 6, 4, span, targets)
    h = beams.whitened
    filters = np.linalg.solve(np.eye(4) + QUANTISER_SHARE * h @ adjoint(h), h)
    merits = (h.conj() * filters).real.sum(axis=1).mean(axis=0)
    best = filters[..., max(targets, key=lambda k: merits[k])]
    expected = best.conj() / np.linalg.norm(best, axis=1, keepdims=True) / np.sqrt(beams.noises)
    assert np.allclose(beams.weights[:, 0], expected, atol=1e-4)
