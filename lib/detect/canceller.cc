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

void canceller::cancel(const network& net,
                       const layer_span& known,
                       std::span<antenna_signal> antennas,
                       terminal_set among)
{
    d_symbols.resize(padded(net.symbols()));
    for_each_terminal(among & known.solved(net), [&](int terminal) {
        bool encoded = false;
        for (antenna_signal& antenna : antennas) {
            channel_state& channel = antenna.channel;
            if (channel.power(net, terminal) == 0) {
                continue;
            }
            if (!encoded) {
                d_transmitter.repeat(net, known, terminal, d_symbols);
                encoded = true;
            }
            const auto samples = antenna.samples();
            if (channel.is_constant(net)) {
                add_scaled(d_symbols, -channel.gains[terminal], samples);
            } else if (channel.span > 1) {
                subtract_by_block(net, d_symbols, terminal, antenna);
            } else {
                for (std::size_t t = 0; t < net.symbols(); ++t) {
                    samples[t] -= channel.gain(net, t, terminal) * d_symbols[t];
                }
            }
            channel.erase(net, terminal);
        }
    });
}

} // namespace gr::pnc
