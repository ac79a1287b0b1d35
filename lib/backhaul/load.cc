// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/load.h"

#include "algebra/require.h"

#include <cmath>

namespace gr::pnc {
load_limits::load_limits(const scheme& settings)
    : d_net(settings.net()),
      d_wire(settings),
      d_waits_for_grants(settings.waits_for_grants()),
      d_air_symbols(double(d_net.symbols()))
{
    set(settings.receiver().total_limit, settings.receiver().link_limit);
}

void load_limits::set(double total, double link)
{
    // A frame's number is in each message, so the last frame takes the most.
    const int ap = d_net.aps() - 1;
    const std::uint64_t frame = max_frame_number - 2;
    const auto least =
        double(least_bits(ap, frame) + plan_bits(ap, frame)) / double(d_net.symbols());
    const auto check = [](const char* name, double limit, double needed) {
        require(limit == 0 || limit >= needed, "the ", name, " limit must be at least ",
                std::ceil(100 * needed) / 100, " bits a symbol, which empty messages take, not ",
                limit);
    };
    check("total", total, least * d_net.aps());
    check("link", link, least);
    d_total = total;
    d_link = link;
}

std::size_t load_limits::plan_bits(int ap, std::uint64_t frame) const
{
    return d_waits_for_grants ? d_wire.empty_bits(message::type::request, ap, frame) + 8 : 0;
}

std::size_t load_limits::least_bits(int ap, std::uint64_t frame) const
{
    return d_wire.empty_bits(message::type::report, ap, frame) +
           d_wire.empty_bits(message::type::request, ap, frame);
}

void frame_load::open(const load_limits& limits, int aps, std::uint64_t frame)
{
    d_total_limit = limits.total_bits();
    d_link_limit = limits.link_bits();
    d_total = 0;
    d_links.assign(aps, 0);
    for (int ap = 0; ap < aps; ++ap) {
        add(ap, limits.least_bits(ap, frame));
    }
}

bool frame_load::add(std::size_t ap, std::size_t bits)
{
    if (double(bits) > std::min(left(), left(ap))) {
        return false;
    }
    d_links[ap] += bits;
    d_total += bits;
    return true;
}

} // namespace gr::pnc
