// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/message.h"

#include <algorithm>

namespace gr::pnc {

std::size_t batch_frames(const network& net)
{
    const auto fitting = [&net](int log_samples, int antennas) {
        return (std::size_t(1) << log_samples) / (net.symbols() * antennas);
    };
    // A few frames share each header even in a large network, as far as its memory allows.
    const std::size_t of_network = std::max(
        fitting(21, net.all_antennas()), std::min<std::size_t>(fitting(22, net.all_antennas()), 3));
    const std::size_t frames = std::clamp<std::size_t>(
        std::min(fitting(17, net.antennas()), net.all_antennas() <= 16 ? 128 : of_network), 1, 128);
    return frames < 32 ? frames : frames / 32 * 32;
}

std::size_t window_frames(const network& net) { return 8 * batch_frames(net); }

std::size_t record::payload_bits(const network& net) const
{
    std::size_t bits = 8 * (words.size() + payload.size());
    for (const soft_values& each : values) {
        bits += each.count(net) * each.bits;
    }
    return bits;
}

bool record::asks_the_same_as(const record& other) const
{
    return round == other.round && what == other.what && equations == other.equations &&
           words == other.words && table_index == other.table_index && values == other.values &&
           terminals == other.terminals && numbers == other.numbers && payload == other.payload &&
           signalling == other.signalling;
}

void record::clear()
{
    round = 0;
    what = ask::nothing;
    of_channels = precision::exact;
    equations.clear();
    words.clear();
    table_index.reset();
    channels.clear();
    values.clear();
    terminals = 0;
    numbers.clear();
    payload.clear();
    signalling.clear();
}

} // namespace gr::pnc
