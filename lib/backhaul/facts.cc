// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/facts.h"

#include "backhaul/wire_bytes.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// A mean SNR is a byte, in half decibels from here. Zero stands for less.
constexpr double lowest_db = -45;
// Below this level, -10 dB, the correlation of a link's antennas is not worth its bytes.
constexpr unsigned least_correlated = 70;
constexpr double correlation_unit = 127;

unsigned half_decibels(double ratio, double from_db)
{
    const double level = 2 * (10 * std::log10(ratio + 1e-300) - from_db);
    return unsigned(std::lround(std::clamp(level, 0.0, 255.0)));
}

void write_timing(wire_writer& out, const frame_timing& timing)
{
    out.varint(timing.drop_frames);
    out.varint(timing.span);
    out.varint(timing.pilots);
}

frame_timing read_timing(const network& net, wire_reader& in)
{
    const frame_timing timing{ in.varint(), in.varint(),
                               int(std::min<std::uint64_t>(in.varint(), 1 << 20)) };
    expect(timing.drop_frames >= 1 && timing.span >= 1 && timing.span <= net.symbols(),
           "a drop or a block has an impossible length");
    return timing;
}

void read_one(const network& net, wire_reader& in, int ap, link_statistics& links)
{
    const std::size_t antennas = net.antennas();
    const bool is_correlated = in.byte() != 0;
    for (std::size_t i = links.first_rows.size();
         is_correlated && i < links.mean_gains.size() * antennas; ++i) {
        links.first_rows.emplace_back(i % antennas == 0 ? 1 : 0);
    }
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        const std::size_t link = std::size_t(ap) * net.terminals() + terminal;
        const unsigned level = in.byte();
        links.mean_gains[link] =
            level == 0 ? 0 : float(std::pow(10, (lowest_db + level / 2.0) / 10));
        for (std::size_t d = 1; is_correlated && level >= least_correlated && d < antennas; ++d) {
            const auto [real, imag] = in.item<std::array<std::int8_t, 2>>();
            links.first_rows[link * antennas + d] =
                std::complex<double>(real, imag) / correlation_unit;
        }
    }
    for (int terminal = ap; terminal < net.terminals(); terminal += net.aps()) {
        links.pilot_of[terminal] = int(in.byte()) % net.terminals();
        links.powers[terminal] = std::pow(10, -0.05 * in.byte());
    }
    expect(in.left() == 0, "the slow facts go on past their end");
}

} // namespace

bytes write_facts(const network& net,
                  const channel_settings& settings,
                  const flat_channel& channel,
                  int ap)
{
    const link_statistics& links = channel.links();
    bytes facts;
    wire_writer out(facts);
    write_timing(
        out, { std::uint64_t(settings.drop_frames), block_span(net, settings), settings.pilots });
    out.byte(links.first_rows.empty() ? 0 : 1);
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        const std::size_t link = std::size_t(ap) * net.terminals() + terminal;
        const unsigned level =
            half_decibels(double(links.mean_gains[link]) / links.noise, lowest_db);
        out.byte(level);
        for (int d = 1;
             !links.first_rows.empty() && level >= least_correlated && d < net.antennas(); ++d) {
            const auto value = correlation_unit * links.first_rows[link * net.antennas() + d];
            out.item(std::int8_t(std::lround(value.real())));
            out.item(std::int8_t(std::lround(value.imag())));
        }
    }
    // Every access point knows all pilots and powers, so they share the telling.
    for (int terminal = ap; terminal < net.terminals(); terminal += net.aps()) {
        out.byte(links.pilot_of.empty() ? 0 : links.pilot_of[terminal]);
        out.byte(half_decibels(1 / links.powers[terminal], 0));
    }
    return facts;
}

bytes timing_alone(const network& net, std::span<const std::uint8_t> facts)
{
    bytes brief;
    wire_writer out(brief);
    write_timing(out, read_timing(net, facts));
    return brief;
}

frame_timing read_timing(const network& net, std::span<const std::uint8_t> facts)
{
    wire_reader in(facts, 0);
    return read_timing(net, in);
}

link_statistics read_links(const network& net, std::span<const bytes> facts)
{
    link_statistics links;
    links.mean_gains.resize(std::size_t(net.aps()) * net.terminals());
    links.powers.assign(net.terminals(), 1);
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        links.pilot_of.push_back(terminal);
    }
    for (int ap = 0; ap < int(facts.size()); ++ap) {
        if (wire_reader in(facts[ap], 0); in.left() > 0) {
            links.pilots = read_timing(net, in).pilots;
            if (in.left() > 0) {
                read_one(net, in, ap, links);
            }
        }
    }
    return links;
}

} // namespace gr::pnc
