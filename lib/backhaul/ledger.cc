// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/ledger.h"
#include "backhaul/rounds.h"
#include "coding/framing.h"

#include <algorithm>

namespace gr::pnc {

void ledger::deliver(const open_frame& frame, delivery& out)
{
    const cpu_frame& state = frame.state;
    const int bits = d_net.bits_per_symbol();
    const std::size_t data_bytes = d_net.word_bytes() - crc_bytes;
    const std::size_t start = out.packets.size();
    out.packets.resize(start + d_net.layers() * data_bytes);
    const terminal_set lost = state.missing(d_net, state.known);
    const terminal_set delivered = first_terminals(d_net.terminals()) & ~state.silent & ~lost;
    for_each_terminal(delivered, [&](int terminal) {
        for (int layer = terminal * bits; layer < (terminal + 1) * bits; ++layer) {
            state.known.word_of(layer_set::single(layer), d_word);
            read_word(state.number, layer, d_word,
                      std::span(out.packets).subspan(start + layer * data_bytes, data_bytes));
        }
    });
    out.frames.push_back(state.number);
    out.delivered.push_back(delivered);
    out.equations = frame.crossed;

    skip_to(state.number);
    d_first = d_first.value_or(state.number);
    ++d_finished_below;
    count(frame, delivered, lost);
}

void ledger::count(const open_frame& frame, terminal_set delivered, terminal_set lost)
{
    ++d_counts.frames;
    const std::uint64_t losses = std::popcount(lost);
    d_counts.user_bits +=
        (std::popcount(delivered) + losses) * d_net.bits_per_symbol() * d_net.layer_bits();
    d_counts.outages += lost != 0 ? 1 : 0;
    d_counts.packets += std::popcount(delivered);
    d_counts.packets_lost += losses;
    d_counts.packets_lost_squares += losses * losses;
    for_each_terminal(lost, [this](int terminal) { ++d_counts.terminal_losses[terminal]; });
    d_counts.round_trips += frame.round;
    d_counts.peak_round_trips = std::max<std::uint64_t>(d_counts.peak_round_trips, frame.round);
    std::uint64_t payload_bits = 0;
    for (const open_frame::link& link : frame.links) {
        payload_bits += link.payload_bits;
        d_counts.peak_link_bits = std::max(d_counts.peak_link_bits, link.payload_bits);
    }
    d_counts.peak_payload_bits = std::max(d_counts.peak_payload_bits, payload_bits);
}

void ledger::skip_to(std::uint64_t frame)
{
    if (frame > d_finished_below) {
        d_counts.add_dropped(std::int64_t(frame - d_finished_below), d_net.terminals());
        d_finished_below = frame;
    }
}

} // namespace gr::pnc
