# SPDX-License-Identifier: GPL-3.0-or-later
"""tidy.py COMMANDS FOLDER: runs clang-tidy. Standard input names the files that have changed.

Most of its time goes into other projects' headers, so a folder is read as one file, as the build
does. There, the analyser follows only so many paths. A changed file is analysed again, alone and
without that limit.
"""

import json
import os
import platform
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

# One vector target stands for all, since they share their source.
FLAGS = " -Wno-unknown-warning-option -Wno-ignored-optimization-argument -DHWY_COMPILE_ONLY_STATIC"
FLAGS += " -march=haswell -maes" * (platform.machine() == "x86_64")
SHALLOW = [
    f"--extra-arg={w}" for w in ("-Xclang", "-analyzer-config", "-Xclang", "max-nodes=40000")
]


def included(file: Path) -> list[str]:
    return re.findall(r'#include "(.*)"', file.read_text("utf-8"))


def folders_of(commands: Path, work: Path) -> list[list[Path]]:
    """The files of each unit of the build. Each file gets its unit's command, in `work`."""
    ours, entries, folders = {Path("lib").resolve(), Path("python").resolve()}, [], []
    for entry in json.loads(commands.read_text("utf-8")):
        unit = Path(entry["file"])
        files = [Path(name) for name in included(unit)] if unit.suffix == ".cxx" else [unit]
        if ours & set(files[0].resolve().parents):
            folders.append(files)
            for file in files:
                command = entry["command"].replace(str(unit), str(file)) + FLAGS
                entries.append(entry | {"file": str(file), "command": command})
    (work / "compile_commands.json").write_text(json.dumps(entries), "utf-8")
    return sorted(folders, key=len, reverse=True)


def chosen(files: list[Path], changed: list[Path]) -> set[Path]:
    """A header stands for the file of its name, or else for the first that includes it."""
    found = set()
    for path in changed:
        own = [file for file in files if file.resolve() == path.resolve().with_suffix(".cc")]
        users = (file for file in files if any(map(path.match, included(file))))
        found.update(own or [*users][:1])
    return found


def tidy(work: Path, *arguments: object, quietly: bool = False) -> bool:
    line = ["clang-tidy", "--quiet", "-p", work, *arguments]
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True)
    if done.returncode and not quietly:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def tidy_folder(work: Path, files: list[Path]) -> bool:
    # The checks pass over what a file merely includes, so the folder takes its first file's place.
    joined = work / f"{files[0].parent.name}-{files[0].name}"
    joined.write_text("".join(file.read_text("utf-8") for file in files), "utf-8")
    root = {"type": "file", "name": str(files[0]), "external-contents": str(joined)}
    overlay = joined.with_suffix(".json")
    overlay.write_text(json.dumps({"version": 0, "use-external-names": False, "roots": [root]}))
    if tidy(work, *SHALLOW, f"--vfsoverlay={overlay}", files[0], quietly=True):
        return True
    print(f"{files[0].parent} is read file by file, to place what was found", flush=True)
    return all([tidy(work, *SHALLOW, file) for file in files])


def main(commands: Path, work: Path) -> bool:
    folders = folders_of(commands, work)
    changed = [Path(name) for name in sys.stdin.read().splitlines()]
    jobs = [partial(tidy_folder, work, files) for files in folders]
    for file in sorted(chosen([file for files in folders for file in files], changed)):
        jobs.append(partial(tidy, work, "--checks=-bugprone-*,-performance-*", file))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return all([*pool.map(lambda job: job(), jobs)]) and bool(folders)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), Path(sys.argv[2])))
