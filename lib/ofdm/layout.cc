// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/layout.h"
#include "algebra/require.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace gr::pnc::ofdm {

layout::layout(const network& net)
    : d_net(net),
      d_group(std::max(2, net.terminals())),
      d_blocks(int((net.symbols() + data_tones - 1) / data_tones))
{
    const int terminals = net.terminals();
    require(terminals <= most_terminals, "the OFDM waveform serves up to ", most_terminals,
            " terminals, not ", terminals);
    const float level = std::sqrt(float(terminals) / 2);
    std::minstd_rand sequence; // the standard fixes its values, and they are part of the waveform
    const auto add = [&](int tone, int turn_taken) {
        const auto bits = sequence() >> 16;
        d_cells.push_back(
            { tone,
              turn_taken % terminals,
              { (bits & 1U) != 0 ? -level : level, (bits & 2U) != 0 ? -level : level } });
    };
    for (int symbol = 0; symbol < symbols(); ++symbol) {
        d_first.push_back(d_cells.size());
        if (symbol < head()) {
            for (int tone = 0; tone < used_tones; ++tone) {
                add(tone, tone + symbol);
            }
        } else {
            for (int pilot = 0; pilot < pilot_tones; ++pilot) {
                add(pilot_places[pilot], pilot * std::max(1, terminals / pilot_tones) + symbol);
            }
        }
    }
    for (int i = int(net.symbols()) - (d_blocks - 1) * data_tones; i < data_tones; ++i) {
        add(data_places[i], i);
    }
    d_first.push_back(d_cells.size());
}

tone_row layout::preamble(int terminal) const
{
    std::vector<int> own;
    for (int tone = 0, even = 0; tone < used_tones; ++tone) {
        if (subcarrier_of(tone) % 2 == 0 && even++ % d_net.terminals() == terminal) {
            own.push_back(tone);
        }
    }
    tone_row row{};
    const auto count = double(own.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
        // Quadratic phases keep the peaks low.
        row[own[i]] =
            float(std::sqrt(used_tones / count)) * phasor(turn * double(i * i) / count / 2);
    }
    return row;
}

} // namespace gr::pnc::ofdm
