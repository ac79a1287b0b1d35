# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

import yaml
from _gr_pnc.places import grc_blocks
from docutils import nodes
from docutils.parsers.rst import Directive
from gnuradio import pnc
from gnuradio.pnc import cli

project = "gr-pnc"
release = pnc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
highlight_language = "none"
default_role = "code"
html_show_copyright = False
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
autodoc_mock_imports = ["PyQt5"]


class Commands(Directive):
    def run(self) -> list[nodes.Node]:
        return [nodes.literal_block(text=cli._parser(name).format_help()) for name in cli._COMMANDS]


class Blocks(Directive):
    def run(self) -> list[nodes.Node]:
        parts: list[nodes.Node] = []
        for path in sorted(grc_blocks().glob("*pnc*.block.yml")):
            block = yaml.safe_load(path.read_text("utf-8"))
            parts.append(nodes.rubric(text=block["label"]))
            parts += (nodes.paragraph(text=line) for line in block["documentation"].splitlines())
        return parts


def setup(app: Any) -> None:
    app.add_directive("pnc-commands", Commands)
    app.add_directive("pnc-blocks", Blocks)
