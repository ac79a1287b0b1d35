// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/antenna.h"
#include "detect/posterior.h"

namespace gr::pnc {

/// The MMSE receiver of one frame's antennas. It keeps the terminals that they hear above the
/// noise, and numbers them from 0. A channel that varies is judged at a few places of the frame.
class linear_receiver
{
public:
    /// A few terminals that are to be treated exactly, while the rest stay Gaussian.
    struct window {
        std::vector<int> members;
        std::vector<antenna_signal>* result; ///< gets a small channel over the members alone
    };

    explicit linear_receiver(const network& net);

    /// Each terminal's SNR over all antennas, if it were alone. They must outlive the calls below.
    std::span<const float> listen(std::span<const antenna_signal> antennas);
    /// Whether the channel is constant or has blocks, and so few that all their posteriors can be
    /// kept.
    bool has_few_blocks() const { return (d_period == 1 || d_span > 1) && d_period <= 256; }
    /// Works out the posterior, at a few places or in each of few blocks.
    void solve(bool every_block = false);

    /// The network's number of each terminal that is kept.
    std::span<const int> kept() const { return d_kept; }
    /// The SINR of the first member if the others were known.
    double sinr(std::span<const int> members) const;
    /// The lead and those outside `barred` that disturb it most, `most` in all at the most.
    std::vector<int> members_around(int lead, terminal_set barred, int most) const;

    void isolate(std::span<const window> windows);

    /// The posteriors that solve() worked out.
    std::span<posterior> blocks() { return d_places; }

    // These two are for use after solve(true).
    /// The last block takes in the padding.
    symbol_range symbols_of(std::size_t block) const;
    /// Adds the posterior mean C H^H y of each member's symbols in a block to its padded row.
    void estimate(std::size_t block, std::span<const int> members, std::span<sample* const> out);

private:
    double coupling(int k, int j) const;
    void find_blocks();
    void load_rows(std::size_t place);
    void isolate_constant(std::span<const window> windows);
    void isolate_blocks(std::span<const window> windows);
    void isolate_varying(std::span<const window> windows);
    void isolate_here(const posterior& solved, const window& wanted, std::size_t place);

    network d_net;
    float d_least_snr = 0.3F; // over all antennas; a terminal below it counts as white noise
    std::span<const antenna_signal> d_antennas;
    std::size_t d_period = 1;    // rows of gains after which all channels repeat
    std::size_t d_span = 1;      // symbols for which a row holds
    std::vector<float> d_powers; // [antenna][terminal]
    std::vector<float> d_snrs;
    std::vector<double> d_noises;
    std::vector<double> d_scales;
    std::vector<int> d_kept;
    std::vector<posterior> d_places;
    posterior d_here;
    std::vector<posterior::value> d_rows;
    std::vector<posterior::value> d_gains;
    std::vector<posterior::value> d_filters;
    std::vector<sample> d_weights;
    std::vector<const sample*> d_in;
    std::vector<sample*> d_out;
};

} // namespace gr::pnc
