// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/help/exact_planner.h"
#include "detect/thresholds.h"
#include "schemes/quantiser.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

constexpr unsigned unquantised = 32;
constexpr double no_chance = 1e9;
// A bound this near the best possible is good enough.
constexpr double near_best = 1.02;

int whole_terminals(const network& net, const equation_span& known)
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

void exact_planner::measure(std::span<const unsigned> bits)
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

std::pair<double, equation> exact_planner::easiest(const equation_span& known)
{
    remaining_bounds(d_net, known, d_spectrum.weights(), d_equations, d_bounds);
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
    measure(bits);
    return easiest(d_known).first;
}

double exact_planner::worst_bound(std::span<const unsigned> bits, int steps)
{
    measure(bits);
    equation_span known = d_known;
    double worst = 0;
    for (int step = 0; step < steps; ++step) {
        const auto [bound, g] = easiest(known);
        worst = std::max(worst, bound);
        known.insert(g);
    }
    return worst;
}

/// With every offer at its most bits, as far as the last step that completes a terminal.
exact_planner::outlook exact_planner::best_outlook()
{
    measure(bits_of(d_offers, d_most_bits));
    equation_span known = d_known;
    outlook useful;
    outlook reached;
    for (int whole = whole_terminals(d_net, known); known.rank() < d_net.layers();) {
        const auto [bound, g] = easiest(known);
        if (bound > d_tuning.hopeful_share * hopeless_bound(d_net)) {
            break;
        }
        known.insert(g);
        reached = { reached.steps + 1, std::max(reached.worst, bound) };
        if (whole_terminals(d_net, known) > whole) {
            whole = whole_terminals(d_net, known);
            useful = reached;
        }
    }
    return useful;
}

std::vector<unsigned> exact_planner::plan()
{
    std::vector<unsigned> bits = bits_of(d_offers);
    const auto [steps, best] = best_outlook();
    if (steps == 0) {
        return bits;
    }
    double now = worst_bound(bits, steps);
    const double usual = needed_bound(d_net) * d_tuning.first_bound;
    const double target =
        std::max(std::min(usual, d_tuning.least_progress * now), near_best * best);
    const auto worth = [target](double bound) { return -std::log(std::max(bound, target)); };
    while (now > target) {
        double best_ratio = 1e-3;
        std::tuple<std::size_t, unsigned, double> choice(bits.size(), 0, now);
        for (std::size_t i = 0; i < bits.size(); ++i) {
            const unsigned before = bits[i];
            for (bits[i] = std::max(before + 1, d_least_bits);
                 bits[i] <= std::min(before + 4, d_offers[i].most_bits(d_most_bits)); ++bits[i]) {
                const double bound = worst_bound(bits, steps);
                const double ratio = (worth(bound) - worth(now)) / (bits[i] - before);
                if (ratio > best_ratio) {
                    best_ratio = ratio;
                    choice = { i, bits[i], bound };
                }
            }
            bits[i] = before;
        }
        if (std::get<0>(choice) == bits.size()) {
            break;
        }
        bits[std::get<0>(choice)] = std::get<1>(choice);
        now = std::get<2>(choice);
    }
    // No single beam may help although several together would, as when each hears one terminal.
    if (now > 1.2 * target) {
        bits = bits_of(d_offers, d_most_bits);
        now = worst_bound(bits, steps);
    }
    for (bool pruned = true; pruned;) {
        pruned = false;
        for (std::size_t i = 0; i < bits.size(); ++i) {
            const unsigned before = bits[i];
            if (before > d_offers[i].bits) {
                bits[i] = before > d_least_bits ? before - 1 : 0;
                const bool suffices = worst_bound(bits, steps) <= std::max(target, now);
                bits[i] = suffices ? bits[i] : before;
                pruned = pruned || suffices;
            }
        }
    }
    return bits;
}

} // namespace gr::pnc
