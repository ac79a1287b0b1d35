# SPDX-License-Identifier: GPL-3.0-or-later
"""The nodes on USRPs, against a stand-in. No UHD device is ever opened or looked for."""

import json
import re
import sys
import time

import numpy as np
import pytest
from fake_uhd import FakeUhd
from gnuradio import blocks, gr, pnc
from gnuradio import uhd as real_uhd
from gnuradio.pnc import ofdm
from gnuradio.pnc.cli import main
from gnuradio.pnc.recordings import open_recording
from gnuradio.pnc.runtime.nodes import access_point, hearing
from gnuradio.pnc.runtime.radios import usrp
from gnuradio.pnc.runtime.radios.radio import Radio
from stock_air import gaussian
from wires import central_unit

MT = "mt --sink uhd: --frequency 2.4e9 --frames 20 --json"
AP = "ap --index 0 --source uhd: --frequency 2.4e9"
PAIR = {"model": "x310", "boards": 2}


@pytest.fixture(autouse=True)
def uhd(monkeypatch):
    monkeypatch.setitem(sys.modules, "gnuradio.uhd", bench := FakeUhd())
    monkeypatch.setattr(usrp, "_LOCK_SECONDS", 0)
    return bench


def transmit(capfd, options="", status=0):
    assert main(f"{MT} {options}".split()) == status
    out, err = capfd.readouterr()
    return json.loads(out), err


def test_the_stand_in_has_only_calls_that_gr_uhd_has(uhd):
    stream = uhd.stream_args("fc32")
    for name in ("usrp_sink", "usrp_source"):
        calls = {c for c in dir(getattr(uhd, name)("", stream)) if c.startswith(("get_", "set_"))}
        assert calls - set(dir(getattr(real_uhd, name))) == {"set_msg_handler"}


@pytest.mark.parametrize("clock", ["", "--clock external"])
def test_a_b210_sends_every_sample_of_two_terminals(uhd, capfd, clock):
    result, err = transmit(capfd, f"--gain 30 --antenna TX/RX {clock}")
    (sink,) = uhd.opened
    assert [sum(map(len, sent.samples)) for sent in sink.sent] == [20 * 1280] * 2
    assert (sink.gains, sink.ports) == ({(0,): 30, (1,): 30}, {0: "TX/RX", 1: "TX/RX"})
    assert (result["late_packets"], result["underflows"], err) == (0, 0, "")


def test_late_and_lost_packets_fail_a_run_that_nobody_acknowledges(uhd, capfd):
    uhd.events = ["time_error", "time_error", "seq_error", "underflow"]
    result, err = transmit(capfd, status=1)
    assert [result[key] for key in ("late_packets", "lost_packets", "underflows")] == [2, 1, 1]
    assert "dropped 3 packets" in result["error"]
    assert "come late" in err and "runs out of samples" in err


@pytest.mark.parametrize("choice", ["--subdev A:0", "--channels 0,2"])
def test_two_x310s_get_a_terminal_each_and_one_time(uhd, capfd, choice):
    uhd.model, uhd.boards = "x310", 2
    transmit(capfd, f"--clock external {choice}")
    (sink,) = uhd.opened
    assert (sink.boards_in_use(), sink.time_sources, sink.time) == ([0, 1], ["external"] * 2, 0)


@pytest.mark.parametrize(
    "bench, options",
    [
        ({}, "--sample-rate 2.1e6"),
        ({}, "--oversample 3"),
        ({"without_gps": [0]}, "--clock gpsdo"),
        (PAIR, "--clock gpsdo --subdev A:0"),
        (PAIR | {"without_gps": [0, 1]}, "--clock external --subdev A:0"),
    ],
)
def test_what_a_usrp_can_do_is_not_refused(uhd, capfd, bench, options):
    vars(uhd).update(bench)
    result, err = transmit(capfd, options)
    assert (result["frames"], result["late_packets"]) == (20, 0)
    assert err.startswith("mt: without --gain") and err.endswith("takes 0 to 76 dB\n")


@pytest.mark.parametrize(
    "bench, clock, time_source, fault",
    [
        ({"without_pps": [1]}, "external", "external", "the same PPS"),
        ({"without_gps": [0]}, "external", "gpsdo", "USRP 0 has no GPS"),
        ({}, "internal", "external", "shared clock"),
    ],
)
def test_a_flowgraphs_usrps_must_share_their_time(uhd, capfd, bench, clock, time_source, fault):
    vars(uhd).update(PAIR | bench)
    sink = uhd.usrp_sink("", uhd.stream_args("fc32", channels=[0]))
    sink.clocks, sink.time_sources = [clock] * 2, [time_source] * 2
    sink.set_center_freq(2.4e9, 0)
    with pytest.raises(SystemExit, match="2"):
        ofdm.prepare_radio(sink, 2.4e9, 1e6, zero_time=True)
    assert fault in capfd.readouterr().err


@pytest.mark.parametrize("role", ["source", "sink"])
def test_a_b200mini_takes_an_external_clock(uhd, role):
    uhd.model = "b200mini"
    radio = Radio(place="uhd:", frequency=2.4e9, sample_rate=2e6, clock="external", gain={"PGA": 9})
    device = getattr(radio, role)(1).device
    assert (device.clocks, device.time_sources) == (["external"], ["none"])
    assert device.gains == {("PGA", 0): 9}


@pytest.mark.parametrize(
    "bench, command, fault",
    [
        ({}, f"{MT} --frequency 7e9", "7000 MHz, only from 42 to 6008 MHz"),
        ({}, f"{AP} --frequency 24e6", "24 MHz, only from 42"),
        ({}, f"{MT} --frequency 45e6", "not 45 MHz"),
        ({"model": "x310"}, f"{AP} --sample-rate 2.1e6", "samples a second, not 2100000"),
        ({"model": "x310"}, f"{AP} --oversample 3", "samples a second, not 6000000"),
        ({}, f"{AP} --oversample 3 --source uhd:master_clock_rate=32e6", "not 6000000"),
        ({}, f"{AP} --oversample 32", "above the highest master clock"),
        ({"boards": 0}, AP, "No devices found for -----> Empty Address; pnc doctor"),
        ({}, f"{MT} --gain 90", "gain goes from 0 to 76 dB, not 90"),
        ({}, f"{AP} --gain PGA=-1", "gain PGA goes from 0"),
        ({}, f"{AP} --gain LNA=8", "no gain LNA, only PGA"),
        ({}, f"{AP} --gain PGA=1,PGA=2", "different stages"),
        ({}, f"{AP} --gain nan", "the gain must be"),
        ({}, f"{AP} --antenna RX1", "only TX/RX, RX2"),
        ({}, f"{AP} --oversample 0", "--oversample must be"),
        ({}, f"{MT} --channels 0", "names 1, and this node needs 2"),
        ({}, f"{MT} --channels 1,1", "twice"),
        ({}, f"{MT} --channels 0,-1", "list of channels"),
        ({"model": "b200mini"}, MT, "needs channel 1"),
        ({"reference": False}, f"{AP} --clock external", "does not lock to its external clock"),
        ({"reference": False}, f"{MT} --clock gpsdo", "does not lock to its gpsdo clock"),
        ({"model": "x310", "boards": 2}, f"{MT} --subdev A:0", "give --clock external"),
        ({"model": "x310", "boards": 2}, f"{MT} --clock external", "USRP 1 would be idle"),
        (PAIR | {"without_pps": [0]}, f"{MT} --subdev A:0 --clock external", "getting a PPS"),
        (PAIR | {"without_pps": [1]}, f"{MT} --subdev A:0 --clock external", "USRP 1 is 3.7 s"),
        (PAIR | {"pps_lag": 0.002}, f"{MT} --subdev A:0 --clock external", "the same PPS"),
        (PAIR | {"without_gps": [1]}, f"{MT} --subdev A:0 --clock gpsdo", "USRP 1 has no GPS"),
    ],
)
def test_what_a_usrp_cannot_do_is_refused_before_it_streams(uhd, capfd, bench, command, fault):
    vars(uhd).update(bench)
    assert main(command.split()) == 2
    err = capfd.readouterr().err
    assert fault in err
    assert err.count("\n") == 1
    assert not any(device.has_streamer for device in uhd.opened)


@pytest.mark.parametrize("amplitude, clips", [(0.3, False), (0.45, True)])
def test_an_amplitude_that_clips_is_warned_of(uhd, capfd, amplitude, clips):
    _, err = transmit(capfd, f"--amplitude {amplitude}")
    peak = abs(np.concatenate(uhd.opened[0].sent[0].samples).view(np.float32)).max()
    assert (peak > 1) == ("clips" in err) == clips


def test_oversampled_frames_reach_an_access_point_that_counts_overflows(uhd, capfd):
    transmit(capfd, "--terminals 1 --aps 1 --oversample 4")
    air = np.concatenate(uhd.opened[0].sent[0].samples)
    assert (uhd.opened[0].rate, air.size) == (8e6, 4 * 20 * 1280)
    power = abs(np.fft.fft(air * np.hanning(air.size))) ** 2
    assert power[abs(np.fft.fftfreq(air.size, 1 / 8e6)) > 1.17e6].sum() < 1e-5 * power.sum()

    # Without a filter this neighbour would alias onto subcarrier 10.
    neighbour = 5 * np.exp(2j * np.pi * (1 + 10 / 64) / 4 * np.arange(air.size + 1000))
    uhd.antennas, uhd.events = [np.pad(air, (0, 1000)) + neighbour], [3]
    scheme, backhaul, said = pnc.Scheme(pnc.Network(terminals=1, aps=1)), pnc.Backhaul(), []
    source = Radio(place="uhd:", frequency=2.4e9, sample_rate=2e6, oversample=4).source()
    with central_unit(scheme, backhaul) as (_, decoder):
        mapper, end = pnc.ap_mapper(scheme, 0), pnc.backhaul_ap(backhaul)
        result = access_point.AccessPointNode(
            scheme, mapper, source, end, say=said.append
        ).complete()
    assert (decoder.counts()["packets"], result["overflows"]) == (20, 3)
    assert any("overflows" in line for line in said)


def listen(uhd, capfd, samples, options="", status=0):
    """`pnc ap` for one terminal. The samples come slowly enough for several looks at them."""
    uhd.antennas, make = list(samples), uhd.usrp_source

    def slow_source(*arguments):
        source = make(*arguments)
        work = source.work
        source.work = lambda _, outputs: time.sleep(0.01) or work(_, [o[:2048] for o in outputs])
        return source

    uhd.usrp_source = slow_source
    scheme = pnc.Scheme(pnc.Network(terminals=1, aps=1, antennas=len(samples)))
    with central_unit(scheme, backhaul := pnc.Backhaul()):
        options += f" --terminals 1 --aps 1 --antennas {len(samples)} --cpu {backhaul.endpoint}"
        assert main(f"{AP} --gain 30 --json {options}".split()) == status
    out, err = capfd.readouterr()
    return json.loads(out), err


@pytest.fixture
def air(uhd, capfd, monkeypatch):
    """20 frames of one terminal."""
    monkeypatch.setattr(hearing, "_LINE_SECONDS", 0)
    transmit(capfd, "--terminals 1 --aps 1")
    return np.pad(np.concatenate(uhd.opened[0].sent[0].samples), (0, 1000))


def test_an_access_point_shows_and_records_what_it_hears(uhd, capfd, air, tmp_path):
    air = air * np.exp(2j * np.pi * 12e3 / 2e6 * np.arange(air.size)) * [[0.5], [0.05]]
    power = np.mean(abs(air[:, : 20 * 1280].reshape(2, 20, -1)[..., :1200]) ** 2, axis=(1, 2))
    noise = power[0] * 64 / 52 / 1000  # 30 dB below a subcarrier of the first antenna
    air += np.sqrt(noise) * gaussian(np.random.default_rng(1), *air.shape)
    result, err = listen(uhd, capfd, air, f"--record {tmp_path}")
    truth = {
        "antenna0_level_db": (10 * np.log10(power[0] + noise), 0.5),
        "antenna1_level_db": (10 * np.log10(power[1] + noise), 0.5),
        "snr_db": (10 * np.log10((1000 + 10) / 2), 1.5),
        "frequency_offset_hz": (12e3, 50),
    }
    pattern = r"^ap 0: \d+ frames, level (\S+) (\S+) dBFS, SNR (\S+) dB, .* \((\S+) kHz\)$"
    shown = np.median(np.array(re.findall(pattern, err, re.M), float), axis=0) * [1, 1, 1, 1e3]
    for (key, (value, tolerance)), live in zip(truth.items(), shown, strict=True):
        assert [result[key], live] == pytest.approx([value, value], abs=tolerance), key
    assert result["clipped_share"] == 0

    assert main(f"uplink --replay {tmp_path} --seed 1 --json".split()) == 0
    replayed = json.loads(capfd.readouterr().out)
    assert (replayed["packets"], replayed["undetected_errors"]) == (20, 0)
    assert replayed["receivers"][0]["snr_db"] == pytest.approx(result["snr_db"], abs=0.01)
    assert open_recording(tmp_path).frequency == 2.4e9
    assert main(f"{AP} --record {tmp_path}".split()) == 2
    assert "never overwritten" in capfd.readouterr().err and len(uhd.opened) == 2


def test_an_access_point_says_when_its_input_clips(uhd, capfd, air):
    parts = np.clip(5 * air.view(np.float32), -1, 1)
    result, err = listen(uhd, capfd, [parts.view(np.complex64)])
    share = (abs(parts).reshape(-1, 2).max(axis=1) >= 0.98).mean()
    assert result["clipped_share"] == pytest.approx(share, rel=0.6)
    assert "clip, so lower --gain" in err


def test_the_live_line_forgets_earlier_frames(air):
    block, levels = ofdm.receiver(pnc.Network(terminals=1, aps=1)), []
    for part, scale in zip(np.split(air, [10 * 1280]), (1, 0.1), strict=True):
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(scale * part), block, blocks.null_sink(8))
        graph.run()
        levels.append(block._take_recent_estimates())
    assert [heard["frames"] for heard in levels] == [10, 10]
    assert levels[0]["level_db"] - levels[1]["level_db"] == pytest.approx(20, abs=0.3)


def test_an_access_point_says_when_its_radio_gives_nothing(uhd, monkeypatch, tmp_path):
    monkeypatch.setattr(access_point, "_SILENCE_SECONDS", 0)
    source = Radio(place="uhd:", frequency=2.4e9, sample_rate=2e6).source()
    source.device.work = lambda *_: 0

    def say(line):
        if "no samples" in line:
            raise TimeoutError(line)

    scheme, end = pnc.Scheme(pnc.Network()), pnc.backhaul_ap(pnc.Backhaul(f"ipc://{tmp_path}/no"))
    node = access_point.AccessPointNode(scheme, pnc.ap_mapper(scheme, 0), source, end, say=say)
    looks = iter(range(200))
    node.add_check(lambda: next(looks))  # keeps a failure from hanging
    with pytest.raises(TimeoutError, match="check its cable"):
        node.complete()


def test_each_antenna_is_decimated_on_its_own(uhd):
    tones = [0.1, -0.3]
    uhd.antennas = [np.exp(2j * np.pi * tone / 4 * np.arange(4000)) for tone in tones]
    source = Radio(place="uhd:", frequency=2.4e9, sample_rate=2e6, oversample=4).source(2)
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in tones]
    for channel, sink in enumerate(sinks):
        graph.connect((source, channel), sink)
    graph.run()
    for tone, sink in zip(tones, sinks, strict=True):
        expected = np.exp(2j * np.pi * tone * (np.arange(1000) - 32))
        np.testing.assert_allclose(sink.data()[64:], expected[64:], atol=0.02)


def test_the_low_pass_keeps_the_subcarriers_and_removes_the_guard_band():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([1] + 639 * [0]), ofdm.low_pass(), sink)
    graph.run()
    gain_db = 20 * np.log10(abs(np.fft.fft(sink.data())) + 1e-9)
    subcarrier = abs(np.fft.fftfreq(640, 1 / 64))
    assert abs(gain_db[subcarrier <= 26]).max() < 0.5
    assert gain_db[subcarrier >= 30.5].max() < -34
