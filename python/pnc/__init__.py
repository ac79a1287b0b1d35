# SPDX-License-Identifier: GPL-3.0-or-later
"""Physical-layer network coding for network MIMO. docs/python.md is the guide."""

from ._native import Network, ap_mapper, cpu_decoder
from .backhaul import Backhaul, backhaul_ap, backhaul_cpu
from .blocks import error_counter, fading_channel, qam_source
from .channel import Channel
from .monitor import stats_printer
from .scheme import SCHEMES, Scheme
from .selection import Selection, select
from .study.curves import Curves
from .study.point import Point
from .study.sweep import sweep
from .table import Table, build_table
from .transfer import file_receiver, file_sender

__all__ = [
    "SCHEMES",
    "Backhaul",
    "Channel",
    "Curves",
    "Network",
    "Point",
    "Scheme",
    "Selection",
    "Table",
    "ap_mapper",
    "backhaul_ap",
    "backhaul_cpu",
    "build_table",
    "cpu_decoder",
    "error_counter",
    "fading_channel",
    "file_receiver",
    "file_sender",
    "qam_source",
    "select",
    "stats_printer",
    "sweep",
]
