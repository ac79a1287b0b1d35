// SPDX-License-Identifier: GPL-3.0-or-later
// The signal path piece by piece, one frame at a time, for pictures, tests and benchmarks.
#include "algebra/require.h"
#include "arrays.h"
#include "coding/framing.h"
#include "coding/transmitter.h"
#include "detect/demapper.h"
#include "kernels/signal.h"

namespace gr::pnc::bindings {
namespace {

using word_list = std::vector<std::pair<equation, py::bytes>>;

void check_word(const network& net, const py::bytes& word)
{
    require(span_of(word).size() == net.word_bytes(), "a word has ", net.word_bytes(), " bytes");
}

/// One padded row for each of `wanted`; the view lasts until the demapper's next call.
py::array demap(const py::object& self,
                const network& net,
                const std::vector<const antenna_signal*>& antennas,
                const std::vector<equation>& wanted,
                const word_list& words)
{
    decoded_equations known;
    for (const auto& [g, word] : words) {
        check_word(net, word);
        require(g >> net.layers() == 0, "an equation names layers that do not exist");
        known.add(g, span_of(word));
    }
    for (const equation g : wanted) {
        require(g >> net.layers() == 0, "an equation names layers that do not exist");
    }
    std::vector<observation> seen(antennas.size());
    for (std::size_t a = 0; a < antennas.size(); ++a) {
        seen[a].prepare(net, constellation(net), *antennas[a]);
    }
    const auto rows = self.cast<demapper&>().llrs(seen, wanted, known);
    return array<float>({ wanted.size(), padded(net.symbols()) }, rows.data(), self);
}

void bind_framing(py::module_& m)
{
    m.def("make_word", [](std::uint64_t frame, int layer, const py::bytes& data) {
        require(layer >= 0 && layer < layer_set::capacity, "there is no layer ", layer);
        std::vector<std::uint8_t> word(span_of(data).size() + crc_bytes);
        make_word(frame, layer, span_of(data), word);
        return bytes_of(word);
    });
    m.def("word_is_valid", [](std::uint64_t frame, const py::int_& g, const py::bytes& word) {
        layer_set layers;
        for (int layer = 0; layer < layer_set::capacity; ++layer) {
            if (py::bool_((g >> py::int_(layer)) & py::int_(1))) {
                layers.flip(layer);
            }
        }
        return span_of(word).size() > crc_bytes &&
               word_is_valid(crc_mask(frame, layers), span_of(word));
    });
    m.def("random_packet",
          [](const network& net, std::uint64_t seed, std::uint64_t frame, int terminal) {
              std::vector<std::uint8_t> packet(net.packet_bytes());
              random_packet(seed, frame, terminal, packet);
              return bytes_of(packet);
          });
    m.def("transmit",
          [](const network& net, std::uint64_t frame, int terminal, const py::bytes& packet) {
              std::vector<sample> symbols(padded(net.symbols()));
              transmitter(net).send(net, frame, terminal, span_of(packet), symbols);
              return array_of(std::span(symbols).first(net.symbols()));
          });
}

} // namespace

void bind_phy(py::module_& m)
{
    bind_framing(m);
    py::class_<channel_state>(m, "ChannelState")
        .def(py::init([](const network& net, float noise, const array<sample>& gains,
                         const array<sample>& drift, std::size_t span) {
                 channel_state channel{ noise, vector_of(gains), vector_of(drift), span };
                 require(channel.is_valid(net),
                         "the channel state has the wrong size or is not finite");
                 return channel;
             }),
             "network"_a, "noise"_a, "gains"_a, "drift"_a = py::tuple(), "span"_a = 1);
    py::class_<antenna_signal>(m, "Observation")
        .def(py::init(
            [](const network& net, const channel_state& channel, const array<sample>& samples) {
                return antenna_signal(net, channel, span_of(samples));
            }));
    py::class_<demapper>(m, "Demapper").def(py::init<const network&>()).def("llrs", &demap);
    m.def("superimpose", [](const network& net, const array<sample>& gains) {
        require(gains.size() == net.terminals(), "there must be one gain for each terminal");
        return array_of(constellation(net).superimpose(span_of(gains)));
    });
    m.def("gaussian_noise",
          [](std::uint64_t seed, std::uint64_t frame, std::uint32_t role, std::size_t count) {
              std::vector<sample> noise(padded(count));
              gaussian_noise({ seed, frame, role }, 1, noise);
              return array_of(std::span(noise).first(count));
          });
}

} // namespace gr::pnc::bindings
