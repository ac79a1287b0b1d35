// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/ledger.h"
#include "backhaul/rounds.h"
#include "coding/framing.h"
#include "coding/mcs.h"

#include <algorithm>

namespace gr::pnc {

std::size_t delivery::packet_bytes(const network& net, std::size_t place, int terminal) const
{
    return net.adapts() ? mcs_table[mcs[place][terminal]].packet_bytes(net.symbols())
                        : net.packet_bytes_of(terminal);
}

void ledger::read_packets(const open_frame& frame, delivery& out)
{
    const cpu_frame& state = frame.state;
    const network& net = *state.net;
    const std::size_t start = out.packets.size();
    out.packets.resize(start + net.terminals() * net.packet_bytes());
    const terminal_set lost = state.missing(state.known);
    const terminal_set delivered = first_terminals(net.terminals()) & ~state.silent & ~lost;
    for_each_terminal(delivered, [&](int terminal) {
        const auto word = std::span(d_word).first(net.word_bytes_of(terminal));
        auto rest = std::span(out.packets).subspan(start + terminal * net.packet_bytes());
        for_each_layer(net, terminal, [&](int layer) {
            state.known.word_of(layer_set::single(layer), word);
            read_word(state.number, layer, word, rest.first(word.size() - crc_bytes));
            rest = rest.subspan(word.size() - crc_bytes);
        });
    });
    out.frames.push_back(state.number);
    out.delivered.push_back(delivered);
    if (net.adapts()) {
        out.mcs.push_back(net.mcs());
    }
}

void ledger::deliver(const open_frame& frame, delivery& out)
{
    const cpu_frame& state = frame.state;
    read_packets(frame, out);
    out.equations = frame.crossed;
    out.link_bits.resize(frame.links.size());
    std::ranges::transform(frame.links, out.link_bits.begin(), &open_frame::link::payload_bits);
    skip_to(state.number);
    d_first = d_first.value_or(state.number);
    ++d_finished_below;
    count(frame, out.delivered.back(), state.missing(state.known));
}

void ledger::count(const open_frame& frame, terminal_set delivered, terminal_set lost)
{
    ++d_counts.frames;
    const std::uint64_t losses = std::popcount(lost);
    const network& net = *frame.state.net;
    for_each_terminal(delivered | lost, [&](int terminal) {
        d_counts.user_bits += 8 * net.word_bytes_of(terminal) * net.bits_of(terminal);
    });
    for_each_terminal(delivered, [&](int terminal) {
        const std::size_t bits = 8 * net.packet_bytes_of(terminal);
        d_counts.delivered_bits += bits;
        d_counts.terminal_bits[terminal] += bits;
        ++d_counts.latencies[frame.latencies[terminal]];
    });
    d_counts.backhaul_total_bits += frame.load.total();
    d_counts.peak_total_bits = std::max(d_counts.peak_total_bits, frame.load.total());
    for (const std::uint64_t bits : frame.load.links()) {
        d_counts.peak_link_total_bits = std::max(d_counts.peak_link_total_bits, bits);
    }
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
