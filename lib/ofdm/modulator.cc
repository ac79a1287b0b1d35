// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/modulator.h"
#include "algebra/require.h"

#include <algorithm>

namespace gr::pnc::ofdm {
namespace {

constexpr float unitary = 1.0F / 8;
static_assert(unitary * unitary * fft_size == 1);

} // namespace

modulator::modulator(const network& net, int terminal)
    : d_layout(net), d_header(net), d_terminal(terminal)
{
    require(terminal >= 0 && terminal < net.terminals(), "the terminal must be from 0 to ",
            net.terminals() - 1, ", not ", terminal);
    d_preamble = synthesise(d_layout.preamble(terminal));
}

void modulator::modulate(std::uint64_t frame,
                         std::span<const sample> symbols,
                         std::span<sample> burst) const
{
    const std::size_t count = d_layout.net().symbols();
    require(frame < frame_number_limit, "the OFDM header holds frame numbers below 2^32, not ",
            frame);
    require(symbols.size() >= count && burst.size() >= burst_samples(), "a burst takes ", count,
            " symbols and has ", burst_samples(), " samples");
    sample* out = burst.data();
    for (int n = 0; n < preamble_samples; ++n) {
        *out++ = unitary * d_preamble[n % preamble_period];
    }
    const tone_row header = d_header.encode(std::uint32_t(frame));
    for (int symbol = 0; symbol < d_layout.symbols(); ++symbol, out += symbol_samples) {
        tone_row row{};
        for (const cell& known : d_layout.cells(symbol)) {
            row[known.tone] = known.terminal == d_terminal ? known.value : 0;
        }
        if (symbol >= d_layout.head()) {
            const std::size_t first = std::size_t(symbol - d_layout.head()) * data_tones;
            for (std::size_t i = 0; i < std::min<std::size_t>(data_tones, count - first); ++i) {
                row[data_places[i]] = symbols[first + i];
            }
        } else if (symbol >= d_layout.group()) {
            multiply(row, header);
        }
        const fft_row wave = synthesise(row);
        for (int n = 0; n < fft_size; ++n) {
            out[prefix + n] = unitary * wave[n];
        }
        std::copy_n(out + fft_size, prefix, out);
    }
}

} // namespace gr::pnc::ofdm
