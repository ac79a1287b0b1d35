# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the large networks' schemes, in pnc.phy and in users' halves."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import phy
from gnuradio.pnc.phy.signals import Packed
from hypothesis import given
from hypothesis import strategies as st

Beams = runpy.run_path(str(Path(__file__).parents[2] / "examples/city_scheme.py"))["Beams"]
NETWORK = pnc.Network(8, 6, antennas=4, mcs=4, symbols=600)  # 16 layers
CITY = {"area": 300, "pilots": 4, "coherence": 194, "drop_frames": 10}
FRAME = 3


def heard(snr_db=5, **channel):
    """Each access point's signal, the symbols and the words."""
    words = phy.make_words(NETWORK, phy.random_data(NETWORK, [FRAME]), [FRAME])
    sent = phy.modulate(NETWORK, phy.encode(NETWORK, words))
    air = phy.draw(NETWORK, [FRAME], snr_db, pnc.Channel(**{"coherence": 190} | channel))
    parts = zip(air.hear(sent)[0], air.h[0], air.noise[0], strict=True)
    return [phy.Signal(NETWORK, *part, FRAME) for part in parts], sent[0], words[0]


def noise_in(signal, sent):
    h = signal.h[..., np.arange(NETWORK.symbols) // signal.span]
    return signal.samples - np.einsum("rkt,kt->rt", h, sent)


def test_blocks_are_found_in_gains_by_symbol():
    (signal, *_), *_ = heard()
    assert (len(signal), signal.span, signal.h.shape) == (4, 190, (4, 8, 4))
    again = phy.Signal(NETWORK, signal.samples, signal.h, signal.noise, span=190)
    np.testing.assert_array_equal(again.h, signal.h)
    with pytest.raises(ValueError, match="read-only"):
        signal.samples[0] = 0


@pytest.mark.parametrize("wanted", [1, [1, 0, 0.5, 0, 0, 0.1, 0, 0]])
def test_beams_are_the_principal_components_over_white_noise(wanted):
    (signal, *_), sent, _ = heard()
    beams = signal.beams(3, wanted=wanted)
    h = signal.h.transpose(2, 0, 1) / np.sqrt(signal.noise)[:, None]
    strongest = np.linalg.svd(h * np.sqrt(wanted))[0][..., :3]
    expected = strongest.conj().swapaxes(1, 2) @ h

    def information(gains):
        return gains.conj().swapaxes(1, 2) @ gains

    found = beams.h.transpose(2, 0, 1)
    np.testing.assert_allclose(information(found), information(expected), atol=0.2)
    assert (np.diff(np.linalg.norm(found, axis=2)) < 0).all()
    np.testing.assert_allclose(np.cov(noise_in(beams, sent)), np.eye(3), atol=0.15)


@pytest.mark.parametrize("bits", [2, 3.5, 5])
def test_the_quantiser_is_honest_and_near_the_rate_distortion_bound(bits):
    (signal, *_), sent, _ = heard(30)
    beam = signal.beams(1)
    left = beam.quantised(bits)
    assert 0.85 < left.bits / (2 * bits * 600) <= 1
    assert np.mean(abs(noise_in(left, sent)) ** 2) == pytest.approx(1, abs=0.2)
    snr, kept = (np.sum(abs(each.h) ** 2, axis=1).mean() for each in (beam, left))
    # A Gaussian source allows no more than this, and the gains take some of the bits.
    bound = snr / (1 + (1 + snr) / (4**bits - 1))
    assert bound / 4 < kept < bound


def test_a_room_sets_the_number_of_beams():
    (signal, *_), *_ = heard(20)
    assert [len(signal.beams(room=room)) for room in (50, 3000, np.inf)] == [0, 1, 4]
    assert signal.quantised(room=50).bits == len(signal.quantised(room=-5)) == 0


def test_subtracting_all_that_was_decoded_leaves_the_noise():
    signals, sent, words = heard()
    equations, found = known = phy.decode_all(signals)
    assert len(equations) == 16
    np.testing.assert_array_equal(found, equations @ words % 2)
    rest = phy.subtract(signals[0], known)
    assert not rest.h.any() and signals[0].h.all()
    np.testing.assert_allclose(rest.samples, noise_in(signals[0], sent), atol=1e-4)
    assert phy.subtract(signals[0], known, [1, 5]).h.any(axis=(0, 2)).tolist() == [
        terminal not in (1, 5) for terminal in range(8)
    ]


def test_what_is_known_helps_and_terminals_can_be_chosen():
    signals, *_ = heard(12)
    some = phy.decode_all(signals, terminals=[0, 1, 2, 3, 4])
    assert set(some[0].argmax(axis=1)) == set(range(10))
    assert len(phy.decode_all(signals[0])[0]) < len(phy.decode_all(signals[0], some)[0]) == 16


def test_xors_are_decoded_where_no_packet_is():
    network = pnc.Network(2, 1, qam=2)
    words = phy.make_words(network, phy.random_data(network, 1))
    both = phy.modulate(network, phy.encode(network, words)).sum(axis=1)
    signal = phy.Signal(network, both, [[1, 1]], 0.01)
    assert len(phy.decode_all(signal)[0]) == 0
    equations, found = phy.decode_all(signal, xors=True)
    assert equations.tolist() == [[1, 1]] and (found == words[0].sum(axis=0) % 2).all()


@given(st.binary(max_size=60), st.binary(max_size=60), st.sampled_from([0, 1, 2, 190, 600, 601]))
def test_any_bytes_unpack_to_a_finite_signal(payload, signalling, span):
    signal = phy.Signal(NETWORK, np.zeros((1, 600)), np.ones((1, 8)), 1)
    signal = signal._with(Packed(payload, signalling, span))
    assert len(signal) <= 4 and np.isfinite(signal.samples).all() and np.isfinite(signal.h).all()
    assert len(phy.decode_all(signal)[0]) == 0


def test_bad_arguments_are_refused():
    signals, *_ = heard()
    signal, known = signals[0], phy.decode_all(signals)
    parts = signal.samples, signal.h, signal.noise
    other = phy.Signal(pnc.Network(), np.ones((1, pnc.Network().symbols)), [[1, 1]], 1)
    tall = phy.Signal(NETWORK, np.ones((5, 600)), np.ones((5, 8)), 1)
    for call, cause in [
        (lambda: phy.Signal(NETWORK, *parts), r"symbol \(600\)"),
        (lambda: phy.Signal(NETWORK, *parts[:2], -1, span=190), "noise zero or more"),
        (lambda: signal.beams(), "count or their room"),
        (lambda: signal.beams(5), "from 1 to 4"),
        (lambda: signal.beams(1, wanted=[1, 2]), r"terminal \(8\)"),
        (lambda: signal.beams(1, wanted=3), "from 0 to 1"),
        (lambda: signal.quantised(room=np.nan), "the room must be finite"),
        (lambda: tall.quantised(2), "up to 4 rows"),
        (lambda: phy.decode_all([]), "at least one"),
        (lambda: phy.decode_all([signal, other]), "this one's sizes"),
        (lambda: phy.decode_all([signal, tall]), "of one frame"),
        (lambda: phy.decode_all(signal, terminals=[True] * 8), "not a mask"),
        (lambda: phy.subtract(tall, known), "fails its CRC"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()


def swept(scheme, network=NETWORK, snr_db=-3, **more):
    return pnc.sweep(network, scheme, snr_db, **CITY | {"frames": 20} | more)


def test_the_example_gives_the_goodput_of_beams():
    more = {"mcs": "auto", "total_limit": 50, "frames": 80, "drop_frames": 20}
    ours, theirs = swept(["beams", Beams], snr_db=5, **more)
    assert theirs.goodput == pytest.approx(ours.goodput, rel=0.06)
    assert 47 < theirs.backhaul_per_symbol <= theirs.peak_total_per_symbol <= 50


@pytest.mark.parametrize("limit", [15, 25, 60])
@pytest.mark.parametrize("mcs", [4, "auto"])
def test_what_fits_its_room_always_crosses(limit, mcs):
    class Watched(Beams):
        def step(self, frame):
            assert len(frame.replies) == 6
            packets.append(len(frame.known))
            super().step(frame)

    packets = []
    (point,) = swept(Watched, total_limit=limit, local=True, mcs=mcs)
    assert any(packets) and point.goodput > 0


def test_local_decoding_and_fine_samples_restate_built_in_receivers():
    class Fine(pnc.Halves):
        def report(self, frame):
            return pnc.Message(signal=frame.signal.quantised(16))

        def step(self, frame):
            frame.decode_all()

    class Alone(pnc.Halves):
        def report(self, frame):
            frame.decode_all(xors=True)
            return pnc.Message(equations=frame.known, words=True)

        def step(self, frame):
            return None

    for ours, theirs in swept(["mmse-sic", Fine], snr_db=-12), swept(["successive", Alone]):
        assert 0 < ours.packets_lost < 160
        assert abs(theirs.packets_lost - ours.packets_lost) <= 1


def test_signals_gather_over_rounds_beside_the_users_own_bytes():
    class Twice(pnc.Halves):
        def report(self, frame):
            sent[frame.number, self.index] = signal = frame.signal.beams(1).quantised(3)
            return pnc.Message(signal=signal, payload=b"own", signalling=bytes([self.index]))

        def answer(self, frame, request):
            return pnc.Message(signal=frame.signal.quantised(room=request.signalling[0] * 1000))

        def step(self, frame):
            if frame.round:
                assert (len(frame.signals), frame.replies[1].signal) == (7, None)
                return None
            for ap, reply in frame.replies.items():
                assert (reply.payload, reply.signalling) == (b"own", bytes([ap]))
                np.testing.assert_array_equal(reply.signal.samples, sent[frame.number, ap].samples)
            return {0: pnc.Message(signalling=b"\x09"), 1: pnc.Message(signalling=b"\x00")}

    sent = {}
    (point,) = swept(Twice, frames=2)
    assert point.round_trips == 2
    assert 0 < point.backhaul_total_bits - sum(each.bits for each in sent.values()) - 16000 < 8000


@pytest.mark.parametrize("mcs", [None, 4, "auto"])
def test_an_access_point_sees_its_own_mean_gains(mcs):
    class Looking(pnc.Halves):
        def report(self, frame):
            seen[frame.number, self.index] = frame.mean_gains

        def step(self, frame):
            return None

    network, seen = pnc.Network(3, 2, mcs=mcs), np.zeros((12, 2, 3))
    city = {"area": 200, "drop_frames": 5 if mcs else 1}
    pnc.sweep(network, Looking, 10, frames=12, **city)
    model = pnc.Channel(**city)._to_flat(network)
    true = np.array([10 * model.mean_gains(1, frame).reshape(2, 3) for frame in range(12)])
    assert abs(10 * np.log10(seen / true)).max() <= 0.2501


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (lambda frame: pnc.Message(signal=frame.signal), "not quantised"),
        (lambda frame: pnc.Message(signal=frame.samples), "must be a Signal"),
        (lambda frame: pnc.Message(packets=[2]), "terminal 2, and lacks it"),
        (lambda frame: pnc.Message(packets=3), "a list of terminals"),
    ],
)
def test_a_bad_message_is_refused(report, cause):
    bad = type("Bad", (Beams,), {"report": lambda self, frame: report(frame)})
    with pytest.raises(ValueError, match=cause):
        swept(bad, total_limit=50)


def test_packets_are_named_where_they_arrive_and_can_be_passed_on():
    class Relay(pnc.Halves):
        def report(self, frame):
            sent[self.index] = frame.decode_all()[:2]
            return pnc.Message(packets=sent[self.index])

        def answer(self, frame, request):
            assert request.packets == sent[0] and len(request.equations) == 2 * len(sent[0]) > 0

        def step(self, frame):
            if frame.round == 0:
                assert {ap: reply.packets for ap, reply in frame.replies.items()} == sent
                return {1: frame.replies[0]}

    sent = {}
    assert swept(Relay, snr_db=20, frames=1)[0].round_trips == 1


def test_workers_that_use_the_parts_at_once_finish_with_one_workers_counts():
    class Looking(Beams):
        def report(self, frame):
            assert frame.h.size and frame.signal.quantised(2).samples.size
            return super().report(frame)

    one, four = (swept(Looking, total_limit=40, seed=range(4), jobs=jobs) for jobs in (1, 4))
    assert [p.terminal_losses for p in one] == [p.terminal_losses for p in four]
