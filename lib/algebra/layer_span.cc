// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/layer_span.h"

#include <algorithm>

namespace gr::pnc {

bool layer_span::contains(const layer_set& g) const
{
    layer_set rest = g ^ (g & d_known_layers);
    if ((rest & d_pivots).empty()) {
        return rest.empty();
    }
    for (const row& r : d_rows) {
        if (rest.test(r.pivot)) {
            rest ^= r.reduced;
        }
    }
    return rest.empty();
}

void layer_span::widen_words(std::size_t size)
{
    for (std::size_t i = d_rows.size(); i > 0; --i) {
        d_words.insert(d_words.begin() + std::ptrdiff_t(i * d_word_bytes), size - d_word_bytes, 0);
    }
    d_word_bytes = size;
}

bool layer_span::insert(const layer_set& g, std::span<const std::uint8_t> word)
{
    if (contains(g)) {
        return false;
    }
    if (word.size() > d_word_bytes) {
        widen_words(word.size());
    }
    const std::size_t size = d_word_bytes;
    if (d_rows.empty()) {
        d_rows.reserve(4);
        d_words.reserve(4 * size);
    }
    d_words.insert(d_words.end(), word.begin(), word.end());
    d_words.resize((d_rows.size() + 1) * size);
    const auto word_at = [&](std::size_t i) { return std::span(d_words).subspan(i * size, size); };
    const std::size_t fresh = d_rows.size();
    layer_set reduced = g;
    for (std::size_t i = 0; i < fresh; ++i) {
        if (g.test(d_rows[i].pivot)) {
            reduced ^= d_rows[i].reduced;
            xor_into(word_at(fresh), word_at(i));
        }
    }
    const int pivot = reduced.lowest();
    d_rows.push_back({ reduced, pivot, g });
    d_pivots.flip(pivot);
    for (std::size_t i = 0; i <= fresh; ++i) {
        row& r = d_rows[i];
        if (!r.reduced.test(pivot)) {
            continue;
        }
        if (i < fresh) {
            r.reduced ^= reduced;
            xor_into(word_at(i), word_at(fresh));
        }
        if (r.reduced.is_only(r.pivot)) {
            d_known_layers.flip(r.pivot);
        }
    }
    return true;
}

void layer_span::word_of(const layer_set& g, std::span<std::uint8_t> word) const
{
    std::fill(word.begin(), word.end(), 0);
    word = word.first(std::min(word.size(), d_word_bytes));
    for (std::size_t i = 0; i < d_rows.size(); ++i) {
        if (g.test(d_rows[i].pivot)) {
            xor_into(word, std::span(d_words).subspan(i * d_word_bytes));
        }
    }
}

terminal_set layer_span::solved(const network& net) const
{
    const int bits_per_symbol = net.bits_per_symbol();
    terminal_set found = 0;
    int next = 0; // the layer that would continue a run from a terminal's first
    d_known_layers.for_each([&](int layer) {
        const int bit = layer % bits_per_symbol;
        if (bit == 0 || layer == next) {
            next = layer + 1;
            const int terminal = layer / bits_per_symbol;
            found |= bit == net.bits_of(terminal) - 1 ? only(terminal) : 0;
        }
    });
    return found;
}

void layer_span::restrict_to(std::span<const int> layers,
                             std::span<std::uint8_t> word,
                             decoded_equations& known) const
{
    layer_set inside;
    for (const int layer : layers) {
        inside.flip(layer);
    }
    if ((inside & d_pivots).empty()) {
        return;
    }
    // Only rows with their pivot inside can take part. Eliminate what they have outside.
    std::array<std::pair<layer_set, int>, max_layers> leaking;
    std::size_t count = 0;
    for (const row& r : d_rows) {
        if (!inside.test(r.pivot)) {
            continue;
        }
        layer_set g = r.reduced;
        for (const auto& [earlier, layer] : std::span(leaking).first(count)) {
            if (g.test(layer)) {
                g ^= earlier;
            }
        }
        if (const layer_set outside = g ^ (g & inside); !outside.empty()) {
            leaking[count++] = { g, outside.lowest() };
            continue;
        }
        equation narrow = 0;
        for (std::size_t i = 0; i < layers.size(); ++i) {
            narrow |= unsigned(g.test(layers[i])) << i;
        }
        word_of(g, word);
        known.add(narrow, word);
    }
}

std::size_t word_bytes_of(const network& net, const layer_set& g)
{
    if (net.has_one_rate() || g.empty()) {
        return net.word_bytes();
    }
    const int first = g.lowest() / net.bits_per_symbol();
    bool is_codeword = true;
    g.for_each([&](int layer) {
        const int terminal = layer / net.bits_per_symbol();
        is_codeword = is_codeword && net.mcs()[terminal] == net.mcs()[first] &&
                      layer % net.bits_per_symbol() < net.bits_of(terminal);
    });
    return is_codeword ? net.word_bytes_of(first) : 0;
}

} // namespace gr::pnc
