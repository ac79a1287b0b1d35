// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/antenna.h"
#include "algebra/require.h"
#include "coding/subcarriers.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::pnc {
namespace {

// Keeps every square within single precision. False for NaN.
bool is_moderate(sample x) { return std::abs(x.real()) < 1e15F && std::abs(x.imag()) < 1e15F; }

} // namespace

bool channel_state::is_valid(const network& net) const
{
    const std::size_t terminals = net.terminals();
    if (gains.empty() || gains.size() % terminals != 0 || tones(net) > net.symbols()) {
        return false;
    }
    if (span != 1 && (span == 0 || span >= net.symbols() || !drift.empty() ||
                      tones(net) != (net.symbols() + span - 1) / span)) {
        return false;
    }
    const std::size_t blocks = (net.symbols() + tones(net) - 1) / tones(net);
    return (drift.empty() || drift.size() == blocks * terminals) && noise >= 0 && noise < 1e30F &&
           std::all_of(gains.begin(), gains.end(), is_moderate) &&
           std::all_of(drift.begin(), drift.end(), is_moderate);
}

std::size_t channel_state::tone_at(const network& net, std::size_t place, std::size_t places) const
{
    const auto among = [=](std::size_t count) { return (2 * place + 1) * count / (2 * places); };
    // Even steps through the frame would come back to the same few subcarriers.
    constexpr std::size_t subcarriers = ofdm::data_tones;
    const std::size_t count = tones(net);
    if (count != net.symbols() || count <= subcarriers) {
        return among(count);
    }
    const std::size_t blocks = (count + subcarriers - 1) / subcarriers;
    const std::size_t tone = among(blocks) * subcarriers + among(subcarriers);
    return tone < count ? tone : tone - subcarriers;
}

channel_state channel_state::outline(const network& net, std::size_t most) const
{
    const std::size_t terminals = net.terminals();
    const std::size_t blocks = drift.size() / terminals;
    const std::size_t places = std::min(most, tones(net) * std::max<std::size_t>(blocks, 1));
    channel_state few{ noise, {}, {} };
    few.gains.reserve(places * terminals);
    for (std::size_t i = 0; i < places; ++i) {
        const std::size_t tone = tone_at(net, i, places);
        const std::size_t block = (2 * i + 1) * blocks / (2 * places);
        for (std::size_t terminal = 0; terminal < terminals; ++terminal) {
            const sample gain = gains[tone * terminals + terminal];
            few.gains.push_back(blocks == 0 ? gain : gain * drift[block * terminals + terminal]);
        }
    }
    return few;
}

float channel_state::power(const network& net, int terminal) const
{
    float sum = 0;
    for (std::size_t i = terminal; i < gains.size(); i += net.terminals()) {
        sum += std::norm(gains[i]);
    }
    return sum / float(tones(net));
}

float channel_state::noise_floor(const network& net) const
{
    float signal = 0;
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        signal += power(net, terminal);
    }
    return std::max(1e-10F * signal, 1e-36F);
}

float channel_state::metric_scale(const network& net) const
{
    return std::sqrt(std::numbers::log2e_v<float> / std::max(noise, noise_floor(net)));
}

void channel_state::take_as_noise(const network& net, terminal_set terminals)
{
    for_each_terminal(terminals, [&](int terminal) {
        noise = std::min(noise + power(net, terminal), max_noise);
        erase(net, terminal);
    });
}

void channel_state::drop_weaker_than(const network& net, float share_of_noise)
{
    terminal_set weak = 0;
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        weak |= power(net, terminal) < share_of_noise * noise ? only(terminal) : 0;
    }
    take_as_noise(net, weak);
}

void channel_state::erase(const network& net, int terminal)
{
    for (std::size_t i = terminal; i < gains.size(); i += net.terminals()) {
        gains[i] = 0;
    }
}

antenna_signal::antenna_signal(const network& net, channel_state known)
    : channel(std::move(known)), d_parts(2 * padded(net.symbols()))
{
}

antenna_signal::antenna_signal(const network& net,
                               channel_state known,
                               std::span<const sample> samples)
    : channel(std::move(known))
{
    require(channel.is_valid(net), "the channel state has the wrong size or is not finite");
    require(samples.size() >= net.symbols(), "a frame has ", net.symbols(), " samples, not ",
            samples.size());
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    d_parts.reserve(2 * padded(net.symbols()));
    d_parts.assign(parts, parts + 2 * net.symbols());
    d_parts.resize(2 * padded(net.symbols()));
}

} // namespace gr::pnc
