import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from gnuradio.pnc.channel_files import read_channel
from gnuradio.pnc.files.channels import gain_hint
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.io import savemat
from scipy.sparse import csc_matrix

H = np.array([[1 + 2j, -0.5j], [3, 0.25 - 1j]])
CSV = "1+2i,-0.5i\n3,0.25-1i\n"
TRACE = np.arange(30).reshape(5, 2, 3) * (1 + 0.5j)
ARRAYS = np.arange(120).reshape(5, 3, 4, 2) * (1 - 0.5j)  # frame, AP, antenna, terminal
fuzz = settings(derandomize=True, database=None, deadline=None, max_examples=120)
sizes = st.sampled_from([(), (2, 2), (2, None), (None, 2), (1, 1)])


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def mat(compress=True, level="5", **variables):
    savemat(stream := io.BytesIO(), variables, format=level, do_compression=compress)
    return stream.getvalue()


def npz(**variables):
    np.savez_compressed(stream := io.BytesIO(), **variables)
    return stream.getvalue()


def mat73(kind="double", **variables):
    """As MATLAB lays it out: a block of text, reversed axes, and complex numbers as records."""
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, array in variables.items():
            stored = np.ascontiguousarray(array.T)
            if np.iscomplexobj(stored):
                stored = stored.view([("real", "f8"), ("imag", "f8")])
            file.create_dataset(name, data=stored, compression="gzip")
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512) + stream.getvalue()[512:]


def txt(array, **options):
    np.savetxt(stream := io.BytesIO(), array, **options)
    return stream.getvalue()


def short(value):
    return ascii(value)[:40] if isinstance(value, str | bytes) else None


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channels")

    def read(content, *size, name="h.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_channel(folder / name, *size)

    return read


@pytest.mark.parametrize("size", [(), (2, 2)], ids=["own size", "given size"])
@pytest.mark.parametrize(
    "content",
    [
        CSV,
        txt(H),
        txt(H, delimiter=",", header="mt0,mt1"),
        " (1+2j)  (0+-0.5j)\n (3+0j)  (0.25+-1j)",
        "1 + 2i   0 - 0.5i\n3 + 0i   0.25 - i\n",
        "1 + j2, -j0.5\n3, .25 - 1*I\n",
        "1+2i -0.5i;\n3 0.25-i;\n",
        ",0,1\n0,(1+2j),-0.5j\n1,(3+0j),(0.25-1j)\n",
        "0,1\n(1+2j),-0.5j\n(3+0j),(0.25-1j)\n",
        "0,(1+2j),-0.5j\n1,(3+0j),(0.25-1j)\n",
        "2x2 channel,,\n,,\n,MT 1,MT 2\nAP1,1+2i,-0.5i\nAP2,3,0.25-1i\n,,\n",
        "AP,1,2\n1,1+2i,-0.5i\n2,3,0.25-1i\n",
        "AP 1 1+2i -0.5i\nAP 2 3 0.25-1i\n",
        "Channel at 2.4 GHz\n1+2i -0.5i\n3 0.25-1i\n",
        "sep=;\r\n1+2i;-0,5i;\r\n3;0,25-1i;\r\n",
        '"1+2i","-0,5i"\r"3","0,25-1i"\r',
        "1+2i\t\u22120,5i\n3\t0,25\u00a0\u2212 1i\n",
        "% measured\n1+2i,-0.5i # near\n\n3,0.25-1i\n\n",
        "# SNR 20\n" + CSV,
        ",,1+2i,-0.5i\n,,3,0.25-1i\n",
        "h1_re,h1_im,h2_re,h2_im\n1,2,0,-0.5\n3,0,0.25,-1\n",
        "I1,Q1,I2,Q2\n1,2,0,-0.5\n3,0,0.25,-1\n",
        txt(H.view(float), header="re im re im"),
        ("Kanäle\n" + CSV).encode("cp1252"),
        *(CSV.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        npy(H),
        npy(np.asfortranarray(H.astype(">c8"))),
        mat(gains=H),
        "ap,h1_re,h1_im,h2_re,h2_im,note\nAP1,1,2,0,-0.5,roof\nAP2,3,0,0.25,-1,hall\n",
        "ap,h1_re,h1_im,h2_re,h2_im,note\nAP1,1,2,0,-0.5,on the roof\nAP2,3,0,0.25,-1,\n",
        "mt1,mt2,Comments\n1+2i,-0.5i,\n3,0.25-1i,\n",
        "mt1,remark,mt2\n1+2i,3.5 m up,-0.5i\n3,12,0.25-1i\n",
        "ap,where,mt1,mt2\nAP1,roof,1+2i,-0.5i\nAP2,hall,3,0.25-1i\n",
        "1+2i,-0.5i,roof, east\n3,0.25-1i,hall; west\n",
        "1+2i -0.5i\n3 0.25-1i behind the door\n",
        'a,b,note\n1+2i,-0.5i,"roof,\nby the mast"\n3,0.25-1i,hall\n',
        "AP #1,1+2i,-0.5i # near, 3 m\nAP #2,3,0.25-1i\n",
        "AP1 1+2i -0.5i #near, east\nAP2 3 0.25-1i\n",
        '"AP\n""one""",1+2i,-0.5i\n"AP # two",3,0.25-1i\n',
        "```csv\n" + CSV + "```\n",
        npy(H.reshape(1, 1, 2, 2)),
        npy(H.reshape(1, 2, 1, 2, 1, 1)),
        npz(arr_0=H),
        npz(snr=20, H=H),
        mat73(H=H, snr=np.ones((1, 1))),
        mat(compress=False, note="indoor", H=H, setup={"snr": 20}),
    ],
    ids=short,
)
def test_every_spelling_gives_the_same_matrix(read, content, size):
    channel = read(content, *size)
    assert channel.dtype == np.complex128
    assert channel.tolist() == [H.tolist()]


def test_blank_lines_between_distinct_aps_are_only_spacing(read):
    assert read("AP1,1j\n\nAP2,2\nAP3,3\n").tolist() == [[[1j], [2], [3]]]


def test_mat_suffix_covers_level_4_and_ascii(read):
    assert read(mat(level="4", snr=20.0, h=H), name="h.mat").tolist() == [H.tolist()]
    assert read("  1.0e+00  2.0e+00\n", name="h.mat").tolist() == [[[1, 2]]]


def test_big_endian_mat_with_narrowed_storage_is_read(read):
    body = struct.pack(">8I", 6, 8, 0x806, 0, 5, 8, 1, 2) + b"\0\1\0\1H\0\0\0"
    body += b"\0\2\0\2\1\3\0\0" + struct.pack(">HHhh", 4, 3, -2, 300)
    content = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(body)) + body
    assert read(content).tolist() == [[[1 - 2j, 3 + 300j]]]


def test_real_matrices_are_read_where_they_cannot_be_pairs(read):
    assert read("0,1\n1,0\n").tolist() == [[[0, 1], [1, 0]]]
    assert read(txt(np.eye(4)), 4, 4).tolist() == [np.eye(4).tolist()]
    assert read(npy(np.eye(4, dtype=int))).tolist() == [np.eye(4).tolist()]


def labelled(header, label):
    rows = [[label(f, a), *row] for f, matrix in enumerate(TRACE) for a, row in enumerate(matrix)]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("content", "size"),
    [
        (npy(TRACE), ()),
        (mat(H=TRACE.transpose(1, 2, 0)), ()),
        (b"\n".join(map(txt, TRACE)), ()),
        (b"".join(txt(matrix, header=f"frame {i}") for i, matrix in enumerate(TRACE)), ()),
        (b"".join(txt(matrix, header="a b c", comments="") for matrix in TRACE), ()),
        (labelled("frame,ap,a,b,c", lambda frame, ap: f"{frame},{ap}"), ()),
        (labelled("", lambda frame, ap: f"AP{ap}"), ()),
        (npy(TRACE.transpose(1, 2, 0)), (2, 3)),
        (mat(H=TRACE), (2, 3)),
        (mat73(H=TRACE.transpose(1, 2, 0)), ()),
        (npy(TRACE.reshape(5, 2, 1, 3, 1)), ()),
        (npy(TRACE.reshape(1, 5, 2, 3)), (2, 3)),
        (mat(H=TRACE.transpose(1, 2, 0).reshape(2, 3, 1, 5)), (2, 3)),
        (txt(TRACE.reshape(10, 3)), (2, 3)),
        (txt(TRACE.reshape(5, 6)), (2, 3)),
        (mat(H=TRACE.transpose(0, 2, 1).reshape(5, 6)), (2, 3)),
    ],
    ids=short,
)
def test_every_layout_gives_the_same_trace(read, content, size):
    assert read(content, *size).tolist() == TRACE.tolist()


def by_antenna(trace):
    rows = [[*place, *trace[place]] for place in np.ndindex(trace.shape[:3])]
    return "frame,ap,antenna,a,b\n" + "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(
    ("content", "frames"),
    [
        (npy(ARRAYS), 5),
        (npy(ARRAYS[0]), 1),
        (npy(ARRAYS.reshape(5, 12, 2)), 5),
        (npy(ARRAYS.reshape(5, 3, 4, 2, 1, 1)), 5),
        (mat(H=np.moveaxis(ARRAYS, 0, 3)), 5),
        (mat73(H=ARRAYS[0]), 1),
        (txt(ARRAYS.reshape(60, 2)), 5),
        (b"\n".join(map(txt, ARRAYS[0])), 1),
        (by_antenna(ARRAYS), 5),
        (by_antenna(ARRAYS[:1]).replace("\n0,", "\n").removeprefix("frame,"), 1),
    ],
    ids=short,
)
def test_antennas_come_ap_by_ap(read, content, frames):
    assert read(content, 3, 2, 4).tolist() == ARRAYS[:frames].tolist()


@fuzz
@given(st.tuples(*[st.integers(1, 3)] * 4), st.booleans())
def test_any_small_network_round_trips_with_its_sizes(read, shape, matlab):
    trace = np.arange(np.prod(shape)).reshape(shape) * 1j
    stored = np.moveaxis(trace, 0, 3)
    while stored.ndim > 2 and stored.shape[-1] == 1:  # as MATLAB does
        stored = stored[..., 0]
    content = mat(H=stored) if matlab else npy(trace)
    assert read(content, shape[1], shape[3], shape[2]).tolist() == trace.tolist()


def test_large_networks_need_no_sizes(read):
    matrix = np.arange(42 * 12).reshape(42, 12) * 1j
    for content in txt(matrix), npy(matrix), mat(H=matrix):
        assert read(content).tolist() == [matrix.tolist()]
    assert read(npy(np.stack([matrix] * 3))).shape == (3, 42, 12)
    assert read(npy(matrix), None, None, 2).shape == (1, 21, 2, 12)
    assert read(npy(np.ones((2, 3, 50), complex))).shape == (50, 2, 3)


def test_what_would_unpack_hugely_is_refused(read):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as zip:
        zip.writestr("H.npy", npy(H))
        zip.getinfo("H.npy").file_size = 5 << 30
    with pytest.raises(ValueError, match="unpacks to more than 4 GiB"):
        read(stream.getvalue())
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.create_dataset("H", (10**6, 10**6), float, chunks=(8, 8))
    with pytest.raises(ValueError, match="250,000,000"):
        read(stream.getvalue())


@pytest.mark.parametrize(
    "save", [npy, lambda h: mat(False, H=h.transpose(1, 2, 0))], ids=["npy", "mat"]
)
def test_a_binary_trace_may_be_longer_than_text(read, save):
    trace = np.zeros((5300, 20, 20), np.complex64)
    trace[-1, 3, 4] = 2j
    assert np.array_equal(read(save(trace), 20, 20), trace)
    trace[-1, 18, 19] = np.inf
    with pytest.raises(ValueError, match=r"\[5299, 18, 19\]|\(19, 20, 5300\)"):
        read(save(trace), 20, 20)


def test_gain_hint_speaks_only_when_the_scale_hides_the_curve():
    unit = np.array([[1, 1j], [-1, 1]])
    assert "mean gain is -120.0 dB" in gain_hint(1e-6 * unit, [0, 30])
    assert "by 1e+06" in gain_hint(1e-6 * unit, [30])
    assert "lower --snr by 60 dB" in gain_hint(1e3 * unit, [0, 30])
    assert "zero" in gain_hint(0 * unit, [10])
    for trace, snrs in (unit, [-20]), (1e-6 * unit, [120, 140]), (unit[:0], [0]), (unit / 2, [0]):
        assert gain_hint(trace, snrs) is None


def test_format_settles_a_cube_that_fits_both_ways(read):
    cube = np.arange(8).reshape(2, 2, 2) * 1j
    assert read(npy(cube), 2, 2)[1].tolist() == cube[1].tolist()
    assert read(mat(H=cube), 2, 2)[1].tolist() == cube[:, :, 1].tolist()


def mat_declaring(rows, columns, padding=0):
    plain = mat(compress=False, H=H)
    packed = zlib.compress(
        plain[128:160] + struct.pack("ii", rows, columns) + plain[168:] + bytes(padding)
    )
    return plain[:128] + struct.pack("II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("content", "size", "cause"),
    [
        ("", (), "is empty"),
        ("a,b\n# nothing\n", (), "no numbers"),
        (b"\x01\x02\0\0", (), "not text"),
        (b"PK\x03\x04", (), "workbook"),
        ("1+2x,3+4x\n" + CSV, (), "line 1: '1\\+2x' is not a number"),
        ("l+2i,O.5\n" + CSV, (), "line 1: 'l\\+2i'"),
        ("abc,3\n" + CSV, (), "line 1: 'abc'"),
        ("1+2i;3\n" + CSV, (), "line 1 has 1"),
        ("#N/A,#REF!\n" + CSV, (), "line 1: '#N/A'"),
        ("nan,inf\n" + CSV, (), "line 1: 'nan' is not finite"),
        (",1,2\n3,4,5\n", (), "line 1 has an empty cell"),
        ("1,(0.5)\n", (), "not a number"),
        (CSV + "1,2e12i", (), "line 3: '2e12i' has a magnitude"),
        (CSV + "1,\n", (), "line 3 has 1 values"),
        (CSV + "\n1,2\n", (), "block at line 4"),
        ("1.234;0,5\n", (), "'0,5' is ambiguous"),
        ("1,234\t1\n", (), "'1,234' is ambiguous"),
        ("1 +2i 3 -4i\n", (), "one number or two"),
        ("0,1\n1.0,0.5\n0.5,1.0\n", (), "column numbers or data"),
        (txt(H.view(float)), (), "real/imaginary pairs"),
        (txt(H.view(float)), (2, 2), "real/imaginary pairs"),
        (txt(H.view(float).reshape(4, 2)), (2, 2), "real/imaginary pairs"),
        (npy(H.view(float).reshape(2, 2, 2)), (2, 2), "real/imaginary pairs"),
        ("re,im\n1,2\n3,4\n", (), "unknown order"),
        ("re1,re2,im1,im2\n1,2,3,4\n", (), "do not alternate"),
        ("mag,phase\n1,2\n3,4\n", (2, 2), "'mag' is not a coefficient"),
        ("ap,terminal,h\n0,0,1j\n0,1,2j\n", (), "'terminal' is not a coefficient"),
        ("h11,h21,h12,h22\n1j,2,3,4\n", (2, 2), "out of order"),
        ("frame,a,b\n0,1j,2\n1,3,4\n", (), "frame in each row"),
        ("AP1,1j,2\nAP2,3,4\nTotal,3+1j,6\n", (), "line 3: 'Total' is not an AP"),
        ("AP1,AP2\n" + CSV, (), "transpose"),
        (txt(TRACE[0]), (3, 2), "2x3 table.*transpose"),
        (npy(TRACE), (3, 2), "transpose"),
        (txt(np.hstack([H, H])), (2, 2), "ambiguous.*side by side"),
        (txt(np.ones((513, 3))), (), "at most 512 APs"),
        (txt(np.ones((13, 65))), (), "at most 64 terminals"),
        (CSV, (513, 2), "1 to 512"),
        (CSV, (2, 2, 17), "17 antennas.*1 to 16"),
        (CSV, (512, 2, 4), "2048 antennas in all"),
        ("h1,h2\n1j,soon\n2,later\n", (), "'soon' is not a number"),
        ("a,b\n1j,2\n3,roof\n", (), "'roof' is not a number"),
        (npy(H.reshape(2, 2, 1, 1)), (), "one matrix or a trace"),
        (npy(np.ones((6, 1, 3), complex)), (2, 3), "does not fit"),
        (npy(ARRAYS), (3, 2), "give --antennas"),
        (npy(ARRAYS), (3, 2, 2), "3 APs of 2 antennas"),
        (npy(ARRAYS[0]), (None, None, 4), "ambiguous.*AP x antenna x terminal"),
        (b"\n".join(map(txt, ARRAYS[0])), (None, None, 4), "APs or frames"),
        (mat(H=np.ones((50, 2, 3), complex)), (), "3 frames or 50"),
        (npz(a=H, b=H), (), "ambiguous, with variables a, b"),
        (npz(H=H.astype(object)), (), "not numbers"),
        (npz(H=H)[:-9], (), "damaged"),
        (mat73(H=np.array([[104, 105]], np.uint16), kind="char"), (), "not a full numeric"),
        (mat73(H=H)[:-600], (), "damaged"),
        (npy(H.ravel()), (), "vector"),
        (npy(np.ones((0, 2))), (), "empty array"),
        (npy(np.ones((2,) * 6)), (), "6 dimensions"),
        (npy(np.array([[1, np.nan]])), (), r"element \[0, 1\].*not finite"),
        (npy(H.astype(object)), (), "not numbers"),
        (npy(H)[:-1], (), "damaged"),
        (npy(H) + npy(H), (), "data after"),
        (npy(H).replace(b"(2, 2), }        ", b"(2, 999999999), }"), (), "250,000,000"),
        (mat(H=np.array([[1, np.inf]])), (), r"element \(1, 2\).*not finite"),
        (mat(a=H, b=H), (), "ambiguous, with variables a, b"),
        (mat(H=H, h=H), (), "ambiguous"),
        (mat(H={"gain": H}), (), "not a full numeric"),
        (mat(H=csc_matrix(H)), (), "not a full numeric"),
        (mat(H=H)[:-2], (), "damaged"),
        (mat_declaring(50_000, 50_000), (), "250,000,000"),
        (mat_declaring(2, 2, padding=1 << 20), (), "damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", (), "v7.3.*'-v7'"),
        ("# name: H\n# type: matrix\n# ndims: 3\n 1 1 2\n 1\n 2\n", (), "Octave"),
        pytest.param(("1," * 999 + "1\n") * 9000, (), "2,000,000", id="long text"),
    ],
    ids=short,
)
def test_refusal_names_the_file_the_cause_and_a_fix(read, content, size, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        read(content, *size)
    assert "h.csv: " in str(refusal.value)
    assert "; " in str(refusal.value)


def test_unreadable_paths_are_refused(tmp_path):
    for name, size in ("huge.csv", 129 << 20), ("huge.npy", 5 << 30):
        with open(tmp_path / name, "wb") as file:
            file.truncate(size)
    causes = {"a\nb": r"a\\nb: no such", "": "a directory"}
    for name, cause in (causes | {"huge.csv": "128 MiB", "huge.npy": "4 GiB"}).items():
        with pytest.raises(ValueError, match=cause):
            read_channel(tmp_path / name)


@settings(fuzz, max_examples=40)
@given(
    arrays(
        np.complex128,
        st.tuples(st.integers(1, 3), st.integers(2, 4), st.integers(1, 4)),
        elements=st.complex_numbers(max_magnitude=1e11),
    ),
    st.sampled_from([" ", ",", ";", "\t"]),
)
def test_round_trips_are_exact(read, trace, delimiter):
    text = b"\n".join(txt(matrix, delimiter=delimiter) for matrix in trace)
    for content in npy(trace), mat(H=trace.transpose(1, 2, 0)), text:
        assert read(content).tolist() == trace.tolist()


def assert_read_or_refused(read, content, size, name="h.csv"):
    try:
        channel = read(content, *size, name=name)
    except ValueError as error:
        assert str(error).isprintable()
        assert f"{name}: " in str(error) and "; " in str(error)
    else:
        assert channel.ndim == 3 and channel.size and np.isfinite(channel).all()


PIECES = [
    *'012.,;\t "()+-ij#e\n\n\n',
    "1+2i",
    "note",
    "AP1",
    "re,im",
    "frame",
    "nan",
    "sep=",
    "0,1\n",
]


@fuzz
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), sizes)
def test_any_text_is_read_or_refused_in_one_line(read, text, size):
    assert_read_or_refused(read, text, size)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("h.npy", npy(H)),
        ("h.mat", mat(H=H)),
        ("h.mat", mat(compress=False, H=H, note="x")),
        ("h.mat", mat(level="4", H=H)),
        ("h.npz", npz(H=H)),
        ("h.csv", CSV.encode("utf-16")),
    ],
    ids=["npy", "v7", "v6", "v4", "npz", "utf-16"],
)
@fuzz
@given(edits=st.lists(st.tuples(st.integers(0, 300), st.binary(max_size=4)), max_size=3))
def test_any_damage_is_read_or_refused_in_one_line(read, name, content, edits):
    damaged = bytearray(content)
    for place, patch in edits:
        place = len(content) - 1 - place % len(content)
        damaged[place : place + len(patch) if patch else None] = patch
    assert_read_or_refused(read, bytes(damaged), (), name)
