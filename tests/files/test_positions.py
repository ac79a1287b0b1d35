# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of positions."""

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc.files.positions import read_positions
from hypothesis import given
from hypothesis import strategies as st

PLAIN = "kind,x,y\nap,0,10.5\nterminal,-3,4\nap,100,0\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("positions") / "p.csv"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_positions(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-16"),
        "# " + PLAIN,
        "Campus, 2 APs\n\n" + PLAIN.replace(",", " "),
        "Kind;X (m);Y [m];z\r\nAP;0;10,5;\r\nTerminal;-3;4;\r\nAP;100;0;\r\n",
        ",y_m,x_m,kind,note\n0,10.5,0,ap,roof\n1,4,-3,UE,\n2,0,100 m,access point,mast; old\n",
        "name,kind,x,y\nAP #1,ap,0,10.5\nUE # 1,terminal,-3,4 # moved, 2 m\nMast #B,ap,100,0\n",
        "AP #,kind,x,y\n1,AP #1,0,10.5\n1,UE #1,-3,4\n2,AP #2,100,0\n",
        'name,kind,"x\n(m)",y\n"roof\n""A""",ap,0,10.5\n"# 1",terminal,-3,4\nb,ap,100,0\n',
        "kind,x,y # in metres, from the gate\n" + PLAIN.partition("\n")[2] + "# ap,7,7\n",
        "ID,Type,Easting (m),Northing\n17,ap,0,10.5\n4,terminal,-3,4\n9,ap,100,0\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_spelling_gives_the_same_places(read, content):
    positions = read(content)
    assert positions.aps.tolist() == [[0, 10.5, 0], [100, 0, 0]]
    assert (positions.terminals.tolist(), positions.has_heights) == ([[-3, 4, 0]], False)


@pytest.mark.filterwarnings("error")
def test_a_room_without_heights_is_not_doubted(read):
    assert len(read("kind,x,y\nap,0,0\nap,8,0\nterminal,4,4\n").aps) == 2


def test_heights_are_kept(read):
    positions = read("kind,x,y,z\nap,1,2,10\nterminal,30,4,0\n")
    assert (positions.aps.tolist(), positions.has_heights) == ([[1, 2, 10]], True)


@pytest.mark.parametrize(
    "content, doubt",
    [
        ("kind,x,y,Height AGL (m)\nap,0,0,60\nue,80,0,1.5\n", "under 'Height AGL \\(m\\)'"),
        ("kind,x,y,h,tilt\nap,0,0,60 m,-3\nue,80,0,,\n", "under 'h', 'tilt'"),
        ("kind,x,y,Easting\nap,0,0,4e5\nue,80,0,4e5\n", "under 'Easting'"),
        ("name,kind,x,y\na,ap,0,0\n#2,ap,9,9\nc,ue,80,0\n", "line 3 as a comment"),
        ("kind,x,y\nap,11.57,48.14\nue,11.575,48.142\n", "0.005 m wide.*degrees"),
        ("kind,x,y\nap,0,0\nue,3,1\n", "3 m wide.*kilometres"),
        ("kind,x,y,z\nap,0,0,0.03\nue,2,1,0\n", "kilometres"),
        ("kind,x,y\nap,0,0\nue,8000,6000\n", "10 km from its nearest"),
    ],
)
def test_what_is_skipped_or_hardly_metres_is_said(read, content, doubt):
    with pytest.warns(UserWarning, match=rf"p\.csv: .*{doubt}") as said:
        read(content)
    assert len(said) == 1


def test_complex_positions_are_x_and_y():
    def gains(aps, terminals):
        channel = pnc.Channel(positions=(aps, terminals))
        return pnc.phy.draw(pnc.Network(1, 2), 1, 9, channel).h.tolist()

    plain = gains([[0, 10], [100, 0]], [[-3, 4]])
    assert gains([10j, 100], [-3 + 4j]) == gains(np.c_[[10j, 100]], [[-3 + 4j]]) == plain
    with pytest.raises(ValueError, match="complex x"):
        gains([[10j, 1], [100, 1]], [-3 + 4j])
    with pytest.warns(UserWarning, match="kilometres"):
        gains([0.01j, 0.1], [0.3j])


@pytest.mark.parametrize(
    "content, cause",
    [
        ("", "no heading"),
        ("kind,pos_x,y\nap,1,2\n", "line 1 has no column x;"),
        ("kind,Easting (km),Northing (km)\n", "not in metres"),
        ("kind,x,y,name,z\nap,0,0,4 #1,9\nue,80,0,4 #2,1\n", "line 2 .* before its comment"),
        ("kind,lat,lon\nap,53.9,-1.0\n", "in metres"),
        (PLAIN.replace("x", "x (km)"), "not in metres"),
        (PLAIN.replace("y", "y,x"), "two columns for x"),
        (PLAIN + "relay,1,2", "line 5: the kind is 'relay'"),
        (PLAIN + "ap,1", "line 5 has no y"),
        (PLAIN + "ap,1,5,2,5", "line 5 has more numbers"),
        (PLAIN + 'ap,"1,250",2', "ambiguous"),
        (PLAIN + "ap,nan,2", "x is 'nan'"),
        ("kind,x,y,z\nap,1,2,10\nterminal,3,4\n", "line 3 has no z"),
        ("kind,x,y\nap,1,2\n", "0 rows of the kind terminal"),
        pytest.param(PLAIN + "ap,1,2\n" * 511, "513 rows of the kind ap", id="too many"),
    ],
)
def test_refusal_names_the_file_and_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=rf"p\.csv: .*{cause}"):
        read(content)


@pytest.mark.filterwarnings("ignore")
@given(st.lists(st.sampled_from([*'1.,;\t "-#\n', "ap", "x", "1j"]), max_size=12).map("".join))
def test_any_last_lines_are_read_or_refused(read, text):
    try:
        assert read(PLAIN + text).aps[:2].tolist() == [[0, 10.5, 0], [100, 0, 0]]
    except ValueError as error:
        assert "p.csv: " in str(error)
