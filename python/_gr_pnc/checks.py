# SPDX-License-Identifier: GPL-3.0-or-later
"""The doctor's checks. Each import is tried in a process of its own, since a bad one can crash."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import places, radio_files
from .findings import IN_CONDA, Finding
from .packages import PACKAGES

_PYTHON = shlex.quote(sys.executable)
_REBUILD = "install gr-pnc again from a clean build folder (pip: --no-cache-dir --force-reinstall"
_REBUILD += " --no-deps)"
_CONDA_ROUTE = "use the conda environment of gr-pnc's environment.yml"


def _system_install(debian: str, conda: str) -> str:
    return f"conda install {conda}" if IN_CONDA else f"install {debian}"


# What an import error says, and the mend.
_IMPORT_FAULTS = {
    "unknown base type": "it was built with another pybind11 than GNU Radio was. Uninstall pip's "
    f"pybind11, {_system_install('pybind11-dev', 'pybind11 cxx-compiler')}, and {_REBUILD}",
    "undefined symbol": f"it was built for another GNU Radio; {_REBUILD}",
    "cannot open shared object": "a library has moved or changed version since the build. Run "
    f"ldconfig, or add its folder to LD_LIBRARY_PATH; failing that, {_REBUILD}",
    "pnc._native": f"it was built for another version of Python; {_REBUILD}",
    "'zmq'": f"{_PYTHON} -m pip install pyzmq, or {_system_install('python3-zmq', 'pyzmq')}",
    "'gnuradio.pnc'": "add the folder that holds gnuradio/pnc to PYTHONPATH, or install gr-pnc "
    "with this Python",
}


def _ask(code: str, *python: str) -> tuple[bool, str]:
    """Whether the code ran, with its last line of output or else of its error."""
    with tempfile.TemporaryDirectory() as empty:  # so that no file of the user's is imported
        try:
            done = subprocess.run(
                [*(python or [sys.executable]), "-c", code],
                capture_output=True,
                errors="replace",
                timeout=120,
                cwd=empty,
                env=_environment(),
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    last = lines[-1] if lines else f"Python ended with status {done.returncode}"
    return not done.returncode, last


def _environment() -> dict[str, str]:
    paths = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, paths))}


def examine() -> Iterator[Finding]:
    """Stops after a fault that would make the later checks fail too."""
    yield Finding("python", "ok", f"{sys.version.split()[0]} at {sys.executable}")
    own = next((p for p in places.likely_pythons() if _ask("import gnuradio.gr", p, "-I")[0]), None)
    for finding in _imports(own):
        yield finding
        if finding.status == "broken":
            return
    yield from _packages()
    yield _vectors()
    yield from _grc()
    yield from radio_files.examine()
    yield _uplink()


def _imports(gnuradio_python: str | None) -> Iterator[Finding]:
    if numpy := _numpy(gnuradio_python):
        yield numpy
    yield _gnuradio(gnuradio_python)
    yield _module()


def _numpy(gnuradio_python: str | None) -> Finding | None:
    code = "import numpy; print(numpy.__version__)"
    imported, ours = _ask(code)
    if not imported:  # then GNU Radio fails too, which has the better mend
        return None
    known, theirs = _ask(code, gnuradio_python, "-I") if gnuradio_python else (False, "")
    if known and theirs.partition(".")[0] != ours.partition(".")[0]:
        found = f"{ours}, but GNU Radio was built for {theirs} (the sign: _ARRAY_API not found)"
        return Finding("numpy", "broken", found, f"{_PYTHON} -m pip install numpy=={theirs}")
    return Finding("numpy", "ok", ours)


def _gnuradio(gnuradio_python: str | None) -> Finding:
    imported, found = _ask("from gnuradio import gr; print(gr.version())")
    if imported:
        if [3, 10, 5] <= [int(part) for part in re.findall(r"\d+", found)] < [3, 11]:
            return Finding("gnuradio", "ok", found)
        mend = f"install GNU Radio 3.10.5 or a later 3.10, or {_CONDA_ROUTE}"
        return Finding("gnuradio", "broken", found, mend)
    located, first = _ask(
        "import importlib.util as u; spec = u.find_spec('gnuradio'); print(spec.origin or '')"
    )
    if located and first.endswith(".py") and not Path(first).with_name("gr").exists():
        mend = f"{first} hides GNU Radio's package. Remove it, or the editable install that made it"
    elif gnuradio_python and _ask("import gnuradio.gr", sys.executable, "-I")[0]:
        mend = "something on PYTHONPATH, or installed with pip --user, hides GNU Radio; remove it"
    elif gnuradio_python:
        mend = (
            f"GNU Radio belongs to {gnuradio_python}. Make a venv with: {gnuradio_python} -m venv "
            "--system-site-packages FOLDER, and install gr-pnc there, without pip's -e"
        )
    else:
        mend = f"install GNU Radio 3.10 (on Debian: apt-get install gnuradio), or {_CONDA_ROUTE}"
    return Finding("gnuradio", "broken", found, mend)


def _module() -> Finding:
    imported, found = _ask("import gnuradio.pnc as pnc; print(pnc.__path__[0])")
    if not imported:
        mend = next((mend for sign, mend in _IMPORT_FAULTS.items() if sign in found), _REBUILD)
        return Finding("gr-pnc", "broken", found, mend)
    ours = places.MODULES / "gnuradio" / "pnc"
    if ours.exists() and ours.resolve() != Path(found).resolve():
        return Finding("gr-pnc", "broken", f"{found} hides {ours}", "uninstall one of the two")
    version = _ask("from gnuradio.pnc import _native; print(_native.__version__)")[1]
    return Finding("gr-pnc", "ok", f"{version} at {found}")


def _packages() -> Iterator[Finding]:
    for package in PACKAGES:
        imported, found = _ask(f"import {package.module} as m; print(getattr(m, '__version__', 0))")
        if imported:
            yield Finding(package.pip, "ok", "installed" if found == "0" else found)
            continue
        numpy = _ask("import numpy; print(numpy.__version__)")[1]
        mend = f"for {package.purpose}: {_PYTHON} -m pip install {package.pip} numpy=={numpy}"
        mend += f", or {_system_install(package.debian, package.pip)}" if package.debian else ""
        yield Finding(package.pip, "broken" if package.debian else "note", found, mend)
    if not _ask("import zmq; assert zmq.has('curve')")[0]:
        mend = "a backhaul with keys needs a ZeroMQ that was built with libsodium"
        yield Finding("curve", "note", "this ZeroMQ has no CURVE", mend)


def _vectors() -> Finding:
    ran, found = _ask("from gnuradio.pnc import _native; print(*_native.vector_targets())")
    if not ran:
        return Finding("vector target", "broken", found, _REBUILD)
    best, *others = found.split()
    return Finding("vector target", "ok", best + (f" (also {', '.join(others)})" if others else ""))


_ASK_GRC = """
import inspect, json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
# conda-forge's GRC has to be told its prefix.
told = "install_prefix" in inspect.signature(Config).parameters
config = Config("", prefs=gr.prefs(), **({"install_prefix": gr.prefix()} if told else {}))
print(json.dumps(config.block_paths))
"""


def _grc() -> Iterator[Finding]:
    asked, answer = _ask(_ASK_GRC)
    if not asked:
        if "[Errno" in answer:
            mend = "GNU Radio Companion keeps files in the home folder; set HOME to a writable one"
        else:
            mend = f"{_system_install('GNU Radio Companion', 'gnuradio-grc')}, to edit flowgraphs"
        yield Finding("grc", "note", answer, mend)
        return
    seen = [Path(path) for path in json.loads(answer) if Path(path, places.A_BLOCK).is_file()]
    ours = places.grc_blocks()
    if seen and (not ours or all(path.samefile(ours) for path in seen)):
        yield Finding("grc blocks", "ok", str(seen[0]))
    elif seen:
        found = f"{ours}, but GRC looks in {', '.join(map(str, seen))}"
        yield Finding("grc blocks", "note", found, "remove the other installation's blocks")
    elif ours:
        mend = (
            "start GRC with: pnc grc. Otherwise it says only 'Port is not connected', unless you "
            f"export GRC_BLOCKS_PATH={shlex.quote(str(ours))} and start it with {_PYTHON}"
        )
        yield Finding("grc blocks", "note", f"{ours}, where GRC does not look by itself", mend)
    else:
        yield Finding("grc blocks", "broken", f"no {places.A_BLOCK} was found", _REBUILD)
    has_gtk, error = _ask("import gi; gi.require_version('Gtk', '3.0')")
    if not has_gtk:
        mend = _system_install("gir1.2-gtk-3.0 and python3-gi", "gtk3 pygobject")
        yield Finding("grc window", "note", error, mend)


def _uplink() -> Finding:
    ran, found = _ask(
        "from gnuradio import pnc; from gnuradio.pnc.runtime.uplink import Uplink;"
        "from gnuradio.pnc.files.home import bear_read_only_home; bear_read_only_home();"
        "counts = Uplink(pnc.Scheme(pnc.Network(), 'successive'), frames=200).complete();"
        "assert counts['packets'] > 390 and not counts['undetected_errors'], counts;"
        "print(counts['frames'], 'frames crossed a backhaul on loopback')"
    )
    mend = f"check that TCP on 127.0.0.1 is allowed; failing that, {_REBUILD}"
    return Finding("uplink", "ok", found) if ran else Finding("uplink", "broken", found, mend)
