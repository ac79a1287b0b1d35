# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view's table. It has a module of its own so that headless programs need no Qt."""

from collections.abc import Sequence
from typing import Any

from PyQt5 import QtCore, QtWidgets

from .equation_table import equation_table
from .message_block import MessageBlock
from .monitor import StatsHistory, rates

__all__ = ["scoreboard"]

_REFRESH_MS = 250
_HEADINGS = (
    "Frames",
    "Outage, last 4 s",
    "Packets lost, last 4 s",
    "Backhaul payload",
    "Backhaul in total",
)
_WIDEST = "100.00× the user bits"
_FIGURES = "font-family: monospace; font-weight: bold"


class scoreboard(MessageBlock):
    """Shows one decoder's "stats" in `widget`: losses, backhaul load and the equations in use."""

    def __init__(self, title: str = "") -> None:
        super().__init__("scoreboard", "stats")
        self._history = StatsHistory()
        heading = f"Central unit: {title}" if title else "Central unit"
        self.widget = QtWidgets.QGroupBox(heading.replace("&", "&&"))
        self._labels = [QtWidgets.QLabel() for _ in range(len(_HEADINGS) + 2)]
        self._texts: Sequence[str] = [""] * len(self._labels)
        self._has_grown = False
        self._lay_out()
        # Widgets belong to the GUI thread, so it fetches what the block's thread leaves.
        timer = QtCore.QTimer(self.widget)
        timer.timeout.connect(self._refresh)
        timer.start(_REFRESH_MS)

    def _lay_out(self) -> None:
        *figures, equations, key = self._labels
        form = QtWidgets.QFormLayout()
        for name, label in zip(_HEADINGS, figures, strict=True):
            label.setStyleSheet(_FIGURES)
            # A window takes its size before the first figures come.
            label.ensurePolished()
            label.setMinimumWidth(label.fontMetrics().horizontalAdvance(_WIDEST))
            form.addRow(name, label)
        equations.setStyleSheet(_FIGURES)
        heading = QtWidgets.QLabel("Equations sent for the latest frame")
        heading.setWordWrap(True)
        key.setWordWrap(True)
        column = QtWidgets.QVBoxLayout()
        for label in (heading, equations, key):
            # Texts that change with each frame must not resize the window.
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
            column.addWidget(label)
        column.addStretch()
        column.addStrut(2 * figures[0].minimumWidth())
        row = QtWidgets.QHBoxLayout(self.widget)
        row.addLayout(form, 2)
        row.addLayout(column, 3)

    def _handle(self, message: Any) -> None:
        history = self._history
        history.add(message)
        recent = history.recent()
        if figures := rates(recent):
            outage, payload, total = figures
            lost = recent["packets_lost"]
            self._texts = (
                str(history.counts["frames"]),
                f"{outage:.2%}",
                f"{lost / (lost + recent['packets']):.2%}",
                f"{payload:.2f}× the user bits",
                f"{total:.2f}×",
                *equation_table(history.equations, history.terminals),
            )

    def _refresh(self) -> None:
        for label, text in zip(self._labels, self._texts, strict=True):
            label.setText(text)
        if self._texts[0] and not self._has_grown:
            self._has_grown = True
            QtCore.QTimer.singleShot(_REFRESH_MS, self._grow_window)

    def _grow_window(self) -> None:
        """GRC's window has scroll bars, and opens smaller than its contents."""
        window = self.widget.window()
        if isinstance(area := window.findChild(QtWidgets.QScrollArea), QtWidgets.QScrollArea):
            hidden = area.horizontalScrollBar().maximum(), area.verticalScrollBar().maximum()
            window.resize(window.size() + QtCore.QSize(*hidden))
