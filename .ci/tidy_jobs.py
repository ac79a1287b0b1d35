# SPDX-License-Identifier: GPL-3.0-or-later
"""tidy_jobs.py COMMANDS FOLDER: prints clang-tidy's arguments, a line for each run.

It reads the changed files' names, and leaves in FOLDER what the runs need. Most of clang-tidy's
time goes into other projects' headers, so a folder is read as one file, as the build does. There,
the analyser follows only so many paths. A changed file is analysed again, alone and without limit.
"""

import json
import platform
import re
import sys
from pathlib import Path

# One vector target stands for all, since they share their source.
FLAGS = " -Wno-unknown-warning-option -Wno-ignored-optimization-argument -DHWY_COMPILE_ONLY_STATIC"
FLAGS += " -march=haswell -maes" * (platform.machine() == "x86_64")
SHALLOW = "-Xclang -analyzer-config -Xclang max-nodes=40000"


def main(commands: Path, work: Path) -> None:
    changed = {Path(name).resolve().with_suffix("") for name in sys.stdin.read().splitlines()}
    entries, runs = [], []
    for entry in json.loads(commands.read_text("utf-8")):
        unit = Path(entry["file"])
        text = unit.read_text("utf-8") if unit.suffix == ".cxx" else f'#include "{unit}"'
        files = [Path(name) for name in re.findall(r'#include "(.*)"', text)]
        if not files[0].is_relative_to(Path("lib").resolve()) and "bindings" not in files[0].parts:
            continue
        for file in files:
            command = entry["command"].replace(str(unit), str(file)) + FLAGS
            entries.append(entry | {"file": str(file), "command": command})
        own = [file for file in files if file.with_suffix("") in changed]
        if own == files[:1] == files:
            runs.append((1, f'"{files[0]}"'))
            continue
        runs += [(1, f'"--checks=-*,clang-analyzer-*" "{file}"') for file in own]
        # The checks pass over what a file merely includes, so the folder takes one file's place.
        joined = work / f"{len(entries)}.cc"
        joined.write_text("".join(file.read_text("utf-8") for file in files), "utf-8")
        root = {"type": "file", "name": str(files[0]), "external-contents": str(joined)}
        overlay = {"version": 0, "use-external-names": False, "roots": [root]}
        joined.with_suffix(".json").write_text(json.dumps(overlay), "utf-8")
        options = [f"--extra-arg={word}" for word in SHALLOW.split()]
        options += [f'"--vfsoverlay={joined.with_suffix(".json")}"', f'"{files[0]}"']
        runs.append((len(files), " ".join(options)))
    (work / "compile_commands.json").write_text(json.dumps(entries), "utf-8")
    print(*(line for _, line in sorted(runs, reverse=True)), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
