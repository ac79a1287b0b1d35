# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures. They use no window and leave Matplotlib's global settings alone."""
