# SPDX-License-Identifier: GPL-3.0-or-later
"""Resuming points whose counts a later release has changed."""

import shutil
from pathlib import Path

import pytest
from gnuradio import pnc

STORED = Path(__file__).parents[1] / "data" / "release-0.2" / "sweep-moving.csv"
OPTIONS = {"waveform": "ofdm", "fading": "tdl-c", "doppler_hz": 200, "jobs": 1}
SCHEMES = ["successive", "mmse-iq6"]


def test_changed_points_are_measured_afresh_and_the_old_file_is_kept(tmp_path):
    path = Path(shutil.copy(STORED, tmp_path / "a.csv"))
    old = {(point.scheme, point.snr_db): point for point in pnc.Curves.load(path)}
    with pytest.warns(UserWarning, match=r"mmse-iq6 .* a\.earlier-1\.csv"):
        kept, new = pnc.sweep(pnc.Network(), SCHEMES, 20, frames=32, out=path, **OPTIONS)
    (fresh,) = pnc.sweep(pnc.Network(), "mmse-iq6", 20, frames=32, **OPTIONS)
    assert kept.seconds == old["successive", 20].seconds
    assert new.backhaul_total_bits == fresh.backhaul_total_bits
    assert new.backhaul_total_bits < old["mmse-iq6", 20].backhaul_total_bits / 2
    assert (tmp_path / "a.earlier-1.csv").read_bytes() == STORED.read_bytes()
    editions = {(point.scheme, point.snr_db): point.edition for point in pnc.Curves.load(path)}
    assert (editions["mmse-iq6", 20], editions["mmse-iq6", 25]) == (3, 1)
