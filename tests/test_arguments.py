# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever is passed to the public API, the error is ours: a ValueError of one line."""

import importlib
import inspect
import pickle
import tempfile

import numpy as np
import pytest
from gnuradio import pnc
from gnuradio.pnc import channel_files, ofdm, phy, recordings

NETWORK = pnc.Network(layer_bits=64)
SCHEME = pnc.Scheme(NETWORK, "exact")
ODD = [None, "x", -1, 2.5, float("nan"), 10**30, [[], [1]], {"a": 1}, object(), NETWORK, b"\xff"]
H, ROWS = np.ones((1, 1, 2)), ["1010"]
CALLS = {
    pnc.Network: {"terminals": 2, "qam": 4, "code": "ldpc", "code_rate": 0.5},
    pnc.Channel: {"k_factor": 1, "area": 100, "pilots": 2, "drop_gains": None},
    pnc.Scheme: {"network": NETWORK, "name": "bmas", "table": None, "list_size": 2, "window": 1},
    pnc.sweep: {"network": NETWORK, "schemes": "exact", "snr_db": 9, "frames": 1, "errors": 1},
    pnc.select: {"scheme": SCHEME, "coefficients": np.eye(2), "snr_db": 9},
    pnc.map_frame: {"scheme": SCHEME, "snr_db": 9.0, "channel": pnc.Channel(area=9)},
    pnc.build_table: {"qam": 4},
    pnc.Curves: {"points": []},
    pnc.qam_source: {"network": NETWORK, "terminal": 0},
    pnc.fading_channel: {"network": NETWORK},
    pnc.known_channel: {"network": NETWORK, "gains": [1, 1], "noise": 0.1},
    pnc.ap_mapper: {"scheme": SCHEME, "index": 0},
    pnc.access_points: {"scheme": SCHEME},
    pnc.cpu_decoder: {"scheme": SCHEME},
    pnc.error_counter: {"network": NETWORK},
    pnc.file_sender: {"network": NETWORK, "paths": [__file__]},
    pnc.file_receiver: {"network": NETWORK, "folder": "out"},
    pnc.Backhaul: {},
    pnc.backhaul_ap: {"backhaul": pnc.Backhaul()},
    ofdm.Impairments: {"clock_ppm": 1},
    ofdm.Ofdm: {},
    ofdm.transmitter: {"network": NETWORK, "terminal": 0},
    ofdm.receiver: {"network": NETWORK},
    ofdm.channel: {"network": NETWORK},
    ofdm.burst_samples: {"network": NETWORK},
    phy.random_data: {"network": NETWORK, "frames": 1},
    phy.make_words: {"network": NETWORK, "data": np.zeros((1, 4, 32))},
    phy.encode: {"network": NETWORK, "words": np.zeros(64)},
    phy.draw: {"network": NETWORK, "frames": 1, "snr_db": 9},
    phy.llrs: {
        "network": NETWORK,
        "y": np.ones((1, 1, 105)),
        "h": H,
        "noise": 1,
        "equations": ROWS,
    },
    phy.rank_equations: {"network": NETWORK, "h": H, "noise": 1},
    phy.decode: {"network": NETWORK, "llrs": np.ones((1, 1, 105)), "equations": ROWS},
    phy.solve: {"network": NETWORK, "equations": ROWS, "words": np.zeros((1, 1, 64))},
}
# These name places on a network, so no test gives them odd values.
ADDRESSES = {"scheduler", "endpoint"}


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.__name__)
def test_an_odd_argument_is_taken_or_refused_in_one_line(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = inspect.signature(call.__init__ if isinstance(call, type) else call).parameters
    names = {
        n for n, p in parameters.items() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }
    call(**CALLS[call])
    faults = []
    for name in sorted({*names, *CALLS[call]} - {"self", *ADDRESSES}):
        for value in ODD:
            try:
                call(**CALLS[call] | {name: value})
            except (ValueError, OSError) as error:
                faults += [f"{name}={value!r}: {error}"] * ("\n" in str(error))
            except Exception as error:
                faults.append(f"{name}={value!r}: {error!r:.80}")
    assert not faults, "\n".join(faults)


TABLE = pnc.build_table(4)
SIGNAL = {"network": NETWORK, "samples": np.ones((1, NETWORK.symbols)), "h": [[1, 1]], "noise": 1}
# With these, CALLS reaches every public parameter that is an int.
MORE_CALLS = {
    pnc.phy.Signal: SIGNAL | {"span": NETWORK.symbols},
    pnc.phy.Signal.beams: {"self": pnc.phy.Signal(**SIGNAL), "count": 1},
    pnc.Table: {"qam": 4, "states": TABLE.states},
    pnc.Table.most_active: {"self": TABLE, "count": 2},
    pnc.terminals: {"network": NETWORK},
    pnc.spectral_efficiency: {"network": NETWORK, "drops": 1},
    ofdm.low_pass: {},
    recordings.Settings: {"network": NETWORK},
    recordings.recording_sink: {"stem": "r", "settings": recordings.Settings(network=NETWORK)},
    channel_files.read_channel: {"path": "h.npy", "aps": 1, "terminals": 1, "antennas": 1},
}
# Users get these, and do not make or call them.
NOT_CALLED = {"ApFrame", "CpuFrame", "FrameMap", "Halves", "Point", "Recording", "why_no_frame"}


def public_callables():
    for name in ("", ".phy", ".ofdm", ".recordings", ".channel_files", ".qt"):
        module = importlib.import_module(f"gnuradio.pnc{name}")
        for item in filter(callable, (getattr(module, each) for each in module.__all__)):
            yield item
            methods = inspect.getmembers(item, inspect.isfunction) if isinstance(item, type) else []
            yield from (m for n, m in methods if n[0] != "_" and "gnuradio.pnc" in m.__module__)


def counts_of(call):
    """The parameters that are declared as an int, or have one as their default or in CALLS."""
    is_plain_class = isinstance(call, type) and not hasattr(call, "__signature__")
    parameters = inspect.signature(call.__init__ if is_plain_class else call).parameters
    return {
        name
        for name, p in parameters.items()
        if p.annotation in (int, int | None) or (p.annotation is p.empty and type(p.default) is int)
    } | {name for name, value in CALLS.get(call, {}).items() if type(value) is int}


def state_of(value):
    """As text, in which 4.0 differs from 4. A native block shows only its class."""
    if isinstance(value, pnc.Curves):
        return [(repr(point.settings), repr(point.frames), point.outages) for point in value]
    if isinstance(value, np.ndarray | tuple):
        return pickle.dumps(value)
    fields = getattr(value, "__dict__", {"value": value})
    return {name: repr(v) for name, v in fields.items() if isinstance(v, int | float | np.number)}


@pytest.mark.parametrize(
    "call",
    [call for call in public_callables() if counts_of(call) and call.__name__ not in NOT_CALLED],
    ids=lambda call: call.__qualname__,
)
def test_every_public_function_takes_a_whole_float_for_a_count(call, tmp_path, monkeypatch):
    usual = (CALLS | MORE_CALLS)[call]

    def state_with(**changes):
        monkeypatch.chdir(tempfile.mkdtemp(dir=tmp_path))  # a recording is never overwritten
        np.save("h.npy", [[1j]])
        return state_of(call(**usual | changes))

    for name in counts_of(call):
        value = usual.get(
            name, {"layer_bits": 64, "adc_bits": 8, "coherence": 9, "symbols": 0}.get(name, 1)
        )
        expected = state_with(**{name: value})
        for kind in float, np.float32, np.int64:
            assert state_with(**{name: kind(value)}) == expected, (name, kind)


def test_settings_survive_pickling():
    scheme = pnc.Scheme(pnc.Network(3, 3, antennas=2, code="ldpc"), "bmas", iterations=5)
    again = pickle.loads(pickle.dumps(scheme))
    assert (again.network, again.iterations) == (scheme.network, 5)
    assert again.table.summary() == scheme.table.summary()
