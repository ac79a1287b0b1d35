# SPDX-License-Identifier: GPL-3.0-or-later
"""Resuming points whose counts a later release has changed."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pnc
from matplotlib.text import Text

STORED = Path(__file__).parents[1] / "data" / "release-0.2" / "sweep-moving.csv"
OPTIONS = {"waveform": "ofdm", "fading": "tdl-c", "doppler_hz": 200, "jobs": 1}
SCHEMES = ["successive", "mmse-iq6"]


def test_finished_points_stay_with_a_warning(tmp_path):
    path = Path(shutil.copy(STORED, tmp_path))
    with pytest.warns(UserWarning, match="gives mmse-iq6 other counts.* stay as they are"):
        now = pnc.sweep(pnc.Network(), SCHEMES, [20, 25], frames=32, out=path, **OPTIONS)
    assert list(now) == list(pnc.Curves.load(STORED))


def test_points_that_would_be_added_to_start_again_and_the_old_file_is_kept(tmp_path):
    path = Path(shutil.copy(STORED, tmp_path / "a.csv"))
    with pytest.warns(UserWarning, match=r"gives mmse-iq6 other .* a\.earlier-1\.csv"):
        _, new = pnc.sweep(pnc.Network(), SCHEMES, 20, frames=64, out=path, **OPTIONS)
    (fresh,) = pnc.sweep(pnc.Network(), "mmse-iq6", 20, frames=64, **OPTIONS)
    assert new.backhaul_total_bits == fresh.backhaul_total_bits
    assert (tmp_path / "a.earlier-1.csv").read_bytes() == STORED.read_bytes()
    assert [point.edition for point in pnc.Curves.load(path)] == [1, 1, 3, 1]


def test_a_users_scheme_has_no_edition_of_ours_whatever_its_name():
    def adaptive_rule(network, h, noise):
        return np.zeros((len(h), 2, 1, 4), np.uint8)

    assert pnc.sweep(pnc.Network(), adaptive_rule, frames=1, **OPTIONS)[0].edition == 1


def test_a_plot_names_only_the_editions_that_are_out_of_date():
    old = [point for point in pnc.Curves.load(STORED) if point.scheme == "mmse-iq6"]
    new = pnc.sweep(pnc.Network(), SCHEMES, [20, 25], frames=4, **OPTIONS)

    def legend(points):
        return [text.get_text() for text in pnc.Curves(points).plot().findobj(Text)]

    assert not any("edition" in text for text in legend(new))
    named = [text for text in legend([*new, *old]) if "edition" in text]
    assert len(named) == 1
    assert named[0].startswith("mmse-iq6, edition 1")
