# SPDX-License-Identifier: GPL-3.0-or-later
"""Each kind of file gives back the samples that its own library wrote."""

import gzip
import io
import json
import re
import shutil
import struct
import tarfile
import wave
from pathlib import Path

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr, pnc
from gnuradio.pnc.recordings import (
    Settings,
    open_recording,
    open_recordings,
    recording_sink,
    recording_source,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

# Multiples of 1/128, which every format holds exactly.
PARTS = np.random.default_rng(1).integers(-128, 128, (3000, 2)) / 128
SAMPLES = (PARTS[:, 0] + 1j * PARTS[:, 1]).astype(np.complex64)


def samples_in(recording):
    return np.concatenate(list(recording.chunks()), axis=-1)


def assert_holds(path, expected=SAMPLES, rate=None):
    recording = open_recording(path)
    assert np.array_equal(samples_in(recording), expected)
    assert recording.sample_rate == rate


def wav(parts):
    wavfile.write(stream := io.BytesIO(), 2_000_000, parts)
    return stream.getvalue()


def write_sigmf(stem, samples=SAMPLES):
    samples.tofile(f"{stem}.sigmf-data")
    keys = {"core:datatype": "cf32_le"}
    document = sigmf.SigMFFile(data_file=f"{stem}.sigmf-data", global_info=keys)
    document.add_capture(0)
    document.tofile(stem)
    return document


def write_file_meta(path, detached=False, tags=()):
    extra = pmt.dict_add(pmt.make_dict(), pmt.intern("site"), pmt.intern("roof"))
    sink = blocks.file_meta_sink(
        8, str(path), 4e6, 1, blocks.GR_FILE_FLOAT, True, 1100, extra, detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(SAMPLES, tags=tags), sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize(
    "kind, scale, zero",
    [("u1", 128, 128), ("i2", 2**15, 0), ("i4", 2**31, 0), ("f4", 1, 0), ("f8", 1, 0)],
)
def test_wav_from_scipy(kind, scale, zero, tmp_path):
    trailer = b"LIST" + struct.pack("<I", 16) + bytes(16)
    (tmp_path / "a.WAV").write_bytes(wav((PARTS * scale + zero).astype(kind)) + trailer)
    assert_holds(tmp_path / "a.WAV", rate=2e6)


def test_wav_of_24_bits_and_two_antennas(tmp_path):
    parts = (np.hstack([PARTS, -PARTS / 2]) * 2**23).astype("<i4")
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((4, 3, 48000, 0, "NONE", ""))
        file.writeframes(parts.reshape(-1, 1).view("u1")[:, :3].tobytes())
    assert_holds(tmp_path / "a.wav", [SAMPLES, -SAMPLES / 2], 48000)


def test_wav_with_a_long_or_unfinished_header(tmp_path):
    data = PARTS.astype("<f4").tobytes()
    fmt = struct.pack("<HHIIHHHHII12x", 0xFFFE, 2, 8000, 64000, 8, 32, 22, 32, 3, 3)
    chunks = b"auxi\3\0\0\0abc\0fmt " + struct.pack("<I", len(fmt)) + fmt
    sizes = b"ds64" + struct.pack("<IQQQI", 28, 0, len(data), 0, 0)
    for content in (
        b"RIFF\0\0\0\0WAVE" + chunks + b"data\0\0\0\0" + data,
        b"RF64\0\0\0\0WAVE" + sizes + chunks + b"data\xff\xff\xff\xff" + data + bytes(64),
    ):
        (tmp_path / "a.iq").write_bytes(content)
        assert_holds(tmp_path / "a.iq", rate=8000)


@pytest.mark.parametrize("order", "<>")
def test_cu32_keeps_a_weak_signal(order, tmp_path):
    (PARTS * 128 + 2**31).astype(order + "u4").tofile(tmp_path / "a")
    recording = open_recording(tmp_path / "a", "cu32_be" if order == ">" else "cu32")
    assert np.array_equal(samples_in(recording) * 2**24, SAMPLES)


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_from_gnu_radio(detached, tmp_path):
    write_file_meta(tmp_path / "a.dat", detached)
    assert_holds(tmp_path / "a.dat", rate=4e6)


def test_file_meta_of_a_sink_that_was_killed(tmp_path):
    write_file_meta(path := tmp_path / "a.dat")
    before, key, after = path.read_bytes().rpartition(b"\x05bytes\x0b")
    path.write_bytes(before + key + bytes(8) + after[8:])
    assert_holds(path, rate=4e6)


def test_numpy_and_compressed_files(tmp_path):
    np.save(tmp_path / "a.npy", SAMPLES.astype(">c16"))
    (tmp_path / "a.cf32.gz").write_bytes(gzip.compress(SAMPLES.tobytes()))
    assert_holds(tmp_path / "a.npy")
    assert_holds(tmp_path / "a.cf32.gz")


@pytest.mark.parametrize("first", [0, 10**6], ids=["from the file", "from the offset"])
def test_sigmf_offset_headers_and_trailer(first, tmp_path):
    data = b"abc" + SAMPLES[:7].tobytes() + b"d" + SAMPLES[7:].tobytes() + bytes(21)
    (tmp_path / "x.bin").write_bytes(data)
    keys = {"datatype": "cf32_le", "dataset": "x.bin", "offset": 10**6, "trailing_bytes": 21}
    document = {
        "global": {f"core:{key}": value for key, value in keys.items()},
        "captures": [
            {"core:sample_start": first + start, "core:header_bytes": size}
            for start, size in ((0, 3), (7, 1))
        ],
    }
    (tmp_path / "x.sigmf-meta").write_text(json.dumps(document))
    assert_holds(tmp_path / "x")


@pytest.mark.parametrize("suffix", ["gz", "xz", "zip"])
def test_compressed_archives_from_the_sigmf_package(suffix, tmp_path):
    write_sigmf(tmp_path / "a").tofile(tmp_path / f"b.sigmf.{suffix}")
    assert_holds(tmp_path / f"b.sigmf.{suffix}")


def test_folders_archives_and_collections_hold_several_access_points(tmp_path):
    (folder := tmp_path / "rec").mkdir()
    for ap in (2, 10):
        write_sigmf(folder / f"ap{ap}", SAMPLES * ap)
    metas = ["ap10.sigmf-meta", "ap2.sigmf-meta"]
    sigmf.SigMFCollection(metas, base_path=folder).tofile(folder / "all")
    orders = {folder: (2, 10), folder / "all.sigmf-collection": (10, 2)}
    for kind in ("tar", "gztar", "zip"):
        orders[shutil.make_archive(tmp_path / "packed", kind, tmp_path, "rec")] = (2, 10)
    for path, aps in orders.items():
        assert np.array_equal(list(map(samples_in, open_recordings(path))), np.outer(aps, SAMPLES))
        with pytest.raises(ValueError, match="holds 2 recordings"):
            open_recording(path)


def test_antennas_are_written_and_played_in_step(tmp_path):
    rows = [SAMPLES, 1j * SAMPLES, -SAMPLES]
    graph = gr.top_block()
    sink = recording_sink(tmp_path / "a", Settings(network=pnc.Network()), antennas=3)
    for antenna, row in enumerate(rows):
        graph.connect(blocks.vector_source_c(row), (sink, antenna))
    graph.run()
    assert np.array_equal(sigmf.fromfile(tmp_path / "a").read_samples().T, rows)
    graph, source = gr.top_block(), recording_source(tmp_path / "a")
    sinks = [blocks.vector_sink_c() for _ in range(source.recording.antennas)]
    for antenna, heard in enumerate(sinks):
        graph.connect((source, antenna), heard)
    graph.run()
    assert np.array_equal([heard.data() for heard in sinks], rows)


def huge_archive():
    member = tarfile.TarInfo("a.sigmf-data")
    member.size = 1 << 40
    return gzip.compress(member.tobuf() + bytes(1 << 17))


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.wav", wav(PARTS[:, 0]), "1 WAV channel, and each antenna needs two"),
        ("a.wav", wav(PARTS)[:30], "WAV header is damaged"),
        ("a.wav", wav(np.zeros((2, 34))), "17 antennas"),
        ("a.wav", bytes(100), "no WAV header"),
        ("a.cf32", b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("a.sigmf", bytes(100), "not an archive"),
        ("a.sigmf.gz", huge_archive(), "unpacks to more than 200 times"),
        ("a.sigmf.gz", huge_archive()[:60], "cut short"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "ci8"}}', "should be in a.sigmf-data"),
        ("a.sigmf-collection", b'{"collection": {"core:streams": [["b", ""]]}}', "b.sigmf-meta"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_names_the_true_cause(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        open_recording(tmp_path / name)


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    (folder / "a.wav").write_bytes(wav(PARTS[:9]) + chunk(b"auxi", AUXI))
    write_file_meta(folder / "a.dat")
    for suffix in ("sigmf", "sigmf.gz", "sigmf.zip"):
        write_sigmf(folder / suffix[-2:], SAMPLES[:9]).tofile(folder / f"a.{suffix}")
    return {path: path.read_bytes() for path in folder.glob("a.*")}


@given(edits=st.lists(st.tuples(st.integers(-150, 150), st.integers(0, 255)), max_size=3))
def test_any_damage_is_read_or_refused(sound_files, edits):
    for path, content in sound_files.items():
        damaged = bytearray(content)
        for place, value in edits:
            damaged[place % len(content)] = value
        path.write_bytes(damaged)
        try:
            assert sum(chunk.size for chunk in open_recording(path).chunks()) <= len(content)
        except ValueError as error:
            assert str(path) in str(error)


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


CONSOLE = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioModel="Ω" {}/></SDR-XML-Root>'
CENTRED = CONSOLE.format('RadioCenterFreq="2399000000" SampleRate="2000000"')
AUXI = struct.pack("<16H2I", *[2024, 1, 2, 3, 4, 5, 6, 7] * 2, 2_399_000_000, 2_000_000)


@pytest.mark.parametrize("after_the_samples", [False, True])
@pytest.mark.parametrize(
    "note, centre",
    [
        (chunk(b"auxi", AUXI + bytes(124)), 2.399e9),
        (chunk(b"JUNK", b"odd") + chunk(b"auxi", AUXI + bytes(28)), 2.399e9),
        (chunk(b"auxi", CENTRED.encode("utf-16-le")), 2.399e9),
        (chunk(b"auxi", CENTRED.encode("utf-16")), 2.399e9),
        (chunk(b"auxi", CENTRED.encode()), 2.399e9),
        (chunk(b"rcvr", struct.pack("<II26x", 7_100_000, 4)), 7.1e6),
        (chunk(b"auxi", CONSOLE.format("").encode("utf-16-le")), None),
        (chunk(b"auxi", bytes(164)), None),
        (chunk(b"auxi", AUXI[:34]), None),
    ],
    ids=range(9),
)
def test_wav_names_its_centre_frequency(note, centre, after_the_samples, tmp_path):
    plain = wav((PARTS * 2**15).astype("<i2"))
    place = len(plain) if after_the_samples else plain.index(b"data")
    (tmp_path / "a.wav").write_bytes(plain[:place] + note + plain[place:])
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(tmp_path / "a.wav", "a.wav")
    for path in tmp_path.iterdir():
        assert open_recording(path).frequency == centre
        assert_holds(path, rate=2e6)


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(
    "value, offset, centre",
    [
        (pmt.from_double(5.8e9), 0, 5.8e9),
        (pmt.from_long(5_800_000_000), 7, 5.8e9),
        (pmt.from_long(433_000_000), 2000, 433e6),
        (pmt.intern("unknown"), 0, None),
    ],
    ids=range(4),
)
def test_file_meta_names_its_centre_frequency(value, offset, centre, detached, tmp_path):
    tag = gr.tag_utils.python_to_tag((offset, pmt.intern("rx_freq"), value, pmt.PMT_F))
    write_file_meta(tmp_path / "a.dat", detached, [tag])
    assert open_recording(tmp_path / "a.dat").frequency == centre
    assert_holds(tmp_path / "a.dat", rate=4e6)


def test_the_extensions_page_defines_what_is_written(tmp_path):
    page = (Path(__file__).parents[2] / "pnc.sigmf-ext.md").read_text()
    example = json.loads(page.split("```json")[1].split("```")[0])["global"]
    network = pnc.Network(antennas=2, code="ldpc", code_rate=0.5)
    settings = Settings(network=network, ap=1, scheme="successive", seed=1, files=0)
    recording_sink(tmp_path / "a", settings)
    written = json.loads((tmp_path / "a.sigmf-meta").read_text())["global"]
    keys = re.findall(r"^\| `(pnc:\w+)`", page, re.M)
    assert {f"pnc:{name}" for name in vars(network)} <= set(keys)
    keys = [key for key in keys if key not in ("pnc:mcs", "pnc:symbols")]  # those are version 3
    assert sorted(keys) == sorted(key for key in written if key.startswith("pnc:"))
    assert all(written[key] == example[key] for key in (*keys, "core:extensions"))
