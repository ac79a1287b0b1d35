# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole schemes, through the sweep's simulation."""

import itertools
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import reference
from gnuradio import pnc
from gnuradio.pnc import _native
from scipy import special, stats

# Outage counts from a separate implementation of the same model, with an ideal CRC.
MODEL = pnc.Curves.load(Path(__file__).parents[1] / "data" / "independent_model.csv")
CURVES = list(dict.fromkeys((p.network, p.scheme) for p in MODEL))
NETWORK = pnc.Network()


def point(network, scheme, snr_db, frames, **settings):
    return pnc.sweep(network, scheme, snr_db, frames=frames, jobs=1, **settings)[0]


@cache
def outage_of(*settings):
    return point(*settings).outage


@pytest.mark.parametrize(
    ("network", "scheme"),
    CURVES,
    ids=lambda x: x if isinstance(x, str) else f"{x.terminals}x{x.aps}-{x.qam}",
)
def test_outage_agrees_with_the_independent_model(network, scheme):
    theirs = min(
        (p for p in MODEL if (p.network, p.scheme) == (network, scheme)),
        key=lambda p: abs(math.log(max(p.outage, 1e-9) / 0.015)),
    )
    name = scheme.removesuffix("-50")
    frames = 8192 if network.layers == 4 else 4096
    ours = point(network, name, theirs.snr_db, frames, states=50 if name != scheme else None)
    margin = 3 * math.sqrt(theirs.outage / frames + theirs.outage / theirs.frames)
    assert ours.outage < theirs.outage + margin
    # The model leaves ties in d_min to chance and has one quantiser step, so some do better. They
    # cannot beat a receiver that has all that they have, and more, on the same frames.
    if name.startswith(("bmas", "exact", "comp-iq")):
        bound = "comp-ideal" if name.startswith("comp") else "successive"
        assert ours.outage > max(
            theirs.outage / 4, outage_of(network, bound, theirs.snr_db, frames)
        )
    else:
        assert ours.outage > theirs.outage - margin
    assert ours.undetected_errors == 0


@pytest.mark.parametrize(("aps", "snr_db"), [(1, 0), (1, 12), (2, 5), (3, 2)])
def test_uncoded_errors_of_one_terminal_match_the_rayleigh_closed_form(aps, snr_db):
    network, frames = pnc.Network(1, aps, 4, 64), 3000
    noise, demapper = _native.noise_variance(snr_db), _native.Demapper(network)
    fading = pnc.Channel()._to_native(network)
    sent = _native.transmit(network, 0, 0, bytes(8))
    rates = []
    for frame in range(frames):
        seen = []
        for ap, gain in enumerate(fading.draw(1, frame)):
            samples = gain * sent + noise**0.5 * _native.gaussian_noise(
                1, frame, 16 + ap, sent.size
            )
            seen.append(
                _native.Observation(network, _native.ChannelState(network, noise, [gain]), samples)
            )
        llrs = demapper.llrs(network, seen, [1, 2], [])[:, : sent.size]
        rates.append(np.mean(llrs * [sent.real, sent.imag] < 0))
    mu = math.sqrt(1 / (1 + 2 * noise))
    terms = (special.comb(aps - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(aps))
    assert np.mean(rates) == pytest.approx(
        ((1 - mu) / 2) ** aps * sum(terms), abs=4 * stats.sem(rates)
    )


def test_outage_of_one_terminal_is_its_unfaded_curve_averaged_over_rayleigh():
    network, grid = pnc.Network(1, 1), np.arange(-1, 8.5, 0.5)
    unfaded = pnc.sweep(
        network, "comp-ideal", grid, frames=512, channel=pnc.Channel(coefficients=[[1]])
    )
    edges = 10 ** (np.append(-np.inf, grid + 0.25) / 10)
    for aps, snr_db in ((1, 15), (2, 8)):
        shares = np.diff(stats.gamma.cdf(edges, aps, scale=10 ** (snr_db / 10)))
        expected = shares @ [p.outage for p in unfaded]
        assert point(pnc.Network(1, aps), "comp-ideal", snr_db, 32768).outage == pytest.approx(
            expected, rel=0.07
        )


def test_backhaul_bits_for_each_channel_use_are_the_papers():
    network = pnc.Network(3, 3, 4)
    coded_for_each_bit = network.symbols / network.layer_bits
    pnc_bits = point(network, "bmas", 100, 64).backhaul_payload_bits * coded_for_each_bit
    assert pnc_bits / (64 * network.symbols) == 6
    assert point(network, "comp-llr4", 20, 64).backhaul_payload_bits / (64 * network.symbols) == 72


def test_each_step_of_cooperation_only_adds_frames():
    names = ["decode-forward", "successive", "cooperative", "hybrid", "comp-llr4", "comp-ideal"]
    forward, successive, cooperative, hybrid, llr4, ideal = pnc.sweep(
        pnc.Network(3, 2), names, 14, frames=2048
    )
    assert forward.outages > successive.outages > cooperative.outages > hybrid.outages
    assert llr4.outages > successive.outages
    assert ideal.outages > hybrid.outages
    assert successive.backhaul_payload <= 1
    assert (successive.peak_payload_bits, successive.peak_round_trips) == (6 * 256, 1)
    assert hybrid.peak_payload_bits > 2 * 2 * 6 * 393


def test_signalling_of_successive_is_under_five_percent_with_long_layers():
    for network in (pnc.Network(2, 2, 4, 2048), pnc.Network(3, 3, 4, 2048)):
        assert 1 < point(network, "successive", 25, 64).backhaul_total <= 1.05


@pytest.mark.parametrize("scheme", ["bmas", "successive", "comp-llr4", "comp-ideal"])
def test_a_list_decoder_helps_every_scheme(scheme):
    plain, listed = (point(NETWORK, scheme, 10, 2048, list_size=size) for size in (1, 16))
    assert listed.outages < 0.85 * plain.outages
    assert listed.undetected_errors == 0


def test_access_points_that_hear_nothing_do_not_harm_two_bit_llrs():
    deaf = pnc.Channel(gains_db=[[0, 0]] * 2 + [[-40, -40]] * 6)
    two = point(NETWORK, "comp-llr2", 12.5, 2048).outages
    assert point(pnc.Network(2, 8), "comp-llr2", 12.5, 2048, channel=deaf).outages < 1.2 * two


def test_six_bit_samples_with_successive_decoding_are_as_good_as_hybrid():
    names = ["comp-iq6", "comp-iq6-successive", "hybrid"]
    alone, successive, hybrid = pnc.sweep(pnc.Network(qam=16), names, 16, frames=512)
    assert successive.outages == pytest.approx(hybrid.outages, rel=0.15)
    assert successive.outages < 0.7 * alone.outages


def test_taking_the_third_terminal_for_noise_gives_a_floor():
    exact, gaussian = pnc.sweep(pnc.Network(3, 2), ["bmas", "bmas-gaussian"], 60, frames=512)
    assert exact.outage < 0.01 < 0.3 < gaussian.outage


@pytest.mark.parametrize("scheme", pnc.SCHEMES)
def test_extreme_channels_never_deliver_wrong_data(scheme):
    ratios = [0, 1, -1j, 1 + 1j, 0.5 + 0.5j]
    on_states = pnc.Channel(
        coefficients=[[[1, a], [1, b]] for a, b in itertools.product(ratios, repeat=2)]
    )
    nothing = pnc.Channel(coefficients=np.zeros((2, 2)))
    with pytest.warns(UserWarning, match="mean gain is zero"):
        unheard = point(NETWORK, scheme, 200, 50, channel=nothing)
    silent = [point(NETWORK, scheme, -20, 100), unheard]
    singular = pnc.sweep(NETWORK, scheme, [10, 200], frames=100, channel=on_states)
    clean = point(NETWORK, scheme, 200, 100)
    assert [p.outage for p in silent] == [1, 1]
    if scheme != "small-cells":  # one antenna cannot part two terminals linearly
        assert clean.outages <= (10 if "mmse-iq" in scheme else "-iq" in scheme)
    assert not any(p.undetected_errors for p in [*silent, *singular, clean])


def test_pnc_decodes_on_fade_states_where_single_layers_cannot():
    channel = pnc.Channel(coefficients=[[1, 1], [1, 1j]])
    curves = pnc.sweep(
        NETWORK, ["exact-free", "successive", "decode-forward"], 30, frames=64, channel=channel
    )
    # The two states' equations have rank 3 together: only decoding with them known gets the rest.
    assert reference.rank([0b0101, 0b1010, 0b0110, 0b1001]) == 3
    assert [p.outage for p in curves] == [1, 1, 1]
    assert point(NETWORK, "cooperative", 30, 64, channel=channel).outage < 0.1
    channel = pnc.Channel(coefficients=[[1, 1], [1, 0]])
    curves = pnc.sweep(
        NETWORK, ["bmas", "successive", "decode-forward"], 30, frames=64, channel=channel
    )
    assert [p.outage for p in curves] == [0, 0, 1]


@pytest.mark.parametrize(
    "scheme", ["exact", "exact-free-mi", "successive", "hybrid", "comp-llr2", "comp-iq9"]
)
@pytest.mark.parametrize(
    "size", [(1, 1, 2), (1, 16, 64), (2, 7, 2), (12, 3, 2), (2, 2, 64), (6, 16, 4)], ids=str
)
def test_every_size_of_network_delivers(size, scheme):
    result = point(pnc.Network(*size, 72), scheme, 75, 3)
    assert (result.outages, result.undetected_errors) == (0, 0)


def test_every_vector_target_gives_the_same_outage(vector_target):
    forced = point(NETWORK, "successive", 10, 512).outages
    _native.force_vector_target("")
    assert forced == pytest.approx(point(NETWORK, "successive", 10, 512).outages, abs=2)
