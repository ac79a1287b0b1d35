# SPDX-License-Identifier: GPL-3.0-or-later
"""The two planners of beams and bits, against NumPy and brute force."""

import itertools

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import _native
from hypothesis import given
from hypothesis import strategies as st
from reference import complex_normal, parity, superimposed

MOST = 6
QUANTISER_NOISE = np.array([np.inf, *map(_native.quantiser_noise, range(1, MOST + 1))])


class Offers:
    """Random beams, with gains [beam, place, terminal] over a noise of one."""

    def __init__(self, seed, terminals, beams, places=1, snr_db=(0, 20)):
        rng = np.random.default_rng(seed)
        means = 10 ** (rng.uniform(*snr_db, (beams, 1, terminals)) / 20)
        self.gains = means * complex_normal(rng, beams, places, terminals)
        self.powers = 1 + (abs(self.gains) ** 2).sum(axis=2).mean(axis=1)
        self.network = pnc.Network(terminals, beams)

    def problem(self, sent=None, known=()):
        sent = sent or [0] * len(self.gains)
        return _native.PlanningProblem(self.network, self.gains, self.powers, sent, known)

    def weights(self, plans):
        return 1 / (1 + self.powers * QUANTISER_NOISE[np.array(plans, int)])

    def every_plan(self):
        return np.array(list(itertools.product(range(MOST + 1), repeat=len(self.gains))))

    def worst_sinrs(self, plans):
        """Each plan's least SINR under MMSE-SIC, in the best of all orders."""
        grams = np.einsum("ni,ipk,ipl->npkl", self.weights(plans), self.gains.conj(), self.gains)

        def first_sinr(left):
            variances = np.linalg.inv(np.eye(len(left)) + grams[..., left, :][..., left])
            return np.exp(-np.log(variances[..., 0, 0].real).mean(axis=1)) - 1

        orders = itertools.permutations(range(self.network.terminals))
        return np.max(
            [np.min([first_sinr(list(o[i:])) for i in range(len(o))], axis=0) for o in orders], 0
        )

    def worst_bounds(self, plans, known=()):
        """Each plan's highest union bound, with the easiest new equation always taken next."""
        points = superimposed(4, self.gains[:, 0])
        labels = np.arange(points.shape[1])
        gaps = abs(points[:, None] - points[:, labels[:, None] ^ labels]) ** 2  # [beam, e, w]
        pairwise = np.exp(-np.tensordot(self.weights(plans), gaps, 1) / 4).mean(axis=2)
        flips = parity(labels[:, None] & labels)  # [g, e]
        allowed = np.tile(~flips[list(known)].any(axis=0), (len(pairwise), 1))
        worst = 0
        for _ in range(self.network.layers - len(known)):
            bounds = np.where(allowed @ flips > 0, (pairwise * allowed) @ flips, np.inf)
            worst = np.maximum(worst, bounds.min(axis=1))
            allowed &= flips[bounds.argmin(axis=1)] == 0
        return worst


def with_a_bit_less(plan, sent, least=1):
    for i, bits in enumerate(plan):
        if bits > sent[i]:
            yield [*plan[:i], bits - 1 if bits > least else 0, *plan[i + 1 :]]


@given(
    st.builds(
        Offers, st.integers(0, 999), st.integers(1, 4), st.integers(2, 9), st.sampled_from([1, 3])
    ),
    st.sampled_from([1, 3, 10]),
    st.sampled_from([1, 4]),
    st.booleans(),
)
def test_gaussian_plans_reach_their_targets_with_no_bit_to_spare(offers, target, least, has_sent):
    sent = [least * has_sent] + [0] * (len(offers.gains) - 1)
    can_reach, plan = offers.problem(sent).plan_gaussian(target, least, MOST)
    assert can_reach == (offers.worst_sinrs([[MOST] * len(sent)])[0] >= target)
    assert plan[0] >= sent[0] and all(bits == 0 or least <= bits <= MOST for bits in plan)
    if can_reach:
        ours, *fewer = offers.worst_sinrs([plan, *with_a_bit_less(plan, sent, least)])
        assert ours >= target > max(fewer, default=0)


def test_gaussian_plans_are_near_the_cheapest():
    excess = []
    for seed in range(30):
        offers = Offers(seed, 2 + seed % 2, 4)
        plans = offers.every_plan()
        enough = plans[offers.worst_sinrs(plans) >= 3]
        if len(enough):
            excess.append(sum(offers.problem().plan_gaussian(3, 1, MOST)[1]) - enough.sum(1).min())
    assert len(excess) > 20 and np.mean(excess) < 0.5 and max(excess) <= 3


def test_known_xors_spare_the_second_terminals_beam():
    offers = Offers(0, 2, 2, snr_db=(20, 20))
    offers.gains = 10 * np.eye(2)[:, None]
    offers.powers = [101, 101]
    # 100 / (1 + 101 q) is 1.7 at one bit, and 6.8 at two.
    for known, bits in ([], [2, 2]), ([[0, 2]], [2, 2]), ([[0, 2], [1, 3]], [0, 2]):
        assert sorted(offers.problem(known=known).plan_gaussian(3, 1, MOST)[1]) == bits


def test_a_terminal_that_no_beam_hears_gets_no_bits():
    offers = Offers(0, 2, 2)
    offers.gains = np.diag([10, 0.1])[:, None]
    offers.powers = [101, 1.01]
    assert offers.problem().plan_gaussian(3, 1, MOST) == (False, [2, 0])


def first_bound(network):
    return _native.needed_bound(network) * _native.HelpTuning().first_bound


@pytest.mark.parametrize("known", [[], [[0, 2]], [[1], [0, 3]]], ids=str)
def test_exact_plans_reach_their_bound_and_are_near_the_cheapest(known):
    equations = [sum(1 << layer for layer in layers) for layers in known]
    excess = []
    for seed in range(25):
        offers = Offers(seed, 2, 3)
        plans, target = offers.every_plan(), first_bound(offers.network)
        bounds = offers.worst_bounds(plans, equations)
        if bounds[-1] < 0.9 * target:
            plan = offers.problem(known=known).plan_exact(1, MOST)
            ours, *fewer = offers.worst_bounds([plan, *with_a_bit_less(plan, [0] * 3)], equations)
            assert ours <= target < min(fewer)
            excess.append(sum(plan) - plans[bounds <= target].sum(axis=1).min())
    assert len(excess) > 15 and np.mean(excess) < 0.2 and max(excess) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_an_exact_plan_that_has_failed_is_followed_by_a_better_one(seed):
    offers = Offers(seed, 2, 4, snr_db=(10, 20))
    first = offers.problem().plan_exact(1, MOST)
    second = offers.problem(first).plan_exact(1, MOST)
    before, after = offers.worst_bounds([first, second])
    assert all(np.array(second) >= first) and after <= _native.HelpTuning().least_progress * before
