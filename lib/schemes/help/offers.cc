// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/help/offers.h"

#include <algorithm>

namespace gr::pnc {

std::vector<unsigned> bits_of(std::span<const beam_offer> offers, unsigned allowed)
{
    std::vector<unsigned> bits;
    for (const beam_offer& offer : offers) {
        bits.push_back(std::max(offer.bits, offer.most_bits(allowed)));
    }
    return bits;
}

bool help_budget::spend(const beam_offer& offer, unsigned from, unsigned to)
{
    const double bits = cost(offer, from, to);
    // What is left may be below zero, and must not refuse an offer that stays as it is.
    if (is_limited() && bits > std::max(std::min(total, links[offer.ap]), 0.0)) {
        return false;
    }
    if (is_limited()) {
        total -= bits;
        links[offer.ap] -= bits;
    }
    return true;
}

} // namespace gr::pnc
