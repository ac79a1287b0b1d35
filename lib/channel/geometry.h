// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/fading.h>

namespace gr::pnc {

/// Uniformly on a square, with the access points 10 m above the terminals.
placement random_places(const network& net, double side, std::uint64_t seed, std::uint64_t drop);

/// From one place to another. With a `side`, it is the shortest way on a square that wraps.
std::array<double, 3>
way_between(const std::array<double, 3>& from, const std::array<double, 3>& to, double side);

/// Multiplies each link's amplitude by its path loss and shadowing: -36.7 dB a decade, 0 dB at
/// 100 m, and 4 dB of spread. At one access point, the shadowing of two terminals that are d apart
/// has the correlation 2^(-d / the shadowing distance).
void apply_path_loss(const placement& places,
                     const channel_settings& settings,
                     std::uint64_t seed,
                     std::uint64_t drop,
                     std::vector<float>& amplitudes);

} // namespace gr::pnc
