# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own rules and schemes."""

import pickle
import runpy
import subprocess
import sys
import traceback
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
from commands import pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc import phy

EXAMPLES = Path(__file__).parents[2] / "examples"
FIRST_AP = f"{EXAMPLES}/rules.py:first_ap"
FORWARD = f"{EXAMPLES}/decode_forward.py:DecodeForward"
NETWORK = pnc.Network()
RULE = """import numpy as np
def mine(network, h, noise):
    rows = np.zeros((len(h), network.aps, network.layers, network.layers), np.uint8)
    rows[:, {ap}] = np.eye(network.layers)
    return rows
"""


def test_a_rule_sees_the_sweeps_channels_and_decodes_what_it_names():
    seen = []

    def first_ap(network, h, noise):
        seen.append((h.copy(), noise))
        return runpy.run_path(EXAMPLES / "rules.py")["first_ap"](network, h, noise)

    (point,) = pnc.sweep(NETWORK, first_ap, 12, frames=200, jobs=1)
    air = phy.draw(NETWORK, 200, 12)
    assert len(seen) < 20 and seen[0][1] == pytest.approx(10**-1.2)
    assert (np.concatenate([h for h, _ in seen]) == air.h).all()
    words = phy.make_words(NETWORK, phy.random_data(NETWORK, 200))
    y = air.hear(phy.modulate(NETWORK, phy.encode(NETWORK, words)))
    llrs = phy.llrs(NETWORK, y[:, 0], air.h[:, 0], air.noise[:, 0], np.eye(4))
    passed = phy.decode(NETWORK, llrs, np.eye(4))[1]
    assert point.outages == (~passed.all(axis=1)).sum() > 20
    assert point.backhaul_payload_bits == 256 * passed.sum()


@pytest.mark.parametrize("network", [NETWORK, pnc.Network(3, 2, 4, antennas=2)])
def test_decode_forward_in_python_gives_the_built_in_counts(network):
    own, built_in = pnc.sweep(network, [FORWARD, "decode-forward"], 8, frames=200)
    assert own.scheme == "DecodeForward" and own.outages > 3
    for name in ("outages", "terminal_losses", "backhaul_payload_bits", "round_trips"):
        assert getattr(own, name) == getattr(built_in, name)


@pytest.mark.parametrize("scheme", [FIRST_AP, FORWARD])
def test_a_flowgraph_gives_a_sweeps_counts(scheme):
    flown = pnc_json("uplink", "--scheme", scheme, "--snr", 10, "--frames", 150)
    (point,) = pnc.sweep(NETWORK, scheme, 10, frames=150)
    assert (flown["outages"], flown["source"]) == (point.outages, point.source)


def test_whatever_a_scheme_sends_is_counted():
    class Chatty(pnc.Halves):
        def report(self, frame):
            return pnc.Message(payload=bytes(100), signalling=bytes(1000))

        def step(self, frame):
            assert [len(said.signalling) for said in frame.replies.values()] == [1000, 1000]
            assert not hasattr(frame, "samples") and not len(frame.known)

    (point,) = pnc.sweep(NETWORK, Chatty, frames=10)
    assert point.outage == 1 and point.backhaul_payload_bits == 10 * 2 * 800
    assert 10 * 2 * 8800 < point.backhaul_total_bits < 10 * 2 * 9000


def test_a_word_that_was_not_decoded_cannot_be_sent():
    class Cheat(pnc.Halves):
        def report(self, frame):
            return pnc.Message(equations=["1000"], words=True)

    with pytest.raises(ValueError, match="does not know"):
        pnc.sweep(NETWORK, Cheat, frames=1)


@pytest.mark.parametrize(
    "result, cause",
    [
        (None, "returned None"),
        (np.zeros((8, 2, 4)), r"shape \(8, 2, 4\).*4 layers"),
        (np.full((8, 2, 1, 4), 2), "0 and 1"),
        (np.full((8, 2, 1, 4), np.nan), "0 and 1|finite"),
    ],
)
def test_a_wrong_result_is_named(result, cause):
    def careless(network, h, noise):
        return result

    with pytest.raises(ValueError, match=cause):
        pnc.sweep(NETWORK, careless, frames=8)


def test_an_exception_keeps_the_users_traceback(tmp_path):
    def broken(network, h, noise):
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        pnc.sweep(NETWORK, broken, frames=100)
    assert "return 1 / 0" in "".join(traceback.format_tb(caught.tb))
    (tmp_path / "mine.py").write_text("def mine(network, h, noise):\n    raise ValueError('oh')\n")
    for command in ("sweep", "uplink"):
        done = run_pnc(command, "--scheme", "mine.py:mine", cwd=tmp_path)
        assert done.returncode == 1 and 'mine.py", line 2' in done.stderr, command


def test_an_edited_rule_does_not_resume_old_results(tmp_path):
    def run(ap, frames):
        (tmp_path / "mine.py").write_text(RULE.format(ap=ap))
        return pnc.sweep(NETWORK, f"{tmp_path}/mine.py:mine", frames=frames, out=tmp_path / "r.csv")

    run(0, 64)
    assert run(0, 128)[0].frames == 128
    with pytest.raises(ValueError, match="mine"):
        run(1, 256)
    assert pnc.Curves.load(tmp_path / "r.csv")[0].frames == 128


def test_the_hash_covers_settings_objects_and_helper_modules(tmp_path):
    def source_with(settings):
        return pnc.Scheme(NETWORK, lambda network, h, noise: settings).source

    for make in (
        lambda n: SimpleNamespace(ap=n),
        lambda n: Path(str(n)),
        lambda n: pandas.Series([n]),
    ):
        assert source_with(make(0)) == source_with(make(0)) != source_with(make(1))
    (tmp_path / "mine.py").write_text("import helper\n" + RULE.format(ap="helper.ap()"))
    (tmp_path / "helper.py").write_text("import choice\ndef ap():\n    return choice.AP\n")
    for ap, status in (("0", 0), ("0", 0), ("0 + 1", 2)):
        (tmp_path / "choice.py").write_text(f"AP = {ap}\n")
        line = "sweep --scheme mine.py:mine --frames 9 --out r.csv"
        assert run_pnc(*line.split(), cwd=tmp_path).returncode == status


def test_a_recording_never_loads_the_code_that_it_names(tmp_path):
    (tmp_path / "mine.py").write_text(RULE.format(ap=0) + "open('loaded', 'w').close()\n")
    record = "--scheme mine.py:mine --waveform ofdm --frames 4 --record r"
    pnc_json("uplink", *record.split(), cwd=tmp_path)
    (tmp_path / "loaded").unlink()
    for meta in (tmp_path / "r").glob("*-meta"):
        meta.write_text(meta.read_text().replace('"mine"', '"mine.py:mine"'))
    done = run_pnc("uplink", "--replay", "r", cwd=tmp_path)
    assert done.returncode == 2 and "--scheme" in done.stderr
    assert not (tmp_path / "loaded").exists()


def test_a_scheme_from_a_file_survives_pickling_without_the_file(tmp_path):
    (path := tmp_path / "mine.py").write_text(RULE.format(ap=1))
    scheme = pnc.Scheme(NETWORK, f"{path}:mine", list_size=2)
    packed = pickle.dumps(scheme)
    path.unlink()
    again = pickle.loads(packed)
    assert (again.name, again.source, again.list_size) == ("mine", scheme.source, 2)
    assert pnc.sweep(NETWORK, again, 60, frames=20)[0].outages < 3


def test_the_numpy_example_comes_near_the_papers_scheme():
    printed = subprocess.check_output([sys.executable, EXAMPLES / "numpy_uplink.py"], text=True)
    snrs, outages, uncoded, coded = np.loadtxt(printed.splitlines()[1:]).T
    rule = f"{EXAMPLES}/rules.py:easiest_each"
    swept = [point.outage for point in pnc.sweep(NETWORK, rule, snrs, frames=2000)]
    assert outages == pytest.approx(swept, abs=0.002) and (coded < uncoded)[1:].all()


class Pads(pnc.Halves):
    __slots__ = ("size",)

    def __init__(self, network, index=None, size=1):
        super().__init__(network, index)
        self.size = size

    def report(self, frame):
        return pnc.Message(payload=bytes(self.size))

    def step(self, frame):
        return {}


def test_a_parameter_in_a_slot_reaches_the_nodes():
    (point,) = pnc.sweep(NETWORK, Pads(NETWORK, size=3), frames=1)
    assert point.backhaul_payload_bits == 2 * 3 * 8


def test_a_parameter_that_the_object_has_not_kept_reaches_the_nodes():
    class AtAps(Pads):
        def __init__(self, network, index=None, size=1):
            super().__init__(network, index, None if index is None else size)

    for given, size in (
        (AtAps(NETWORK, size=3), 3),
        (AtAps(NETWORK, None, 2), 2),
        (AtAps(NETWORK), 1),
    ):
        assert pnc.sweep(NETWORK, given, frames=1)[0].backhaul_payload_bits == 2 * size * 8


def test_a_random_generator_is_no_parameter():
    class Draws(Pads):
        def __init__(self, network, index=None):
            super().__init__(network, index)
            self.random = np.random.default_rng()

    assert (
        pnc.sweep(NETWORK, Draws(NETWORK), frames=1)[0].source == pnc.Scheme(NETWORK, Draws).source
    )


def test_equal_schemes_are_one():
    for make in (
        lambda: partial(Pads, size=2),
        lambda: Pads(NETWORK, size=2),
        lambda: Pads(NETWORK),
    ):
        assert [point.scheme for point in pnc.sweep(NETWORK, [make(), make()], frames=1)] == [
            "Pads"
        ]
