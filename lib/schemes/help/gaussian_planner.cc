// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/help/gaussian_planner.h"
#include "detect/thresholds.h"
#include "schemes/quantiser.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::pnc {
namespace {

constexpr std::size_t most_places = 4;

/// A smaller share of a variance is not worth any bits.
double negligible(const network& net) { return 0.2 * faint_share(net); }

double noise_of(unsigned bits)
{
    static const auto table = [] {
        std::array<double, 17> noises{};
        for (unsigned i = 1; i < noises.size(); ++i) {
            noises[i] = quantiser_noise(i);
        }
        return noises;
    }();
    return table[bits];
}

} // namespace

gaussian_planner::gaussian_planner(const network& net,
                                   unsigned least_bits,
                                   unsigned most_bits,
                                   const help_tuning& tuning)
    : d_net(net),
      d_least_bits(least_bits),
      d_most_bits(most_bits),
      d_tuning(tuning),
      d_needed(needed_sinr(net))
{
}

void gaussian_planner::set_offers(std::span<const beam_offer> offers,
                                  terminal_set missing,
                                  const layer_span& known)
{
    d_offers = offers;
    d_terminals.clear();
    layer_set unknown;
    const int bits = d_net.bits_per_symbol();
    for_each_terminal(missing, [&](int terminal) {
        d_terminals.push_back(terminal);
        for (int bit = 0; bit < bits; ++bit) {
            unknown.flip(terminal * bits + bit);
        }
    });
    d_places = 1;
    for (const beam_offer& offer : offers) {
        d_places = std::clamp(offer.channel.tones(d_net), d_places, most_places);
    }
    d_rows.clear();
    for (const beam_offer& offer : offers) {
        for (std::size_t place = 0; place < d_places; ++place) {
            for (const int terminal : d_terminals) {
                d_rows.emplace_back(offer.channel.gain(d_net, place, terminal));
            }
        }
    }
    d_ties.clear();
    bool is_any_shared = false;
    for (int i = 0; i < known.rank(); ++i) {
        if (const layer_set g = known.inserted(i) & unknown; d_ties.insert(g)) {
            is_any_shared = is_any_shared || std::popcount(g.terminals(bits)) > 1;
        }
    }
    if (!is_any_shared) {
        d_ties.clear();
    }
}

std::span<const posterior::value> gaussian_planner::row(std::size_t offer, std::size_t place) const
{
    return std::span(d_rows).subspan((offer * d_places + place) * d_terminals.size(),
                                     d_terminals.size());
}

/// One over the noise of a beam with its quantiser.
double gaussian_planner::weight(std::size_t offer, unsigned bits) const
{
    return bits == 0 ? 0 : 1 / (1 + d_offers[offer].power * noise_of(bits));
}

void gaussian_planner::start(std::span<const unsigned> bits)
{
    d_now.open = first_terminals(int(d_terminals.size()));
    d_now.ties = d_ties;
    d_now.offers.clear();
    d_now.places.resize(d_places);
    for (std::size_t place = 0; place < d_places; ++place) {
        d_weighted.clear();
        for (std::size_t offer = 0; offer < bits.size(); ++offer) {
            const double scale = std::sqrt(weight(offer, bits[offer]));
            for (std::size_t k = 0; bits[offer] > 0 && k < d_terminals.size(); ++k) {
                d_weighted.push_back(scale * row(offer, place)[k]);
            }
        }
        d_now.places[place].reset(d_terminals.size(), d_weighted);
    }
}

double gaussian_planner::sinr(int k) const
{
    double product = 1;
    for (const posterior& place : d_now.places) {
        product *= 1 + place.sinr(k);
    }
    return (d_places == 1 ? product : std::pow(product, 1 / double(d_places))) - 1;
}

/// Takes the terminal for decoded, and with it any that the known equations then give.
void gaussian_planner::close(int k)
{
    const int bits = d_net.bits_per_symbol();
    terminal_set closing = only(k);
    if (d_ties.rank() > 0) {
        for (int bit = 0; bit < bits; ++bit) {
            d_now.ties.insert(layer_set::single(d_terminals[k] * bits + bit));
        }
        const terminal_set solved = d_now.ties.solved(bits);
        for_each_terminal(d_now.open,
                          [&](int j) { closing |= has(solved, d_terminals[j]) ? only(j) : 0; });
    }
    for_each_terminal(closing, [this](int j) {
        for (std::size_t place = 0; place < d_places; ++place) {
            const double scale = d_now.places[place].fix(j);
            if (!d_now.offers.empty()) {
                d_now.offers[place].follow(d_now.places[place], scale, d_now.open);
            }
        }
        d_now.open &= ~only(j);
    });
}

void gaussian_planner::settle()
{
    for (terminal_set before = 0; before != d_now.open;) {
        before = d_now.open;
        for_each_terminal(before, [this](int k) {
            if (has(d_now.open, k) && sinr(k) >= d_targets[k]) {
                close(k);
            }
        });
    }
}

/// Sets d_targets to what all offers together can give, and returns the terminals that fall
/// short. Those that have next to no chance stay open, as do the `given_up`.
terminal_set gaussian_planner::lower_targets(const targets& wanted, terminal_set given_up)
{
    d_targets.clear();
    for (const int terminal : d_terminals) {
        d_targets.push_back(wanted[terminal]);
    }
    start(bits_of(d_offers, d_most_bits));
    settle();
    const terminal_set short_of_target = d_now.open;
    while (d_now.open != 0) {
        std::pair best(0.0, 0);
        for_each_terminal(d_now.open & ~given_up, [&](int k) {
            best = std::max(best, { sinr(k), k });
        });
        if (best.first < d_tuning.least_hope * d_needed) {
            break;
        }
        d_targets[best.second] = 0.95 * best.first;
        settle();
    }
    return short_of_target;
}

/// The terminals to plan for. It leaves the state at the bits that have crossed so far.
///
/// A terminal that has reached its lowered target and is still missing will stay so, as two with
/// one channel do. It is given up, or the others would count on having it subtracted.
terminal_set gaussian_planner::choose_goals(const targets& wanted)
{
    for (terminal_set given_up = 0;;) {
        const terminal_set lowered = lower_targets(wanted, given_up) & ~d_now.open;
        const terminal_set goals = ~d_now.open;
        start(bits_of(d_offers));
        terminal_set failed = 0;
        for_each_terminal(lowered & ~given_up, [&](int k) {
            failed |=
                d_targets[k] < wanted[d_terminals[k]] && sinr(k) >= d_targets[k] ? only(k) : 0;
        });
        if (failed == 0) {
            settle();
            return goals;
        }
        given_up |= failed;
    }
}

bool gaussian_planner::can_reach(const targets& wanted) { return lower_targets(wanted) == 0; }

void gaussian_planner::raise_failed_targets(targets& wanted)
{
    start(bits_of(d_offers));
    for (int k = 0; k < int(d_terminals.size()); ++k) {
        double& target = wanted[d_terminals[k]];
        target =
            sinr(k) >= 0.9 * target ? d_tuning.target_growth * std::max(sinr(k), target) : target;
    }
}

/// What each step adds to the weight of an offer that has `bits`. Zero if it is not allowed.
gaussian_planner::by_step gaussian_planner::added_weights(std::size_t offer, unsigned bits) const
{
    by_step added = by_step::Zero();
    const unsigned to = std::min(bits + longest_step, d_offers[offer].most_bits(d_most_bits));
    for (unsigned more = std::max(bits + 1, d_least_bits); more <= to; ++more) {
        added[more - bits - 1] = weight(offer, more) - weight(offer, bits);
    }
    return added;
}

/// For each step, the growth of sum_k log min(1 / C_kk, 1 + target_k) for each bit. That sum is the
/// rate that the terminals could carry, each up to what it needs.
gaussian_planner::by_step gaussian_planner::rate_a_bit(Eigen::Index offer, terminal_set goals) const
{
    const double least = negligible(d_net);
    by_step sum = by_step::Zero();
    for (std::size_t place = 0; place < d_places; ++place) {
        const prospects& offers = d_now.offers[place];
        const by_step factors = offers.factors(offer, d_added[offer]);
        const double largest = factors.maxCoeff();
        by_step shrinkage = by_step::Ones(); // of the variances' product
        for_each_terminal(goals & d_now.open, [&](int k) {
            const double variance = d_now.places[place].variance(k);
            const double enough = std::max(1 / (1 + d_targets[k]), 1e-15);
            const double gain = offers.gains(k)[offer];
            if (variance > enough && gain * largest >= least * variance) {
                shrinkage *= (variance - gain * factors).max(enough) * (1 / variance);
            }
        });
        sum -= shrinkage.unaryExpr([](double x) { return x < 1 ? std::log(x + 1e-300) : 0; });
    }
    return sum / by_step::LinSpaced(1, longest_step);
}

/// For each offer, a quick bound on rate_a_bit(). Where terminal k loses the share x_k of its
/// variance, sum_k -log(1 - x_k) <= sum_k x_k / (1 - max_k x_k).
Eigen::ArrayXd gaussian_planner::rate_bounds(terminal_set goals) const
{
    const auto count = Eigen::Index(d_offers.size());
    std::vector<by_step> bounds(count, by_step::Zero());
    Eigen::ArrayXd shares(count);
    for (std::size_t place = 0; place < d_places; ++place) {
        Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(count);
        Eigen::ArrayXd most = sum;
        for_each_terminal(goals & d_now.open, [&](int k) {
            const double variance = std::max(d_now.places[place].variance(k), 1e-15);
            shares = d_now.offers[place].gains(k) * (1 / variance);
            sum += shares;
            most = most.max(shares);
        });
        for (Eigen::Index offer = 0; offer < count; ++offer) {
            const by_step factors = d_now.offers[place].factors(offer, d_added[offer]);
            bounds[offer] += sum[offer] * factors / (1 - most[offer] * factors).max(1e-15);
        }
    }
    return Eigen::ArrayXd::NullaryExpr(count, [&](Eigen::Index offer) {
        return (bounds[offer] / by_step::LinSpaced(1, longest_step)).maxCoeff();
    });
}

/// Takes the step that gains the most rate for each bit.
bool gaussian_planner::add_best(std::vector<unsigned>& bits, terminal_set goals)
{
    const Eigen::ArrayXd bounds = rate_bounds(goals);
    double best_ratio = negligible(d_net) / 10;
    std::pair<Eigen::Index, unsigned> best(0, 0);
    const Eigen::Index likeliest = std::max_element(bounds.begin(), bounds.end()) - bounds.begin();
    const double to_beat = bounds.size() == 0 ? 0 : rate_a_bit(likeliest, goals).maxCoeff();
    for (Eigen::Index offer = 0; offer < bounds.size(); ++offer) {
        if (bounds[offer] < 0.999 * std::max(to_beat, best_ratio)) {
            continue;
        }
        const by_step ratios = rate_a_bit(offer, goals);
        for (unsigned step = 1; step <= longest_step; ++step) {
            if (ratios[step - 1] > best_ratio) {
                best_ratio = ratios[step - 1];
                best = { offer, step };
            }
        }
    }
    const auto [offer, step] = best;
    for (std::size_t place = 0; step > 0 && place < d_places; ++place) {
        const double scale = d_now.places[place].hear(row(offer, place), d_added[offer][step - 1]);
        d_now.offers[place].follow(d_now.places[place], scale, d_now.open);
    }
    if (step > 0) {
        bits[offer] += step;
        d_added[offer] = added_weights(offer, bits[offer]);
    }
    return step > 0;
}

/// Takes back each bit without which the same terminals still reach their targets.
void gaussian_planner::prune(std::vector<unsigned>& bits, terminal_set left_open)
{
    start(bits);
    state kept = d_now;
    state trial;
    for (std::size_t offer = 0; offer < bits.size(); ++offer) {
        while (bits[offer] > d_offers[offer].bits) {
            const unsigned fewer = bits[offer] > d_least_bits ? bits[offer] - 1 : 0;
            trial = kept;
            for (std::size_t place = 0; place < d_places; ++place) {
                trial.places[place].hear(row(offer, place),
                                         weight(offer, fewer) - weight(offer, bits[offer]));
            }
            d_now = trial;
            settle();
            if ((d_now.open & ~left_open) != 0) {
                break;
            }
            bits[offer] = fewer;
            std::swap(kept, trial);
        }
    }
}

std::vector<unsigned> gaussian_planner::plan(const targets& wanted)
{
    const terminal_set goals = choose_goals(wanted);
    d_now.offers.resize(d_places);
    for (std::size_t place = 0; place < d_places; ++place) {
        d_now.offers[place].reset(d_now.places[place], Eigen::Index(d_offers.size()),
                                  [&](std::size_t offer) { return row(offer, place); });
    }
    std::vector<unsigned> bits = bits_of(d_offers);
    d_added.clear();
    for (std::size_t offer = 0; offer < bits.size(); ++offer) {
        d_added.push_back(added_weights(offer, bits[offer]));
    }
    while ((d_now.open & goals) != 0 && add_best(bits, goals)) {
        settle();
    }
    if ((d_now.open & goals) == 0) {
        prune(bits, d_now.open);
    }
    return bits;
}

} // namespace gr::pnc
