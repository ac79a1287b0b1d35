# SPDX-License-Identifier: GPL-3.0-or-later
"""Panels, labels and colours of curves. A scheme looks the same in every figure."""

from collections.abc import Callable, Iterable, Mapping
from itertools import cycle
from typing import Any

from .. import _native
from ..files.results.grouping import Curve, varying
from ..files.results.point import Point
from ..settings.checks import brief
from ..settings.declared import BY_NAME, FOLLOW_MCS
from ..settings.names import applies, describe, limits_text, setting_text
from .page import literal

# Okabe and Ito's colours, with a marker each for print in grey.
_LOOKS = {
    "bmas": ("#D55E00", "o"),
    "bmas-gaussian": ("#8C510A", "h"),
    "exact": ("#E69F00", "p"),
    "exact-free": ("#B8A400", "P"),
    "decode-forward": ("#8C8C8C", "X"),
    "successive": ("#0072B2", "s"),
    "cooperative": ("#56B4E9", "<"),
    "hybrid": ("#009E73", "D"),
    "comp-ideal": ("#000000", "^"),
    "comp-ideal-successive": ("#555555", "*"),
    "comp-llr2": ("#CC79A7", "v"),
    "comp-llr4": ("#7B3294", ">"),
    "small-cells": ("#8C510A", "o"),
    "lsfd": ("#0072B2", "d"),
    "mmse": ("#000000", "s"),
    "mmse-sic": ("#555555", "P"),
    "mmse-iq4": ("#CC79A7", "^"),
    "mmse-iq9": ("#7B3294", "D"),
    "selected-iq4": ("#E69F00", "v"),
    "selected-iq": ("#B8A400", "<"),
    "adaptive": ("#E31A1C", "*"),
    "beams": ("#CC79A7", "v"),
    "planned-iq": ("#56B4E9", "^"),
    "planned": ("#0072B2", "D"),
    "adaptive-plain": ("#009E73", "p"),
}
_SPARE_COLOURS = ("#66A61E", "#E7298A", "#A6761D", "#1F3A93", "#17BECF", "#7570B3")
_DASHES = ("-", "--", ":", "-.")


def panels_of(curves: list[Curve], against: str, overlay: bool) -> list[list[Curve]]:
    """One for each network, leaving aside the setting on the axis."""
    if not curves:
        raise ValueError("there are no results to draw")
    aside = (against, *FOLLOW_MCS) if against == "mcs" else (against,)
    panels: dict[object, list[Curve]] = {}
    for curve in curves:
        network = [value for name, value in vars(curve[0].network).items() if name not in aside]
        panels.setdefault(overlay or tuple(network), []).append(curve)
    return list(panels.values())


def title_of(panel: list[Curve], against: str) -> str:
    """What all of its networks share."""
    network = panel[0][0].network
    differing = {against, *varying([curve[0] for curve in panel])}
    usual = network.mcs is not None or network.layer_bits == 256 or "layer_bits" in differing
    layers = "" if usual else f", {network.layer_bits}-bit layers"
    limits = limits_text(panel[0][0].settings, differing)
    return describe(network, differing) + layers + limits.replace(", ", "\n", 1)


def legends(
    panels: list[list[Curve]],
    against: str,
    given: Any,
    note: Callable[[Curve], str] = lambda _: "",
) -> list[list[str]]:
    """Each panel's labels: the user's where `given` has one, or else our own with their note."""
    own = [_labels(panel, against) for panel in panels]
    if isinstance(given, Mapping):
        names = {curve[0].scheme for panel in panels for curve in panel}.union(*own)
        if unknown := [key for key in given if key not in names]:
            listed = "; ".join(dict.fromkeys(text for texts in own for text in texts))
            raise ValueError(f"no curve is called {brief(unknown[0])}; they are: {listed}")
    elif not (given is None or callable(given)):
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise ValueError(f"labels must be a list, a dict or a function, not {brief(given)}")
        given = list(given)
        if odd := [texts for texts in own if len(texts) != len(given)]:
            listed = "; ".join(odd[0])
            raise ValueError(f"there are {len(given)} labels for {len(odd[0])} curves: {listed}")

    def label(place: int, curve: Curve, text: str) -> str:
        scheme = curve[0].scheme
        if isinstance(given, Mapping):
            is_renamed = text not in given and scheme in given
            chosen = f"{given[scheme]}{text[len(scheme) :]}" if is_renamed else given.get(text)
        else:
            chosen = given(curve[0]) if callable(given) else given and given[place]
        return literal(text + note(curve) if chosen is None else chosen)

    return [
        [label(place, *pair) for place, pair in enumerate(zip(panel, texts, strict=True))]
        for panel, texts in zip(panels, own, strict=True)
    ]


def _labels(panel: list[Curve], against: str) -> list[str]:
    """The scheme, and whichever settings tell the panel's curves apart."""
    firsts = [curve[0] for curve in panel]
    names = varying(firsts, against, "scheme", "table", "source")
    if "waveform" in names:  # the ideal one has no radios to differ in
        radios = varying([point for point in firsts if point.waveform != "ideal"])
        names = [
            n for n in names if n in radios or n not in BY_NAME or BY_NAME[n].owner != "radios"
        ]
    is_mixed = len({point._old_edition for point in firsts}) > 1
    texts = []
    for point in firsts:
        own = [name for name in names if applies(point.settings, name)]
        parts = [point.scheme, *(_told_apart(name, point.settings[name]) for name in own)]
        rivals = [other for other in firsts if other.scheme == point.scheme]
        is_cut = point.table != "none" and not point.table.startswith("all")
        if is_cut or (len({other.table for other in rivals}) > 1 and not names):
            parts.append(point.table.rpartition(" ")[0])
        if (
            len(
                {other.source for other in rivals if _idea(other, against) == _idea(point, against)}
            )
            > 1
        ):
            parts.append(point.source)
        if is_mixed and point._old_edition is not None:
            parts.append(f"edition {point.edition}")
        texts.append(", ".join(parts))
    return texts


def _told_apart(name: str, value: Any) -> str:
    if name == "snr_db":
        return f"{value:g} dB"
    text = value if name in ("channel", "waveform") else setting_text(name, value)
    return str(text if len(text) <= 40 else text[:39] + "…")


def _traits(scheme: str) -> dict[str, Any]:
    """Empty for a user's scheme, or another tool's."""
    return _native.scheme_traits(scheme) or {}


def _idea(point: Point, against: str) -> str:
    """The scheme, with any functions and parameters of the user's."""
    return point.scheme + "".join(f" {item}" for item in point._own.items() if item[0] != against)


def styles(panel: list[Curve], against: str = "") -> list[dict[str, Any]]:
    """Curves that differ in a user's functions or parameters differ in colour."""
    firsts = [curve[0] for curve in panel]
    is_alike = len({_idea(point, against).removeprefix(point.scheme) for point in firsts}) == 1
    return styles_of(point.scheme if is_alike else _idea(point, against) for point in firsts)


def styles_of(schemes: Iterable[str]) -> list[dict[str, Any]]:
    spare = zip(cycle(_SPARE_COLOURS), cycle("d8xH+"))
    looks = dict(_LOOKS)
    seen: list[str] = []
    chosen = []
    for scheme in schemes:
        if scheme not in looks:
            looks[scheme] = next(spare)
        baseline = bool(_traits(scheme).get("is_baseline"))
        colour, marker = looks[scheme]
        dashes = _DASHES[(baseline + seen.count(scheme)) % len(_DASHES)]
        fill = "white" if baseline or scheme in seen else colour
        chosen.append(
            {"color": colour, "marker": marker, "linestyle": dashes, "markerfacecolor": fill}
        )
        seen.append(scheme)
    return chosen


def has_unlimited_backhaul(curve: Curve) -> bool:
    """The ideal baselines stand for no quantiser at all, though they send 32-bit floats."""
    is_limited = any(point.total_limit or point.link_limit for point in curve)
    return bool(_traits(curve[0].scheme).get("sample_bits") == 32) and not is_limited
