// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/observation.h"

#include <algorithm>

namespace gr::pnc {

void observation::prepare(const network& net, const constellation& qam, const antenna_signal& heard)
{
    const channel_state& channel = heard.channel;
    d_heard = &heard;
    d_scale = channel.metric_scale(net);
    const std::size_t tones = channel.tones(net);
    const bool constant = channel.is_constant(net);
    const std::size_t symbols = constant ? 1 : net.symbols();
    const std::size_t terminals = net.terminals();
    d_row_length = constant ? 1 : padded(symbols);
    d_coefficients.assign(2 * d_row_length * qam.terms(), 0);
    for (int term = 0; term < qam.terms(); ++term) {
        const std::size_t terminal = qam.terminal_of(term);
        float* row = &d_coefficients[2 * d_row_length * term];
        for (std::size_t block = 0; channel.span > 1 && block < tones; ++block) {
            const sample c =
                qam.amplitude(term) * d_scale * channel.gains[block * terminals + terminal];
            const auto [begin, end] = channel.symbols_of(net, block);
            std::fill(row + begin, row + end, c.real());
            std::fill(row + d_row_length + begin, row + d_row_length + end, c.imag());
        }
        for (std::size_t first = 0, block = 0; channel.span == 1 && first < symbols;
             first += tones, ++block) {
            sample factor = qam.amplitude(term) * d_scale;
            if (!channel.drift.empty()) {
                factor *= channel.drift[block * terminals + terminal];
            }
            for (std::size_t tone = 0; tone < std::min(tones, symbols - first); ++tone) {
                const sample c = factor * channel.gains[tone * terminals + terminal];
                row[first + tone] = c.real();
                row[d_row_length + first + tone] = c.imag();
            }
        }
    }
}

} // namespace gr::pnc
