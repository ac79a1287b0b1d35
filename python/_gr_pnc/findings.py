# SPDX-License-Identifier: GPL-3.0-or-later
"""What the doctor's checks share."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

IN_CONDA = Path(sys.base_prefix, "conda-meta").is_dir()


@dataclass(frozen=True)
class Finding:
    name: str
    status: Literal["ok", "note", "broken"]
    found: str
    mend: str | None = None
