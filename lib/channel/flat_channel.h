// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/estimator.h"

namespace gr::pnc {

/// One frame of flat fading with perfect timing, as the access points have it: with a channel that
/// is known or is estimated from pilots, and whitened if that calls for it. The gains include the
/// terminals' powers. Antennas count through all access points.
class flat_channel
{
public:
    flat_channel(const network& net, std::uint64_t seed);

    /// Sets up this frame's drop, and returns whether it differs from the last. draw() does so too.
    bool enter_drop(const std::shared_ptr<const fading>& model,
                    float noise,
                    std::uint64_t frame,
                    terminal_set silent = 0);
    const link_statistics& links() const { return d_drop->links(); }

    /// The `silent` terminals send neither data nor pilots, and have gain zero.
    void draw(const std::shared_ptr<const fading>& model,
              float noise,
              std::uint64_t frame,
              terminal_set silent = 0);

    /// So many antennas' rows stay in cache while hear() sums them up.
    int antennas_at_once() const { return std::max(1, 8 / d_net.antennas()) * d_net.antennas(); }
    /// Fills a padded row for each antenna of some whole access points, from antenna `first` on,
    /// given a row for each terminal.
    void hear(std::span<const sample* const> sent, int first, std::span<sample* const> heard);

    std::size_t blocks() const { return d_true.size(); }
    /// As channel_state has it: the symbols of a block, or one if there is a single block.
    std::size_t span() const { return blocks() > 1 ? d_span : 1; }
    /// [block][terminal]
    std::vector<sample> true_gains(int antenna) const { return rows_of(d_true, antenna); }
    /// What the antenna's access point takes its gains and its noise variance to be.
    std::vector<sample> known_gains(int antenna) const;
    float known_noise(int antenna) const;

private:
    using matrices = std::vector<std::vector<sample>>; // by block

    std::vector<sample> rows_of(const matrices& gains, int antenna) const;
    void whiten(std::span<sample> gains) const;
    void apply_powers(std::span<sample> gains) const;
    void add_noise(int ap, std::span<sample* const> rows);

    network d_net;
    std::uint64_t d_seed;
    std::uint64_t d_frame = 0;
    std::size_t d_span = 1;
    std::unique_ptr<drop> d_drop;
    std::unique_ptr<estimator> d_estimator; // null if the channel is known
    matrices d_true;
    matrices d_estimates;
    std::vector<sample> d_pilots;
    std::vector<sample> d_white_noise;
};

} // namespace gr::pnc
