# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that are not as the receiver expects: they decode, or a line says why not."""

import gzip
import json
import re
import shutil
import struct
from fractions import Fraction

import numpy as np
import pytest
from commands import run_pnc
from gnuradio import blocks, gr, pnc
from gnuradio.pnc import ofdm
from gnuradio.pnc.blocks import playback
from gnuradio.pnc.blocks.conditioning import Conditioner, Conditioning
from gnuradio.pnc.cli import main
from gnuradio.pnc.recordings import open_recording
from gnuradio.pnc.runtime.nodes.sample_files import file_source
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile
from scipy.signal import resample

FRAMES = 30
RAW = ("--scheme", "successive", "--seed", 1)


def record(folder, *options):
    arguments = ["--waveform", "ofdm", "--frames", FRAMES, "--snr", 30, *RAW, *options]
    assert main(["uplink", *map(str, arguments), "--record", str(folder)]) == 0
    return [np.fromfile(folder / f"ap{ap}.sigmf-data", np.complex64) for ap in range(2)]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return folder, record(folder, "--gap", 200)


@pytest.fixture
def heard(clean, tmp_path, monkeypatch):
    """The samples of a copy in the working folder."""
    shutil.copytree(clean[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return clean[1]


@pytest.fixture
def replay(capfd):
    """Gives the packets, each AP's frames and the warnings."""

    def run(*arguments, status=0):
        capfd.readouterr()
        assert main(["uplink", "--json", "--replay", *map(str, arguments)]) == status
        out, err = capfd.readouterr()
        result = json.loads(out)
        assert all(line in err for line in result["warnings"]) and not result["undetected_errors"]
        frames = [counts["frames"] for counts in result["receivers"]]
        return result["packets"], frames, "\n".join(result["warnings"] + result["failures"])

    return run


ALL = (2 * FRAMES, [FRAMES, FRAMES])


def rewrite(ap, samples, rate=2e6, frequency=2.4e9):
    samples.astype(np.complex64).tofile(f"ap{ap}.sigmf-data")
    with open(f"ap{ap}.sigmf-meta", "r+") as file:
        document = json.load(file)
        document["global"]["core:sample_rate"] = rate
        document["captures"][0]["core:frequency"] = frequency
        file.seek(0)
        file.write(json.dumps(document))
        file.truncate()


def at_rate(samples, ratio):
    padded = np.pad(samples, (0, -len(samples) % 2000))
    return resample(padded, round(len(padded) * ratio))


def tone(count, frequency):
    return np.exp(2j * np.pi * frequency * np.arange(count))


def test_clean_recording_gets_no_warning(heard, replay):
    assert replay(".") == (*ALL, "")


@pytest.mark.parametrize("rates", [(2e6, 4e6), (2.048e6, 2.4e6), (1.92e6, 2.001e6)])
def test_other_rates_are_resampled(heard, replay, rates):
    for ap, rate in enumerate(rates):
        rewrite(ap, at_rate(heard[ap], rate / 2e6), rate)
    *counts, said = replay(".")
    assert tuple(counts) == ALL and f"ap1.sigmf-data has {rates[1] / 2e6:g} times" in said


def test_stated_rate_does_not_matter_if_the_terminals_had_it_too(heard, replay):
    for ap in range(2):
        rewrite(ap, heard[ap], 5e6)
    assert replay(".") == (*ALL, "")


def test_raw_files_have_a_usual_rate_or_a_given_one(heard, replay):
    for ap, ratio in enumerate([1.2, 1.37]):
        at_rate(heard[ap], ratio).astype(np.complex64).tofile(f"{ap}.cf32")
    assert replay("0.cf32", *RAW)[1] == [FRAMES]
    rates = ("--recorded-rate", 1.2e6, 1.37e6, "--sample-rate", 1e6)
    assert replay("0.cf32", "1.cf32", *RAW, *rates)[:2] == ALL


def test_radio_tuned_beside_the_signal(heard, replay):
    wide = at_rate(heard[1], 2)
    rewrite(1, wide * tone(len(wide), 0.25) + wide.std(), 4e6, 2.399e9)
    *counts, said = replay(".")
    assert tuple(counts) == ALL and "+1000 kHz" in said


@pytest.mark.parametrize("frequency", [2_400_000_000, 5_800_000_000])
def test_wav_tuned_beside_the_signal(heard, replay, frequency):
    wide = at_rate(heard[0], 2)
    wide *= tone(len(wide), 0.25)
    wavfile.write("a.wav", 4_000_000, wide.view(float).reshape(-1, 2))
    with open("a.wav", "ab") as file:
        file.write(b"auxi" + struct.pack("<I32xI", 36, (frequency - 1_000_000) % 2**32))
    assert replay("a.wav", *RAW, "--frequency", frequency)[1] == [FRAMES]


def test_raw_file_tuned_beside_the_signal(heard, replay, capfd):
    wide = at_rate(heard[0], 2)
    (wide * tone(len(wide), -0.25)).astype(np.complex64).tofile("a.cf32")
    tuning = ["--frequency", "915e6", "--recorded-frequency", "916e6"]
    assert replay("a.cf32", *RAW, *tuning, "--recorded-rate", 4e6)[1] == [FRAMES]
    assert main(["uplink", "--replay", "a.cf32", *tuning]) == 2
    assert "needs the --recorded-rate of a.cf32" in capfd.readouterr().err


def test_swap_is_found_after_a_long_silence(heard, replay, monkeypatch):
    monkeypatch.setattr(playback, "_KEPT_BYTES", 0)
    silence = np.zeros(400_000)
    rewrite(1, np.r_[silence, heard[1].imag + 1j * heard[1].real])
    *counts, said = replay(".")
    assert tuple(counts) == ALL and said.startswith("ap1.sigmf-data has I and Q swapped")


@pytest.mark.parametrize(
    "kind, scale, zero, true, claimed",
    [
        ("i1", 127, 0, "ci8", "cu8"),
        ("u1", 127, 127.5, "cu8", "ci8"),
        ("<i2", 3e4, 0, "ci16", "cf32"),
        (">i2", 3e4, 0, "ci16_be", "ci16"),
        ("<f4", 1, 0, "cf32", "ci16"),
    ],
)
def test_wrong_format_is_corrected(heard, replay, kind, scale, zero, true, claimed):
    for ap, samples in enumerate(heard):
        parts = samples.view(np.float32)
        (parts / abs(parts).max() * scale + zero).astype(kind).tofile(f"{ap}.iq")
    *counts, said = replay("0.iq", "1.iq", "--format", claimed, *RAW)
    assert tuple(counts) == ALL and f"1.iq has the format {true}, not {claimed}" in said


@pytest.mark.parametrize(
    "frequency, size", [(0.48, 1), (-0.44, 30), (0.5, 0.3), (0.43, 1), (0.1, 1)]
)
def test_tone_is_filtered_out(heard, replay, frequency, size):
    for ap, samples in enumerate(heard):
        rewrite(ap, samples + size * samples.std() * tone(len(samples), frequency))
    packets, frames, said = replay(".")
    assert frames == ALL[1] and packets >= ALL[0] - 2 * (frequency == 0.1)
    named = float(re.search(r"interference (\S+) subcarriers", said)[1])
    assert abs(named) == pytest.approx(64 * abs(frequency), abs=0.15)


def test_interference_is_told_of_at_once_since_a_run_may_be_interrupted(heard):
    samples = np.tile(heard[0], 8)
    rewrite(0, samples + samples.std() * tone(len(samples), 0.48))
    said, signal = [], playback.Signal(pnc.Network())
    pieces = playback.Playback(open_recording("ap0"), signal, said.append)
    assert next(piece for piece in pieces if piece.size).size < len(samples) / 2
    assert "has interference" in said[0]


@pytest.mark.parametrize(
    "options",
    [
        "--impairments all --clock-ppm 60 --dc-offset 100",
        "--snr 80 --terminals 4 --scheme exact --layer-bits 64 --delay-spread 16 --gap 9000",
        "--snr 60 --terminals 1 --qam 64 --layer-bits 4096",
    ],
)
def test_clean_samples_pass_bit_for_bit(options, tmp_path):
    for samples in record(tmp_path, *options.split()):
        assert np.array_equal(Conditioner(Conditioning()).push(samples[None], True)[0], samples)


@settings(max_examples=10)
@given(
    st.sampled_from([Fraction(1), Fraction(3), Fraction(24, 25), Fraction(128, 125)]),
    st.lists(st.integers(0, 3000), max_size=4),
)
def test_conditioning_gives_the_ideal_waveform_however_it_is_cut(ratio, cuts):
    frequencies = np.array([[0.4], [-0.13]])  # one for each antenna
    samples = tone(3000, -(frequencies / float(ratio) + 0.01)).astype(np.complex64)
    conditioner = Conditioner(Conditioning(ratio, 0.01, swapped=True), antennas=2)
    conditioner.filter.push = lambda samples, last: samples  # it would take these for interference
    pieces = [conditioner.push(piece) for piece in np.split(samples, sorted(cuts), axis=1)]
    result = np.hstack([*pieces, conditioner.push(samples[:, :0], last=True)])
    assert result.shape[1] == np.ceil(3000 / ratio)
    assert abs(result - tone(result.shape[1], frequencies))[:, 30:-30].max() < 1e-3


@pytest.mark.parametrize(
    "samples, rate, cause",
    [
        (np.zeros(0), 2e6, "it holds no samples"),
        (np.ones(5000), 2e6, "its samples are all the same"),
        (np.random.default_rng(1).normal(size=4000).view(complex), 2e6, "no burst shows"),
        (np.arange(5000), 1e6, "its 1 Msps cannot hold"),
    ],
    ids=["empty", "constant", "noise", "slow"],
)
def test_access_point_without_a_frame_gets_a_warning(heard, replay, samples, rate, cause):
    rewrite(1, samples, rate)
    _, frames, said = replay(".")
    assert frames == [FRAMES, 0] and f"AP 1 yields no frame from ap1.sigmf-data: {cause}" in said


def test_what_comes_before_the_damage_is_decoded(heard, replay):
    packed = gzip.compress(heard[0].tobytes(), 1)
    with open("a.cf32.gz", "wb") as file:
        file.write(packed[: len(packed) * 3 // 4])
    _, frames, said = replay("a.cf32.gz", *RAW, status=1)
    assert FRAMES // 2 < frames[0] < FRAMES and "a.cf32.gz: it is damaged or cut short" in said


def test_standard_input_stands_for_one_access_point(heard):
    parts = heard[0].view(np.float32)
    (parts / abs(parts).max() * 3e4).astype("<i2").tofile("a")
    with open("a", "rb") as file:
        done = run_pnc("uplink", "--json", "--replay", "-", "ap1", stdin=file)
    assert json.loads(done.stdout)["packets"] == 2 * FRAMES
    assert "standard input has the format ci16" in done.stderr


def test_a_node_gets_the_same_corrections(heard):
    rewrite(1, at_rate(heard[1], 2).conj(), 4e6)
    said, network, graph = [], pnc.Network(), gr.top_block()
    source, receiver = (
        file_source(".", None, network, index=1, say=said.append),
        ofdm.receiver(network),
    )
    graph.connect(
        source, receiver, blocks.null_sink(receiver.output_signature().sizeof_stream_item(0))
    )
    graph.run()
    assert (receiver.counts()["frames"], len(said)) == (FRAMES, 2)
