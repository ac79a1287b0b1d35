# SPDX-License-Identifier: GPL-3.0-or-later
"""Resident memory over 10^7 of the smallest frames, through sockets and every block."""

import sys
import time

from gnuradio import pnc
from rig import resident_mib, uplink

FRAMES = 10**7
MOST_GROWTH_MIB = 8


def main() -> int:
    sizes = []
    with uplink(pnc.Scheme(pnc.Network(layer_bits=64), "bmas"), FRAMES) as (decoder, checker):
        for tenth in range(1, 11):
            while decoder.counts()["frames"] < tenth * FRAMES // 10:
                time.sleep(0.1)
            sizes.append(resident_mib())
            print(f"{tenth * FRAMES // 10:>8} frames  {sizes[-1]:.1f} MiB", flush=True)
    counts = decoder.counts()
    print(
        f"{counts['outages']} in outage, {counts['dropped']} dropped, "
        f"{checker.undetected_errors()} undetected errors"
    )
    return int(max(sizes) - sizes[0] > MOST_GROWTH_MIB)


if __name__ == "__main__":
    sys.exit(main())
