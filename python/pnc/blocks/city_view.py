# SPDX-License-Identifier: GPL-3.0-or-later
"""The live map and curves. They have a module of their own so that headless programs need no Qt."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QPainter, QPen, QPolygonF

from .city import SECONDS, City, Fate, Reading, Scene
from .core import fading_channel
from .message_block import MessageBlock

__all__ = ["city_view"]

_REFRESH_MS = 200
_MARGIN = 10
_BLUE, _ORANGE, _GREEN, _RED = "#0072B2", "#E69F00", "#009E73", "#D7191C"
_GREY, _FAINT, _BEAMS = "#666666", "#DDDDDD", "#60E69F00"
_FATES: dict[Fate, str] = {
    "ap": "decoded at an AP",
    "central": "decoded at the central unit",
    "lost": "lost",
}
_DISC = "beams of {:g} bits a symbol"
_LEFT = Qt.AlignmentFlag.AlignLeft
_MIDDLE = Qt.AlignmentFlag.AlignHCenter
_RIGHT = Qt.AlignmentFlag.AlignRight


class city_view(MessageBlock):
    """Shows one decoder's "stats" in `widget`: who is decoded where, the goodput and the backhaul.

    `channel` is the block that its access points hear. The map needs it to have an area or
    positions.
    """

    def __init__(self, channel: fading_channel, title: str = "") -> None:
        city = self._city = City(channel)
        super().__init__("city_view", "stats")
        heading = f"Central unit: {title}" if title else "Central unit"
        self.widget = QtWidgets.QGroupBox(heading.replace("&", "&&"))
        row = QtWidgets.QHBoxLayout(self.widget)
        area = _Canvas(lambda painter, box: _draw_map(painter, box, city.scene))
        area.setMinimumWidth(math.ceil(sum(_legend_widths(area.fontMetrics()))) + 2 * _MARGIN)
        row.addWidget(area, 1)
        row.addWidget(_Canvas(lambda painter, box: _draw_curves(painter, box, city.readings)), 1)
        # Widgets belong to the GUI thread, so it fetches what the block's thread leaves.
        timer = QtCore.QTimer(self.widget)
        timer.timeout.connect(self.widget.update)
        timer.start(_REFRESH_MS)

    def _handle(self, message: Any) -> None:
        self._city.add(message)


class _Canvas(QtWidgets.QWidget):
    def __init__(self, draw: Callable[[QPainter, QRectF], None]) -> None:
        super().__init__()
        self._draw = draw
        font = self.font()
        font.setPointSizeF(min(font.pointSizeF(), 10) if font.pointSizeF() > 0 else 10)
        self.setFont(font)
        side = 22 * self.fontMetrics().height()
        self.setMinimumSize(side, side)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

    def paintEvent(self, _: Any) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            painter.fillRect(self.rect(), QColor("white"))
            self._draw(painter, QRectF(self.rect()).adjusted(_MARGIN, 6, -_MARGIN, -6))


def _style(painter: QPainter, line: str, width: float = 1, fill: str = "transparent") -> None:
    painter.setPen(QPen(QColor(line), width))
    painter.setBrush(QColor(fill))


def _write(painter: QPainter, box: QRectF, text: str, side: Any, colour: str = "black") -> None:
    _style(painter, colour)
    painter.drawText(box, int(side | Qt.AlignmentFlag.AlignVCenter), text)


def _round_up(value: float) -> float:
    """To a number whose quarters are round too, so that a scale seldom moves."""
    unit = 10.0 ** math.floor(math.log10(max(value, 1e-3)))
    return next(step * unit for step in (1, 1.2, 1.6, 2, 2.4, 4, 6, 8, 10) if step * unit >= value)


def _draw_map(painter: QPainter, box: QRectF, scene: Scene | None) -> None:
    if scene is None or not len(scene.ap_places):
        lack = "A map needs a channel with an area or positions." if scene else "No frame yet."
        _write(painter, box, lack, _MIDDLE, _GREY)
        return
    line = painter.fontMetrics().height() + 4
    side = min(box.width(), box.height() - 5.8 * line)
    square = QRectF(box.center().x() - side / 2, box.top() + 1.3 * line, side, side)
    places = np.concatenate([scene.ap_places, scene.terminal_places])
    low, high = places.min(axis=0), places.max(axis=0)
    metres = scene.area or 1.1 * max(*(high - low), 1)
    corner = np.zeros(2) if scene.area else (low + high - metres) / 2

    def at(place: Any) -> QPointF:
        x, y = (place - corner) * side / metres
        return QPointF(square.left() + x, square.bottom() - y)

    heading = f"Frame {scene.frame}, on {metres:.0f} m × {metres:.0f} m"
    _write(painter, QRectF(box.left(), box.top(), box.width(), line), heading, _MIDDLE)
    _style(painter, _FAINT, fill="#FAFAFA")
    painter.drawRect(square)
    # The discs keep their scale as the limit moves, until one would outgrow its place.
    most = max(16.0, 2 ** math.ceil(math.log2(max(*scene.beams, 1))))
    radius = min(side / math.sqrt(len(scene.ap_places)) / 4, 1.1 * line)
    painter.setClipRect(square)
    for place, bits in zip(scene.ap_places, scene.beams, strict=True):
        _draw_beams(painter, at(place), radius * math.sqrt(bits / most))
    _style(painter, _BLUE, 2)
    for ap, terminal in scene.links:
        start, end = scene.ap_places[ap], scene.terminal_places[terminal]
        # A link may leave at one edge and come back at the other.
        wrap = scene.area * np.round((end - start) / metres)
        painter.drawLine(at(start), at(end - wrap))
        if wrap.any():
            painter.drawLine(at(start + wrap), at(end))
    painter.setClipping(False)
    senders = {ap for ap, _ in scene.links}
    for ap, place in enumerate(scene.ap_places):
        _draw_ap(painter, at(place), ap in senders)
    for place, fate in zip(scene.terminal_places, scene.fates, strict=True):
        _draw_terminal(painter, at(place), fate)
    legend = QRectF(box.left(), square.bottom() + line / 2, box.width(), 4 * line)
    _draw_legend(painter, legend, scene, radius, most)


def _legend_widths(metrics: QFontMetrics) -> tuple[float, float]:
    line = metrics.height() + 4
    return (
        metrics.horizontalAdvance(f"64 {_FATES['central']}") + 1.7 * line,
        metrics.horizontalAdvance(_DISC.format(128)) + 2.5 * line,
    )


def _draw_legend(painter: QPainter, box: QRectF, scene: Scene, radius: float, most: float) -> None:
    line = box.height() / 4
    widths = _legend_widths(painter.fontMetrics())

    def entry(column: int, row: float, text: str) -> QPointF:
        left = box.center().x() + column * widths[0] - sum(widths) / 2
        top = box.top() + row * line
        indent = 1.2 * line + column * 1.3 * line
        _write(painter, QRectF(left + indent, top, box.width(), line), text, _LEFT)
        return QPointF(left + indent / 2 - 2, top + line / 2)

    for row, (fate, text) in enumerate(_FATES.items()):
        _draw_terminal(painter, entry(0, row, f"{scene.fates.count(fate)} {text}"), fate)
    if silent := scene.fates.count("silent"):
        _draw_terminal(painter, entry(0, 3, f"{silent} silent"), "silent")
    _draw_ap(painter, entry(1, 0, "access point (AP)"), False)
    spot, reach = entry(1, 1, "AP sent its packet"), QPointF(0.7 * line, 0)
    _style(painter, _BLUE, 2)
    painter.drawLine(spot - reach, spot + reach)
    _draw_ap(painter, spot - reach, True)
    _draw_terminal(painter, spot + reach, "ap")
    spot = entry(1, 2.6, _DISC.format(most))
    _draw_beams(painter, spot, radius)
    _draw_ap(painter, spot, False)


def _draw_beams(painter: QPainter, spot: QPointF, radius: float) -> None:
    if radius:
        _style(painter, _ORANGE, fill=_BEAMS)
        painter.drawEllipse(spot, radius, radius)


def _draw_ap(painter: QPainter, spot: QPointF, has_sent_words: bool) -> None:
    _style(painter, _BLUE if has_sent_words else _GREY, fill=_BLUE if has_sent_words else "white")
    corners = (0, -6), (5, 3), (-5, 3)
    painter.drawPolygon(QPolygonF([spot + QPointF(*corner) for corner in corners]))


def _draw_terminal(painter: QPainter, spot: QPointF, fate: Fate) -> None:
    if fate == "lost":
        _style(painter, _RED, 3)
        for arm in (QPointF(5, 5), QPointF(5, -5)):
            painter.drawLine(spot - arm, spot + arm)
    elif fate == "central":
        _style(painter, "black", fill=_GREEN)
        painter.drawRect(QRectF(spot.x() - 4.5, spot.y() - 4.5, 9, 9))
    else:
        _style(painter, "black", fill=_BLUE if fate == "ap" else "white")
        painter.drawEllipse(spot, 5, 5)


def _draw_curves(painter: QPainter, box: QRectF, readings: Sequence[Reading]) -> None:
    line = painter.fontMetrics().height() + 4
    height = (box.height() - line) / 2
    upper = QRectF(box.left(), box.top(), box.width(), height)
    _draw_chart(painter, upper, readings, "Goodput", "goodput", _GREEN)
    _draw_chart(painter, upper.translated(0, height), readings, "Backhaul", "backhaul", _ORANGE)
    below = QRectF(box.left(), box.bottom() - line, box.width(), line)
    _write(painter, below, "Seconds ago", _MIDDLE, _GREY)


def _draw_chart(
    painter: QPainter, box: QRectF, readings: Sequence[Reading], name: str, key: str, colour: str
) -> None:
    line = painter.fontMetrics().height() + 4
    plot = box.adjusted(2.2 * line, 1.5 * line, -line / 2, -1.4 * line)
    values = [getattr(reading, key) for reading in readings]
    limits = [reading.limit if key == "backhaul" else 0 for reading in readings]
    top = _round_up(1.05 * max([*values, *limits, 0]) or 1)

    def at(age: float, value: float) -> QPointF:
        x, y = plot.width() * age / SECONDS, plot.height() * value / top
        return QPointF(plot.right() - x, plot.bottom() - y)

    for value in np.linspace(0, top, 5):
        _style(painter, _FAINT)
        painter.drawLine(at(SECONDS, value), at(0, value))
        label = QRectF(box.left() - line, at(0, value).y() - line / 2, 3 * line, line)
        _write(painter, label, f"{value:g}", _RIGHT, _GREY)
    for age in range(0, SECONDS + 1, 5):
        label = QRectF(at(age, 0).x() - line, plot.bottom() + 4, 2 * line, line)
        _write(painter, label, str(age), _MIDDLE, _GREY)
    head = QRectF(box.left(), box.top(), box.width(), line)
    if not readings:
        _write(painter, head, f"{name} in bits a symbol", _LEFT)
        return
    ages = [readings[-1].time - reading.time for reading in readings]
    # A figure for each frame would flicker.
    mean = np.mean([value for age, value in zip(ages, values, strict=True) if age <= 1])
    _write(painter, head, f"{name}: {mean:.1f} bits a symbol", _LEFT)
    _style(painter, colour, 2)
    painter.drawPolyline(QPolygonF(list(map(at, ages, values))))
    if key == "backhaul":
        _write(painter, head, f"- - limit: {limits[-1]:g}" if limits[-1] else "no limit", _RIGHT)
        painter.setPen(QPen(QColor("black"), 1, Qt.PenStyle.DashLine))
        for run in np.split(np.arange(len(limits)), np.flatnonzero(np.equal(limits, 0))):
            painter.drawPolyline(QPolygonF([at(ages[i], limits[i]) for i in run if limits[i]]))
