// SPDX-License-Identifier: GPL-3.0-or-later
// The channel codes on their own, for their tests and benchmarks.
#include "algebra/require.h"
#include "arrays.h"
#include "coding/channel_code.h"
#include "coding/ldpc_code.h"
#include "coding/ldpc_encoder.h"
#include "kernels/viterbi.h"

#include <pybind11/functional.h>

namespace gr::pnc::bindings {
namespace {

using guess_test = std::function<bool(std::size_t row, py::bytes word)>;

} // namespace

void bind_codes(py::module_& m)
{
    py::enum_<code_family>(m, "Family")
        .value("convolutional", code_family::convolutional)
        .value("ldpc", code_family::ldpc)
        .value("none", code_family::none);
    const code_choice usual;
    py::class_<channel_code>(m, "Code")
        .def(py::init([](int word_bits, code_family family, double rate, int iterations) {
                 return make_code(word_bits, { family, rate, iterations });
             }),
             "word_bits"_a, "family"_a = usual.family, "rate"_a = usual.rate,
             "iterations"_a = usual.iterations)
        .def_property_readonly("coded_bits", &channel_code::coded_bits)
        .def_property_readonly("batch", &channel_code::batch)
        .def("encode",
             [](const channel_code& code, const py::bytes& word) {
                 require(span_of(word).size() == code.word_bytes(), "a word has ",
                         code.word_bytes(), " bytes");
                 // Ones, so that tests see any byte that the encoder leaves as it was.
                 std::vector<std::uint8_t> coded(packed_bytes(code.coded_bits()), 0xFF);
                 code.encode(span_of(word), coded);
                 return array_of(coded);
             })
        .def(
            "decode",
            [](channel_code& code, const array<soft_bit>& soft, const guess_test& passes) {
                const std::size_t count = soft.size() / padded(code.coded_bits());
                array<std::uint8_t> words({ count, code.word_bytes() });
                const row_test test = [&passes](std::size_t row,
                                                std::span<const std::uint8_t> word) {
                    return passes(row, bytes_of(word));
                };
                code.decode(span_of(soft), { words.mutable_data(), count * code.word_bytes() },
                            passes ? test : row_test());
                return words;
            },
            "soft"_a, "passes"_a = py::none())
        .def("list_paths", [](channel_code& code, const array<soft_bit>& soft, int size) {
            require(std::size_t(soft.size()) >= code.coded_bits() && size >= 1,
                    "there are too few soft bits or paths");
            py::list paths;
            std::vector<std::uint8_t> word(code.word_bytes());
            code.search(span_of(soft), size, word, [&paths](std::span<const std::uint8_t> guess) {
                paths.append(bytes_of(guess));
                return false;
            });
            return paths;
        });
    m.def("ldpc_without_early_stop", [](int word_bits, double rate, int iterations) {
        return make_ldpc_code(word_bits, rate, iterations, false);
    });
    // No word length leads to the smallest lifting sizes, so tests reach them here.
    m.def("encode_ldpc_block", [](int base_graph, std::size_t word_bits, std::size_t coded_bits,
                                  const py::bytes& word) {
        require(word_bits >= 12 && word_bits <= std::min({ max_block_bits(base_graph), coded_bits,
                                                           8 * span_of(word).size() }),
                "no block has ", word_bits, " bits of this word");
        std::vector<std::uint8_t> coded(packed_bytes(coded_bits));
        bit_writer out(coded.data());
        ldpc_encode(*shared_ldpc_graph(base_graph, word_bits, coded_bits), span_of(word), 0, out);
        return array_of(coded);
    });
    m.def("quantise_llrs", [](const array<float>& values) {
        std::vector<soft_bit> soft(values.size());
        quantise_llrs(span_of(values), soft);
        return array_of(soft);
    });
}

} // namespace gr::pnc::bindings
