// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/successive_decoder.h"
#include "schemes/help/offers.h"
#include "schemes/help/tuning.h"

namespace gr::pnc {

/// Chooses help in a network that fits in one window. An SINR says little where the terminals
/// outnumber the beams, so it follows the successive decoder through its own bounds instead.
class exact_planner
{
public:
    /// Beyond this many offers the bounds are too slow, and the SINRs good enough.
    static constexpr std::size_t most_offers = 16;

    exact_planner(const network& net,
                  equation_choice choice,
                  unsigned least_bits,
                  unsigned most_bits,
                  const help_tuning& tuning);

    /// The offers must outlive the calls below.
    void set_offers(std::span<const beam_offer> offers, const layer_span& known);
    /// The bound of the easiest new equation at one access point, if it knew all that is known.
    double bound_at(std::size_t ap);
    /// The bits that each offer is to have in all. If some have crossed, they were too few.
    std::vector<unsigned> plan();

private:
    struct outlook {
        int steps = 0;    // equations that would be decoded
        double worst = 0; // the highest bound among them
    };

    void measure(std::span<const unsigned> bits);
    std::pair<double, equation> easiest(const equation_span& known);
    double worst_bound(std::span<const unsigned> bits, int steps);
    outlook best_outlook();

    network d_net;
    equation_choice d_choice;
    unsigned d_least_bits;
    unsigned d_most_bits;
    help_tuning d_tuning;
    difference_spectrum d_spectrum;
    std::span<const beam_offer> d_offers;
    equation_span d_known;
    std::vector<channel_state> d_channels;
    std::vector<equation> d_equations;
    std::vector<double> d_bounds;
};

} // namespace gr::pnc
