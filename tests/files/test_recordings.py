# SPDX-License-Identifier: GPL-3.0-or-later
"""Recording and replay, with files written and read by the sigmf package and NumPy."""

import json
import resource
import shutil

import numpy as np
import pytest
import sigmf
from commands import pnc_json, run_pnc
from gnuradio import blocks, gr, pnc
from gnuradio.pnc import recordings
from gnuradio.pnc.cli import main
from hypothesis import given, settings
from hypothesis import strategies as st

COUNTS = ("frames", "outages", "dropped", "packets", "undetected_errors")
OFDM = ["--waveform", "ofdm", "--impairments", "all"]


@pytest.fixture(scope="module")
def random_data(tmp_path_factory):
    """Not the default settings, so that a replay has to read them."""
    folder = tmp_path_factory.mktemp("random")
    options = ["--qam", 16, "--layer-bits", 128, "--scheme", "successive", "--seed", 2**63 + 1]
    return folder, pnc_json(
        "uplink", *OFDM, *options, "--snr", 21, "--frames", 120, "--record", folder
    )


@pytest.fixture(scope="module")
def two_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    contents = {"a.bin": np.random.default_rng(1).bytes(6000), "b c.txt": b"pnc " * 500}
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    sends = [part for name in contents for part in ("--send", folder / name)]
    pnc_json("uplink", *OFDM, *sends, "--snr", 16, "--out", folder / "out", "--record", folder)
    assert files_in(folder / "out") == contents
    return folder, contents


@pytest.fixture
def uplink(capfd):
    """Runs the command in this process. Gives its status, its JSON and its last complaint."""

    def run(*arguments):
        status = main(["uplink", "--json", *map(str, arguments)])
        out, err = capfd.readouterr()
        return status, json.loads(out or "null"), err.strip().rpartition("\n")[2]

    return run


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def samples_of(folder, ap):
    return np.fromfile(folder / f"ap{ap}.sigmf-data", np.complex64)


def stored(samples, datatype):
    parts = samples.view(np.float32) / abs(samples.view(np.float32)).max()
    if datatype.startswith("cf32"):
        return (parts * 3e4).astype(">f4" if datatype.endswith("be") else "<f4")
    if datatype.startswith("ci16"):
        return np.round(parts * 2047).astype("<i2")
    return np.round(parts * 127 + 128 * (datatype == "cu8")).astype(datatype[1] + "1")


def convert(source, target, datatype, cuts=(slice(None), slice(None))):
    """Writes new SigMF with the sigmf package, checksum included."""
    for ap, cut in enumerate(cuts):
        keys = json.loads((source / f"ap{ap}.sigmf-meta").read_text())["global"]
        data = target / f"ap{ap}.sigmf-data"
        stored(samples_of(source, ap)[cut], datatype).tofile(data)
        document = sigmf.SigMFFile(data_file=data, global_info=keys | {"core:datatype": datatype})
        document.add_capture(0)
        document.tofile(target / f"ap{ap}")
    return [target / f"ap{ap}.sigmf-meta" for ap in range(2)]


def edit(path, **changes):
    document = json.loads(path.read_text())
    document["global"] |= {key.replace("_", ":", 1): value for key, value in changes.items()}
    path.write_text(json.dumps(document))


def test_recordings_are_valid_sigmf(random_data):
    recording = sigmf.fromfile(random_data[0] / "ap1")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 2e6
    assert recording.get_captures()[0]["core:frequency"] == 2.4e9
    assert np.array_equal(recording.read_samples(), samples_of(random_data[0], 1))


def test_replay_needs_nothing_else_and_repeats_the_run(random_data, uplink):
    folder, original = random_data
    assert original["outages"] > 0
    names = [[folder], [folder / "ap1", folder / "ap0.sigmf-data"], sorted(folder.iterdir())]
    for given_names in names:
        status, result, _ = uplink("--replay", *given_names)
        assert (status, result["qam"], result["scheme"]) == (0, 16, "successive")
        assert [result[key] for key in COUNTS] == [original[key] for key in COUNTS]


def test_replay_takes_another_scheme_or_fewer_access_points(random_data, uplink):
    folder, original = random_data
    assert uplink("--replay", folder, "--scheme", "hybrid")[1]["outages"] < original["outages"]
    assert uplink("--replay", folder / "ap1")[1]["outages"] > original["outages"]


def test_wrong_data_would_be_noticed(random_data, tmp_path, uplink):
    for meta in convert(random_data[0], tmp_path, "cf32_le"):
        edit(meta, pnc_seed="5")
    result = uplink("--replay", tmp_path)[1]
    assert result["undetected_errors"] == result["packets"] > 0


@pytest.mark.parametrize("datatype", ["cf32_le", "cf32_be", "ci16_le", "ci8", "cu8"])
def test_files_come_back_from_every_format(two_files, datatype, tmp_path, uplink):
    folder, contents = two_files
    assert uplink("--replay", *convert(folder, tmp_path, datatype), "--out", tmp_path / "o")[0] == 0
    assert files_in(tmp_path / "o") == contents


@pytest.mark.parametrize(
    "datatype, suffix, options",
    [
        ("cf32", "dat", ["--format", "cf32"]),
        ("ci16", "sc16", []),
        ("ci8", "iq", ["--format", "ci8"]),
    ],
)
def test_raw_files_take_their_settings_from_options(
    random_data, datatype, suffix, options, tmp_path, uplink
):
    folder, original = random_data
    paths = [tmp_path / f"{ap}.{suffix}" for ap in range(2)]
    for ap, path in enumerate(paths):
        path.write_bytes(stored(samples_of(folder, ap), datatype).tobytes() + b"x")
    settings = ["--qam", 16, "--layer-bits", 128, "--scheme", "successive"]
    status, result, _ = uplink("--replay", *paths, *options, *settings)
    assert (status, result["frames"], result["undetected_errors"]) == (0, 120, None)
    assert result["outages"] == pytest.approx(original["outages"], abs=5)
    status, _, complaint = uplink("--replay", *paths, *options)
    assert status == 1 and "bursts have other settings" in complaint


@pytest.mark.parametrize("scale", [2.0**-60, 2.0**60])
def test_scale_changes_nothing(random_data, scale, tmp_path, uplink):
    folder, original = random_data
    for ap in range(2):
        shutil.copy(folder / f"ap{ap}.sigmf-meta", tmp_path)
        (samples_of(folder, ap) * np.float32(scale)).tofile(tmp_path / f"ap{ap}.sigmf-data")
    result = uplink("--replay", tmp_path)[1]
    assert [result[key] for key in COUNTS] == [original[key] for key in COUNTS]


def test_files_survive_a_late_start_and_an_early_end(two_files, tmp_path, uplink):
    folder, contents = two_files
    metas = convert(folder, tmp_path, "ci8", (slice(20_001, None), slice(None)))
    data = tmp_path / "ap1.sigmf-data"
    data.write_bytes(data.read_bytes()[:-20_001])
    status, result, _ = uplink("--replay", *metas, "--out", tmp_path / "o")
    assert (status, files_in(tmp_path / "o")) == (0, contents)
    assert [heard["first_frame"] for heard in result["receivers"]] == [13, 0]


def test_frames_count_from_the_first_one_recorded(random_data, tmp_path, uplink):
    slot = len(samples_of(random_data[0], 0)) // 120
    cuts = (slice(50 * slot, None), slice(40 * slot, 90 * slot))
    result = uplink("--replay", *convert(random_data[0], tmp_path, "ci16_le", cuts))[1]
    assert (result["frames"], result["dropped"], result["undetected_errors"]) == (80, 0, 0)


def test_file_that_is_not_all_there_is_reported_and_not_written(two_files, tmp_path, uplink):
    metas = convert(two_files[0], tmp_path, "ci8", (slice(20_000), slice(20_000)))
    status, _, complaint = uplink("--replay", *metas, "--out", tmp_path / "o")
    assert (status, files_in(tmp_path / "o")) == (1, {})
    assert "terminal 1 did not arrive" in complaint


def test_noise_and_empty_files_deliver_nothing(tmp_path, uplink):
    (tmp_path / "a.cu8").write_bytes(np.random.default_rng(1).bytes(1_000_000))
    (tmp_path / "b.cu8").touch()
    status, result, complaint = uplink("--replay", tmp_path / "a.cu8", tmp_path / "b.cu8")
    assert (status, result["frames"], result["packets"]) == (1, 0, 0)
    assert "hold no frame" in complaint


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "ci8", "cu8"])
def test_samples_are_read_as_the_sigmf_package_reads_them(random_data, datatype, tmp_path):
    meta = convert(random_data[0], tmp_path, datatype)[0]
    theirs = sigmf.fromfile(meta)
    theirs.archive(str(tmp_path / "packed"))
    for path in (meta, tmp_path / "packed.sigmf"):
        ours = np.concatenate(list(recordings.open_recording(path).chunks()))
        assert np.array_equal(ours, theirs.read_samples())


def test_headers_in_a_foreign_dataset_are_skipped(tmp_path):
    (tmp_path / "x.bin").write_bytes(b"abc" + bytes([64, 0, 0, 64]) + b"d" + bytes([32, 32]))
    captures = [{"core:sample_start": s, "core:header_bytes": n} for s, n in ((0, 3), (2, 1))]
    keys = {"core:datatype": "ci8", "core:dataset": "x.bin"}
    (tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": keys, "captures": captures}))
    samples = np.concatenate(list(recordings.open_recording(tmp_path / "x").chunks()))
    assert samples.tolist() == [0.5, 0.5j, 0.25 + 0.25j]


def test_blocks_write_and_play_the_same_samples(tmp_path):
    samples = np.arange(200_001, dtype=np.complex64) * 1j
    settings = recordings.Settings(network=pnc.Network(3, 4, 16, 512), ap=3)
    sink, graph = recordings.recording_sink(tmp_path / "new/r.1", settings), gr.top_block()
    graph.connect(blocks.vector_source_c(samples), sink)
    graph.run()
    source, heard = recordings.recording_source(tmp_path / "new/r.1"), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(source, heard)
    graph.run()
    assert source.recording.settings == settings
    assert np.array_equal(heard.data(), samples)


def test_recording_is_never_overwritten(tmp_path, uplink):
    (tmp_path / "ap1.sigmf-data").write_bytes(b"precious")
    status, _, complaint = uplink("--waveform", "ofdm", "--record", tmp_path)
    assert (status, files_in(tmp_path)) == (2, {"ap1.sigmf-data": b"precious"})
    assert "never overwritten" in complaint


def test_recording_too_big_for_the_disk_is_refused(tmp_path, uplink):
    arguments = ["--waveform", "ofdm", "--layer-bits", 65536, "--frames", "4e9"]
    status, _, complaint = uplink(*arguments, "--record", tmp_path)
    assert (status, files_in(tmp_path)) == (2, {})
    assert "GB free" in complaint


def test_failed_write_is_reported_and_what_was_written_replays(tmp_path, uplink):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_003, 1_000_003))

    arguments = ["--waveform", "ofdm", "--scheme", "exact", "--frames", 200, "--record", tmp_path]
    done = run_pnc("uplink", *arguments, preexec_fn=limit_files)
    assert done.returncode == 1 and "ap1.sigmf-data is cut short" in done.stderr
    assert 80 < uplink("--replay", tmp_path)[1]["frames"] < 100


@pytest.mark.parametrize(
    "changes, options, cause",
    [
        ({"core_datatype": "rf32_le"}, "", "must be complex"),
        ({"core_num_channels": 2}, "", "num_channels"),
        ({"core_dataset": "../x"}, "", "must be a file name"),
        ({"pnc_version": 4}, "", "pnc:version is 4"),
        ({"pnc_qam": None}, "", "lacks pnc:qam"),
        ({"pnc_qam": 4}, "", "has qam 4, but"),
        ({"pnc_scheme": "magic"}, "", "magic"),
        ({}, "--qam 4", "has qam 16, but --qam has 4"),
        ({}, "--aps 3", "there are 2 recordings"),
        ({}, "--snr 20", "--snr does not go with --replay"),
        ({}, "--gap 9", "--gap does not go with --replay"),
        ({}, "--out o", "random data"),
        ({}, "--format wav", "format must be one of"),
        ({}, "--replay missing.cf32", "no such file"),
        ({}, "--replay raw.dat", "give the format"),
        ({}, "--replay ap0.sigmf-meta", "given twice"),
    ],
)
def test_bad_replays_get_one_line(
    random_data, changes, options, cause, tmp_path, uplink, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for name in ("ap0.sigmf-data", "ap1.sigmf-data", "raw.dat"):
        (tmp_path / name).touch()
    for ap in range(2):
        shutil.copy(random_data[0] / f"ap{ap}.sigmf-meta", tmp_path)
    edit(tmp_path / "ap0.sigmf-meta", **changes)
    status, _, complaint = uplink("--replay", ".", *options.split())
    assert status == 2 and cause in complaint


_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=20)
@given(value=_JSON)
def test_any_value_in_any_key_is_read_or_refused(random_data, tmp_path_factory, value):
    folder = tmp_path_factory.mktemp("odd")
    (folder / "x.sigmf-data").write_bytes(bytes(8))
    keys = json.loads((random_data[0] / "ap0.sigmf-meta").read_text())["global"]
    documents = [{"global": keys | {key: value}} for key in (*keys, "core:dataset")]
    documents += [value, {"global": keys, "captures": [{"core:header_bytes": value}, value]}]
    for document in documents:
        (folder / "x.sigmf-meta").write_text(json.dumps(document))
        try:
            assert sum(map(len, recordings.open_recording(folder / "x").chunks())) <= 1
        except ValueError as error:
            assert "recording" in str(error)
