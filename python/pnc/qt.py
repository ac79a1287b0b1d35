# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view's blocks, in a module of their own so that headless programs need no Qt."""

from .blocks.city_view import city_view
from .blocks.scoreboard import scoreboard

__all__ = ["city_view", "scoreboard"]
