// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/limits.h>

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace gr::pnc {

/// A set of layers of one window, XORed: bit i stands for layer i.
using equation = std::uint32_t;
/// The bits of all layers in one channel use, or the XOR of two such labels.
using label = std::uint32_t;

/// The value of an equation at a label.
constexpr unsigned dot(equation g, label w) { return __builtin_parity(g & w); }

/// The equations that follow from those inserted. Serves for labels too.
class equation_span
{
public:
    struct reduction {
        equation remainder; ///< has no pivot bit; zero for a member of the span
        unsigned members;   ///< which of basis() make up the rest
    };

    reduction reduce(equation g) const
    {
        reduction result{ g, 0 };
        for (unsigned hit = g & d_pivots; hit != 0; hit &= hit - 1) {
            const auto& row = d_rows[__builtin_ctz(hit)];
            result.remainder ^= row.remainder;
            result.members ^= row.members;
        }
        return result;
    }
    bool contains(equation g) const { return reduce(g).remainder == 0; }
    /// False, and no change, if `g` was already in the span.
    bool insert(equation g);
    int rank() const { return d_rank; }
    /// The independent equations as they were inserted.
    std::span<const equation> basis() const { return { d_basis.data(), std::size_t(d_rank) }; }
    /// The reduced echelon form has one row for each of these bits, its highest.
    unsigned pivots() const { return d_pivots; }
    equation row(int pivot) const { return d_rows[pivot].remainder; }
    /// The label with bit `free`, no other bit outside pivots(), and value 0 under the span.
    label null_vector(int free) const;

private:
    std::array<reduction, max_layers> d_rows{};
    std::array<equation, max_layers> d_basis{};
    unsigned d_pivots = 0;
    int d_rank = 0;
};

/// Fills `members` (2^basis.size() of them) with every XOR of the basis, in counting order.
void enumerate_span(std::span<const label> basis, std::span<label> members);

/// In place: values[g] becomes the sum over e of (-1)^(g.e) values[e].
void walsh_hadamard(std::span<double> values);

void xor_into(std::span<std::uint8_t> target, std::span<const std::uint8_t> source);

/// Equations with their words, from which the word of anything in their span follows.
class decoded_equations
{
public:
    const equation_span& span() const { return d_span; }
    int rank() const { return d_span.rank(); }
    /// Keeps its memory.
    void clear()
    {
        d_span = {};
        d_words.clear();
    }
    /// Ignores an equation that is already known. All words have one length.
    void add(equation g, std::span<const std::uint8_t> word);
    /// `g` must be in span().
    void word_of(equation g, std::span<std::uint8_t> word) const;

private:
    equation_span d_span;
    std::vector<std::uint8_t> d_words;
};

} // namespace gr::pnc
