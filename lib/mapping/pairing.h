// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/observation.h"

namespace gr::pnc {

/// Two terminals, the lower first.
using terminal_pair = std::array<int, 2>;

/// Each access point takes its two strongest terminals. While that allows no invertible
/// global matrix, the one change that raises the rank and keeps the best signal to
/// interference and noise ratio is made.
std::vector<terminal_pair> pair_by_power(const network& net,
                                         std::span<const link_state* const> links,
                                         std::span<const int> shares);

/// The link as if the terminals outside `kept` (a bit each) were Gaussian noise.
link_state others_as_noise(const network& net, link_state link, unsigned kept);

/// others_as_noise() as a link of two terminals.
link_state pair_link(const network& net, const link_state& link, terminal_pair pair);

/// An equation over the pair's layers, rewritten over all layers.
equation from_pair(const network& net, terminal_pair pair, equation g);

} // namespace gr::pnc
