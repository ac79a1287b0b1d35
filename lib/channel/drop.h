// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_set.h"
#include "channel/correlation.h"

namespace gr::pnc {

/// The data symbols of a block of fading; or with one block, of the frame. Throws if the settings
/// leave none, or so few that the gains would outgrow the samples.
std::size_t block_span(const network& net, const channel_settings& settings);

/// All that holds for a drop, and the draws of its blocks. Matrices have a row for each antenna,
/// access point by access point, and a column for each terminal.
class drop
{
public:
    /// That of this frame. The `silent` terminals send neither data nor pilots, and have gain zero.
    drop(std::shared_ptr<const fading> model,
         const network& net,
         std::uint64_t seed,
         std::uint64_t frame,
         float noise,
         terminal_set silent = 0);

    /// Whether it serves for another frame too.
    bool
    holds_for(const fading& model, std::uint64_t frame, float noise, terminal_set silent) const;

    /// By access point and then terminal. Empty unless pilots or power control call for them.
    std::span<const float> mean_gains() const { return d_mean_gains; }
    /// Null if the antennas fade independently.
    const correlated_antennas* correlation() const { return d_correlation.get(); }
    int pilots() const { return d_model->settings().pilots; }
    float noise() const { return d_noise; }
    /// By terminal. Empty without pilots.
    std::span<const int> pilot_of() const { return d_pilot_of; }
    /// Each terminal's share of full power for its data: (G_k / min G)^-E, where G_k is its mean
    /// gain summed over the access points.
    std::span<const double> powers() const { return d_powers; }

    /// One block's gains, at full power.
    void draw(std::uint64_t frame, std::size_t block, std::vector<sample>& gains) const;
    /// Correlating with a pilot gives the sum of its terminals' gains, in noise of N0 / P. Pilot p
    /// takes column p, since no more are in use than there are terminals.
    void hear_pilots(std::uint64_t frame,
                     std::size_t block,
                     std::span<const sample> gains,
                     std::vector<sample>& heard) const;

private:
    std::uint64_t identity(std::uint64_t frame) const;
    void control_power();
    template <class T>
    void silence(std::vector<T>& rows) const;

    std::shared_ptr<const fading> d_model;
    network d_net;
    std::uint64_t d_seed;
    std::uint64_t d_identity;
    float d_noise;
    terminal_set d_silent;
    std::vector<float> d_amplitudes;
    std::vector<float> d_mean_gains;
    std::unique_ptr<correlated_antennas> d_correlation;
    std::vector<int> d_pilot_of;
    std::vector<double> d_powers;
};

} // namespace gr::pnc
