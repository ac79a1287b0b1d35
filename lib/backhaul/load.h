// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/protocol.h"

namespace gr::pnc {

/// The limits on one frame's bits, both ways and with all signalling.
class load_limits
{
public:
    /// Throws std::invalid_argument for limits that empty messages alone would pass.
    explicit load_limits(const scheme& settings);

    /// In bits a symbol, with zero for none. Throws as the constructor does.
    void set(double total, double link);
    void set_air_symbols(std::size_t symbols) { d_air_symbols = double(symbols); }

    double total_bits() const { return bits_of(d_total); }
    double link_bits() const { return bits_of(d_link); }
    /// What a plan's grant costs a link at least.
    std::size_t plan_bits(int ap, std::uint64_t frame) const;
    /// What a frame costs a link that has nothing to say.
    std::size_t least_bits(int ap, std::uint64_t frame) const;

private:
    double bits_of(double limit) const
    {
        return limit > 0 ? std::floor(limit * d_air_symbols) : INFINITY;
    }

    network d_net;
    protocol d_wire;
    bool d_waits_for_grants;
    double d_air_symbols;
    double d_total = 0;
    double d_link = 0;
};

/// The bits of one frame on each link, which never pass its limits.
class frame_load
{
public:
    /// With what every link carries in any case.
    void open(const load_limits& limits, int aps, std::uint64_t frame);

    /// False, and no change, if they do not fit.
    bool add(std::size_t ap, std::size_t bits);

    double left() const { return d_total_limit - double(d_total); }
    double left(std::size_t ap) const { return d_link_limit - double(d_links[ap]); }
    std::uint64_t total() const { return d_total; }
    std::span<const std::uint64_t> links() const { return d_links; }

private:
    double d_total_limit = INFINITY;
    double d_link_limit = INFINITY;
    std::uint64_t d_total = 0;
    std::vector<std::uint64_t> d_links;
};

} // namespace gr::pnc
