// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/gf2.h"
#include "kernels/buffers.h"
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// Gray QAM as a sum of terms, one for each layer. Multiplied out, 16QAM's s0 (2 - s2) is
/// 2 s0 - s0 s2: each term is a constant times the sign of an XOR of layers. A superimposed
/// point is then linear in the terms' signs, which is what the kernels work on.
///
/// It is for a network of up to 12 layers, which it numbers without the gaps of unused ones.
class constellation
{
public:
    explicit constellation(const network& net);

    int terms() const { return d_terms; }
    int terminal_of(int term) const { return d_terminals[term]; }
    sample amplitude(int term) const { return d_amplitudes[term]; }

    /// The same parity as `g`, written over the terms' bits; and back.
    equation over_terms(equation g) const { return g ^ ((g & d_nested) >> 2); }
    equation over_layers(equation terms) const;
    /// The label, or label difference, whose terms have these bits.
    label label_of(label term_bits) const { return term_bits ^ ((term_bits << 2) & d_nested); }

    /// With an MCS, the layers take turns on the bits of a symbol, and repeat after this many
    /// symbols.
    std::size_t phases() const { return d_phases; }
    /// An equation or a label over the layers, written over the bits that they take at this symbol.
    equation at_symbol(equation g, std::size_t symbol) const;
    /// Whether an equation that is not empty has only layers of one MCS.
    bool is_codeword(equation g) const { return (g & ~d_same_code[__builtin_ctz(g)]) == 0; }

    /// All 2^layers noiseless points, by label, for one gain a terminal.
    std::vector<sample> superimpose(std::span<const sample> gains) const;

private:
    int d_terms = 0;
    std::size_t d_phases = 1;
    std::vector<int> d_bits; // by terminal
    std::array<int, max_layers> d_terminals{};
    std::array<equation, max_layers> d_same_code{};
    unsigned d_nested = 0; // the terms whose sign includes that of the term two below
    std::array<sample, max_layers> d_amplitudes{};
};

} // namespace gr::pnc
