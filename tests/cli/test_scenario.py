# SPDX-License-Identifier: GPL-3.0-or-later
"""--config"""

import json
from pathlib import Path

import numpy as np
import pytest
from commands import pnc_json
from gnuradio.pnc.cli import main

SCENARIO = """
terminals = 3
layer-bits = 512
scheme = "successive"
gains-db = [[0, -3, 0], [0, 0, -3]]
snr = 9
frames = 64
deadline = 2.0  # for pnc cpu, and passed over by the others
"""


def test_a_file_gives_what_its_options_give_and_the_command_line_wins(tmp_path):
    (path := tmp_path / "trial.toml").write_text(SCENARIO, "utf-8-sig", newline="\r\n")
    line = "--terminals 3 --layer-bits 512 --scheme successive --gains-db 0,-3,0;0,0,-3 --frames 64"
    typed = pnc_json("uplink", *line.split(), "--snr", 12)
    read = pnc_json("uplink", "--snr", 12, "--config", path)
    assert typed["outages"] > 0
    for name in ("terminals", "layer_bits", "snr_db", "terminal_losses"):
        assert read[name] == typed[name]
    assert pnc_json("sweep", "--config", path)["points"][0]["snr_db"] == 9


TDL = "waveform = 'ofdm-perfect'\nfading = 'tdl-a'\ndoppler-hz = 5"


@pytest.mark.parametrize(
    "text, typed, alone",
    [
        ("area = 300\naps = 5\nterminals = 3", "--positions p.csv", ""),
        ("positions = 'p.csv'", "--area=300", ""),
        ("positions = 'p.csv'", "--area 0", "--positions p.csv"),
        ("area = 300", "--channel h.npy", ""),
        ("channel = 'h.npy'\ndrop-gains = 'h.npy'", "--area 300", ""),
        ("channel = 'h.npy'", "--area 0e0 --k-factor 0e0", "--channel h.npy"),
        ("area = 300\n[sweep]\npositions = 'p.csv'", "", "--positions p.csv"),
        (TDL, "--fading none", "--waveform ofdm-perfect"),
        (TDL + "\nclock-ppm = 3", "--waveform ideal", ""),
        ("pilots = 2", "--waveform ofdm-perfect", ""),
        ("scheduler = 'tcp://127.0.0.1:1'", "", ""),
    ],
)
def test_an_option_displaces_those_that_cannot_stand_beside_it(
    text, typed, alone, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(text)
    Path("p.csv").write_text("kind,x,y\nap,0,0\nue,80,60\n")
    np.save("h.npy", np.eye(2))

    def point(more):
        status = main(f"sweep --scheme mmse --frames 2 --jobs 1 --json {typed} {more}".split())
        out, err = capfd.readouterr()
        assert status == 0, err
        return json.loads(out)["points"][0] | {"seconds": 0}

    assert point("--config s.toml") == point(alone)


@pytest.mark.parametrize(
    "text, typed, status, said",
    [
        ("channel = 'h.npy'", "--area 300", 0, "--area displaces channel of s.toml"),
        ("area = 9\n[sweep]\nchannel = 'h.npy'", "", 0, "[sweep] channel displaces area of"),
        (TDL, "--waveform ideal", 0, "displaces fading, doppler-hz of"),
        (TDL, "--k-factor 3", 2, "tdl-a"),
        ("channel = 'h.npy'", "--k-factor 3", 2, "K"),
        ("channel = 'h.npy'", "--waveform ofdm --delay-spread 2", 2, "delay spread"),
    ],
)
def test_no_key_goes_in_silence(text, typed, status, said, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(text)
    np.save("h.npy", np.eye(2))
    assert main(f"sweep --config s.toml --scheme mmse --frames 2 {typed}".split()) == status
    assert said in capfd.readouterr().err


@pytest.mark.parametrize(
    "text, cause",
    [
        (r'positions = "C:\Users\kim\site.csv"', "backslash"),
        (r'out = "runs\"', "backslash"),
        (r'out = "runs\new.csv"', "backslash"),
        (r"positions = 'runs\new.csv'", r"positions file runs\new.csv"),
        ("scheme = bmas", "needs quotes"),
        ("layer-bit = 512", "layer-bit; the nearest is layer-bits"),
        ("aps = ", "line 1"),
        ("aps = 'many'", "aps"),
        ("aps = true", "aps"),
        ("config = 'trial.toml'", "config"),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, monkeypatch, capfd, text, cause):
    monkeypatch.chdir(tmp_path)
    Path("trial.toml").write_text(text + "\n")
    assert main(["sweep", "--config", "trial.toml"]) == 2
    said = capfd.readouterr().err
    assert cause in said and said.count("\n") == 1
