// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"

namespace gr::pnc {

/// One combination of an access point's antennas. Those of one access point have independent noise.
struct beam_offer {
    std::size_t ap = 0;
    unsigned index = 0;
    channel_state channel; ///< of the missing terminals alone, over a noise of one
    double power = 1;      ///< of all that the quantiser would see, in the same unit
    unsigned bits = 0;     ///< that have crossed so far, for each I and Q
    bool can_grow = true;

    unsigned most_bits(unsigned allowed) const { return can_grow ? allowed : bits; }
};

/// For each offer, what has crossed so far; or with `allowed`, the most that it can have.
std::vector<unsigned> bits_of(std::span<const beam_offer> offers, unsigned allowed = 0);

} // namespace gr::pnc
