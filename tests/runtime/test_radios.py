# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio flowgraphs as GRC compiles them, and gr-soapy's real blocks on a loopback driver.

No UHD device is ever opened or looked for.
"""

import importlib.util
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pmt
import pytest
from fake_uhd import FakeUhd
from gnuradio import blocks, gr, pnc, soapy
from gnuradio.pnc import ofdm
from gnuradio.pnc.runtime.radios.radio import Radio
from scipy.signal import resample_poly
from stock_air import file_of, gaussian
from trials import Trial

TESTS = Path(__file__).parents[1]
RADIOS = ("usrp_terminals", "usrp_ap", "hackrf_ap")
FRAMES = 60


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    names = (*RADIOS, "cpu", "ofdm_uplink")
    files = [TESTS.parent / "examples" / f"{name}.grc" for name in names]
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", folder, *files], check=True)
    modules = {}
    for name in names:
        spec = importlib.util.spec_from_file_location(name, folder / f"{name}.py")
        modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(modules[name])
        # So that no slip in a test can reach a real device.
        modules[name].uhd = FakeUhd()
    return SimpleNamespace(**modules)


@pytest.fixture(scope="module", autouse=True)
def loopback_driver(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soapy")
    build = ["c++", "-std=c++17", "-shared", "-fPIC", TESTS / "soapy_loopback.cc", "-lSoapySDR"]
    subprocess.run([*build, "-o", folder / "loopback.so"], check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOAPY_SDR_ROOT", str(folder))  # so that no real driver is loaded
        patch.setenv("SOAPY_SDR_PLUGIN_PATH", str(folder))
        yield


@pytest.fixture(scope="module")
def terminals(examples):
    examples.usrp_terminals.uhd = FakeUhd(most_samples=FRAMES * 1232)
    graph = examples.usrp_terminals.usrp_terminals(frequency=2.45e9)
    graph.run()
    return graph.usrp


def soapy_radio(folder, driver="hackrf", **settings):
    settings = {"frequency": 2.45e9, "sample_rate": 2e6} | settings
    return Radio(place=f"soapy:driver={driver},serial={folder}/air", **settings)


def tags_of(tags, key):
    return {tag.offset: tag.value for tag in tags if str(tag.key) == key}


def at_antennas(terminals):
    """Bursts go out at their tx_time. AP 0 can only decode XORs, and AP 1 one terminal."""
    air = np.zeros((2, FRAMES * 2000 + 1000), np.complex64)
    for row, sent in zip(air, terminals.sent, strict=True):
        samples = np.concatenate(sent.samples)
        for offset, when in tags_of(sent.tags, "tx_time").items():
            start = round((sum(pmt.to_python(when)) - 4) * 2e6) + 500
            row[start : start + 1232] = samples[offset : offset + 1232]
    heard = np.array([[1, 1], [1j, 0]]) @ air * 0.7
    return heard + 0.01 * gaussian(np.random.default_rng(1), *heard.shape)


def carry(examples, make_ap):
    """Runs cpu.grc and two access points, until every frame is through."""
    patient = pnc.cpu_decoder  # without its deadline, which a busy computer could miss
    with mock.patch.object(pnc, "cpu_decoder", lambda scheme, *_: patient(scheme)):
        cpu = examples.cpu.cpu(endpoint="tcp://127.0.0.1:*")
    aps = [make_ap(endpoint=cpu.backhaul.endpoint, frequency=2.45e9, index=i) for i in range(2)]
    for graph in (cpu, *aps):
        graph.start()
    give_up = time.monotonic() + 30
    while cpu.checker.packets() < 2 * FRAMES and time.monotonic() < give_up:
        time.sleep(0.02)
    for graph in (*aps, cpu):
        graph.stop()
        graph.wait()
    assert (cpu.checker.packets(), cpu.checker.undetected_errors()) == (2 * FRAMES, 0)
    return aps


@pytest.mark.parametrize("name", RADIOS)
def test_no_radio_is_opened_without_a_frequency(examples, name, capsys, monkeypatch):
    module = getattr(examples, name)
    monkeypatch.setattr(module, "soapy", None, raising=False)
    monkeypatch.setattr(module, "uhd", None)
    for options in ({}, {"frequency": 2450}):
        with pytest.raises(SystemExit, match="2"):
            getattr(module, name)(**options)
        assert "set the frequency" in capsys.readouterr().err


def test_usrp_bursts_are_tagged_as_uhd_documents(terminals):
    """Each has its length, with no gap before the next, and (uint64, double) seconds."""
    starts = range(0, FRAMES * 1232, 1232)
    for sent in terminals.sent:
        lengths = tags_of(sent.tags, terminals.length_tag)
        assert {offset: pmt.to_long(n) for offset, n in lengths.items()} == dict.fromkeys(
            starts, 1232
        )
        times = tags_of(sent.tags, "tx_time")
        assert sorted(times) == list(starts)
        for frame, offset in enumerate(starts):
            whole, fraction = (pmt.tuple_ref(times[offset], i) for i in range(2))
            assert pmt.is_uint64(whole) and 0 <= pmt.to_double(fraction) < 1
            assert pmt.to_uint64(whole) + pmt.to_double(fraction) == pytest.approx(
                4 + frame / 1000, abs=1e-9
            )
        assert 0.3 < abs(np.concatenate(sent.samples).view(np.float32)).max() < 1


def test_usrp_terminals_share_a_clock_and_start_at_the_least_gain(terminals):
    assert (terminals.time, terminals.rate, terminals.gains) == (0, 2e6, {(0,): 0, (1,): 0})
    assert terminals.frequencies == pytest.approx({0: 2.45e9, 1: 2.45e9})


@pytest.mark.parametrize(
    "name, options, fault",
    [
        *((name, {"frequency": 24.5e9}, "frequency 24500 MHz") for name in RADIOS),
        *((name, {"gain": 80}, "not 80") for name in RADIOS),
        *((name, {}, "no antenna") for name in RADIOS if "usrp" in name),
    ],
)
def test_a_flowgraph_ends_if_its_radio_does_not_do_as_asked(
    examples, name, options, fault, tmp_path, capsys, monkeypatch
):
    module = getattr(examples, name)
    monkeypatch.setattr(module, "uhd", FakeUhd(start_error="no antenna"))
    with pytest.raises(SystemExit, match="2"):
        getattr(module, name)(**{"frequency": 2.45e9, "device": f"serial={tmp_path}/no"} | options)
    assert fault in capsys.readouterr().err


def test_preparing_a_hackrf_leaves_its_amplifier_on(tmp_path):
    (tmp_path / "air").touch()
    device = soapy_radio(tmp_path, gain={"AMP": 14}).source().device
    ofdm.prepare_radio(device, 2.45e9, 2e6, {"AMP": 14})
    assert device.get_gain(0, "AMP") == 14


def test_burst_times_keep_their_precision_in_gps_time():
    network, graph, sink = pnc.Network(), gr.top_block(), blocks.vector_sink_c()
    transmitter = ofdm.transmitter(network, 0, period=0.3000005, start=1.8e9 + 0.5)
    graph.connect(pnc.qam_source(network, 0, frames=3), transmitter, sink)
    graph.run()
    whole, fraction = pmt.to_python(tags_of(sink.tags(), "tx_time")[2400])
    assert (whole, fraction) == (1_800_000_001, pytest.approx(0.100001, abs=1e-12))


def test_usrp_flowgraphs_carry_every_frame(examples, terminals):
    examples.usrp_ap.uhd = FakeUhd(antennas=list(at_antennas(terminals)))
    carry(examples, examples.usrp_ap.usrp_ap)


def test_hackrf_flowgraph_carries_every_frame_through_gr_soapy(examples, terminals, tmp_path):
    for index, samples in enumerate(at_antennas(terminals)):
        graph = gr.top_block()
        device = f"serial={tmp_path}/air{index}"
        graph.connect(
            file_of(resample_poly(samples, 4, 1)),
            soapy.sink("driver=hackrf", "fc32", 1, device, "", [""], [""]),
        )
        graph.run()

    def make_ap(index, **options):
        device = f"serial={tmp_path}/air{index}"
        return examples.hackrf_ap.hackrf_ap(device=device, index=index, **options)

    radio = carry(examples, make_ap)[0].radio
    assert (radio.get_frequency(0), radio.get_sample_rate(0)) == (2.45e9, 8e6)
    assert (radio.get_bandwidth(0), radio.get_gain(0, "AMP")) == (2e6, 0)


@pytest.mark.parametrize(
    "rate, oversample, bandwidth, advice",
    [
        (2e6, 1, 1.75e6, "--oversample 4"),
        (4e6, 1, 3.5e6, "--oversample 2"),
        (2e6, 4, 2.5e6, ""),
        (10e6, 1, 7e6, "cuts the signal"),
    ],
)
def test_soapy_gets_the_narrowest_filter_that_passes_the_signal(
    tmp_path, rate, oversample, bandwidth, advice
):
    said = []
    source = soapy_radio(tmp_path, sample_rate=rate, oversample=oversample).source(1, said.append)
    assert source.device.get_bandwidth(0) == bandwidth
    assert [advice in line for line in said] == [True] * bool(advice)


@pytest.mark.parametrize(
    "role, gain, stages",
    [
        ("source", 52, {"LNA": 24, "VGA": 28, "AMP": 0}),
        ("source", 102, {"LNA": 40, "VGA": 62, "AMP": 0}),
        ("source", 110, {"LNA": 40, "VGA": 56, "AMP": 14}),
        ("source", {"LNA": 8, "AMP": 14}, {"LNA": 8, "AMP": 14}),
        ("sink", 30, {"VGA": 30, "AMP": 0}),
        ("sink", 50, {"VGA": 36, "AMP": 14}),
    ],
)
def test_a_hackrfs_amplifier_comes_last_and_is_announced(tmp_path, role, gain, stages):
    said = []
    radio = getattr(soapy_radio(tmp_path, gain=gain, oversample=4), role)(1, said.append)
    assert {name: radio.device.get_gain(0, name) for name in stages} == stages
    assert ["amplifier is on" in line for line in said] == [True] * bool(stages["AMP"])


@pytest.mark.parametrize(
    "settings, fault",
    [
        ({"frequency": 8e9}, "8000 MHz, only from 0 to 7250 MHz"),
        ({"gain": 117}, "gain goes from 0 to 116 dB"),
        ({"gain": {"LNA": 48}}, "gain LNA goes from 0 to 40 dB"),
        ({"gain": {"PGA": 1}}, "no gain PGA, only LNA, AMP, VGA"),
        ({"oversample": 16}, "Unsupported sample rate"),
    ],
)
def test_what_a_soapy_radio_cannot_do_is_refused(tmp_path, settings, fault):
    with pytest.raises(ValueError, match=fault):
        soapy_radio(tmp_path, **settings).source()


def test_automatic_gain_is_turned_off_on_every_channel(tmp_path):
    source = soapy_radio(tmp_path, "loopback").source(2)
    assert [source.device.get_gain_mode(channel) for channel in range(2)] == [False, False]


def test_soapy_terminals_stay_in_step_when_one_is_slower(tmp_path):
    parts = np.random.default_rng(1).integers(-127, 128, (2, 20_000, 2))
    first, second = (blocks.vector_source_c(row @ [1, 1j] / 127) for row in parts)
    graph, sink = gr.top_block(), soapy_radio(tmp_path, "loopback").sink(2)
    graph.connect(first, (sink, 0))
    graph.connect(second, blocks.throttle(gr.sizeof_gr_complex, 2e5), (sink, 1))
    graph.run()
    sent = np.fromfile(tmp_path / "air", np.int8).reshape(-1, 2, 2)
    np.testing.assert_array_equal(sent.swapaxes(0, 1), parts)


def test_a_file_crosses_gr_soapy_between_nodes_and_a_radio_that_cannot_start_fails(tmp_path):
    radio, network = "soapy:driver=hackrf,serial=antenna", ["--terminals", 1, "--aps", 1]
    tuning = ["--frequency", 2.45e9, "--gain", "VGA=10", "--oversample", 4]
    with Trial(tmp_path) as trial:
        cpu = trial.cpu(*network, "--out", "out", "--deadline", 0)
        trial.start("mt", *network, *tuning, *trial.send(a=3000), "--sink", radio).result()
        ap = trial.ap(0, *network, *tuning, source=radio)
        cpu.says("received")
        assert ap.interrupt()["reported"] > 0
        assert cpu.interrupt()["outages"] == 0
        trial.assert_arrived("a")
        ap = trial.ap(0, *network, *tuning, source=f"{radio}-missing")
        ap.result(1)
        assert ap.log().endswith("failed: no antenna\n")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_deaf_radio_is_told_of_while_it_runs_and_when_it_is_interrupted(tmp_path, ending):
    noise = np.random.default_rng(1).choice(np.int8([-1, 0, 1]), 1 << 16, p=[0.1, 0.8, 0.1])
    np.tile(noise, 200).tofile(tmp_path / "antenna")
    with Trial(tmp_path) as trial:
        tuning = ["--frequency", 2.45e9, "--sample-rate", 1e6]
        ap = trial.ap(1, *tuning, source="soapy:driver=hackrf,serial=antenna")
        ap.says("ap 1: no frame: the input is at -4" if ending == signal.SIGINT else "waiting")
        ap.process.send_signal(ending)
        result = ap.result(130)
    assert "ap 1: without --gain" in ap.log() and "takes 0 to 116 dB" in ap.log()
    assert ap.log().endswith(f"pnc: ap 1: {result['error']}\n")
    assert "held no frame so far" in result["error"] and result["snr_db"] is None
    if ending == signal.SIGINT:
        assert "raise --gain" in result["error"]
        expected = 10 * np.log10(2 * noise.var() / 127**2)  # not the DC offset, at -23 dBFS
        assert result["input_level_db"] == pytest.approx(expected, abs=0.5)


def test_simulated_example_runs_to_its_end(examples):
    graph = examples.ofdm_uplink.ofdm_uplink()
    graph.run()
    counts = graph.decoder.counts()
    assert counts["frames"] == 5000 and 0 < counts["outages"] < 100
    assert graph.checker.undetected_errors() == 0
