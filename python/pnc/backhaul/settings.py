# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the two ends of the backhaul meet."""

import re

_LOOPBACK = re.compile(r"tcp://127(\.\d{1,3}){3}:(\*|\d{1,5})|ipc://.+")


class Backhaul:
    """The central unit's endpoint. Give the same object to all ends in one flowgraph.

    The default is a free loopback port; `endpoint` has its number once backhaul_cpu is made.
    """

    def __init__(self, endpoint: str = "tcp://127.0.0.1:*") -> None:
        if not _LOOPBACK.fullmatch(endpoint):
            raise ValueError(
                f"the endpoint must be tcp://127.0.0.1:PORT or ipc://PATH, not {endpoint!r}"
            )
        self.endpoint = endpoint
