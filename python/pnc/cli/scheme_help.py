# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in schemes by family, for --help."""

import re
import textwrap

from ..phy.scheme import SCHEMES

_ADVICE = (
    "Which to choose: successive for network coding at the users' own rate, planned for a large "
    "network with --mcs auto and a limit, adaptive to lose the fewest packets at a fixed rate, and "
    "bmas for the paper's. docs/schemes.md compares them."
)
# A scheme belongs to the first family whose pattern starts its name.
_FAMILIES = {
    "Choose equations from the channel (up to 12 layers)": "bmas|exact",
    "Decode at the access points, and send only words": "decode|successive|cooperative|small",
    "Ask for samples where they are needed": "hybrid|adaptive|selected",
    "Plan beams for each drop": "beams|planned",
    "Forward everything to an exact receiver": "comp",
    "Forward everything to an MMSE receiver": "mmse",
    "Others": "",
}


def schemes_text() -> str:
    lines, left = ["schemes:"], list(SCHEMES)
    for title, pattern in _FAMILIES.items():
        names = [name for name in left if re.match(pattern, name)]
        left = [name for name in left if name not in names]
        listed = textwrap.wrap(", ".join(names), 74, break_on_hyphens=False)
        lines += [f"  {title}:", *(f"    {line}" for line in listed)] if names else []
    return "\n".join([*lines, "", textwrap.fill(_ADVICE, 78)])
