// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/gf2.h"

#include <algorithm>
#include <bit>

namespace gr::pnc {

bool equation_span::insert(equation g)
{
    reduction fresh = reduce(g);
    if (fresh.remainder == 0) {
        return false;
    }
    fresh.members ^= 1U << d_rank;
    const unsigned pivot = std::bit_floor(fresh.remainder);
    for (unsigned rest = d_pivots; rest != 0; rest &= rest - 1) {
        auto& row = d_rows[std::countr_zero(rest)];
        const unsigned hit = (row.remainder & pivot) != 0 ? ~0U : 0; // a branch would mispredict
        row.remainder ^= fresh.remainder & hit;
        row.members ^= fresh.members & hit;
    }
    d_rows[std::countr_zero(pivot)] = fresh;
    d_pivots |= pivot;
    d_basis[d_rank++] = g;
    return true;
}

label equation_span::null_vector(int free) const
{
    label vector = 1U << free;
    for (unsigned rest = d_pivots; rest != 0; rest &= rest - 1) {
        const int pivot = std::countr_zero(rest);
        vector |= ((row(pivot) >> free) & 1U) << pivot;
    }
    return vector;
}

void enumerate_span(std::span<const label> basis, std::span<label> members)
{
    members[0] = 0;
    std::size_t filled = 1;
    for (const label step : basis) {
        for (std::size_t i = 0; i < filled; ++i) {
            members[filled + i] = members[i] ^ step;
        }
        filled *= 2;
    }
}

void walsh_hadamard(std::span<double> values)
{
    for (std::size_t half = 1; half < values.size(); half *= 2) {
        for (std::size_t start = 0; start < values.size(); start += 2 * half) {
            for (std::size_t i = start; i < start + half; ++i) {
                const double even = values[i];
                const double odd = values[i + half];
                values[i] = even + odd;
                values[i + half] = even - odd;
            }
        }
    }
}

void xor_into(std::span<std::uint8_t> target, std::span<const std::uint8_t> source)
{
    for (std::size_t i = 0; i < target.size(); ++i) {
        target[i] ^= source[i];
    }
}

void decoded_equations::add(equation g, std::span<const std::uint8_t> word)
{
    if (d_span.insert(g)) {
        d_words.reserve(word.size() * (d_span.rank() <= 4 ? 4 : max_layers));
        d_words.insert(d_words.end(), word.begin(), word.end());
    }
}

void decoded_equations::word_of(equation g, std::span<std::uint8_t> word) const
{
    std::fill(word.begin(), word.end(), 0);
    for (unsigned rest = d_span.reduce(g).members; rest != 0; rest &= rest - 1) {
        xor_into(word, std::span(d_words).subspan(std::countr_zero(rest) * word.size()));
    }
}

} // namespace gr::pnc
