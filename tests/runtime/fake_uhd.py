# SPDX-License-Identifier: GPL-3.0-or-later
"""Stands in for gnuradio.uhd, with the habits of UHD 4.3 and gr-uhd 3.10. It opens nothing.

Like them, it clips frequencies and gains in silence. A B2xx fits its master clock to the sample
rate. It does so again as it makes a streamer for two channels, so its time jumps and what was timed
before that is late. Only the first board's PPS is insisted on.
"""

import itertools
import math
import re
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr, uhd

_PORT = pmt.intern("async_msgs")
_FRONT_ENDS = {"b210": "A:A A:B", "b200mini": "A:A", "x310": "A:0 B:0"}


@dataclass
class FakeUhd:
    model: str = "b210"
    boards: int = 1
    reference: bool = True
    """Whether 10 MHz is plugged in."""
    without_pps: tuple = ()
    without_gps: tuple = ()
    pps_lag: float = 0
    """Of the boards after the first, in seconds."""
    start_error: str = ""
    events: list = field(default_factory=list)
    """Reported when samples first move."""
    antennas: list = field(default_factory=list)
    """Samples for each channel that is opened to receive."""
    most_samples: int = 1 << 40
    opened: list = field(default_factory=list)

    stream_args = uhd.stream_args
    time_spec = uhd.time_spec

    def usrp_sink(self, address, stream, length_tag=""):
        self.opened.append(_Sink(self, address, stream, length_tag))
        return self.opened[-1]

    def usrp_source(self, address, stream):
        self.opened.append(_Source(self, address, stream))
        return self.opened[-1]


class _Usrp(gr.sync_block):
    def __init__(self, bench, address, stream, sink):
        if not bench.boards:
            raise RuntimeError("LookupError: KeyError: No devices found for ----->\nEmpty Address")
        assert stream.cpu_format == "fc32"
        self.bench, self.channels = bench, list(stream.channels)
        ports = [np.complex64] * len(self.channels)
        gr.sync_block.__init__(self, "usrp", ports if sink else None, None if sink else ports)
        self.message_port_register_out(_PORT)
        self.front_ends = [_FRONT_ENDS[bench.model]] * bench.boards
        self.clocks, self.time_sources = ["internal"] * bench.boards, ["none"] * bench.boards
        self.frequencies, self.gains, self.ports = {}, {}, {}
        self.rate = 1e6
        given = re.search(r"master_clock_rate=([^,]+)", address)
        self._fits_clock = not given and bench.model != "x310"
        self.master_clock = float(given[1]) if given else 16e6 if self._fits_clock else 200e6
        self._queries = itertools.count()
        self.has_streamer = False
        self.time = "unset"
        self._events = list(bench.events)

    def boards_in_use(self):
        boards = [board for board, spec in enumerate(self.front_ends) for _ in spec.split()]
        return [boards[channel] for channel in self.channels]

    def get_num_mboards(self):
        return self.bench.boards

    def set_subdev_spec(self, spec, board):
        self.front_ends[board] = spec

    def get_subdev_spec(self, board):
        return self.front_ends[board]

    def set_clock_source(self, source, board):
        self.clocks[board] = source
        self._share_input(board)

    def get_clock_source(self, board):
        return self.clocks[board]

    def set_time_source(self, source, board):
        self.time_sources[board] = source
        self._share_input(board)

    def get_time_source(self, board):
        return self.time_sources[board]

    def _share_input(self, board):
        both = self.clocks[board] == self.time_sources[board] == "external"
        if both and self.bench.model == "b200mini":
            raise RuntimeError("ValueError: one input cannot give the clock and the time")

    def get_mboard_sensor_names(self, board):
        return ["ref_locked", "gps_locked"]

    def get_mboard_sensor(self, name, board):
        locked = self.bench.reference and self.clocks[board] != "internal"
        if name == "gps_locked":
            locked = board not in self.bench.without_gps
        return uhd.sensor_value_t(name, locked, "locked", "unlocked")

    def set_samp_rate(self, rate):
        self._fit_clock(rate, channels=1)
        self.rate = self.master_clock / min(max(round(self.master_clock / rate), 1), 512)

    def _fit_clock(self, rate, channels):
        """The most that fits of 1, 4, 8, 16 and so on times the rate."""
        if not self._fits_clock:
            return
        if rate * channels > 61.44e6:
            raise RuntimeError("ValueError: the sample rate is above the highest master clock")
        factor = 2 ** int(math.log2(61.44e6 / channels / rate))
        clock = rate * (1 if factor == 2 else factor)
        if clock != self.master_clock:
            self.master_clock = clock
            self.time = "unset" if self.time == "unset" else "jumped"

    def get_samp_rate(self):
        return self.rate

    def set_time_unknown_pps(self, time):
        if 0 in self.bench.without_pps:
            raise RuntimeError("RuntimeError: Board 0 may not be getting a PPS signal!")
        self.time = time.get_real_secs()

    def get_time_now(self, board):
        """Each query takes 0.2 ms. A board without a PPS still counts from when it was opened."""
        start = 3.7 if board in self.bench.without_pps else self.time
        return uhd.time_spec(
            start + 0.01 + 2e-4 * next(self._queries) - bool(board) * self.bench.pps_lag
        )

    def get_freq_range(self, channel):
        return uhd.meta_range_t(42e6, 6008e6, 0)

    def set_center_freq(self, hertz, channel):
        # The range includes the DSP's shift, of which less is left at this rate.
        self.frequencies[channel] = min(max(hertz, 49e6), 6001e6) + 0.4

    def get_center_freq(self, channel):
        return self.frequencies[channel]

    def get_gain_names(self, channel):
        return ["PGA"]

    def get_gain_range(self, *stage_and_channel):
        return uhd.meta_range_t(0, 76, 1)

    def set_gain(self, gain, *stage_and_channel):
        self.gains[stage_and_channel] = min(max(gain, 0), 76)

    def get_antennas(self, channel):
        return ["TX/RX", "RX2"]

    def set_antenna(self, name, channel):
        self.ports[channel] = name

    def start(self):
        if self.bench.start_error:
            raise RuntimeError(self.bench.start_error)
        if not self.has_streamer:
            self._fit_clock(self.rate, len(self.channels))
        self.has_streamer = True
        return True

    def _report(self, key, value):
        fields = pmt.dict_add(pmt.make_dict(), pmt.intern(key), value)
        self.message_port_pub(_PORT, pmt.cons(pmt.intern("uhd_async_msg"), fields))


class _Sink(_Usrp):
    def __init__(self, bench, address, stream, length_tag):
        super().__init__(bench, address, stream, sink=True)
        self.length_tag = length_tag
        self.sent = [SimpleNamespace(samples=[], tags=[]) for _ in self.channels]

    def set_start_time(self, time):
        self.time = time.get_real_secs()

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), self.bench.most_samples - self.nitems_read(0))
        while self._events:
            self._event(self._events.pop())
        if self.time == "jumped":
            self._event("time_error")
            return count or -1
        for channel, sent in enumerate(self.sent):
            sent.samples.append(inputs[channel][:count].copy())
            sent.tags += self.get_tags_in_window(channel, 0, count)
        return count or -1

    def stop(self):
        self._event("burst_ack")
        return True

    def _event(self, code):
        self._report("event_code", pmt.list1(pmt.intern(code)))


class _Source(_Usrp):
    def __init__(self, bench, address, stream):
        super().__init__(bench, address, stream, sink=False)
        self._heard = [bench.antennas.pop(0) if bench.antennas else [] for _ in self.channels]

    def work(self, inputs, outputs):
        while self._events:
            self._report("overflows", pmt.from_uint64(self._events.pop()))
        start = self.nitems_written(0)
        for output, heard in zip(outputs, self._heard, strict=True):
            part = heard[start : start + len(output)]
            output[: len(part)] = part
        return len(part) or -1
