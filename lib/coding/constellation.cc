// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/constellation.h"
#include "algebra/require.h"
#include "coding/mcs.h"
#include "kernels/signal.h"
#include <cmath>
#include <numeric>

namespace gr::pnc {

constellation::constellation(const network& net)
{
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        const int bits = d_bits.emplace_back(net.bits_of(terminal));
        const int levels = (bits + 1) / 2;
        require(bits > 0 && d_terms + bits <= max_layers, "an exact receiver takes up to ",
                max_layers, " layers, of terminals whose MCS is known");
        d_phases = net.has_mcs() ? std::lcm(d_phases, levels) : 1;
        for (int bit = 0; bit < bits; ++bit, ++d_terms) {
            const int level = bit / 2;
            const float size = std::ldexp(qam_unit(bits), levels - 1 - level);
            const sample axis =
                bits == 1 ? sample(1, 1) : (bit % 2 == 0 ? sample(1, 0) : sample(0, 1));
            d_amplitudes[d_terms] = axis * (level % 2 == 0 ? size : -size);
            d_terminals[d_terms] = terminal;
            d_nested |= unsigned(level > 0) << d_terms;
        }
    }
    for (int i = 0; i < d_terms; ++i) {
        for (int j = 0; j < d_terms; ++j) {
            d_same_code[i] |= unsigned(net.mcs()[d_terminals[i]] == net.mcs()[d_terminals[j]]) << j;
        }
    }
}

equation constellation::at_symbol(equation g, std::size_t symbol) const
{
    if (symbol % d_phases == 0) {
        return g;
    }
    equation turned = 0;
    int first = 0;
    for (const int bits : d_bits) {
        const unsigned all = (1U << bits) - 1;
        const unsigned moved = ((g >> first) & all) << bit_of_layer(0, symbol, bits);
        turned |= ((moved | (moved >> bits)) & all) << first;
        first += bits;
    }
    return turned;
}

equation constellation::over_layers(equation terms) const
{
    equation layers = 0;
    for (; terms != 0; terms = (terms & d_nested) >> 2) {
        layers ^= terms;
    }
    return layers;
}

std::vector<sample> constellation::superimpose(std::span<const sample> gains) const
{
    std::vector<sample> points(std::size_t(1) << d_terms);
    for (label bits = 0; bits < points.size(); ++bits) {
        sample point = 0;
        for (int term = 0; term < d_terms; ++term) {
            const sample c = gains[terminal_of(term)] * amplitude(term);
            point += ((bits >> term) & 1U) != 0 ? -c : c;
        }
        points[label_of(bits)] = point;
    }
    return points;
}

} // namespace gr::pnc
