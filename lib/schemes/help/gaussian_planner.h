// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/help/offers.h"
#include "schemes/help/prospects.h"
#include "schemes/help/tuning.h"

namespace gr::pnc {

/// Chooses beams and their bits so that each missing terminal reaches its SINR, one after another,
/// with those before it subtracted. It is greedy, and then takes back what has become needless.
class gaussian_planner
{
public:
    using targets = std::array<double, max_terminals>;

    gaussian_planner(const network& net,
                     unsigned least_bits,
                     unsigned most_bits,
                     const help_tuning& tuning);

    /// `known` may tie the missing terminals to each other. The offers must outlive the calls
    /// below.
    void
    set_offers(std::span<const beam_offer> offers, terminal_set missing, const layer_span& known);
    /// Whether all offers together would bring every terminal to its target.
    bool can_reach(const targets& wanted);
    /// For terminals that have failed although the bits so far met their targets.
    void raise_failed_targets(targets& wanted);
    /// The bits that each offer is to have in all.
    std::vector<unsigned> plan(const targets& wanted);

private:
    /// The most bits that one greedy step adds to a beam.
    static constexpr unsigned longest_step = 6;
    using by_step = Eigen::Array<double, longest_step, 1>; ///< for one bit more, two ...

    struct state {
        std::vector<posterior> places;
        terminal_set open = 0; // by place in d_terminals
        layer_span ties;
        std::vector<prospects> offers; // by place; only while bits are being added
    };

    std::span<const posterior::value> row(std::size_t offer, std::size_t place) const;
    double weight(std::size_t offer, unsigned bits) const;
    void start(std::span<const unsigned> bits);
    double sinr(int k) const;
    void settle();
    void close(int k);
    terminal_set lower_targets(const targets& wanted, terminal_set given_up = 0);
    terminal_set choose_goals(const targets& wanted);
    by_step added_weights(std::size_t offer, unsigned bits) const;
    by_step rate_a_bit(Eigen::Index offer, terminal_set goals) const;
    Eigen::ArrayXd rate_bounds(terminal_set goals) const;
    bool add_best(std::vector<unsigned>& bits, terminal_set goals);
    void prune(std::vector<unsigned>& bits, terminal_set left_open);

    network d_net;
    unsigned d_least_bits;
    unsigned d_most_bits;
    help_tuning d_tuning;
    double d_needed;
    std::span<const beam_offer> d_offers;
    std::vector<int> d_terminals;
    std::size_t d_places = 1;
    std::vector<posterior::value> d_rows; // [offer][place][terminal]
    std::vector<posterior::value> d_weighted;
    layer_span d_ties;
    std::vector<double> d_targets;
    state d_now;
    std::vector<by_step> d_added; // by offer
};

} // namespace gr::pnc
