// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/help/exact_planner.h"
#include "detect/thresholds.h"
#include "schemes/parts/quantiser.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace gr::pnc {
namespace {

constexpr unsigned unquantised = 32;
constexpr double no_chance = 1e9;
// A bound this near the best possible is good enough.
constexpr double near_best = 1.02;
// The most bits that one greedy step adds to a beam, and the least gain in -log B for each.
constexpr unsigned longest_step = 4;
constexpr double least_gain_per_bit = 1e-3;
// A greedy search that ends this far above its target has stalled.
constexpr double stalled = 1.2;

int solved_terminals(const network& net, const equation_span& known)
{
    int count = 0;
    for (int first = 0; first < net.layers(); first += net.bits_per_symbol()) {
        bool whole = true;
        for (int bit = 0; bit < net.bits_per_symbol(); ++bit) {
            whole = whole && known.contains(1U << (first + bit));
        }
        count += whole ? 1 : 0;
    }
    return count;
}

} // namespace

exact_planner::exact_planner(const network& net,
                             equation_choice choice,
                             unsigned least_bits,
                             unsigned most_bits,
                             const help_tuning& tuning)
    : d_net(net),
      d_choice(choice),
      d_least_bits(least_bits),
      d_most_bits(most_bits),
      d_tuning(tuning),
      d_spectrum(net)
{
}

void exact_planner::set_offers(std::span<const beam_offer> offers, const layer_span& known)
{
    d_offers = offers;
    d_known = {};
    for (int i = 0; i < known.rank(); ++i) {
        d_known.insert(known.inserted(i).narrow());
    }
}

/// Works out A(e) for these bits.
void exact_planner::set_bits(std::span<const unsigned> bits)
{
    d_channels.clear();
    for (std::size_t i = 0; i < bits.size(); ++i) {
        if (bits[i] > 0) {
            d_channels.push_back(d_offers[i].channel);
            d_channels.back().noise =
                float(std::min(1 + d_offers[i].power * quantiser_noise(bits[i]), 1e29));
        }
    }
    if (d_channels.empty()) {
        d_channels.push_back({ 1, std::vector<sample>(d_net.terminals()), {} });
    }
    d_spectrum.measure(d_channels);
}

/// The least B(g) among the equations that are new, and its g: the next in the SIC order.
std::pair<double, equation> exact_planner::easiest_equation(const equation_span& known)
{
    remaining_bounds(known, d_spectrum.weights(), d_equations, d_bounds);
    std::pair<double, equation> best(no_chance, 0);
    for (std::size_t i = 1; i < d_bounds.size();
         i = d_choice == equation_choice::any ? i + 1 : 2 * i) {
        best = std::min(best, { d_bounds[i], d_equations[i] });
    }
    return best;
}

double exact_planner::bound_at(std::size_t ap)
{
    std::vector<unsigned> bits;
    for (const beam_offer& offer : d_offers) {
        bits.push_back(offer.ap == ap ? unquantised : 0);
    }
    if (std::ranges::count(bits, unquantised) == 0) {
        return no_chance;
    }
    set_bits(bits);
    return easiest_equation(d_known).first;
}

/// The highest B(g) among the first `steps` equations of the SIC order.
double exact_planner::worst_bound(std::span<const unsigned> bits, int steps)
{
    set_bits(bits);
    equation_span known = d_known;
    double worst = 0;
    for (int step = 0; step < steps; ++step) {
        const auto [bound, g] = easiest_equation(known);
        worst = std::max(worst, bound);
        known.insert(g);
    }
    return worst;
}

/// The SIC order with every offer at its most bits, for as long as its equations have a chance.
/// It ends at the last step that completes a terminal, since further ones deliver no packet.
exact_planner::decoding_order exact_planner::longest_useful_order()
{
    set_bits(bits_of(d_offers, d_most_bits));
    equation_span known = d_known;
    decoding_order useful;
    decoding_order reached;
    for (int whole = solved_terminals(d_net, known); known.rank() < d_net.layers();) {
        const auto [bound, g] = easiest_equation(known);
        if (bound > d_tuning.hopeful_share * hopeless_bound(d_net)) {
            break;
        }
        known.insert(g);
        reached = { reached.steps + 1, std::max(reached.worst, bound) };
        if (solved_terminals(d_net, known) > whole) {
            whole = solved_terminals(d_net, known);
            useful = reached;
        }
    }
    return useful;
}

/// Adds bits greedily, by the most gain in -log max(B, target) for each bit, where B is
/// worst_bound(). Takes B as it is at first, and returns it as it is in the end.
double exact_planner::add_bits(std::vector<unsigned>& bits, int steps, double bound, double target)
{
    struct step {
        std::size_t offer;
        unsigned bits;
        double bound;
    };
    const auto exponent = [target](double b) { return -std::log(std::max(b, target)); };
    while (bound > target) {
        double best_gain = least_gain_per_bit;
        std::optional<step> best;
        for (std::size_t i = 0; i < bits.size(); ++i) {
            const unsigned before = bits[i];
            const unsigned most =
                std::min(before + longest_step, d_offers[i].most_bits(d_most_bits));
            for (bits[i] = std::max(before + 1, d_least_bits); bits[i] <= most; ++bits[i]) {
                const double after = worst_bound(bits, steps);
                const double gain = (exponent(after) - exponent(bound)) / (bits[i] - before);
                if (gain > best_gain) {
                    best_gain = gain;
                    best = step{ i, bits[i], after };
                }
            }
            bits[i] = before;
        }
        if (!best) {
            break;
        }
        bits[best->offer] = best->bits;
        bound = best->bound;
    }
    return bound;
}

/// Removes bits from the offers in turn, for as long as worst_bound() stays within the target.
void exact_planner::remove_spare_bits(std::vector<unsigned>& bits, int steps, double target)
{
    for (bool removed = true; removed;) {
        removed = false;
        for (std::size_t i = 0; i < bits.size(); ++i) {
            const unsigned before = bits[i];
            if (before > d_offers[i].bits) {
                bits[i] = before > d_least_bits ? before - 1 : 0;
                const bool suffices = worst_bound(bits, steps) <= target;
                bits[i] = suffices ? bits[i] : before;
                removed = removed || suffices;
            }
        }
    }
}

/// Removes the bits that matter least until the rest fit, and says whether they still have a
/// chance.
bool exact_planner::trim_to(const help_budget& budget, std::vector<unsigned>& bits, int steps)
{
    while (true) {
        help_budget left = budget;
        std::size_t fitting = 0;
        while (fitting < bits.size() &&
               left.spend(d_offers[fitting], d_offers[fitting].bits, bits[fitting])) {
            ++fitting;
        }
        if (fitting == bits.size()) {
            return worst_bound(bits, steps) <= d_tuning.fair_chance * needed_bound(d_net);
        }
        const std::size_t ap = d_offers[fitting].ap;
        const bool is_link_full = left.links[ap] < left.total;
        const auto fewer = [this](unsigned count) { return count > d_least_bits ? count - 1 : 0; };
        std::pair best(HUGE_VAL, fitting);
        for (std::size_t i = 0; i < bits.size(); ++i) {
            if (bits[i] > d_offers[i].bits && (!is_link_full || d_offers[i].ap == ap)) {
                const unsigned before = std::exchange(bits[i], fewer(bits[i]));
                best = std::min(best, { worst_bound(bits, steps), i });
                bits[i] = before;
            }
        }
        bits[best.second] = fewer(bits[best.second]);
    }
}

std::vector<unsigned> exact_planner::plan(const help_budget& budget)
{
    std::vector<unsigned> bits = bits_of(d_offers);
    const auto [steps, best] = longest_useful_order();
    if (steps == 0) {
        return bits;
    }
    // The target is the usual one, or below the bound that has just failed, but never out of reach.
    const double failed = worst_bound(bits, steps);
    const double usual = needed_bound(d_net) * d_tuning.first_bound;
    const double target =
        std::max(std::min(usual, d_tuning.least_progress * failed), near_best * best);
    double bound = add_bits(bits, steps, failed, target);
    // No single beam may help although several together would, as when each hears one terminal.
    if (bound > stalled * target) {
        bits = bits_of(d_offers, d_most_bits);
        bound = worst_bound(bits, steps);
    }
    remove_spare_bits(bits, steps, std::max(target, bound));
    return !budget.is_limited() || trim_to(budget, bits, steps) ? bits : bits_of(d_offers);
}

} // namespace gr::pnc
