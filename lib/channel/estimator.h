// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/drop.h"

namespace gr::pnc {

/// Each access point's MMSE estimates from shared pilots. It knows its own links' covariances R.
///
/// With y what it hears of terminal k's pilot, and Q = N0 / P I + the sum of R over that pilot's
/// terminals, the estimate is R_k Q^-1 y. Its error has the covariance C_k = R_k - R_k Q^-1 R_k,
/// and counts as noise: S = N0 I + sum_k p_k C_k. With correlated antennas S is not white, so the
/// access point multiplies its samples and its estimates by a W for which W S W^H = noise() I.
class estimator
{
public:
    estimator(const network& net, const link_statistics& statistics);

    /// The mean of S's diagonal.
    float noise(int ap) const { return d_noises[ap]; }
    /// W by rows. Empty where it is the identity.
    std::span<const sample> whitening(int ap) const;
    /// The whitened estimates at full power, from what drop::hear_pilots() gave.
    void estimate(std::span<const sample> heard, std::span<sample> gains) const;

private:
    void add_independent(const link_statistics& statistics, std::size_t first_link);
    void add_correlated(const link_statistics& statistics, std::size_t first_link);

    std::size_t d_antennas;
    std::vector<int> d_pilot_of;
    std::vector<float> d_noises;
    std::vector<float> d_weights;     // by link, where R Q^-1 is a number
    std::vector<sample> d_filters;    // or else W R Q^-1: [link][row][column]
    std::vector<sample> d_whitenings; // [access point][row][column]
};

} // namespace gr::pnc
