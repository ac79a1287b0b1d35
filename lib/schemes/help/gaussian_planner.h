// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/help/offers.h"
#include "schemes/help/tuning.h"

#include <array>
#include <memory>

namespace gr::pnc {

/// Chooses few bits for the beams, so that each missing terminal reaches its target SINR under
/// successive interference cancellation (SIC). The terminals' symbols are taken for Gaussian.
///
/// Beam i has the row of gains r_i, and the power P_i over a noise of one. At b_i bits its
/// quantiser adds the noise P_i q(b_i), where q is quantiser_noise(). The MMSE receiver then has
///
///     C = (I + sum_i w_i r_i^H r_i)^-1,   w_i = 1 / (1 + P_i q(b_i)),   SINR_k = 1 / C_kk - 1.
///
/// A terminal that reaches its target is cancelled: its column leaves the rows. That can only raise
/// the others' SINRs, so the SIC order does not change which terminals are reached.
///
/// Bits are added greedily, by the most rate for each bit, and those that later ones have made
/// needless are then removed. A channel that varies within the frame is sampled at a few places,
/// and the rate log(1 + SINR) is averaged over them.
///
/// Under a limit, a beam's first bits also pay for its gains. Terminals that all offers would
/// barely save are given up at once, and then those furthest from their targets, until the rest
/// fit.
class gaussian_planner
{
public:
    using targets = std::array<double, max_terminals>;

    gaussian_planner(const network& net,
                     unsigned least_bits,
                     unsigned most_bits,
                     const help_tuning& tuning);
    ~gaussian_planner();

    /// `known` may tie the missing terminals to each other. The frame's network and the offers must
    /// outlive the calls below.
    void set_offers(const network& net,
                    std::span<const beam_offer> offers,
                    terminal_set missing,
                    const layer_span& known,
                    help_budget budget = {});
    /// Whether all offers together would bring every terminal to its target.
    bool can_reach(const targets& wanted);
    /// For terminals that have failed although the bits so far met their targets.
    void raise_failed_targets(targets& wanted);
    /// The bits that each offer is to have in all.
    std::vector<unsigned> plan(const targets& wanted);

private:
    class search; // keeps Eigen out of this header
    std::unique_ptr<search> d_search;
};

} // namespace gr::pnc
