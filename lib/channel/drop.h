// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_set.h"
#include "channel/correlation.h"
#include "channel/link_statistics.h"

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

    /// The powers are (G_k / min G)^-E, where G_k is a terminal's mean gain summed over the access
    /// points.
    const link_statistics& links() const { return d_links; }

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
    void follow_rules(std::uint64_t first_frame);
    template <class T>
    void silence(std::vector<T>& rows) const;

    std::shared_ptr<const fading> d_model;
    network d_net;
    std::uint64_t d_seed;
    std::uint64_t d_identity;
    terminal_set d_silent;
    std::vector<float> d_amplitudes;
    link_statistics d_links;
    std::unique_ptr<correlated_antennas> d_correlation;
};

} // namespace gr::pnc
