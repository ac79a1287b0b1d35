# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep of a user's code resumes if that code does what it did, and only then."""

import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import cli
from scipy import sparse, stats
from scipy.interpolate import CubicSpline, interp1d

DATA = Path(__file__).parents[1] / "data"
NETWORK = pnc.Network()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


def sweep(rule, snr_db=20, frames=128, **more):
    return pnc.sweep(NETWORK, rule, snr_db, frames=frames, jobs=1, **more)


def all_at(h, ap):
    rows = np.zeros((len(h), h.shape[1], 4, 4), np.uint8)
    rows[np.arange(len(h)), ap] = np.eye(4)
    return rows


@dataclass(slots=True)
class Slotted:
    ap: int


# Each hides a number from the hash, and says how to get it back.
HIDDEN = {
    "interp1d": (lambda n: interp1d([0, 1], [n, n]), lambda curve: curve(0.5)),
    "spline": (lambda n: CubicSpline([0, 1], [n, n]), lambda curve: curve(0.5)),
    "poly1d": (lambda n: np.poly1d([n]), lambda curve: curve(0.5)),
    "law": (lambda n: stats.norm(n), lambda law: law.mean()),
    "sparse": (lambda n: sparse.csr_matrix([[n + 1]]), lambda matrix: matrix[0, 0] - 1),
    "slots": (Slotted, lambda settings: settings.ap),
}


def hiding(ap, kind="interp1d", where=lambda h, noise: True):
    make, read = HIDDEN[kind]
    held = make(ap)

    def rule(network, h, noise):
        return all_at(h, round(float(read(held))) * where(h, noise))

    return rule


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", HIDDEN)
def test_an_edit_inside_a_librarys_object_is_found(out, kind):
    """At 80 dB both rules lose nothing, so the counts alone would not tell."""
    sweep(hiding(0, kind), 80, out=out)
    assert sweep(hiding(0, kind), 80, 256, out=out)[0].frames == 256
    before = out.read_bytes()
    with pytest.raises(ValueError, match="rule that behaved otherwise at 80 dB"):
        sweep(hiding(1, kind), 80, 512, out=out)
    assert out.read_bytes() == before


@pytest.mark.parametrize(
    "where",
    [lambda h, noise: abs(h[:, 0, 0, 0]) ** 2 < 0.002, lambda h, noise: noise < 0.005],
    ids=["one frame in 500", "one SNR"],
)
def test_an_edit_that_seldom_matters_is_found(out, where):
    sweep(hiding(0, where=where), [15, 25], 128, out=out)
    sweep(hiding(0, where=where), [15, 25], 4096, out=out)
    with pytest.raises(ValueError, match="behaved otherwise"):
        sweep(hiding(1, where=where), [15, 25], 4096, out=out)


@pytest.mark.parametrize("other", [{"snr_db": 30}, {"aps": [3]}, {"seed": [5]}, {"pilots": [4]}])
def test_an_edited_rule_cannot_join_the_old_ones_rows(out, other):
    sweep(hiding(0), out=out)
    with pytest.raises(ValueError, match="behaved otherwise"):
        sweep(hiding(1), out=out, **other)
    sweep(hiding(0), out=out, **other)
    assert len(pnc.Curves.load(out)) == 2


def test_halves_are_checked_by_a_part_of_their_frames(out):
    def made(count):
        limit = Slotted(count)

        class Listing(pnc.Halves):
            def report(self, frame):
                return pnc.Message(signalling=bytes(limit.ap * (frame.number == 500)))

            def step(self, frame):
                numbers.append(frame.number)

        return Listing

    numbers = []  # empty whenever the hash is taken
    sweep(made(1), frames=640, out=out)
    numbers.clear()
    sweep(made(1), frames=640, out=out)
    assert numbers == list(range(512))
    numbers.clear()
    with pytest.raises(ValueError, match="behaved otherwise"):
        sweep(made(2), frames=640, out=out)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("steps", [[1100], [64, 1100], [50, 1100], [50, 100, 1100], [700, 1100]])
def test_small_chunks_do_not_shorten_the_check(out, monkeypatch, steps):
    monkeypatch.setattr("gnuradio.pnc.study.tally.chunk_frames", lambda _: 32)
    late = pnc.phy.draw(NETWORK, 1000, 20).h[-1, 0, 0, 0]
    old, new = (hiding(ap, where=lambda h, noise: h[:, 0, 0, 0] == late) for ap in (0, 1))
    for frames in (*steps, 1100):
        sweep(old, frames=frames, out=out)
    with pytest.raises(ValueError, match="behaved otherwise"):
        sweep(new, frames=1100, out=out)


def test_another_hash_has_every_frame_measured_again(out):
    last = pnc.phy.draw(NETWORK, 5000, 60).h[-1, 0, 0, 0]

    def losing(gain):
        return lambda _, h, noise: all_at(h, 0) * (h[:, :1, :1, :1] != gain)

    sweep(losing(0), 60, 5000, out=out)
    with pytest.raises(ValueError, match="behaved otherwise"):
        sweep(losing(last), 60, 5000, out=out)


def test_a_rule_with_a_cache_resumes_as_one_curve(out):
    cache = {}

    def rule(network, h, noise):
        return cache.setdefault(len(h), all_at(h, 0))

    first = sweep(rule, out=out)
    with pytest.warns(UserWarning, match="the same as before in 128 stored frames"):
        again = sweep(rule, [20, 25], out=out)
    assert again[0].seconds == pytest.approx(first[0].seconds)
    assert len(pnc.Curves.load(out)._split()) == 1


def test_a_rule_that_draws_lots_resumes_by_its_hash_and_says_so(out):
    random = np.random.default_rng(1)

    def rule(network, h, noise):
        return all_at(h, random.integers(2, size=len(h)))

    sweep(rule, out=out)
    with pytest.warns(UserWarning, match="only its hash"):
        assert sweep(rule, frames=256, out=out)[0].frames == 256


def test_two_rules_of_one_name_never_become_one_point():
    with pytest.raises(ValueError, match="both called rule"):
        sweep([hiding(0), hiding(1)])
    with pytest.warns(UserWarning, match="two schemes called rule differ"):
        (sweep(hiding(0)) + sweep(hiding(1))).snr_needed("rule")
    assert len(sweep([rule := hiding(0), rule])) == 1


def without_checks(curves, out, **changes):
    pnc.Curves(replace(point, check="", **changes) for point in curves).save(out)


def test_points_without_a_check_are_measured_again(out):
    without_checks(sweep(hiding(0)), out)
    with pytest.raises(ValueError, match="behaved otherwise"):
        sweep(hiding(1), out=out)


def test_long_points_without_a_check_resume_by_their_hash_and_say_so(out):
    without_checks(sweep(hiding(0)), out, seconds=3600)
    with pytest.warns(UserWarning, match="only its hash"):
        assert sweep(hiding(0), frames=256, out=out)[0].frames == 256


def test_a_hash_of_another_version_of_python_does_not_stop_an_old_file(out):
    without_checks(sweep(hiding(0)), out, source="sha:0123456789ab", seconds=3600)
    with pytest.warns(UserWarning, match="measured again"):
        with pytest.raises(ValueError, match="behaved otherwise"):
            sweep(hiding(1), out=out)
        assert sweep(hiding(0), out=out)[0].seconds == 3600
    assert pnc.Curves.load(out)[0].check


@pytest.mark.filterwarnings("error")
def test_a_file_of_version_3_resumes_by_its_checks(out):
    shutil.copy(DATA / "sweep-v3.csv", out)
    stored = pnc.Curves.load(out)
    schemes = [f"{DATA}/release-0.2/rule.py:best_ap"]
    assert list(sweep(schemes, [10, 15], out=out)) == list(stored) and stored[0].check


def test_the_command_starts_afresh_when_its_own_cache_is_of_other_code(
    tmp_path, monkeypatch, capsys
):
    (rule := tmp_path / "mine.py").write_text(
        "import os, numpy as np\n"
        "def mine(network, h, noise):\n"
        "    rows = np.eye(4)[: int(os.environ['LAYERS'])]\n"
        "    return np.broadcast_to(rows, (len(h), 2, *rows.shape))\n"
    )
    line = f"sweep --scheme {rule}:mine --snr 20,30 --frames 64 --jobs 1".split()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("LAYERS", "4")
    with monkeypatch.context() as killed:  # before it could clear its cache
        killed.setattr(Path, "unlink", lambda *_, **__: None)
        cli.main(line)
    assert list(tmp_path.rglob("sweep-*.csv")) and capsys.readouterr().out
    monkeypatch.setenv("LAYERS", "1")
    assert cli.main([*line, "--json"]) == 0
    assert [row["outages"] for row in json.loads(capsys.readouterr().out)["points"]] == [64, 64]
