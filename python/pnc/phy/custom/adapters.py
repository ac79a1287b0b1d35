# SPDX-License-Identifier: GPL-3.0-or-later
"""Between the core and a user's code: makes its arguments, and checks what it returns."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...settings.checks import brief, whole_number
from ...settings.network import Network
from ..equations import echelon
from ..shapes import Bits, equation_rows
from .calls import current_calls
from .code import UserCode, users_own
from .halves import ApFrame, CpuFrame, Frame, Message

_Wire = tuple[Bits, bytes, bytes, bytes]
_F = TypeVar("_F", bound=Callable[..., Any])


def recipe_of(
    code: UserCode, network: Network, receiver: Mapping[str, Any], failures: list[BaseException]
) -> _native.Recipe:
    """Whatever is raised is also appended to `failures`."""

    def noted(function: _F) -> _F:
        def call(*arguments: Any) -> Any:
            try:
                with current_calls().lock:
                    return function(*arguments)
            except BaseException as error:
                failures[:] = failures[:1] or [error]
                raise

        return call  # type: ignore[return-value]

    def make_half(index: int | None) -> _Half:
        half = _Half(code, network, receiver, index)
        vars(half).update(
            {name: noted(getattr(half, name)) for name in ("report", "answer", "step")}
        )
        return half

    if code.is_rule:
        rule = noted(lambda h, noise: _apply_rule(code, network, h, noise))
        return _native.rule_recipe(code.name, code.source, rule)
    if network.mcs == "auto" and network.terminals == 1:
        raise ValueError("with the MCS auto, a scheme of your own needs at least two terminals")
    return _native.halves_recipe(code.name, code.source, make_half)


def _apply_rule(
    rule: UserCode, network: Network, h: NDArray[np.complex64], noises: NDArray[np.float32]
) -> Bits:
    heard = noises[~np.isnan(noises)]
    noise = float(heard[0]) if heard.size else 1.0
    if (heard != noise).any():  # one variance has to serve all antennas
        scale = np.sqrt(np.maximum(np.nan_to_num(noises, nan=1), 1e-36))
        h, noise = h / scale[..., None], 1.0
    frames = len(h)
    with users_own():
        result = rule.code(network, h, noise)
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
        self._name, self._network, self._receiver = code.name, network, receiver
        with users_own():
            self._own = code.code(network, index)

    def _of_frame(self, rated: _native.Network) -> Network:
        """A terminal whose grant has not reached this node is taken to have the lowest MCS."""
        if self._network.mcs != "auto":
            return self._network
        return self._network._with(mcs=[mcs if mcs < 255 else 0 for mcs in rated._rates()])

    def report(
        self, rated: _native.Network, number: int, h: Any, noise: Any, samples: Any
    ) -> tuple[ApFrame, _Wire]:
        known = _native.Known(rated, number)
        frame = ApFrame(self._of_frame(rated), self._receiver, number, known)
        frame.h = h[:, 0] if h.shape[1] == 1 else h.transpose(0, 2, 1)
        frame.noise, frame.samples = noise, samples
        with users_own():
            message = self._own.report(frame)
        return frame, self._to_wire(frame, message, "report")

    def answer(self, frame: ApFrame, request: _Wire) -> _Wire:
        rows, words, *_ = request
        frame._known.learn(rows, words)
        with users_own():
            message = self._own.answer(frame, _from_wire(request))
        return self._to_wire(frame, message, "answer")

    def step(
        self,
        rated: _native.Network,
        number: int,
        round_: int,
        present: list[int],
        replies: dict[int, _Wire],
        known: _native.Known,
        notes: dict[str, Any],
    ) -> dict[int, _Wire]:
        frame = CpuFrame(self._of_frame(rated), self._receiver, number, known)
        frame.round, frame.present, frame.notes = round_, present, notes
        frame.replies = {ap: _from_wire(reply) for ap, reply in replies.items()}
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
        current_calls().note(number, *asked, known.basis().tobytes())
        return asked

    def _to_wire(self, frame: Frame, message: Any, method: str) -> _Wire:
        where = f"{self._name}.{method}"
        message = Message() if message is None else message
        if not isinstance(message, Message):
            raise ValueError(f"{where} must give a pnc.Message, not {brief(message)}")
        rows = equation_rows(self._network, message.equations, f"the equations of {where}", 2)
        numbers = [int.from_bytes(np.packbits(row).tobytes(), "big") for row in rows]
        if len(echelon(numbers)) < len(rows):
            raise ValueError(f"the equations of {where} must be independent, and none zero")
        if message.words and not all(map(frame._known.contains, rows)):
            raise ValueError(f"{where} sends the word of an equation that its node does not know")
        words = b"".join(map(frame._known.word, rows)) if message.words else b""
        try:
            payload, signalling = (
                bytes(memoryview(x)) for x in (message.payload, message.signalling)
            )
        except TypeError:
            raise ValueError(f"the payload and signalling of {where} must be bytes") from None
        sizes = len(rows), len(words), len(payload), len(signalling)
        current_calls().note(frame.number, *sizes, rows.tobytes())
        return rows.copy(), words, payload, signalling


def _from_wire(message: _Wire) -> Message:
    rows, words, payload, signalling = message
    return Message(equations=rows, words=bool(words), payload=payload, signalling=signalling)
