// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/successive_decoder.h"
#include "schemes/help/offers.h"
#include "schemes/help/tuning.h"

namespace gr::pnc {

/// Chooses help in a network that fits in one window. An SINR says little where the terminals
/// outnumber the beams, so it follows the successive decoder through its own bounds instead.
///
/// Beam i has the row of gains r_i, and with b_i bits the noise N_i = 1 + P_i q(b_i), where P_i is
/// its power and q is quantiser_noise(). With x(w) for the symbols that carry the label w,
///
///     A(e) = mean over w of exp(-sum_i |r_i (x(w) - x(w ^ e))|^2 / 4 N_i).
///
/// An equation g has the union bound B(g): the sum of A(e) over the differences e that flip g and
/// no known equation. The SIC order takes the least B(g) first, and g is known from then on.
/// A plan has few bits, and holds the highest bound along that order to a target.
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
    /// Under a limit, it buys nothing unless that gives a chance.
    std::vector<unsigned> plan(const help_budget& budget = {});

private:
    struct decoding_order {
        int steps = 0;    // equations that would be decoded
        double worst = 0; // the highest bound among them
    };

    void set_bits(std::span<const unsigned> bits);
    std::pair<double, equation> easiest_equation(const equation_span& known);
    double worst_bound(std::span<const unsigned> bits, int steps);
    decoding_order longest_useful_order();
    double add_bits(std::vector<unsigned>& bits, int steps, double bound, double target);
    bool trim_to(const help_budget& budget, std::vector<unsigned>& bits, int steps);
    void remove_spare_bits(std::vector<unsigned>& bits, int steps, double target);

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
