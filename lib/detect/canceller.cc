// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/canceller.h"
#include "kernels/signal.h"

namespace gr::pnc {
namespace {

void subtract_by_block(const network& net,
                       std::span<const sample> symbols,
                       int terminal,
                       antenna_signal& antenna)
{
    const auto* in = reinterpret_cast<const float*>(symbols.data());
    float* out = antenna.parts(net).data();
    for (std::size_t block = 0; block < antenna.channel.tones(net); ++block) {
        const sample h = antenna.channel.gains[block * net.terminals() + terminal];
        const auto [begin, end] = antenna.channel.symbols_of(net, block);
        for (std::size_t i = 2 * begin; i < 2 * end; i += 2) {
            out[i] -= h.real() * in[i] - h.imag() * in[i + 1];
            out[i + 1] -= h.real() * in[i + 1] + h.imag() * in[i];
        }
    }
}

} // namespace

void canceller::cancel(const layer_span& known, std::span<antenna_signal> antennas)
{
    d_symbols.resize(padded(d_net.symbols()));
    for_each_terminal(known.solved(d_net.bits_per_symbol()), [&](int terminal) {
        bool encoded = false;
        for (antenna_signal& antenna : antennas) {
            channel_state& channel = antenna.channel;
            if (channel.power(d_net, terminal) == 0) {
                continue;
            }
            if (!encoded) {
                d_transmitter.repeat(known, terminal, d_symbols);
                encoded = true;
            }
            const auto samples = antenna.samples();
            if (channel.is_constant(d_net)) {
                add_scaled(d_symbols, -channel.gains[terminal], samples);
            } else if (channel.span > 1) {
                subtract_by_block(d_net, d_symbols, terminal, antenna);
            } else {
                for (std::size_t t = 0; t < d_net.symbols(); ++t) {
                    samples[t] -= channel.gain(d_net, t, terminal) * d_symbols[t];
                }
            }
            channel.erase(d_net, terminal);
        }
    });
}

} // namespace gr::pnc
