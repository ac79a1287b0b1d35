# SPDX-License-Identifier: GPL-3.0-or-later
"""Where an installation's other files are."""

import os
import shutil
from pathlib import Path

MODULES = Path(__file__).resolve().parent.parent
A_BLOCK = "pnc_ap_mapper.block.yml"


def grc_blocks() -> Path | None:
    """Every way of installing puts them under the prefix that holds the Python modules."""
    folders = (prefix / "share/gnuradio/grc/blocks" for prefix in (MODULES, *MODULES.parents))
    return next((folder for folder in folders if (folder / A_BLOCK).is_file()), None)


def likely_pythons() -> list[str]:
    """Those that may be GNU Radio's."""
    tool = shutil.which("gnuradio-config-info")
    paths = [Path(tool).with_name("python3")] if tool else []
    return [str(path) for path in (*paths, Path("/usr/bin/python3")) if path.exists()]


def grc_terminal() -> str:
    """GRC complains unless this path exists. If it is no program, GRC uses its own console."""
    from gnuradio import gr

    return shutil.which(gr.prefs().get_string("grc", "xterm_executable", "xterm")) or os.devnull
