# SPDX-License-Identifier: GPL-3.0-or-later
"""Between the core and a user's code: makes its arguments, and checks what it returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...settings.checks import brief, whole_number
from ...settings.network import Network
from ..equations import echelon
from ..shapes import Bits, equation_rows
from ..signals import Packed, Signal, terminal_list, tools_of
from . import functions
from .calls import Failures, current_calls
from .code import UserCode, users_own
from .halves import ApFrame, CpuFrame, Frame, Halves, Message
from .parameters import bare

_Wire = tuple[Bits, bytes, bytes, bytes, list[int]]
"""Equations, words, payload and signalling. With a signal, the last is its span, and then the
lengths of the user's own payload and signalling if there are any, which come before the signal's.
"""


def recipe_of(
    design: str | UserCode, network: Network, receiver: Mapping[str, Any], failures: Failures
) -> str | _native.Recipe:
    """With the receiver's functions in place of the built-in choices."""
    kind = design if isinstance(design, str) else _own_recipe(design, network, receiver, failures)
    plan, mcs = receiver["plan"], receiver["mcs_rule"]
    if plan and not takes_plan(design):
        raise ValueError(f"a plan is for beams, planned-iq and planned, not for {design}")
    if mcs and network.mcs != "auto":
        raise ValueError("an MCS rule needs the MCS auto")
    if not (plan or mcs) or (isinstance(kind, str) and not _native.scheme_traits(kind)):
        return kind  # the core refuses an unknown name
    if plan:
        code, who = plan, f"the plan {plan.where()}"
        plan = functions.plan_rule(lambda *given: code(network, *given), network, who)
    mcs = mcs and functions.mcs_rule(mcs, network)
    return _native.with_rules(kind, *(rule and failures.guarding(rule) for rule in (plan, mcs)))


def takes_plan(design: str | UserCode) -> bool:
    return isinstance(design, str) and (_native.scheme_traits(design) or {"plans": True})["plans"]


def _own_recipe(
    code: UserCode, network: Network, receiver: Mapping[str, Any], failures: Failures
) -> _native.Recipe:
    def make_half(index: int | None) -> _Half:
        half = _Half(code, network, receiver, index)
        for name in ("plan_drop", "report", "answer", "step"):
            setattr(half, name, failures.guarding(getattr(half, name)))
        return half

    if code.is_rule:
        rule = failures.guarding(lambda h, noise: _apply_rule(code, network, h, noise))
        return _native.rule_recipe(code.name, code.full_source, rule)
    if network.mcs == "auto" and network.terminals == 1:
        raise ValueError("with the MCS auto, a scheme of your own needs at least two terminals")
    return _native.halves_recipe(code.name, code.full_source, make_half, _plans(code))


def _plans(code: UserCode) -> bool:
    return bare(code.code).plan_drop is not Halves.plan_drop


def _apply_rule(
    rule: UserCode, network: Network, h: NDArray[np.complex64], noises: NDArray[np.float32]
) -> Bits:
    heard = noises[~np.isnan(noises)]
    noise = float(heard[0]) if heard.size else 1.0
    if (heard != noise).any():  # one variance has to serve all antennas
        scale = np.sqrt(np.maximum(np.nan_to_num(noises, nan=1), 1e-36))
        h, noise = h / scale[..., None], 1.0
    frames = len(h)
    result = rule(network, h, noise)
    wanted = f"[{frames} frames, {network.aps} aps, rows, {network.layers} layers]"
    try:
        rows = np.asarray(result)
    except ValueError:
        rows = np.asarray(None)
    if rows.ndim != 4 or (*rows.shape[:2], rows.shape[3]) != (frames, network.aps, network.layers):
        got = f"shape {rows.shape}" if rows.ndim else brief(result)
        raise ValueError(f"the rule {rule.where()} returned {got}; it must return {wanted}")
    rows = equation_rows(network, rows, f"what the rule {rule.where()} returned", 4).copy()
    current_calls().note(0, rows[rows.any(axis=-1)].tobytes(), rows.any(axis=-1).sum(-1).tobytes())
    return rows


class _Half:
    def __init__(
        self, code: UserCode, network: Network, receiver: Mapping[str, Any], index: int | None
    ) -> None:
        self._name, self._network, self._index = code.name, network, index
        self._plans, self._tools = _plans(code), tools_of(network, receiver)
        self._own = code(network, index)

    def plan_drop(self, *outlook: Any) -> NDArray[Any]:
        def plan(gains: NDArray[np.float64], limit: float) -> Any:
            with users_own():
                return self._own.plan_drop(gains, limit)

        return functions.plan_rule(plan, self._network, f"{self._name}.plan_drop")(*outlook)

    def report(
        self, known: _native.Known, rows: _native.Rows, facts: bytes, room: float
    ) -> tuple[ApFrame, _Wire]:
        frame = ApFrame(self._tools, known)
        frame.signal = Signal._of(self._tools, known, rows)
        frame._facts, frame._index = facts, self._index or 0
        frame._room = room if self._plans else np.inf
        with users_own():
            message = self._own.report(frame)
        return frame, self._to_wire(frame, message, "report")

    def answer(self, frame: ApFrame, request: _Wire) -> _Wire:
        rows, words, *_ = request
        frame._known.learn(rows, words)
        with users_own():
            message = self._own.answer(frame, _from_wire(frame, request))
        return self._to_wire(frame, message, "answer")

    def step(
        self,
        known: _native.Known,
        round_: int,
        present: list[int],
        replies: dict[int, _Wire],
        kept: dict[str, Any],
    ) -> dict[int, _Wire]:
        frame = CpuFrame(self._tools, known)
        frame.round, frame.present, frame.notes = round_, present, kept.setdefault("notes", {})
        frame.replies = {ap: _from_wire(frame, reply) for ap, reply in replies.items()}
        signals = (reply.signal for reply in frame.replies.values() if reply.signal is not None)
        kept["signals"] = [*kept.get("signals", ()), *signals]
        frame.signals = list(kept["signals"])
        with users_own():
            requests = self._own.step(frame)
        if not isinstance(requests, Mapping | None):
            raise ValueError(
                f"{self._name}.step must return a dict of a Message for each access point that it "
                f"asks, not {brief(requests)}"
            )
        what, last = f"an access point that {self._name}.step asks", self._network.aps - 1
        asked = {
            whole_number(what, ap, 0, last): self._to_wire(frame, message, "step")
            for ap, message in (requests or {}).items()
        }
        current_calls().note(frame.number, *asked, known.basis().tobytes())
        return asked

    def _to_wire(self, frame: Frame, message: Any, method: str) -> _Wire:
        where = f"{self._name}.{method}"
        message = Message() if message is None else message
        if not isinstance(message, Message):
            raise ValueError(f"{where} must give a pnc.Message, not {brief(message)}")
        rows = equation_rows(self._network, message.equations, f"the equations of {where}", 2)
        has_words = message.words
        if packets := terminal_list(self._network, message.packets, f"the packets of {where}"):
            if len(rows) and not has_words:
                raise ValueError(f"{where} sends packets, so its equations need their words too")
            # A message that is passed on has its packets among its equations already.
            listed = {row.tobytes() for row in rows}
            more = [row for row in frame._layers_of(packets, where) if row.tobytes() not in listed]
            rows, has_words = np.vstack([*more, rows]), True
        numbers = [int.from_bytes(np.packbits(row).tobytes(), "big") for row in rows]
        if len(echelon(numbers)) < len(rows):
            raise ValueError(f"the equations of {where} must be independent, and none zero")
        if has_words and not all(map(frame._known.contains, rows)):
            raise ValueError(f"{where} sends the word of an equation that its node does not know")
        words = b"".join(map(frame._known.word, rows)) if has_words else b""
        try:
            payload, signalling = (
                bytes(memoryview(x)) for x in (message.payload, message.signalling)
            )
        except TypeError:
            raise ValueError(f"the payload and signalling of {where} must be bytes") from None
        sizes = len(rows), len(words), len(payload), len(signalling)
        current_calls().note(frame.number, *sizes, rows.tobytes())
        if message.signal is None:
            return rows.copy(), words, payload, signalling, []
        if not (packed := self._tools.checked(message.signal, f"the signal of {where}")._packed):
            raise ValueError(f"{where} sends a signal that is not quantised; use its quantised()")
        # Its own size depends on rounding, which varies by processor.
        current_calls().note(frame.number, round(min(packed.room, 1e12)))
        lengths = [len(payload), len(signalling)] if payload or signalling else []
        marks = [packed.span, *lengths] if packed.span else []
        return rows.copy(), words, payload + packed.payload, signalling + packed.signalling, marks


def _from_wire(frame: Frame, message: _Wire) -> Message:
    rows, words, payload, signalling, marks = message
    signal = None
    if marks:
        span, own_payload, own_signalling = [*marks, 0, 0][:3]
        packed = Packed(payload[own_payload:], signalling[own_signalling:], span)
        signal = Signal._of(frame._tools, frame._known, packed)
        payload, signalling = payload[:own_payload], signalling[:own_signalling]
    return Message(
        equations=rows,
        words=bool(words),
        payload=payload,
        signalling=signalling,
        packets=frame._packets_in(rows) if words else [],
        signal=signal,
    )
