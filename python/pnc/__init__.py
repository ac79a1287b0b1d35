# SPDX-License-Identifier: GPL-3.0-or-later
"""Physical-layer network coding for network MIMO. docs/python.md is the guide."""

from ._native import Network
from .channel import Channel
from .scheme import SCHEMES, Scheme
from .table import Table, build_table

__all__ = ["SCHEMES", "Channel", "Network", "Scheme", "Table", "build_table"]
