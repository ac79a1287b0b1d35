# SPDX-License-Identifier: GPL-3.0-or-later
"""Outage studies: sweeps and their results."""
