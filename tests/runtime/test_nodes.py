# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc cpu, pnc ap and pnc mt as processes on loopback."""

import hashlib
import os
import signal
from unittest import mock

import numpy as np
import pytest
import zmq
from gnuradio import blocks, gr, pnc, zeromq
from gnuradio.pnc.cli import main
from gnuradio.pnc.files import keys
from gnuradio.pnc.runtime.nodes import remote_sender
from gnuradio.pnc.runtime.nodes.ack_wire import SAVED, Status, Verdict
from gnuradio.pnc.runtime.nodes.streams import stream_sink, stream_source
from trials import Trial
from wires import running, until


@pytest.fixture
def trial(tmp_path):
    with Trial(tmp_path) as trial:
        yield trial


def test_files_arrive_although_an_access_point_is_killed_and_restarted(trial):
    for name in ("cpu", "node"):
        keys.generate(trial.folder / name)
    secure = ["--key", "node.key", "--cpu-key", "cpu.pub"]
    mt = trial.mt(3, *trial.send(a=200_000, b=70_001), "--wait", 60, *secure)
    aps = [trial.ap(index, "--aps", 3, *secure) for index in range(3)]
    cpu = trial.cpu("--aps", 3, "--out", "out", "--key", "cpu.key", "--allow", "node.pub")
    cpu.says("access point 1: present")
    until(lambda: mt.log().count("% acknowledged") >= 2)
    aps[1].kill()
    cpu.says("access point 1: left out")
    # The terminals are held, so that the transfer cannot end before the new one is up.
    mt.process.send_signal(signal.SIGSTOP)
    aps[1] = trial.ap(1, "--aps", 3, *secure)
    aps[1].says("connected")
    mt.process.send_signal(signal.SIGCONT)

    sent, result = mt.result(), cpu.result()
    trial.assert_arrived("a", "b")
    assert [file["acknowledged"] for file in sent["files"]] == [True, True]
    assert aps[1].result()["reported"] > 0
    assert result["access_points"][1]["absences"] >= 1
    assert cpu.log().count("access point 1: present") >= 2
    assert 0 < result["frames"] + result["first_frame"] <= sent["frames"]
    assert result["undetected_errors"] == 0


def test_an_access_point_that_restarts_after_its_stream_has_ended_exits_with_the_cpu(trial):
    assert main(f"mt --frames 20 --simulate --sink {trial.folder}/ap.cf32".split()) == 0
    samples = [(trial.folder / f"ap{j}.cf32").read_bytes() for j in range(2)]
    cpu, aps = trial.cpu("--deadline", 0, "--wait", 0), [trial.ap(j) for j in range(2)]
    with zmq.Context() as context, context.socket(zmq.XPUB) as a, context.socket(zmq.XPUB) as b:
        for publisher, endpoint, data in zip((a, b), trial.streams, samples, strict=False):
            publisher.linger, publisher.rcvtimeo = 0, 40_000
            publisher.bind(endpoint)
            publisher.recv()
            publisher.send(data + bytes(80_000))
        b.send(b"")
        assert aps[1].result()["reported"] == 20
        cpu.says("access point 1: ended")
        aps[1] = trial.ap(1)
        cpu.says("access point 1: left out")
        a.send(b"")
        assert cpu.result()["frames"] == 20
        assert [ap.result()["reported"] for ap in aps] == [20, 0]


def test_a_transfer_survives_a_restarted_cpu_and_then_restarted_terminals(trial):
    network = ["--aps", 1, "--scheme", "successive"]
    ap = trial.ap(0, *network)
    cpu = trial.cpu(*network, "--out", "out")
    mt = trial.mt(1, *trial.send(small=3000, endless=5_000_000), "--snr", 30)
    cpu.says("received")
    cpu.kill()
    (trial.folder / "out" / "small").unlink()
    cpu = trial.cpu(*network, "--out", "out")
    mt.says("has started again")
    cpu.says("received")
    stopped = mt.interrupt()
    assert stopped["restarts"] == 1
    assert stopped["files"][1]["error"] == "the run was interrupted"

    trial.mt(1, *trial.send(c=2000, d=0), "--snr", 30).result()
    result = cpu.result()
    trial.assert_arrived("small", "c", "d")
    assert result["first_frame"] > 0
    assert len(result["files"]) == 3
    assert ap.result()["connections"] == 2


def test_files_cross_as_recordings_with_no_acknowledgement(trial):
    send = trial.send(a=5000, b=1)
    trial.start("mt", *send, "--simulate", "--impairments", "all", "--sink", "ap.cf32").result()
    aps = [trial.ap(j, "--scheme", "hybrid", source=f"ap{j}.cf32") for j in range(2)]
    result = trial.cpu("--scheme", "hybrid", "--out", "out", "--wait", 60).result()
    trial.assert_arrived("a", "b")
    assert result["frames"] == 4 * (6 + 97)  # passes of the header's packets and the longer file's
    assert [ap.result()["dropped"] for ap in aps] == [0, 0]


def test_random_data_give_the_counts_of_one_flowgraph(trial):
    common = ["--snr", 12, "--frames", 400, "--waveform", "ofdm"]
    together = trial.start("uplink", *common)
    trial.start("mt", *common, "--simulate", "--sink", "ap.sigmf-data").result()
    for j in range(2):
        trial.ap(j, source=f"ap{j}.sigmf-meta")
    apart, expected = trial.cpu("--deadline", 0).result(), together.result()
    assert expected["outages"] > 10
    for key in ("frames", "outages", "packets", "backhaul_payload_bits", "undetected_errors"):
        assert apart[key] == expected[key]


def test_terminals_doubt_acknowledgements_of_a_file_that_was_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(remote_sender, "_CONFIRM_SECONDS", 0)
    paths = [tmp_path / name for name in "ab"]
    for path in paths:
        path.write_text(path.name)
    sender = remote_sender.remote_sender(pnc.Network(), paths, pnc.Backhaul(f"ipc://{tmp_path}/no"))
    for file in sender._files:
        file.acknowledged = file.chunks
    saved = SAVED + hashlib.sha256(b"a").hexdigest()
    sender._read(Status(Verdict.GO, lines=(saved, saved)).pack())
    sender.confirm(lambda: False)
    sender.close()
    assert list(sender.failures()) == [1]


def test_a_terminal_that_is_never_heard_fails_the_run_over_a_slow_link(trial):
    fade = ["--gains-db", "0,-100;0,-100", "--passes", 1, "--snr", 30]
    trial.start("mt", *trial.send(a=3000, b=10), "--simulate", *fade, "--sink", "ap.cf32").result()
    scheme = ["--scheme", "successive"]
    cpu = trial.cpu(*scheme, "--out", "out", "--deadline", 0)
    aps = [trial.ap(j, *scheme, "--rate", 2e4, source=f"ap{j}.cf32") for j in range(2)]
    assert [file["error"] for file in cpu.result(1)["files"]] == [None, "no packet came"]
    trial.assert_arrived("a")
    assert "longer --deadline" in aps[0].log()


def test_a_source_without_frames_fails_both_nodes(trial):
    np.zeros(5000, np.complex64).tofile(trial.folder / "zeros.cf32")
    cpu, ap = trial.cpu("--aps", 1, "--out", "out"), trial.ap(0, "--aps", 1, source="zeros.cf32")
    assert "held no frame" in ap.result(1)["error"]
    assert cpu.result(1)["error"] == "no file arrived"


def test_an_ipc_endpoint_in_use_is_refused(tmp_path):
    first = pnc.backhaul_cpu(pnc.Backhaul(f"ipc://{tmp_path}/cpu"))
    with pytest.raises(ValueError, match="already in use"):
        pnc.backhaul_cpu(pnc.Backhaul(f"ipc://{tmp_path}/cpu"))
    first.close()


def test_ctrl_c_ends_a_replay_of_a_quiet_pipe(trial):
    os.mkfifo(trial.folder / "quiet.cf32")
    replay = trial.start("uplink", "--replay", "quiet.cf32")
    with (trial.folder / "quiet.cf32").open("wb") as pipe:
        pipe.write(bytes(1 << 20))  # returns once the flowgraph is reading
        result = replay.interrupt()
    assert result["frames"] == 0
    assert "no frame from quiet.cf32 so far" in result["warnings"][0]


def test_ctrl_c_ends_each_node_without_its_peers(trial):
    os.mkfifo(trial.folder / "silent.cf32")
    nodes = [
        (trial.start("cpu", "--listen", "tcp://127.0.0.1:*"), "listening"),
        (trial.ap(0, source="silent.cf32"), "waiting"),
        (trial.start("mt", "--sink", trial.streams[0], "--sink", trial.streams[1]), "waiting"),
    ]
    for node, word in nodes:
        node.says(word)
        assert node.interrupt()["frames"] == 0
    assert "cpu: no access point reported a frame; these never connected: 0, 1" in nodes[0][0].log()
    assert "pnc: ap 0: the source held no frame so far" in nodes[1][0].log()


def test_nodes_with_other_settings_are_told_the_difference(trial):
    cpu = trial.cpu("--out", "out", "--layer-bits", 512)
    ap, mt = trial.ap(0), trial.mt(2, *trial.send(a=1))
    ap.result(2)
    mt.result(2)
    assert ap.log().endswith("the peer has layer bits 512, this node 256\n")
    assert mt.log().endswith("the terminals have layer bits 256, the central unit 512\n")
    assert cpu.interrupt()["bad_messages"] > 0
    assert "the peer has layer bits 256, this node 512" in cpu.log()
    for name, node in {"cpu": cpu, "ap 0": ap, "mt": mt}.items():
        for line in node.log().splitlines():
            assert line.removeprefix("pnc: ").startswith(f"{name}: ")


@pytest.mark.parametrize(
    "command, fault",
    [
        ("cpu --deadline -1", "number of seconds"),
        ("cpu --allow kept", "secret key"),
        ("ap --index 2 --source kept", "--index must be from 0 to 1"),
        ("ap --index 0 --source missing.cf32", "no such file"),
        ("ap --index 0 --source kept --gain 3", "--gain is for radios"),
        ("ap --index 0 --source kept --record new", "--record is for radios and streams"),
        ("ap --index 0 --source kept --cpu 127.0.0.1:*", "central unit's port"),
        ("ap --index 0 --source soapy:driver=none", "needs --frequency"),
        ("ap --index 0 --source kept --oversample 4", "--oversample is for radios"),
        ("ap --index 0 --source soapy:driver=none --frequency 1e9 --subdev A:0", "for UHD radios"),
        ("mt --sink new --sink kept", "never overwritten"),
        ("mt --sink new --sink new", "a different --sink"),
        ("mt --sink new.ci8", "written as .cf32"),
        ("mt --sink 127.0.0.1:5600", "write tcp://"),
        ("mt --sink new --snr 3", "--snr needs --simulate"),
        ("mt --sink new --send missing", "cannot send missing"),
        ("mt --sink new --send kept --cpu 127.0.0.1:1", "drop --cpu"),
        ("mt --sink new --cpu 127.0.0.1:1", "--cpu needs files"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(tmp_path, monkeypatch, capfd, command, fault):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept").write_text("mine")
    assert main(command.split()) == 2
    out, err = capfd.readouterr()
    assert not out
    assert fault in err
    assert err.count("\n") == 1
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept", "mine")]


def test_samples_from_elsewhere_need_insecure():
    with mock.patch("zmq.Context") as context, pytest.raises(ValueError, match="--insecure"):
        stream_source("tcp://192.0.2.1:5600")
    context.assert_not_called()


def test_gnu_radios_own_publisher_can_feed_an_access_point():
    samples = np.arange(1000) * (1 + 2j)
    graph, kept = gr.top_block(), blocks.vector_sink_c()
    publisher = zeromq.pub_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*")
    source = stream_source(publisher.last_endpoint())
    throttle = blocks.throttle(gr.sizeof_gr_complex, 1e5)
    graph.connect(blocks.vector_source_c(samples, True), throttle, publisher)
    graph.connect(source, kept)
    with running(graph, source):
        until(lambda: kept.nitems_read(0) >= 3000)
    got = np.array(kept.data())
    np.testing.assert_array_equal(got, np.resize(np.roll(samples, -int(got[0].real)), got.size))


def test_a_stream_goes_on_after_a_broken_and_an_oversized_message_and_ends_with_an_empty_one():
    with zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        publisher.linger, publisher.rcvtimeo = 0, 40_000
        source = stream_source(
            f"tcp://127.0.0.1:{publisher.bind_to_random_port('tcp://127.0.0.1')}"
        )
        graph, kept = gr.top_block(), blocks.vector_sink_c()
        graph.connect(source, kept)
        with running(graph, source):
            for last in (bytes((8 << 20) + 8), b""):
                until(lambda: publisher.recv() == b"\1")  # a new subscription
                before = kept.nitems_read(0)
                publisher.send(b"odd")
                publisher.send(np.complex64([1j, 2]).tobytes())
                until(lambda: kept.nitems_read(0) > before)  # noqa: B023
                publisher.send(last)
            graph.wait()
    assert (kept.data(), source.bad_messages) == ([1j, 2, 1j, 2], 2)


def test_streams_probe_a_quiet_connection():
    sink = stream_sink("tcp://127.0.0.1:*", 2e6)
    for block in (stream_source(sink.endpoint), sink):
        s = block._socket
        assert s.tcp_keepalive == 1
        assert s.tcp_keepalive_idle + s.tcp_keepalive_intvl * s.tcp_keepalive_cnt == 10
        block.close()


def test_a_tone_in_the_guard_band_of_a_stream_loses_no_packet(trial):
    network = ["--terminals", 1, "--aps", 1]
    cpu, ap = trial.cpu(*network, "--deadline", 0), trial.ap(0, *network, "--record", "rec")
    assert main(f"mt --terminals 1 --frames 50 --sink {trial.folder}/mt.cf32".split()) == 0
    samples = np.fromfile(trial.folder / "mt.cf32", np.complex64)
    samples += 3 * samples.std() * np.exp(2j * np.pi * 0.48 * np.arange(samples.size))
    with zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        publisher.linger, publisher.rcvtimeo = 0, 40_000
        publisher.bind(trial.streams[0])
        publisher.recv()
        publisher.send(samples.tobytes())
        publisher.send(b"")
        ap.result()
    assert cpu.result()["packets"] == 50
    assert (trial.folder / "rec/ap0.sigmf-data").stat().st_size == samples.nbytes
    assert "core:sample_rate" not in (trial.folder / "rec/ap0.sigmf-meta").read_text()
    assert trial.start("uplink", "--replay", "rec", "--seed", 1).result()["packets"] == 50


def test_an_access_point_that_heard_nothing_leaves_no_recording(trial):
    ap = trial.ap(0, "--record", "rec", "--sample-rate", 1e6)
    ap.says("waiting for the central unit")
    assert '"core:sample_rate": 1000000' in (trial.folder / "rec/ap0.sigmf-meta").read_text()
    ap.process.send_signal(signal.SIGINT)
    ap.result(130)
    assert not list((trial.folder / "rec").iterdir())


def test_a_wrong_cpu_key_ends_a_node_as_other_key_mistakes_do(trial):
    for name in ("cpu", "node"):
        keys.generate(trial.folder / name)
    trial.cpu("--out", "out", "--key", "cpu.key", "--allow", "node.pub")
    wrong = ["--key", "node.key", "--cpu-key", "node.pub"]
    for node in (trial.ap(0, *wrong), trial.mt(2, *trial.send(a=1), *wrong)):
        node.result(2)
        assert node.log().endswith("--cpu-key is not its public key\n")


def test_a_central_unit_with_another_seed_says_so(trial):
    trial.start("mt", "--frames", 50, "--simulate", "--sink", "ap.cf32").result()
    cpu = trial.cpu("--seed", 2)
    for index in range(2):
        trial.ap(index, source=f"ap{index}.cf32")
    assert "--seed" in cpu.result(1)["error"]
