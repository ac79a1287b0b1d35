// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/gf2.h"

namespace gr::pnc {

/// An equation that one access point could decode.
struct offer {
    int ap;
    equation g;
};

/// Picks as many independent offers as there can be, at most shares[ap] from each access
/// point. Offers come best first, and the worst one picked is as good as it can be.
/// Returns ascending indices into `offers`.
std::vector<std::size_t>
pick_independent(std::span<const offer> offers, std::span<const int> shares, int layers);

} // namespace gr::pnc
