# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds a wheel to the major version of NumPy that this computer's GNU Radio has.

Otherwise pip may bring in NumPy 2 for some other package, and GNU Radio's bindings stop working.
"""

import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    finder = Path(__file__).with_name("find_python.sh")
    found = subprocess.run(["sh", finder], capture_output=True, text=True)
    if found.returncode:  # CMake will explain
        return {"dependencies": ["numpy"]}
    ask = [found.stdout.strip(), "-I", "-c", "import numpy; print(numpy.__version__)"]
    answer = subprocess.run(ask, capture_output=True, text=True)
    major = answer.stdout.partition(".")[0]
    return {"dependencies": [f"numpy=={major}.*" if major.isdecimal() else "numpy"]}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    return {"dependencies": True}
