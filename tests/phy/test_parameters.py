# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' schemes with parameters, and with arrays that they reuse."""

import pickle
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from gnuradio import pnc

NETWORK = pnc.Network()


def layers_at(network, h, noise, ap=0, count=4):
    rows = np.zeros((len(h), network.aps, count, 4), np.uint8)
    rows[:, ap] = np.eye(4)[:count]
    return rows


class Sends(pnc.Halves):
    size = 1

    def report(self, frame):
        return pnc.Message(payload=bytes(self.size))

    def step(self, frame):
        return {}


@dataclass
class WithField(Sends):
    size: int = 1


@dataclass(slots=True)
class WithSlot(Sends):
    size: int = 1


class WithArgument(Sends):
    def __init__(self, network, index=None, half_size=0.5):
        super().__init__(network, index)
        self.size = int(2 * half_size)


@dataclass
class ByIndex(Sends):
    each: int = 1

    def __post_init__(self):
        self.size = self.each * (self.index or 0)


def with_attribute(size):
    model = Sends(NETWORK)
    model.size = size
    return model


def bytes_a_frame(schemes):
    return {p.scheme: p.backhaul_payload_bits / 16 for p in pnc.sweep(NETWORK, schemes, frames=2)}


@pytest.mark.parametrize(
    "scheme",
    [
        WithField(NETWORK, size=3),
        WithField(pnc.Network(aps=5), 4, 3),
        WithSlot(NETWORK, size=3),
        WithArgument(NETWORK, half_size=1.5),
        ByIndex(NETWORK, each=6),
        with_attribute(3),
        partial(WithField, size=3),
        partial(WithArgument, half_size=1.5),
    ],
    ids=range(8),
)
def test_parameters_of_halves_reach_every_node(scheme):
    travelled = pickle.loads(pickle.dumps(pnc.Scheme(NETWORK, scheme)))
    assert [*bytes_a_frame(scheme).values(), *bytes_a_frame(travelled).values()] == [6, 6]


def test_each_node_is_made_with_the_objects_arguments():
    class Needy(Sends):
        def __init__(self, network, index, size):
            super().__init__(network, index)
            self.size = size

    class Tangled(Sends):
        def __init__(self, network, index=None, size=1):
            super().__init__(network, index)
            self.size = size + (index or 0)

    for model in (Needy(NETWORK, None, 3), Tangled(NETWORK, size=3)):
        assert bytes_a_frame(model) == bytes_a_frame(partial(type(model), size=3))
    changed = Tangled(NETWORK)
    changed.size = 3
    with pytest.raises(ValueError, match=r"give functools\.partial"):
        bytes_a_frame(changed)


def test_nodes_tell_objects_apart_by_their_parameters():
    def source(scheme):
        return pnc.Scheme(NETWORK, scheme).source

    assert source(WithField(NETWORK)) == source(WithField) != source(WithField(NETWORK, size=2))
    assert source(with_attribute(2)) == source(with_attribute(2)) != source(with_attribute(3))


def test_schemes_of_one_name_are_called_by_their_parameters():
    models = [WithField(NETWORK), WithField(NETWORK, size=2), partial(WithField, size=3)]
    assert bytes_a_frame(models) == {"WithField": 2, "WithField(size=2)": 4, "WithField(size=3)": 6}


def test_partial_rules_sweep_resume_and_name_their_curves(tmp_path):
    rules = [partial(layers_at, ap=1, count=count) for count in (4, 2)]
    for frames in (128, 256):
        pnc.sweep(NETWORK, rules, [10, 20], frames=frames, out=tmp_path / "r.csv")
    curves = pnc.Curves.load(tmp_path / "r.csv")
    assert [p.scheme for p in curves][::2] == ["layers_at(ap=1,count=4)", "layers_at(ap=1,count=2)"]
    alone = pnc.sweep(NETWORK, rules[0], [10, 20], frames=256)
    assert alone[0].scheme == "layers_at"
    assert 10 < curves.snr_needed(rules[0], 0.3) == alone.snr_needed(rules[0], 0.3) < 20
    assert curves.snr_needed(rules[1], 0.3) is None


def test_a_partial_rules_wrong_result_names_its_file():
    with pytest.raises(ValueError, match=r"test_parameters\.py:\d+"):
        pnc.sweep(NETWORK, partial(lambda *_, result: result, result=None), frames=1)


def test_rules_that_share_an_array_give_the_same_counts_with_several_jobs():
    scratch = np.zeros((128, 2, 4, 4), np.uint8)

    def best(network, h, noise, sign):
        scratch[:] = 0
        scratch[np.arange(len(h)), (sign * abs(h[:, :, 0]).min(-1)).argmax(1)] = np.eye(4)
        time.sleep(0.002)  # frees the GIL, as large array operations do
        return scratch[: len(h)]

    rules = [partial(best, sign=sign) for sign in (1, -1)]
    one, two = (pnc.sweep(NETWORK, rules, [15, 20], frames=1024, jobs=jobs) for jobs in (1, 2))
    assert [point.terminal_losses for point in one] == [point.terminal_losses for point in two]


def test_a_rule_may_run_a_sweep_of_another():
    def outer(network, h, noise):
        best = min(range(2), key=lambda ap: sweep(partial(layers_at, ap=ap, count=4 * ap)))
        return layers_at(network, h, noise, best)

    def sweep(rule):
        return pnc.sweep(NETWORK, rule, frames=32)[0].outages

    assert sweep(outer) == sweep(partial(layers_at, ap=1))


def test_a_scheme_keeps_the_name_that_its_file_has_for_it(tmp_path):
    first, second = (partial(layers_at, ap=ap) for ap in (0, 1))
    for rules in (first, [first, second], second, first):
        pnc.sweep(NETWORK, rules, frames=32, out=tmp_path / "r.csv")
    names = [point.scheme for point in pnc.Curves.load(tmp_path / "r.csv")]
    assert names == ["layers_at", "layers_at(ap=1)"]
