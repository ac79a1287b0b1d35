# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens in one frame of a sweep, access point by access point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..blocks.waveform import Waveform
from ..files.disk import StrPath
from ..phy.channel import as_channel
from ..phy.scheme import Scheme
from ..settings.checks import MAX_FRAMES, check_seed, check_snr, instance, whole_number


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameMap:
    """The lists from `decoded` on have an entry for each access point."""

    scheme: Scheme
    frame: int
    snr_db: float
    area: float
    """The side of the square, which wraps at its edges; 0 for fixed positions."""
    ap_places: NDArray[np.float64]
    """[ap, 2], in metres."""
    terminal_places: NDArray[np.float64]
    lost: list[int]
    """The terminals whose packets were not delivered."""
    backhaul_payload: float
    backhaul_total: float
    decoded: list[list[int]]
    """The terminals whose packets it decoded whole."""
    partly_decoded: list[list[int]]
    """Those of which it has only some layers or equations."""
    word_bits_up: list[int]
    word_bits_down: list[int]
    sample_bits: list[int]
    """Of samples, or of any other soft values."""

    def plot(self, path: StrPath | None = None, title: str | None = None, *, ax: Any = None) -> Any:
        """Returns the Matplotlib figure, and saves it if `path` names a PNG, PDF or SVG."""
        from ..plots.frame_map import plot_frame_map  # Matplotlib is slow to import

        return plot_frame_map(self, path, title, ax)


def map_frame(
    scheme: Scheme, snr_db: float, channel: Any, frame: int = 0, seed: int = 1
) -> FrameMap:
    """Runs one frame, and reads off its messages. The channel needs an area or positions."""
    network, model = instance("the scheme", scheme, Scheme).network, as_channel(channel)
    frame, seed = whole_number("the frame", frame, 0, MAX_FRAMES), check_seed(seed)
    model = model._loaded(network)
    ap_places, terminal_places = model._places(model._to_native(network), seed, frame)
    if not len(ap_places):
        raise ValueError("a map needs a channel with an area or positions (--area, --positions)")
    air = Waveform()._air(network, model, check_snr(snr_db), seed)
    counts, aps = _native.follow_frame(scheme, air, seed, frame, model.drop_frames)
    solved, involved, up, down, soft = map(list, zip(*aps, strict=True))

    def members(terminals: int) -> list[int]:
        return [terminal for terminal in range(network.terminals) if terminals >> terminal & 1]

    return FrameMap(
        scheme=scheme,
        frame=frame,
        snr_db=snr_db,
        area=model.area,
        ap_places=ap_places,
        terminal_places=terminal_places,
        lost=np.flatnonzero(counts["terminal_losses"]).tolist(),
        backhaul_payload=counts["backhaul_payload_bits"] / counts["user_bits"],
        backhaul_total=counts["backhaul_total_bits"] / counts["user_bits"],
        decoded=[members(whole) for whole in solved],
        partly_decoded=[
            members(some & ~whole) for some, whole in zip(involved, solved, strict=True)
        ],
        word_bits_up=up,
        word_bits_down=down,
        sample_bits=soft,
    )
