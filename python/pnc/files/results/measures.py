# SPDX-License-Identifier: GPL-3.0-or-later
"""The statistics and units that results are given in."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from ... import _native
from ...settings.network import Network


def interval(errors: float, frames: float) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval of a rate. With no errors, it is an upper bound."""
    from scipy.special import betaincinv  # slow to import, and most programs never need it

    low = betaincinv(errors, frames - errors + 1, 0.025) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return float(low), float(high)


def loss_interval(lost: int, squares: int, frames: int, packets: int) -> tuple[float, float]:
    """The 95% interval of packet loss, where the packets of one frame may fail together.

    It is Clopper-Pearson's for the number of independent packets that would vary as much from frame
    to frame. `squares` sums the square of each frame's losses. One more frame that loses everything
    is allowed for, since a short run may have seen none.
    """
    if not packets:
        return 0.0, 1.0
    each, rate = packets / frames, lost / packets
    mean = (lost + each) / (frames + 1)
    variance = (squares + each**2) / (frames + 1) - mean**2
    independent = mean * (1 - mean / each)
    together = min(max(variance / independent, 1), each) if independent > 0 else each
    return interval(rate * packets / together, packets / together)


def drop_interval(failed: int, squares: int, drops: float, each: int) -> tuple[float, float]:
    """The 95% interval of a rate, where drops are independent but the `each` trials of one are not.

    As in loss_interval(), but drops are few, so their variance is itself unsure. Two more are
    allowed for, one that loses everything and one that loses nothing.
    """
    if not drops:
        return 0.0, 1.0
    mean = (failed / each + 1) / (drops + 2)
    variance = (squares / each**2 + 1) / (drops + 2) - mean**2
    together = min(max(each * variance / (mean * (1 - mean)), 1), each)
    trials = drops * each / together
    return interval(min(failed / together, trials), trials)


def mean_interval(total: float, squares: float, count: float) -> tuple[float, float]:
    """Student's 95% interval of a mean, from the values' sum and that of their squares."""
    from scipy.special import stdtrit

    if count < 2:
        return -math.inf, math.inf
    mean = total / count
    reach = stdtrit(count - 1, 0.975) * math.sqrt(max(squares / count - mean**2, 0) / (count - 1))
    return mean - float(reach), mean + float(reach)


def latency_of(latencies: Sequence[int]) -> tuple[float, float]:
    """The mean, and the round trips within which 99% of the packets came. NaN without any."""
    if not (packets := sum(latencies)):
        return math.nan, math.nan
    mean = sum(trips * count for trips, count in enumerate(latencies)) / packets
    return mean, next(i for i, n in enumerate(accumulate(latencies)) if 100 * n >= 99 * packets)


def percentile(histogram: Sequence[tuple[float, int]], percent: float) -> float:
    """As numpy.percentile, of rising values that each come with how often they occur."""
    if not histogram:
        return math.nan
    values, counts = np.array(histogram, float).T
    ends = np.cumsum(counts)
    place = (ends[-1] - 1) * percent / 100
    below, above = values[np.searchsorted(ends, [np.floor(place), np.ceil(place)], "right")]
    return float(below + (above - below) * (place % 1))


def ebn0_db(network: Network, snr_db: float) -> float:
    """Energy for each of a terminal's layer bits (CRC included, tail not) over N0.

    It is of their mean rate; and NaN where that is adapted.
    """
    if network.mcs == "auto":
        return math.nan
    return snr_db - 10 * math.log10(network.user_bits / network.terminals / network.symbols)


def block_span(network: Network, pilots: int, coherence: int) -> int:
    """The data symbols of a block of fading."""
    return min(coherence - pilots, network.symbols) if coherence > pilots else network.symbols


def channel_uses(network: Network, pilots: int, is_ofdm: bool, coherence: int = 0) -> int:
    """What a frame takes on the air, with all that serves to estimate the channel."""
    if is_ofdm:
        return _native.burst_samples(network)
    blocks: int = -(-network.symbols // block_span(network, pilots, coherence))
    return network.symbols + pilots * blocks


def packet_rates(counts: Mapping[str, Any], uses: int) -> dict[str, float | None]:
    """For the counts of a central unit. `uses` is a frame's channel_uses()."""
    symbols, lost = counts["frames"] * uses or math.nan, counts["packets_lost"]
    packets = counts["packets"] + lost or math.nan
    mean, p99 = latency_of(counts["latencies"])
    rates = {
        "packet_loss": lost / packets,
        "goodput": counts["delivered_bits"] / symbols if packets > 0 else math.nan,
        "backhaul_per_symbol": counts["backhaul_total_bits"] / symbols,
        "peak_link_per_symbol": counts["peak_link_total_bits"] / uses or math.nan,
        "latency_mean": mean,
        "latency_p99": p99,
    }
    return {name: None if math.isnan(value) else value for name, value in rates.items()}
