// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_set.h"

#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// The equations over all layers that follow from those inserted. If they were inserted with
/// their words, the word of anything in the span follows too.
class layer_span
{
public:
    int rank() const { return int(d_rows.size()); }
    /// The independent equations as they were inserted, for i below rank().
    const layer_set& inserted(int i) const { return d_rows[i].inserted; }
    bool contains(const layer_set& g) const;
    /// False, and no change, if `g` was already in the span. A short word counts as filled up
    /// with zeros.
    bool insert(const layer_set& g, std::span<const std::uint8_t> word = {});
    layer_span without_words() const
    {
        layer_span copy;
        copy.d_rows.reserve(d_rows.size() + 4);
        copy.d_rows = d_rows;
        copy.d_pivots = d_pivots;
        copy.d_known_layers = d_known_layers;
        return copy;
    }
    /// Keeps its memory.
    void clear()
    {
        d_rows.clear();
        d_words.clear();
        d_word_bytes = 0;
        d_pivots = d_known_layers = {};
    }
    /// `g` must be in the span.
    void word_of(const layer_set& g, std::span<std::uint8_t> word) const;

    /// The terminals of which every layer is known.
    terminal_set solved(const network& net) const;
    /// All that is known of these layers alone, with layers[i] as layer i. Words go through `word`.
    void restrict_to(std::span<const int> layers,
                     std::span<std::uint8_t> word,
                     decoded_equations& known) const;

private:
    /// No other row has the pivot. The words are those of the reduced rows.
    struct row {
        layer_set reduced;
        int pivot;
        layer_set inserted;
    };

    void widen_words(std::size_t size);

    std::vector<row> d_rows;
    std::size_t d_word_bytes = 0; // of the longest
    std::vector<std::uint8_t> d_words;
    layer_set d_pivots;
    layer_set d_known_layers;
};

/// Calls `action` with each layer that a terminal uses.
template <class Action>
void for_each_layer(const network& net, int terminal, Action&& action)
{
    const int first = terminal * net.bits_per_symbol();
    for (int layer = first; layer < first + net.bits_of(terminal); ++layer) {
        action(layer);
    }
}

/// The length of an equation's word. Zero if it has none: XORs are codewords only among layers that
/// are in use, and of one MCS.
std::size_t word_bytes_of(const network& net, const layer_set& g);

} // namespace gr::pnc
