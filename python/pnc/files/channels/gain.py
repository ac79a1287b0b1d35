"""Whether given coefficients and mean gains are on the scale that the SNR assumes."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

_WEAK_DB, _STRONG_DB = -10, 30
_USEFUL_SNR_DB = (10, 40)


def gain_hint(trace: ArrayLike, snrs_db: Iterable[float]) -> str | None:
    """One line if these amplitudes' mean gain puts all of these SNRs beside the point.

    The SNR is that of a link of gain one. So gains with their path loss in them give
    nothing but outage, and those in a converter's raw units give none.
    """
    power, snrs = np.abs(np.asarray(trace)).astype(float) ** 2, list(snrs_db)
    if not power.size or not snrs:
        return None
    if not power.any():
        return "the channel's mean gain is zero, so no frame can arrive; check its gains"
    gain_db = 10 * math.log10(power.mean())
    if gain_db < _WEAK_DB and max(snrs) + gain_db < _USEFUL_SNR_DB[0]:
        effect = f"at most {max(snrs) + gain_db:.0f} dB is left of the SNR; raise"
    elif gain_db > _STRONG_DB and min(snrs) + gain_db > _USEFUL_SNR_DB[1]:
        effect = f"the SNR is really {min(snrs) + gain_db:.0f} dB or more; lower"
    else:
        return None
    return (
        f"the channel's mean gain is {gain_db:.1f} dB, so {effect} --snr by {abs(gain_db):.0f} dB, "
        f"or the gains by as much (amplitudes by {10 ** (-gain_db / 20):.3g})"
    )
