// SPDX-License-Identifier: GPL-3.0-or-later
#include "settings.h"
#include "backhaul/load.h"
#include "backhaul/protocol.h"
#include "kernels/targets.h"
#include "schemes/recipes.h"
#include <gnuradio/pnc/fading.h>

namespace gr::pnc::bindings {
namespace {

using places = std::vector<std::array<double, 3>>;

py::dict traits_of(const scheme_recipe& recipe)
{
    const scheme_traits& traits = recipe.traits;
    return py::dict("is_baseline"_a = traits.is_baseline, "sample_bits"_a = traits.sample_bits,
                    "llr_bits"_a = traits.llr_bits, "scales"_a = traits.scales,
                    "plans"_a = traits.plans);
}

void bind_network(py::module_& m)
{
    py::class_<network>(m, "Network")
        .def(py::init([](const py::dict& values) {
            return network(settings_from<network_settings>(values));
        }))
        .def("_values", [](const network& net) { return dict_from(net.settings()); })
        .def("_packet_sizes",
             [](const network& net) {
                 std::vector<std::size_t> sizes(net.terminals());
                 for (int terminal = 0; terminal < net.terminals(); ++terminal) {
                     sizes[terminal] = net.packet_bytes_of(terminal);
                 }
                 return sizes;
             })
        .def("_layer_sizes",
             [](const network& net) {
                 // Each layer's bits, with zero for one that is not in use.
                 std::vector<std::size_t> sizes(net.layers());
                 for (int layer = 0; layer < net.layers(); ++layer) {
                     sizes[layer] = 8 * word_bytes_of(net, layer_set::single(layer));
                 }
                 return sizes;
             })
        .def("_rates",
             [](const network& net) {
                 return std::vector<int>(net.mcs().begin(), net.mcs().begin() + net.terminals());
             })
        .def_property_readonly("_has_one_rate", &network::has_one_rate)
        .def_property_readonly("_word_bytes", &network::word_bytes)
        .def_property_readonly("bits_per_symbol", &network::bits_per_symbol)
        .def_property_readonly("layers", &network::layers)
        .def_property_readonly("symbols", &network::symbols, "Channel uses in a frame.")
        .def_property_readonly("packet_bytes", &network::packet_bytes,
                               "What one terminal carries in a frame.")
        .def_property_readonly("user_bits", &network::user_bits,
                               "The bits of all layers in a frame.");
}

void bind_scheme(py::module_& m)
{
    py::class_<mapping_table, std::shared_ptr<mapping_table>>(m, "MappingTable")
        .def(py::init<int, std::vector<std::vector<std::uint32_t>>>(), "qam"_a, "matrices"_a);
    const py::class_<scheme_recipe, std::shared_ptr<scheme_recipe>> recipe(m, "Recipe");
    py::class_<scheme>(m, "Scheme")
        .def(py::init([](const network& net, const py::object& kind,
                         const std::shared_ptr<mapping_table>& table, const py::dict& values) {
            const auto receiver = settings_from<receiver_settings>(values);
            scheme made =
                py::isinstance<py::str>(kind)
                    ? scheme(net, kind.cast<std::string>(), table, receiver)
                    : scheme(net, kind.cast<std::shared_ptr<scheme_recipe>>(), table, receiver);
            const load_limits checked(made);
            return made;
        }))
        .def_property_readonly("name", &scheme::name)
        .def("_traits", [](const scheme& settings) { return traits_of(settings.recipe()); })
        .def("_wire_version", [](const scheme& settings) { return protocol(settings).version(); });
    m.def("scheme_names", &scheme::names);
    m.def("scheme_traits", [](const std::string& name) -> py::object {
        const auto found = find_recipe(name);
        return found ? py::object(traits_of(*found)) : py::none();
    });
    m.def("needs_table", &scheme::needs_table);
}

void bind_trace(py::module_& m)
{
    py::class_<channel_trace, std::shared_ptr<channel_trace>>(m, "Trace")
        .def(py::init([](const network& net, const py::array& given, const array<float>& gains) {
            // NumPy converts straight into the trace's own memory, since a trace may be gigabytes.
            std::vector<sample> values(given.size());
            const std::vector<py::ssize_t> shape(given.shape(), given.shape() + given.ndim());
            array<sample>(shape, values.data(), py::none())[py::ellipsis()] = given;
            return std::make_shared<channel_trace>(net, std::move(values), vector_of(gains));
        }))
        .def("coefficients", [](const py::object& self) {
            const auto& values = self.cast<const channel_trace&>().coefficients();
            array<sample> view(py::ssize_t(values.size()), values.data(), self);
            view.attr("setflags")("write"_a = false);
            return view;
        });
}

void bind_fading(py::module_& m)
{
    py::class_<fading, std::shared_ptr<fading>>(m, "Fading")
        .def(
            py::init([](const network& net, const py::dict& values, const array<double>& mean_gains,
                        std::shared_ptr<channel_trace> trace, places aps, places terminals) {
                return std::make_shared<fading>(
                    std::move(trace), net, settings_from<channel_settings>(values),
                    vector_of(mean_gains), placement{ std::move(aps), std::move(terminals) });
            }))
        .def("draw",
             [](const fading& channel, std::uint64_t seed, std::uint64_t frame) {
                 std::vector<sample> matrix;
                 channel.draw(seed, frame, matrix);
                 return array_of(matrix);
             })
        .def("mean_gains",
             [](const fading& channel, std::uint64_t seed, std::uint64_t frame) {
                 return array_of(channel.mean_gains(seed, frame));
             })
        .def("matrix_of", &fading::matrix_of)
        .def("places", [](const fading& channel, std::uint64_t seed, std::uint64_t frame) {
            placement found = channel.places(seed, frame);
            return std::pair(std::move(found.aps), std::move(found.terminals));
        });
}

} // namespace

void bind_settings(py::module_& m)
{
    bind_network(m);
    bind_scheme(m);
    bind_trace(m);
    bind_fading(m);
    m.def("noise_variance", &noise_variance);
    m.def("batch_frames", &batch_frames);
    m.def("window_frames", &window_frames);
    m.def("vector_targets", &vector_targets);
    m.def("force_vector_target", &force_vector_target);
    m.attr("MAX_MESSAGE_BYTES") = max_message_bytes;
}

} // namespace gr::pnc::bindings
