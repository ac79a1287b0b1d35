// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "detect/linear_receiver.h"
#include "detect/thresholds.h"
#include "schemes/plan/orders.h"
#include "schemes/plan/tuning.h"

namespace gr::pnc {

/// What an access point could still tell, on average, once it has sent its planned beams.
struct spare_beams {
    std::array<float, max_terminals> snrs{}; ///< of each terminal, in what those leave out
    double bits = 0;                         ///< of one more beam in one block
};

/// Spends what a frame's limits have left on the terminals that are still missing.
///
/// It follows the successive decoder, and notes how many bits each terminal is short of when its
/// turn comes. A beam of an access point at which it has the spare SNR s gives it about log2(1 +
/// C_kk s) in one block. Such beams are ordered, for the terminal that is nearest first, until no
/// bit is short or none is left.
class rescue_planner
{
public:
    rescue_planner(const network& net, const plan_tuning& tuning)
        : d_tuning(tuning), d_receiver(net)
    {
    }

    /// By access point. `antennas` has the beams so far.
    std::vector<rescue_order> plan(const cpu_frame& frame,
                                   std::span<const antenna_signal> antennas,
                                   std::span<const spare_beams> spares,
                                   std::size_t blocks);

private:
    struct shortfall {
        rescue_order::lack lack;
        double variance;
        double bits; // summed over the blocks
    };
    std::vector<shortfall> shortfalls(const cpu_frame& frame,
                                      std::span<const antenna_signal> antennas,
                                      std::size_t blocks);

    plan_tuning d_tuning;
    linear_receiver d_receiver;
    terminal_thresholds d_thresholds;
};

} // namespace gr::pnc
