// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/plan/draws.h"

namespace gr::pnc {

// What SINRs a drop's terminals will have, by running a receiver's equations on the central unit's
// own draws. Each is for a scheme's plan().

/// A terminal's SINR in each draw.
using sinr_draws = std::vector<double>;

/// For frames of so many blocks, each received by the best of some receivers.
sinr_forecast summarise(std::span<const sinr_draws> receivers, std::size_t blocks);

/// By terminal, for those of `wanted`. With `cancels`, the terminal with the highest mean rate is
/// taken first and is then known, which uses up the posteriors.
std::vector<sinr_draws> sinrs_in(std::span<posterior> draws, terminal_set wanted, bool cancels);

/// The posterior in each draw, from all antennas of some access points. Each antenna's quantiser
/// adds `quantiser_noise` times its power to its noise.
std::vector<posterior> posteriors_of(const network& net,
                                     const channel_draws& draws,
                                     std::size_t first_ap,
                                     std::size_t aps,
                                     double quantiser_noise = 0);

/// The few access points that hear a terminal best, the best first.
std::vector<std::size_t>
strongest_aps(const network& net, const channel_draws& draws, int terminal, std::size_t most);

/// Where any access point may decode a terminal on its own. `is_linear` says that its receiver is
/// no better than the MMSE filter that the forecast takes.
drop_plan forecast_at_aps(const network& net, const drop_outlook& outlook, bool is_linear);

/// Where the central unit has every antenna.
drop_plan forecast_at_cpu(const network& net,
                          const drop_outlook& outlook,
                          bool is_linear,
                          bool cancels,
                          double quantiser_noise = 0);

/// The data bits that a frame is expected to deliver, with the best MCS up to the forecast's
/// highest.
double expected_bits(const network& net, const sinr_forecast& forecast);

/// Lowers the highest MCS of terminals until their packets fit these bits, in all and on the link
/// of each one's access point. The step that loses the least for each bit goes first. Returns
/// whether any was needed.
bool fit_rates(const network& net,
               std::span<sinr_forecast> forecasts,
               std::span<const std::size_t> aps,
               double total,
               std::vector<double> links);

} // namespace gr::pnc
