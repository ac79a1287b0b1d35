// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/pnc/network.h>
#include <optional>
#include <vector>

namespace gr::pnc {

/// What a terminal's SINR is expected to be in a drop's frames. For each modulation, from 4QAM on,
/// it is that of the channel without fading whose bits would tell as much.
struct sinr_forecast {
    std::array<float, max_bits_per_symbol / 2> mean_db{};
    std::array<float, max_bits_per_symbol / 2> spread_db{}; ///< the deviation from frame to frame
    float doubt_db = 1;                                     ///< that of the mean's own error
    int most_mcs = mcs_count - 1;
};

/// The chance that a packet arrives, if its SINR has this mean margin over the needed one.
double chance_of_arrival(double margin_db, double spread_db);

/// Chooses one terminal's MCS for the most goodput, and learns from which packets arrive.
///
/// The forecast's mean is wrong by some b dB, and its spread by some factor f. A packet then
/// arrives with the chance p(b, f) = Phi((mean + b - needed) / (f spread)). The loop keeps a
/// distribution over a grid of b and f, multiplies it by p or 1 - p after each frame, and grants
/// the MCS whose packet size times the mean of p is largest. So its steps are long while it knows
/// little, and then shrink.
/// One MCS alone cannot tell b from f, so after a long run of no losses or of many, it tries a
/// neighbour.
class outer_loop
{
public:
    /// Without a forecast, any SINR is as likely at first.
    outer_loop(const network& net, const std::optional<sinr_forecast>& forecast);

    int choose() const;
    void learn(int mcs, bool arrived);

private:
    void plan_trials(int mcs, bool arrived);
    double chance(int mcs, std::size_t cell) const;

    sinr_forecast d_forecast;
    std::array<float, mcs_count> d_margins{};
    std::array<float, mcs_count> d_sizes{};
    std::vector<float> d_offsets;
    std::vector<double> d_prior; // [offset][factor]
    std::vector<double> d_belief;
    int d_frames = 0; // since the last trial
    int d_losses = 0;
    int d_trial_mcs = 0;
    int d_trial_left = 0;
};

} // namespace gr::pnc
