# SPDX-License-Identifier: GPL-3.0-or-later
"""Access points that share a block and a socket."""

import resource

import pytest
from commands import pnc_json, run_pnc
from gnuradio import pnc
from gnuradio.pnc.runtime.uplink import Uplink


def within(gibibytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (int(gibibytes * 2**30),) * 2)


@pytest.mark.parametrize(
    "scheme, waveform, frames",
    [("adaptive", "ideal", 300), ("cooperative", "ideal", 100), ("selected-iq", "ofdm", 20)],
)
def test_shared_mappers_give_the_counts_of_a_sweep(scheme, waveform, frames):
    """The area is so wide that over OFDM some access points hear nothing."""
    network, channel = pnc.Network(5, 19, 16, antennas=2), pnc.Channel(area=1200)
    options = {"snr_db": 10, "channel": channel, "frames": frames}
    shape = pnc.ofdm.Ofdm() if waveform == "ofdm" else None
    counts = Uplink(pnc.Scheme(network, scheme), waveform=shape, **options).complete()
    (swept,) = pnc.sweep(network, scheme, waveform=waveform, jobs=1, **options)
    assert 0 < swept.packets_lost < 5 * frames
    for name in ("frames", "packets_lost", "backhaul_payload_bits", "round_trips"):
        assert counts[name] == getattr(swept, name)
    assert (counts["bad_messages"], counts["undetected_errors"]) == (0, 0)


def test_512_access_points_run_in_4_gb_of_address_space():
    options = "--aps", 512, "--scheme", "adaptive", "--frames", 12
    assert pnc_json("uplink", *options, preexec_fn=within(3.8))["packets"] == 24


def test_too_many_threads_for_the_address_space_are_refused():
    done = run_pnc("uplink", "--aps", 512, "--waveform", "ofdm", preexec_fn=within(3.8))
    assert done.returncode == 2
    assert "ulimit -v" in done.stderr
