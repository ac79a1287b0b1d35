# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion without its window."""

import functools
import importlib.util
import inspect
from pathlib import Path

from _gr_pnc.places import grc_blocks
from gnuradio import gr
from gnuradio.grc.core.platform import Platform

ROOT = Path(__file__).parents[2]


@functools.cache
def platform():
    # Only conda's GRC asks for the prefix.
    wanted = "install_prefix" in inspect.signature(Platform.Config).parameters
    prefix = {"install_prefix": gr.prefix()} if wanted else {}
    made = Platform(name="test", version=gr.version(), prefs=gr.prefs(), **prefix)
    made.build_library([*made.config.block_paths, str(grc_blocks())])
    return made


class Canvas:
    def __init__(self, path=None):
        self.graph = platform().make_flow_graph()
        self.graph.import_data(platform().parse_flow_graph(str(path or ROOT / "examples/cpu.grc")))
        if not path:
            for block in list(self.graph.blocks):
                self.graph.remove_element(block)

    def place(self, key, **parameters):
        """With the id that the window would give it."""
        count = sum(block.key == key for block in self.graph.blocks)
        self.graph.new_block(key).params["id"].set_value(f"{key}_{count}")
        return self.edit(f"{key}_{count}", **parameters)

    def edit(self, name, /, **parameters):
        block = self.graph.get_block(name)
        for key, value in parameters.items():
            block.params[key].set_value(value)
        for _ in range(2):  # as the window does
            self.graph.rewrite()
        return block

    def wire(self, source, output, sink, port):
        self.graph.connect(source.get_source(output), sink.get_sink(port))

    def errors(self):
        """By the id of the block."""
        self.graph.rewrite()
        self.graph.validate()
        texts = {block.name: " ".join(block.get_error_messages()) for block in self.graph.blocks}
        return {name: text for name, text in texts.items() if text}

    def generate(self, folder):
        assert self.errors() == {}
        generator = platform().Generator(self.graph, str(folder))
        generator.write()
        return Path(generator.file_path)

    def build(self, folder, /, **arguments):
        """The flowgraph that the generated code makes."""
        path = self.generate(folder)
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return getattr(module, path.stem)(**arguments)


def fresh_uplink(inputs="bundle", outputs="bundle"):
    canvas = Canvas()
    canvas.place("variable_pnc_scheme")  # before the network that it needs
    canvas.place("variable_pnc_network")
    terminals = canvas.place("pnc_terminals", frames=40, outputs=inputs)
    air = canvas.place("pnc_fading_channel", snr_db=5, inputs=inputs, outputs=outputs)
    aps, cpu = canvas.place("pnc_access_points", inputs=outputs), canvas.place("pnc_cpu_decoder")
    for source, sink in ((terminals, air), (air, aps)):
        for ports in zip(source.active_sources, sink.active_sinks, strict=False):
            canvas.graph.connect(*ports)
    canvas.wire(aps, "to_cpu", cpu, "from_aps")
    canvas.wire(cpu, "to_aps", aps, "from_cpu")
    return canvas
