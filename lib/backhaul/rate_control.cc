// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/rate_control.h"

#include "coding/mcs.h"
#include "detect/thresholds.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::pnc {
namespace {

// Without fading, a packet's chance rises as a normal distribution of this deviation.
constexpr double waterfall_db = 0.25;
// The needed SINR is where one packet in ten is lost.
constexpr double needed_over_half_db = 1.28 * waterfall_db;

constexpr std::array spread_factors{ 0.25, 1.0, 2.0 };
constexpr std::array factor_chances{ 0.05, 0.8, 0.15 };
constexpr int offsets_each_side = 24;
// The chance that the channel has changed since the last frame, which keeps the loop awake.
constexpr double forgetting = 1e-3;
// Frames after which a neighbouring MCS gets a trial, if a third or none of them were lost, and the
// trial's most frames.
constexpr int bad_run = 16;
constexpr int good_run = 48;
constexpr int trial_frames = 8;

/// The middle of the table of MCS, with a doubt that covers all of it.
sinr_forecast blind_forecast()
{
    sinr_forecast blind;
    blind.mean_db.fill(10);
    blind.spread_db.fill(2);
    blind.doubt_db = 10;
    return blind;
}

void normalise(std::vector<double>& weights)
{
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) {
        weight /= sum;
    }
}

} // namespace

double chance_of_arrival(double margin_db, double spread_db)
{
    const double deviation = std::sqrt(spread_db * spread_db + waterfall_db * waterfall_db);
    // The logistic curve that lies within 0.01 of the normal distribution.
    return 1 / (1 + std::exp(float(
                        std::min(-1.702 * (margin_db + needed_over_half_db) / deviation, 60.0))));
}

outer_loop::outer_loop(const network& net, const std::optional<sinr_forecast>& forecast)
    : d_forecast(forecast.value_or(blind_forecast()))
{
    for (int mcs = 0; mcs < mcs_count; ++mcs) {
        const mcs_entry& entry = mcs_table[mcs];
        d_margins[mcs] =
            d_forecast.mean_db[entry.bits / 2 - 1] - float(needed_sinr_db(mcs, net.symbols()));
        d_sizes[mcs] = float(entry.packet_bytes(net.symbols()));
    }
    // The grid is fine near the forecast, and reaches 30 dB from it. The tails are heavy, since
    // the forecast's model may not hold at all.
    const double doubt = d_forecast.doubt_db;
    for (int i = -offsets_each_side; i <= offsets_each_side; ++i) {
        const double stretched = i * std::asinh(30 / doubt) / offsets_each_side;
        const double offset = std::sinh(stretched);
        d_offsets.push_back(float(doubt * offset));
        for (std::size_t f = 0; f < spread_factors.size(); ++f) {
            // A model that is wrong about the spread may be wrong about the mean by as much.
            const double width =
                spread_factors[f] == 1 ? 1 : std::max(1.0, d_forecast.spread_db[1] / doubt);
            const double x = offset / width;
            const double density = (std::exp(-x * x / 2) + 0.01 / (1 + x * x)) / width;
            d_prior.push_back(factor_chances[f] * density * std::cosh(stretched));
        }
    }
    normalise(d_prior);
    d_belief = d_prior;
}

double outer_loop::chance(int mcs, std::size_t cell) const
{
    return chance_of_arrival(d_margins[mcs] + d_offsets[cell / spread_factors.size()],
                             spread_factors[cell % spread_factors.size()] *
                                 d_forecast.spread_db[mcs_table[mcs].bits / 2 - 1]);
}

int outer_loop::choose() const
{
    if (d_trial_left > 0) {
        return d_trial_mcs;
    }
    std::pair best(-HUGE_VAL, 0);
    for (int mcs = d_forecast.most_mcs; mcs >= 0 && d_sizes[mcs] > best.first; --mcs) {
        double mean = 0;
        for (std::size_t cell = 0; cell < d_belief.size(); ++cell) {
            mean += d_belief[cell] > 1e-4 ? d_belief[cell] * chance(mcs, cell) : 0;
        }
        best = std::max(best, { d_sizes[mcs] * mean, mcs });
    }
    return best.second;
}

void outer_loop::plan_trials(int mcs, bool arrived)
{
    if (d_trial_left > 0) {
        d_trial_left = arrived ? d_trial_left - 1 : 0;
        return;
    }
    ++d_frames;
    d_losses += arrived ? 0 : 1;
    const bool is_bad = d_frames >= bad_run && 3 * d_losses >= d_frames;
    if (is_bad || d_frames == good_run) {
        d_trial_mcs = std::clamp(mcs + (is_bad ? -1 : 1), 0, d_forecast.most_mcs);
        d_trial_left = is_bad || d_losses == 0 ? trial_frames : 0;
        d_frames = d_losses = 0;
    }
}

void outer_loop::learn(int mcs, bool arrived)
{
    plan_trials(mcs, arrived);
    for (std::size_t cell = 0; cell < d_belief.size(); ++cell) {
        // One packet in a hundred is lost for reasons that its own SINR does not tell.
        const double expected = 0.99 * chance(mcs, cell) + 1e-6;
        d_belief[cell] = std::lerp(d_belief[cell], d_prior[cell], forgetting) *
                         (arrived ? expected : 1 - expected);
    }
    normalise(d_belief);
}

} // namespace gr::pnc
