# SPDX-License-Identifier: GPL-3.0-or-later
"""Physical-layer network coding for network MIMO. docs/sweeps.md is the guide."""

from . import phy
from ._native import __version__ as __version__
from .blocks.backhaul import Backhaul, backhaul_ap, backhaul_cpu
from .blocks.bundles import access_points, connect_all, terminals
from .blocks.core import (
    ap_mapper,
    cpu_decoder,
    error_counter,
    fading_channel,
    known_channel,
    qam_source,
)
from .blocks.monitor import stats_printer
from .blocks.transfer import file_receiver, file_sender
from .files.results.point import Point
from .phy.channel import Channel
from .phy.custom.halves import ApFrame, CpuFrame, Halves, Message
from .phy.scheme import SCHEMES, Scheme
from .phy.table import Table, build_table
from .settings.network import Network
from .study.curves import Curves
from .study.formulas import spectral_efficiency
from .study.frame_map import FrameMap, map_frame
from .study.selection import Selection, select
from .study.sweep import sweep

__all__ = [
    "SCHEMES",
    "ApFrame",
    "Backhaul",
    "Channel",
    "CpuFrame",
    "Curves",
    "FrameMap",
    "Halves",
    "Message",
    "Network",
    "Point",
    "Scheme",
    "Selection",
    "Table",
    "access_points",
    "ap_mapper",
    "backhaul_ap",
    "backhaul_cpu",
    "build_table",
    "connect_all",
    "cpu_decoder",
    "error_counter",
    "fading_channel",
    "file_receiver",
    "file_sender",
    "known_channel",
    "map_frame",
    "phy",
    "qam_source",
    "select",
    "spectral_efficiency",
    "stats_printer",
    "sweep",
    "terminals",
]
