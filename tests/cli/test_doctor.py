# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc doctor, on installations that are broken in the known ways."""

import ast
import grp
import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import _gr_pnc
import pytest
from _gr_pnc import radio_files
from gnuradio import pnc
from gnuradio.pnc import _native

IN_CONDA = Path(sys.base_prefix, "conda-meta").is_dir()
PYBIND_PACKAGE = "conda install pybind11" if IN_CONDA else "install pybind11-dev"


def command(*arguments, python=sys.executable, path="", **environment):
    return subprocess.run(
        [python, "-m", "_gr_pnc", *arguments],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(path), **environment},
    )


def fault_found(**options):
    done = command("doctor", "--json", **options)
    result = json.loads(done.stdout)
    assert (done.returncode, result["ok"]) == (1, False)
    [fault] = [check for check in result["checks"] if check["status"] == "broken"]
    return fault


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_a_sound_installation_passes_and_grc_is_told_where_the_blocks_are(tmp_path):
    done = command("doctor", "--json", GRC_BLOCKS_PATH="", HOME=str(tmp_path))
    result = json.loads(done.stdout)
    checks = {check["name"]: check for check in result["checks"]}
    assert (done.returncode, result["ok"]) == (0, True)
    assert checks["vector target"]["found"].startswith(_native.vector_targets()[0])
    assert {"usrp images", "usrp access", "hackrf driver"} <= set(checks)
    assert checks["uplink"]["status"] == "ok"
    assert Path(result["grc_blocks_path"], "pnc_cpu_decoder.block.yml").is_file()
    assert f"GRC_BLOCKS_PATH={result['grc_blocks_path']}" in checks["grc blocks"]["mend"]


def test_a_home_that_cannot_be_written_is_no_fault(tmp_path):
    (home := tmp_path / "home").touch()  # a file, which stops root too
    done = command("doctor", HOME=str(home))
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert "frames crossed a backhaul" in done.stdout


@pytest.mark.parametrize("version", ["3.10.1.1", "v3.9.8.0", "3.11.0.0git"])
def test_a_gnu_radio_of_the_wrong_version(tmp_path, version):
    write(tmp_path / "gnuradio/__init__.py")
    write(tmp_path / "gnuradio/gr.py", f"def version(): return {version!r}")
    fault = fault_found(path=tmp_path)
    assert (fault["name"], fault["found"]) == ("gnuradio", version)
    assert "environment.yml" in fault["mend"]


def test_a_venv_that_cannot_see_gnu_radio(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    shutil.copytree(_gr_pnc.__path__[0], tmp_path / "modules" / "_gr_pnc")
    options = {"python": tmp_path / "venv/bin/python", "path": tmp_path / "modules"}
    assert "--system-site-packages" in fault_found(**options)["mend"]
    done = command("uplink", **options)
    assert done.returncode == 1
    assert done.stderr == "pnc: No module named 'gnuradio'; pnc doctor says how to mend this\n"


def test_another_major_version_of_numpy(tmp_path):
    write(tmp_path / "numpy.py", "__version__ = '9.0.0'")
    assert "pip install numpy==" in fault_found(path=tmp_path)["mend"]


def test_a_package_that_hides_gnu_radio(tmp_path):
    write(tmp_path / "gnuradio/__init__.py")
    assert f"{tmp_path}/gnuradio/__init__.py hides" in fault_found(path=tmp_path)["mend"]


@pytest.mark.parametrize(
    "code, found, mend",
    [
        ("raise ImportError('referenced unknown base type \"gr::block\"')", "gr::", PYBIND_PACKAGE),
        ("import ctypes; ctypes.CDLL('libgnuradio-gone.so.3')", "libgnuradio-gone", "ldconfig"),
        ("import os; os.abort()", "status -6", "clean build folder"),
        ("", "hides", "uninstall one"),
    ],
)
def test_a_module_that_fails_to_load_shows_the_real_error(tmp_path, code, found, mend):
    write(tmp_path / "gnuradio/pnc/__init__.py", code)
    fault = fault_found(path=tmp_path)
    assert found in fault["found"]
    assert mend in fault["mend"]


@pytest.fixture
def radios(tmp_path, monkeypatch):
    """The findings on a computer that has only what a test puts into its folder."""
    for variable, place in {"PATH": "bin", "SOAPY_SDR_ROOT": "", "UHD_IMAGES_DIR": "own"}.items():
        monkeypatch.setenv(variable, str(tmp_path / place))
    monkeypatch.delenv("SOAPY_SDR_PLUGIN_PATH", raising=False)
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    monkeypatch.setattr(radio_files, "RULE_FOLDERS", [tmp_path / "etc", tmp_path / "lib"])
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    return lambda: {finding.name: finding for finding in radio_files.examine()}


def test_a_b210_needs_its_images_where_uhd_looks(radios, tmp_path):
    assert {finding.status for finding in radios().values()} == {"note"}
    assert ("install uhd" if IN_CONDA else "install uhd-host") in radios()["usrp images"].mend
    for name in ("b200_fw.hex", "b200_fpga.bin", "b200mini_fpga.bin", "b205mini_fpga.bin"):
        write(tmp_path / f"own/usrp_{name}", "image")
    write(tmp_path / "own/usrp_b210_fpga.bin")  # as a full disk leaves it
    assert radios()["usrp images"].found.endswith("own lacks usrp_b210_fpga.bin")
    write(tmp_path / "own/usrp_b210_fpga.bin", "image")
    assert radios()["usrp images"].status == "ok"
    for folder, status in ("", "note"), (tmp_path / "own", "ok"):
        write(
            tool := tmp_path / "bin/uhd_config_info",
            f"#!/bin/sh\necho 'Images directory: {folder}'",
        )
        tool.chmod(0o755)
        assert radios()["usrp images"].status == status


def test_a_usb_radio_needs_a_udev_rule_that_admits_the_user(radios, tmp_path):
    rule = 'ATTRS{idVendor}=="2500", ATTRS{idProduct}=="0020|0021", \\\n MODE:="0666"\n'
    write(tmp_path / "lib/uhd.rules", "# " + rule)
    assert "only root" in radios()["usrp access"].found
    write(tmp_path / "lib/uhd.rules", rule)
    assert radios()["usrp access"].found.endswith("uhd.rules, but not for a B205mini (2500:0022)")
    write(tmp_path / "etc/uhd.rules")
    assert radios()["usrp access"].status == "note"

    write(tmp_path / "lib/x86_64-linux-gnu/SoapySDR/modules0.8/libHackRFSupport.so")
    assert (radios()["hackrf driver"].status, radios()["rtlsdr driver"].status) == ("ok", "note")
    for group, status in (grp.getgrgid(os.getegid()).gr_name, "ok"), ("no-such-group", "note"):
        write(tmp_path / "lib/a.rules", f'ATTR{{idVendor}}=="1d50", MODE="660", GROUP="{group}"')
        assert radios()["hackrf access"].status == status


@pytest.mark.parametrize("stub", sorted(Path(pnc.__path__[0]).glob("*.pyi")), ids=lambda p: p.name)
def test_the_type_stubs_name_what_the_bindings_have(stub):
    def compare(declared, actual):
        names = {getattr(node, "name", None) or node.target.id: node for node in declared}
        public = {name for name in (*names, *vars(actual)) if not name.startswith("_")}
        assert public - set(names) == set(), f"missing from the stub of {actual}"
        assert public - set(dir(actual)) == set(), f"only in the stub of {actual}"
        for name, node in names.items():
            if isinstance(node, ast.ClassDef):
                compare(members(node), getattr(actual, name))

    def members(node):
        return [
            n for n in node.body if isinstance(n, ast.FunctionDef | ast.ClassDef | ast.AnnAssign)
        ]

    module = importlib.import_module(f"gnuradio.pnc.{stub.stem}")
    compare(members(ast.parse(stub.read_text())), module)
    assert stub.with_name("py.typed").exists()
