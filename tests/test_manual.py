# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's Python runs, and its site builds without a broken link."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from gnuradio import pnc

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: "\n".join(blocks)
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if (blocks := re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))
}


def run(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_python_runs_in_an_empty_folder(page, tmp_path):
    smaller = PAGES[page].replace("terminals=40, aps=100", "terminals=3, aps=4")
    (tmp_path / "page.py").write_text(smaller.replace("drop_frames=40", "drop_frames=5"), "utf-8")
    (folder := tmp_path / "empty").mkdir()
    printed = run(folder, "../page.py")
    if page == "tutorial.md":  # it explains its output
        equations, plain, coded = printed.splitlines()
        assert re.findall("[01]+", equations) == ["11", "10"]
        assert float(plain.split()[1]) > 0.9 and coded == "successive 0.0"


def test_the_notebook_of_the_city_has_its_pages_python():
    cells = nbformat.read(ROOT / "examples/city_study.ipynb", 4).cells
    code = "\n".join(f"{cell.source}\n" for cell in cells if cell.cell_type == "code")
    assert code == PAGES["city-study.md"]


def test_the_site_builds_and_has_every_public_name(tmp_path):
    run(tmp_path, "-m", "sphinx", "-W", "--keep-going", "-q", ROOT / "docs", "site")
    reference = (tmp_path / "site/reference/api.html").read_text("utf-8")
    for name in {*pnc.__all__, *(f"phy.{name}" for name in pnc.phy.__all__)} - {"SCHEMES"}:
        assert f'gnuradio.pnc.{name}"' in reference
    assert "--drop-frames" in (tmp_path / "site/reference/commands.html").read_text("utf-8")
    assert "PNC Fading Channel" in (tmp_path / "site/reference/flowgraphs.html").read_text("utf-8")
