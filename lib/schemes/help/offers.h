// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"
#include <cmath>

namespace gr::pnc {

/// One combination of an access point's antennas. Those of one access point have independent noise.
struct beam_offer {
    std::size_t ap = 0;
    unsigned index = 0;
    channel_state channel; ///< of the missing terminals alone, over a noise of one
    double power = 1;      ///< of all that the quantiser would see, in the same unit
    unsigned bits = 0;     ///< that have crossed so far, for each I and Q
    bool can_grow = true;
    double opening_bits = 0; ///< what its gains and its messages cost, about

    unsigned most_bits(unsigned allowed) const { return can_grow ? allowed : bits; }
};

/// For each offer, what has crossed so far; or with `allowed`, the most that it can have.
std::vector<unsigned> bits_of(std::span<const beam_offer> offers, unsigned allowed = 0);

/// What the limits leave for beams, in bits.
struct help_budget {
    double total = INFINITY;
    std::vector<double> links{}; ///< by access point; empty without limits
    double bits_a_level = 1;     ///< what one more bit for each I and Q costs

    bool is_limited() const { return !links.empty(); }
    /// For taking an offer from some bits to more.
    double cost(const beam_offer& offer, unsigned from, unsigned to) const
    {
        return (to - from) * bits_a_level + (from == 0 && to > 0 ? offer.opening_bits : 0);
    }
    /// False, and no change, if that does not fit.
    bool spend(const beam_offer& offer, unsigned from, unsigned to);
};

} // namespace gr::pnc
