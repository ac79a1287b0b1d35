# SPDX-License-Identifier: GPL-3.0-or-later
"""A Dask cluster whose processes start elsewhere, and whose scheduler lacks gr-pnc."""

import importlib
import json
import os
import subprocess
import sys
import threading
import warnings
from contextlib import contextmanager
from functools import lru_cache, partial
from types import SimpleNamespace

import pytest
import wires
from distributed import Client
from gnuradio import pnc
from gnuradio.pnc.study import cluster as ours

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
NO_GNURADIO = "import sys; sys.modules['gnuradio'] = None"
TOOLS = """import numpy as np
from .choice import settings
def rule(network, h, noise, ap=0):
    rows = np.zeros((len(h), 2, 4, 4), np.uint8)
    rows[:, ap, : settings.LAYERS] = np.eye(4)[: settings.LAYERS]
    return rows
"""


@contextmanager
def dask(folder, kind, *arguments):
    line = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *arguments, *LOOPBACK]
    once = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    with subprocess.Popen(line, cwd=folder, env=once, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    file = folder / "scheduler.json"
    found = f"--scheduler-file={file}"
    with (
        dask(folder, "scheduler", "--port=0", found, f"--preload={NO_GNURADIO}") as scheduler,
        dask(folder, "worker", found, "--no-nanny", "--nthreads=2", f"--local-directory={folder}"),
    ):
        wires.until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(1)
        yield SimpleNamespace(address=address, scheduler=scheduler)


def outages(scheme, cluster=None, **more):
    address = cluster and cluster.address
    return pnc.sweep(pnc.Network(), scheme, 15, frames=64, scheduler=address, **more)[0].outages


def on_the_worker(cluster, text):
    with Client(cluster.address, set_as_default=False) as client:
        client.run(exec, text, {})


@pytest.fixture
def write_tools(tmp_path, monkeypatch):
    """Writes and imports a package that the worker cannot find. Its inner one has no __init__."""

    def forget():
        for name in [name for name in sys.modules if name.startswith("my_tools")]:
            del sys.modules[name]

    def write(layers, more=""):
        (tmp_path / "my_tools/choice").mkdir(parents=True, exist_ok=True)
        (tmp_path / "my_tools/__init__.py").write_text(TOOLS + more)
        (tmp_path / "my_tools/choice/settings.py").write_text(f"LAYERS = {layers}\n")
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("my_tools")

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield write
    forget()


def test_functions_and_their_parameters_travel(cluster, tmp_path):
    (path := tmp_path / "mine.py").write_text("def pilots(n, g, p, last=0):\n    return [0, last]")
    own = {"pilots": 2, "pilot_rule": f"{path}:pilots", "last": [0, 1], "share": [0.1, 1]}
    own |= {"power_control": lambda network, gains, share: [1, share], "frames": 64}
    there, here = (
        [p.terminal_losses for p in pnc.sweep(pnc.Network(), "mmse", 15, scheduler=at, **own)]
        for at in (cluster.address, None)
    )
    assert there == here and len(set(here)) >= 3


def test_a_users_modules_travel_however_the_rule_reaches_them(cluster, write_tools):
    tools = write_tools(4)

    def by_module(network, h, noise):
        return tools.rule(network, h, noise, ap=1)

    def by_late_import(network, h, noise):
        return importlib.import_module("my_tools").rule(network, h, noise, ap=1)

    @lru_cache
    def cached():
        return 1

    def by_cache(network, h, noise):
        return tools.rule(network, h, noise, ap=cached())

    rules = [by_module, by_late_import, by_cache, partial(tools.rule, ap=1)]
    assert [outages(rule, cluster) for rule in rules] == [outages(by_module)] * 4
    assert outages(by_module) < 64
    tools.settings.LAYERS = 1
    assert outages(by_module, cluster) == 64


def test_a_worker_does_not_keep_a_module_that_has_been_edited(cluster, write_tools, tmp_path):
    (tmp_path / "mine.py").write_text("from my_tools import rule\n")
    write_tools(4)
    assert outages(f"{tmp_path}/mine.py:rule", cluster) < 64
    write_tools(1)
    assert outages(f"{tmp_path}/mine.py:rule", cluster) == 64


@pytest.mark.parametrize("holder", ["settings", "Limits", "limits"])
def test_values_set_at_run_time_reach_the_workers(cluster, write_tools, tmp_path, holder):
    more = "class Limits:\n    LAYERS = 4\nlimits = Limits()\n"
    more += f"def cut(*given):\n    return rule(*given)[:, :, : {holder}.LAYERS]\n"
    tools = write_tools(4, more)
    (tmp_path / "mine.py").write_text(f"from my_tools import cut, {holder} as h\nh.LAYERS = 4\n")
    rules = [f"{tmp_path}/mine.py:cut", lambda *a: importlib.import_module("my_tools").cut(*a)]
    assert outages(rules[0], cluster) < 64
    getattr(tools, holder).LAYERS = 1
    assert [outages(rule, cluster) for rule in rules] == [64, 64]


def test_what_cannot_travel_is_named(cluster, write_tools):
    tools = write_tools(4, "import threading\nLOCK = threading.Lock()\n")
    with pytest.warns(UserWarning, match="import the modules of <lambda> afresh.*lock"):
        assert outages(lambda *given: tools.rule(*given), cluster) == outages(tools.rule)
    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot travel.*lock"):
        outages(lambda *_: lock, cluster)
    with pytest.raises(ValueError, match=r"worker at tcp.*not_installed"):
        outages(lambda *_: importlib.import_module("not_installed"), cluster)


def test_a_file_from_this_computer_resumes_on_a_cluster(cluster, write_tools, tmp_path):
    tools = write_tools(4)
    here = outages(tools.rule, out=tmp_path / "a.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert outages(tools.rule, cluster, out=tmp_path / "a.csv") == here


def test_a_worker_of_other_sources_is_refused(cluster, monkeypatch):
    assert len(ours.BUILD.partition("+")[2]) == 12
    monkeypatch.setattr(ours, "BUILD", f"{pnc.__version__}+0123456789ab")
    with pytest.raises(ValueError, match=r"worker at tcp.* has gr-pnc .*computer .*0123456789ab"):
        outages("successive", cluster)


def test_a_worker_without_gr_pnc_is_refused(cluster):
    name = "gnuradio.pnc"
    on_the_worker(cluster, f"import sys, {name} as m; sys.kept, sys.modules['{name}'] = m, None")
    try:
        with pytest.raises(ValueError, match=r"worker at tcp.* cannot import gr-pnc"):
            outages("successive", cluster)
    finally:
        on_the_worker(cluster, f"import sys; sys.modules['{name}'] = sys.kept")


def test_the_end_of_the_worker_and_then_of_the_scheduler_is_told(cluster, monkeypatch):
    """This one comes last, since it leaves no cluster."""

    def crash(network, h, noise):
        os._exit(1)

    with pytest.raises(OSError, match="each worker that took the same frames died"):
        outages(crash, cluster)
    monkeypatch.setattr(ours, "_SECONDS_OF_SILENT_WAITING", 0)
    monkeypatch.setattr(ours, "_CONNECT_SECONDS", 1)
    with (
        pytest.warns(UserWarning, match="waiting for workers") as said,
        pytest.raises(OSError, match=r"scheduler.*resumes"),
    ):
        outages("successive", cluster, progress=lambda _: said.list and cluster.scheduler.kill())
