// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_set.h"
#include "channel/link_statistics.h"
#include "kernels/buffers.h"
#include <gnuradio/pnc/network.h>

#include <algorithm>

namespace gr::pnc {

/// One antenna's channel over a frame. Terminal l's gain at symbol t is
/// gains[t % tones][l] * drift[t / tones][l], as on OFDM subcarriers.
/// One tone and no drift is the constant channel; as many tones as symbols is any channel.
/// With block fading, each row of gains holds for `span` symbols instead: gains[t / span][l].
struct channel_state {
    float noise = 0; ///< complex noise variance
    std::vector<sample> gains;
    std::vector<sample> drift; ///< empty stands for ones
    std::size_t span = 1;

    std::size_t tones(const network& net) const { return gains.size() / net.terminals(); }
    bool is_constant(const network& net) const { return tones(net) == 1 && drift.empty(); }
    sample gain(const network& net, std::size_t symbol, int terminal) const
    {
        const std::size_t terminals = net.terminals();
        if (gains.size() == terminals && drift.empty()) {
            return gains[terminal];
        }
        const sample fixed = gains[symbol / span % tones(net) * terminals + terminal];
        return drift.empty() ? fixed : fixed * drift[symbol / tones(net) * terminals + terminal];
    }
    /// Whether both are constant, or both have blocks of the same span.
    bool has_blocks_like(const network& net, const channel_state& other) const
    {
        return span > 1 ? span == other.span : is_constant(net) && other.is_constant(net);
    }
    /// Of a channel that is constant or has blocks.
    symbol_range symbols_of(const network& net, std::size_t block) const
    {
        return span > 1 ? symbol_range{ block * span, std::min(net.symbols(), (block + 1) * span) }
                        : symbol_range{ 0, padded(net.symbols()) };
    }
    /// Whether the sizes fit the network and every number is finite.
    bool is_valid(const network& net) const;
    /// The tone of one of some places that are spread over the frame. A channel with a tone for
    /// each symbol is met on the same subcarriers and blocks as OFDM's with drift.
    std::size_t tone_at(const network& net, std::size_t place, std::size_t places) const;
    /// The channel at no more than `most` places, spread over the tones and over the blocks,
    /// as that many tones without drift. Equations are chosen from it.
    channel_state outline(const network& net, std::size_t most) const;
    /// Mean received power of one terminal.
    float power(const network& net, int terminal) const;
    /// 100 dB below the signal: further down, rounding errors would pass for evidence.
    float noise_floor(const network& net) const;
    /// sqrt(log2(e) / N0), with N0 no lower than the floor.
    float metric_scale(const network& net) const;

    /// Adds these terminals' power to the noise, and sets their gains to zero.
    void take_as_noise(const network& net, terminal_set terminals);
    void drop_weaker_than(const network& net, float share_of_noise);
    /// Sets its gains to zero.
    void erase(const network& net, int terminal);
};

/// The channels of all antennas of one receiver.
using receiver_channels = std::span<const channel_state>;

/// One antenna's samples of a frame, with what is known of its channel.
class antenna_signal
{
public:
    antenna_signal() = default;
    /// With samples of zero.
    antenna_signal(const network& net, channel_state known);
    /// Takes net.symbols() samples, or a padded row. Throws if the channel is not valid.
    antenna_signal(const network& net, channel_state known, std::span<const sample> samples);

    /// A padded row.
    std::span<sample> samples()
    {
        return { reinterpret_cast<sample*>(d_parts.data()), d_parts.size() / 2 };
    }
    std::span<const sample> samples() const
    {
        return { reinterpret_cast<const sample*>(d_parts.data()), d_parts.size() / 2 };
    }
    /// I and Q in turn, without the padding.
    std::span<float> parts(const network& net) { return { d_parts.data(), 2 * net.symbols() }; }
    std::span<const float> parts(const network& net) const
    {
        return { d_parts.data(), 2 * net.symbols() };
    }
    /// Sets the samples to zero.
    void clear(const network& net) { d_parts.assign(2 * padded(net.symbols()), 0); }

    channel_state channel;

private:
    std::vector<float> d_parts; // a vector of complex numbers would be copied one at a time
};

} // namespace gr::pnc
