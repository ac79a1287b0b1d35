# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps and their results, the formulas, and explaining one channel or frame."""
