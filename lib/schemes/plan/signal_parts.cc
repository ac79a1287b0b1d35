// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/signal_parts.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// A level is a number of so many bits, in steps from the lowest on. Zero stands for less.
constexpr std::size_t level_bits = 5;
constexpr unsigned highest_level = (1U << level_bits) - 1;
constexpr double lowest_level_db = -45;
constexpr double step_db = 3.5;
// The span, which marks a message as a signal, with its own count.
constexpr double bits_of_numbers = 8 * 4;

std::size_t level_bytes(const network& net) { return (net.terminals() * level_bits + 7) / 8; }

beam_orders read_levels(const network& net, std::span<const std::uint8_t> codes)
{
    beam_orders orders;
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        unsigned level = 0;
        for (std::size_t i = 0, bit = terminal * level_bits; i < level_bits; ++i, ++bit) {
            level |= ((codes[bit / 8] >> (bit % 8)) & 1U) << i;
        }
        orders.levels[terminal] =
            level == 0 ? 0 : std::pow(10.0F, float(lowest_level_db + step_db * level) / 10);
    }
    return orders;
}

} // namespace

signal_parts::signal_parts(const scheme& settings)
    : d_settings(settings),
      d_net(settings.net()),
      d_canceller(d_net),
      d_antennas(d_net),
      d_chooser(d_net, 0),
      d_writer(d_net),
      d_stack(d_net)
{
}

void signal_parts::decode(const network& net,
                          std::uint64_t frame,
                          signal heard,
                          terminal_set wanted,
                          bool xors,
                          layer_span& known)
{
    std::optional<frame_decoder>& decoder = d_decoders[xors ? 1 : 0];
    if (!decoder) {
        decoder.emplace(d_settings, xors ? decoding{ equation_choice::any } : mmse_sic);
    }
    decoder->run(std::array{ frame_decoder::job{ &net, frame, heard, &known, wanted } });
}

void signal_parts::subtract(const network& net,
                            const layer_span& known,
                            terminal_set among,
                            signal& heard)
{
    d_canceller.cancel(net, known, heard, among);
}

/// Each terminal's mean power in these rows of gains, as it crosses.
beam_orders signal_parts::levels_of(std::span<const sample> rows, bytes& codes) const
{
    const std::size_t terminals = d_net.terminals();
    codes.assign(level_bytes(d_net), 0);
    for (std::size_t terminal = 0; terminal < terminals; ++terminal) {
        float power = 1e-30F;
        for (std::size_t i = terminal; i < rows.size(); i += terminals) {
            power += std::norm(rows[i]) * float(terminals) / float(rows.size());
        }
        const auto level = unsigned(std::lround(std::clamp<double>(
            (10 * std::log10(power) - lowest_level_db) / step_db, 0, highest_level)));
        for (std::size_t i = 0, bit = terminal * level_bits; i < level_bits; ++i, ++bit) {
            codes[bit / 8] |= ((level >> i) & 1U) << (bit % 8);
        }
    }
    return read_levels(d_net, codes);
}

double signal_parts::room_left(double room) const
{
    return bits_for_beams(room) - bits_of_numbers - 8 * double(level_bytes(d_net));
}

signal_parts::signal signal_parts::stacked(std::size_t span)
{
    d_stack.clear(span);
    d_stack.add(d_beams);
    const auto rows = d_stack.antennas();
    return { std::make_move_iterator(rows.begin()), std::make_move_iterator(rows.end()) };
}

signal_parts::signal
signal_parts::beams(const signal& heard, std::span<const float> wanted, int count, double room)
{
    d_antennas.load(heard);
    const std::size_t blocks = d_antennas.blocks();
    d_chooser.clear();
    for (std::size_t block = 0; block < blocks; ++block) {
        d_chooser.add_block(d_antennas.gains(block), wanted, 0, d_antennas.symbols_in(block));
    }
    std::vector<int> counts(blocks, std::min(count, int(heard.size())));
    if (count == 0) {
        bytes codes;
        const beam_orders levels = levels_of(d_antennas.gains(0), codes);
        const double toll = toll_of_gains(d_net, levels, 0, d_antennas.span(), 0.1).bits;
        counts = d_chooser.choose(0, blocks, room_left(room), toll).counts;
    }
    d_beams.clear();
    for (std::size_t block = 0; block < blocks; ++block) {
        d_antennas.add_block(d_chooser.weights(block, counts[block]), 0, d_beams);
    }
    return stacked(d_antennas.span());
}

user_message signal_parts::pack(const signal& heard, double room)
{
    d_antennas.load(heard);
    d_beams.clear();
    const std::size_t terminals = d_net.terminals();
    std::vector<sample> weights;
    for (std::size_t block = 0; block < d_antennas.blocks(); ++block) {
        weights.clear();
        for (std::size_t row = 0; row < heard.size(); ++row) {
            if (std::ranges::any_of(d_antennas.gains(block).subspan(row * terminals, terminals),
                                    [](sample gain) { return std::norm(gain) > 0; })) {
                weights.resize(weights.size() + d_net.antennas());
                std::span(weights).last(d_net.antennas())[row] = 1;
            }
        }
        d_antennas.add_block(weights, 0, d_beams);
    }
    bytes codes;
    const beam_orders levels = levels_of(d_beams.gains, codes);
    user_message packed;
    d_writer.write(d_beams, levels, 0, d_antennas.span(), room_left(room), 0, packed);
    if (!packed.signalling.empty()) {
        packed.signalling.insert(packed.signalling.begin(), codes.begin(), codes.end());
        packed.numbers = { std::uint32_t(d_antennas.span()) };
    }
    return packed;
}

signal_parts::signal signal_parts::unpack(const user_message& packed)
{
    const std::size_t span = packed.numbers.empty() ? 0 : packed.numbers[0];
    if (span < 2 || span > d_net.symbols() || packed.signalling.size() < level_bytes(d_net)) {
        return {};
    }
    user_message rest = packed;
    rest.signalling.erase(rest.signalling.begin(),
                          rest.signalling.begin() + std::ptrdiff_t(level_bytes(d_net)));
    read_beams(d_net, rest, read_levels(d_net, packed.signalling), 0, span, d_beams);
    return stacked(span);
}

} // namespace gr::pnc
