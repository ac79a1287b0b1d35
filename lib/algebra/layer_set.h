// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/gf2.h"

#include <bit>

namespace gr::pnc {

/// A bit for each terminal.
using terminal_set = std::uint64_t;

constexpr terminal_set only(int terminal) { return terminal_set(1) << terminal; }
constexpr bool has(terminal_set terminals, int terminal)
{
    return (terminals & only(terminal)) != 0;
}
constexpr terminal_set first_terminals(int count) { return ~terminal_set(0) >> (64 - count); }

/// Calls `action` with each member, the lowest first.
template <class Action>
void for_each_terminal(terminal_set terminals, Action&& action)
{
    for (; terminals != 0; terminals &= terminals - 1) {
        action(std::countr_zero(terminals));
    }
}

/// An equation over all layers of a network. `equation` serves within one window.
class layer_set
{
public:
    static constexpr int capacity = max_bits_per_symbol * max_terminals;

    layer_set() = default;
    explicit layer_set(equation g) : d_bits{ g } {}
    static layer_set single(int layer)
    {
        layer_set set;
        set.flip(layer);
        return set;
    }

    bool test(int layer) const { return ((d_bits[layer / 64] >> (layer % 64)) & 1U) != 0; }
    void flip(int layer) { d_bits[layer / 64] ^= std::uint64_t(1) << (layer % 64); }
    bool empty() const
    {
        return (d_bits[0] | d_bits[1] | d_bits[2] | d_bits[3] | d_bits[4] | d_bits[5] | d_bits[6] |
                d_bits[7]) == 0;
    }
    /// Only for a network of up to 32 layers.
    equation narrow() const { return equation(d_bits[0]); }

    /// Of a set that is not empty.
    int lowest() const
    {
        int word = 0;
        while (d_bits[word] == 0) {
            ++word;
        }
        return 64 * word + std::countr_zero(d_bits[word]);
    }
    bool is_only(int layer) const { return (*this ^ single(layer)).empty(); }

    /// Calls `action` with each layer, the lowest first.
    template <class Action>
    void for_each(Action&& action) const
    {
        for (int word = 0; word < capacity / 64; ++word) {
            for (std::uint64_t rest = d_bits[word]; rest != 0; rest &= rest - 1) {
                action(64 * word + std::countr_zero(rest));
            }
        }
    }
    /// Those that have a layer in the set.
    terminal_set terminals(int bits_per_symbol) const
    {
        terminal_set found = 0;
        for_each([&](int layer) { found |= only(layer / bits_per_symbol); });
        return found;
    }

    layer_set& operator^=(const layer_set& other)
    {
        for (std::size_t i = 0; i < d_bits.size(); ++i) {
            d_bits[i] ^= other.d_bits[i];
        }
        return *this;
    }
    friend layer_set operator^(layer_set a, const layer_set& b) { return a ^= b; }
    friend layer_set operator&(layer_set a, const layer_set& b)
    {
        for (std::size_t i = 0; i < a.d_bits.size(); ++i) {
            a.d_bits[i] &= b.d_bits[i];
        }
        return a;
    }
    friend bool operator==(const layer_set& a, const layer_set& b) { return (a ^ b).empty(); }

private:
    std::array<std::uint64_t, capacity / 64> d_bits{};
};

} // namespace gr::pnc
