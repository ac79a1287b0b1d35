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

} // namespace gr::pnc
