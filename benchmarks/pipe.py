# SPDX-License-Identifier: GPL-3.0-or-later
"""What each scheme delivers when every backhaul link is the same bit pipe."""

import time

from gnuradio import pnc
from rig import uplink

PIPES = [(1e6, 0), (4e6, 0), (4e6, 0.05)]
SECONDS = 5
# Roughly, only to choose a number of frames that takes that long.
LOADS = {"successive": 1.3, "comp-llr4": 12.5}


def main() -> None:
    network = pnc.Network()
    print("each link            scheme      frames  outages  seconds  delivered")
    for rate, delay in PIPES:
        for name, load in LOADS.items():
            frames = round(SECONDS * rate * network.aps / (load * network.user_bits), -2)
            with uplink(pnc.Scheme(network, name), int(frames), rate, delay) as (decoder, _):
                started = time.monotonic()
                while decoder.counts()["frames"] < frames:
                    time.sleep(0.005)
                seconds = time.monotonic() - started
            counts = decoder.counts()
            bits = 8 * network.packet_bytes * counts["packets"]
            print(
                f"{rate / 1e6:g} Mbit/s, {1000 * delay:3g} ms     {name:<11} {frames:6.0f}  "
                f"{counts['outages']:7}  {seconds:7.2f}  {bits / seconds / 1e6:.3f} Mbit/s",
                flush=True,
            )


if __name__ == "__main__":
    main()
