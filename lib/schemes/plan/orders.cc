// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/orders.h"

#include "backhaul/wire_bytes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::pnc {
namespace {

constexpr double lowest_db = -128;

unsigned decibels(float power)
{
    return unsigned(
        std::lround(std::clamp(10 * std::log10(power + 1e-30) - lowest_db, 0.0, 255.0)));
}

float power_of(unsigned level)
{
    static const auto powers = [] {
        std::array<float, 256> made{};
        for (std::size_t i = 1; i < made.size(); ++i) {
            made[i] = float(std::pow(10, (lowest_db + double(i)) / 10));
        }
        return made;
    }();
    return powers[level];
}

} // namespace

double beam_orders::room(const network& net, terminal_set silent) const
{
    // A record names them in a byte each, or in a mask.
    return bits - (silent == 0 ? 0 : 8 * (2 + net.terminals() / 8));
}

double beam_orders::share_of(std::size_t beam) const
{
    return shares[beam] / std::accumulate(shares.begin(), shares.end(), 1e-9);
}

bytes beam_orders::write(const network& net) const
{
    bytes data;
    wire_writer out(data);
    if (own == 0 && !has_beams && bits == 0) {
        return data;
    }
    out.varint(std::uint64_t(bits / 8));
    out.byte(std::popcount(own));
    for_each_terminal(own, [&out](int terminal) { out.byte(terminal); });
    for (int terminal = 0; has_beams && terminal < net.terminals(); ++terminal) {
        out.byte(decibels(lacks[terminal]));
        out.byte(decibels(levels[terminal]));
    }
    out.items(shares.data(), has_beams ? shares.size() : 0);
    return data;
}

beam_orders beam_orders::read(const network& net, std::span<const std::uint8_t> data)
try {
    beam_orders orders;
    if (data.empty()) {
        return orders;
    }
    wire_reader in(data, 0);
    orders.bits = 8 * double(in.varint());
    for (const int terminal : in.take(in.byte())) {
        expect(terminal < net.terminals(), "there is no such terminal");
        orders.own |= only(terminal);
    }
    orders.has_beams = in.left() > 0;
    for (int terminal = 0; orders.has_beams && terminal < net.terminals(); ++terminal) {
        orders.lacks[terminal] = std::min(power_of(in.byte()), 1.0F);
        orders.levels[terminal] = power_of(in.byte());
    }
    expect(int(in.left()) <= net.antennas(), "there are more beams than antennas");
    in.raw(in.left(), orders.shares);
    return orders;
} catch (const malformed_message&) {
    return {};
}

bytes rescue_order::write() const
{
    bytes data;
    wire_writer out(data);
    out.varint(std::uint64_t(bits / 8));
    out.varint(lacks[0].variances.size());
    for (const auto& [terminal, variances] : lacks) {
        out.byte(terminal);
        for (const float variance : variances) {
            out.byte(decibels(variance));
        }
    }
    return data;
}

rescue_order rescue_order::read(const network& net, std::span<const std::uint8_t> data)
try {
    wire_reader in(data, 0);
    rescue_order order{ 8 * double(in.varint()), {} };
    const std::uint64_t count = in.varint();
    while (in.left() > 0) {
        lack& next = order.lacks.emplace_back(lack{ int(in.byte()), {} });
        expect(next.terminal < net.terminals() && count > 0, "there is no such terminal");
        for (const unsigned level : in.take(count)) {
            next.variances.push_back(std::min(power_of(level), 1.0F));
        }
    }
    return order;
} catch (const malformed_message&) {
    return {};
}

} // namespace gr::pnc
