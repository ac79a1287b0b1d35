// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/help/gaussian_planner.h"
#include "detect/thresholds.h"
#include "schemes/help/prospects.h"
#include "schemes/parts/quantiser.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::pnc {
namespace {

constexpr std::size_t most_places = 4;
// Plans that are tried under a limit, each with fewer terminals.
constexpr std::size_t most_attempts = 4;
// A target that is out of reach is capped at this share of the SINR that all offers give.
constexpr double share_of_best_sinr = 0.95;
// A terminal that failed at this share of its target, or more, shows that the target was too low.
constexpr double nearly_met = 0.9;

/// A smaller share of a variance is not worth any bits.
double negligible_share(const network& net) { return 0.2 * faint_share(net); }

double cached_quantiser_noise(unsigned bits)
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

class gaussian_planner::search
{
public:
    search(const network& net, unsigned least_bits, unsigned most_bits, const help_tuning& tuning);

    void set_offers(const network& net,
                    std::span<const beam_offer> offers,
                    terminal_set missing,
                    const layer_span& known,
                    help_budget budget);
    bool can_reach(const targets& wanted);
    void raise_failed_targets(targets& wanted);
    std::vector<unsigned> plan(const targets& wanted);

private:
    /// The most bits that one greedy step adds to a beam.
    static constexpr unsigned longest_step = 6;
    using by_step = Eigen::Array<double, longest_step, 1>; ///< for one bit more, two ...

    struct sic_state {
        std::vector<posterior> covariances; // C, by place
        terminal_set undecoded = 0;         // by index in d_terminals
        layer_span equations;               // d_equations, and the cancelled terminals' layers
        std::vector<prospects> candidates;  // by place; only while bits are being added
    };

    std::span<const posterior::value> row(std::size_t offer, std::size_t place) const;
    double weight(std::size_t offer, unsigned bits) const;
    void set_bits(std::span<const unsigned> bits);
    double sinr(int k) const;
    void run_sic();
    void cancel(int k);
    terminal_set cap_targets(const targets& wanted, terminal_set given_up = 0);
    terminal_set choose_terminals(const targets& wanted);
    by_step added_weights(std::size_t offer, unsigned bits) const;
    void price_steps(std::size_t offer, unsigned bits);
    by_step rate_per_bit(Eigen::Index offer, terminal_set goals) const;
    std::vector<unsigned> add_bits(terminal_set goals);
    std::vector<unsigned> plan_within_limits(const targets& wanted);
    Eigen::ArrayXd rate_bounds(terminal_set goals) const;
    bool add_best_step(std::vector<unsigned>& bits, terminal_set goals);
    void remove_spare_bits(std::vector<unsigned>& bits, terminal_set may_fail);

    network d_net;
    unsigned d_least_bits;
    unsigned d_most_bits;
    help_tuning d_tuning;
    const network* d_frame_net = nullptr;
    terminal_thresholds d_thresholds;
    help_budget d_budget;
    help_budget d_left;
    std::vector<by_step> d_costs; // by offer, in bits for each I and Q
    std::span<const beam_offer> d_offers;
    std::vector<int> d_terminals; // the missing ones; k is an index into this
    std::size_t d_places = 1;
    std::vector<posterior::value> d_rows; // [offer][place][terminal]
    std::vector<posterior::value> d_weighted;
    layer_span d_equations; // known XORs among the missing terminals
    std::vector<double> d_targets;
    sic_state d_sic;
    std::vector<by_step> d_added_weights; // by offer
};

gaussian_planner::search::search(const network& net,
                                 unsigned least_bits,
                                 unsigned most_bits,
                                 const help_tuning& tuning)
    : d_net(net), d_least_bits(least_bits), d_most_bits(most_bits), d_tuning(tuning)
{
}

void gaussian_planner::search::set_offers(const network& net,
                                          std::span<const beam_offer> offers,
                                          terminal_set missing,
                                          const layer_span& known,
                                          help_budget budget)
{
    d_frame_net = &net;
    d_budget = std::move(budget);
    d_offers = offers;
    d_terminals.clear();
    layer_set unknown;
    const int bits = d_net.bits_per_symbol();
    for_each_terminal(missing, [&](int terminal) {
        d_terminals.push_back(terminal);
        for_each_layer(net, terminal, [&](int layer) { unknown.flip(layer); });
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
    d_equations.clear();
    bool is_any_shared = false;
    for (int i = 0; i < known.rank(); ++i) {
        if (const layer_set g = known.inserted(i) & unknown; d_equations.insert(g)) {
            is_any_shared = is_any_shared || std::popcount(g.terminals(bits)) > 1;
        }
    }
    if (!is_any_shared) {
        d_equations.clear();
    }
}

std::span<const posterior::value> gaussian_planner::search::row(std::size_t offer,
                                                                std::size_t place) const
{
    return std::span(d_rows).subspan((offer * d_places + place) * d_terminals.size(),
                                     d_terminals.size());
}

/// w = 1 / (1 + P q(bits)): one over the noise of a beam with its quantiser.
double gaussian_planner::search::weight(std::size_t offer, unsigned bits) const
{
    return bits == 0 ? 0 : 1 / (1 + d_offers[offer].power * cached_quantiser_noise(bits));
}

/// Works out C for these bits, with no terminal cancelled yet.
void gaussian_planner::search::set_bits(std::span<const unsigned> bits)
{
    d_sic.undecoded = first_terminals(int(d_terminals.size()));
    d_sic.equations = d_equations;
    d_sic.candidates.clear();
    d_sic.covariances.resize(d_places);
    for (std::size_t place = 0; place < d_places; ++place) {
        d_weighted.clear();
        for (std::size_t offer = 0; offer < bits.size(); ++offer) {
            const double scale = std::sqrt(weight(offer, bits[offer]));
            for (std::size_t k = 0; bits[offer] > 0 && k < d_terminals.size(); ++k) {
                d_weighted.push_back(scale * row(offer, place)[k]);
            }
        }
        d_sic.covariances[place].reset(d_terminals.size(), d_weighted);
    }
}

/// The SINR of a constant channel with the same rate: log(1 + SINR) is the mean over the places.
double gaussian_planner::search::sinr(int k) const
{
    double product = 1;
    for (const posterior& place : d_sic.covariances) {
        product *= 1 + place.sinr(k);
    }
    return (d_places == 1 ? product : std::pow(product, 1 / double(d_places))) - 1;
}

/// Cancels terminal k, and any that the known equations then give.
/// Each turns C into the Schur complement C - C e_k e_k^H C / C_kk.
void gaussian_planner::search::cancel(int k)
{
    terminal_set decoded = only(k);
    if (d_equations.rank() > 0) {
        for_each_layer(*d_frame_net, d_terminals[k],
                       [this](int layer) { d_sic.equations.insert(layer_set::single(layer)); });
        const terminal_set solved = d_sic.equations.solved(*d_frame_net);
        for_each_terminal(d_sic.undecoded,
                          [&](int j) { decoded |= has(solved, d_terminals[j]) ? only(j) : 0; });
    }
    for_each_terminal(decoded, [this](int j) {
        for (std::size_t place = 0; place < d_places; ++place) {
            const double scale = d_sic.covariances[place].fix(j);
            if (!d_sic.candidates.empty()) {
                d_sic.candidates[place].follow(d_sic.covariances[place], scale, d_sic.undecoded);
            }
        }
        d_sic.undecoded &= ~only(j);
    });
}

/// Cancels terminals that have reached their targets, until no other has.
void gaussian_planner::search::run_sic()
{
    for (terminal_set before = 0; before != d_sic.undecoded;) {
        before = d_sic.undecoded;
        for_each_terminal(before, [this](int k) {
            if (has(d_sic.undecoded, k) && sinr(k) >= d_targets[k]) {
                cancel(k);
            }
        });
    }
}

/// Sets d_targets to `wanted`, capped so that SIC succeeds with every offer at its most bits.
/// Where SIC stalls, the terminal with the highest SINR is next in the order, at a lower target.
/// Those with next to no chance stay undecoded, as do the `given_up`.
/// Returns the terminals that fall short of `wanted`.
terminal_set gaussian_planner::search::cap_targets(const targets& wanted, terminal_set given_up)
{
    d_targets.clear();
    for (const int terminal : d_terminals) {
        d_targets.push_back(wanted[terminal]);
    }
    set_bits(bits_of(d_offers, d_most_bits));
    run_sic();
    const terminal_set short_of_target = d_sic.undecoded;
    while (d_sic.undecoded != 0) {
        std::pair best(0.0, 0);
        for_each_terminal(d_sic.undecoded & ~given_up, [&](int k) {
            const double needed = d_thresholds.of(*d_frame_net, d_terminals[k]).needed;
            best = sinr(k) >= d_tuning.least_hope * needed ? std::max(best, { sinr(k), k }) : best;
        });
        if (best.first == 0) {
            break;
        }
        d_targets[best.second] = share_of_best_sinr * best.first;
        run_sic();
    }
    return short_of_target;
}

/// The terminals to plan for. It leaves the state at the bits that have crossed so far.
///
/// A terminal that has reached its capped target and is still missing will stay so, as two with
/// one channel do. It is given up, or the others would count on having it cancelled.
terminal_set gaussian_planner::search::choose_terminals(const targets& wanted)
{
    for (terminal_set given_up = 0;;) {
        const terminal_set capped = cap_targets(wanted, given_up) & ~d_sic.undecoded;
        const terminal_set goals = ~d_sic.undecoded;
        set_bits(bits_of(d_offers));
        terminal_set failed = 0;
        for_each_terminal(capped & ~given_up, [&](int k) {
            failed |=
                d_targets[k] < wanted[d_terminals[k]] && sinr(k) >= d_targets[k] ? only(k) : 0;
        });
        if (failed == 0) {
            run_sic();
            return goals;
        }
        given_up |= failed;
    }
}

bool gaussian_planner::search::can_reach(const targets& wanted) { return cap_targets(wanted) == 0; }

void gaussian_planner::search::raise_failed_targets(targets& wanted)
{
    set_bits(bits_of(d_offers));
    for (int k = 0; k < int(d_terminals.size()); ++k) {
        double& target = wanted[d_terminals[k]];
        target = sinr(k) >= nearly_met * target ? d_tuning.target_growth * std::max(sinr(k), target)
                                                : target;
    }
}

/// What each step adds to the weight of an offer that has `bits`. Zero if it is not allowed.
gaussian_planner::search::by_step gaussian_planner::search::added_weights(std::size_t offer,
                                                                          unsigned bits) const
{
    by_step added = by_step::Zero();
    const unsigned to = std::min(bits + longest_step, d_offers[offer].most_bits(d_most_bits));
    for (unsigned more = std::max(bits + 1, d_least_bits); more <= to; ++more) {
        added[more - bits - 1] = weight(offer, more) - weight(offer, bits);
    }
    return added;
}

/// Sets what each step adds to an offer that has `bits`, and what it costs.
void gaussian_planner::search::price_steps(std::size_t offer, unsigned bits)
{
    d_added_weights[offer] = added_weights(offer, bits);
    for (unsigned step = 1; step <= longest_step; ++step) {
        d_costs[offer][step - 1] =
            d_left.is_limited()
                ? d_left.cost(d_offers[offer], bits, bits + step) / d_left.bits_a_level
                : step;
    }
}

/// For each step, the growth of the useful sum rate, divided by the step's bits:
///
///     R = sum_k log(1 + min(SINR_k, target_k)) = -sum_k log max(C_kk, 1 / (1 + target_k)).
gaussian_planner::search::by_step gaussian_planner::search::rate_per_bit(Eigen::Index offer,
                                                                         terminal_set goals) const
{
    const double least = negligible_share(d_net);
    by_step sum = by_step::Zero();
    for (std::size_t place = 0; place < d_places; ++place) {
        const prospects& offers = d_sic.candidates[place];
        const by_step factors = offers.factors(offer, d_added_weights[offer]);
        const double largest = factors.maxCoeff();
        by_step shrinkage = by_step::Ones(); // of the variances' product
        for_each_terminal(goals & d_sic.undecoded, [&](int k) {
            const double variance = d_sic.covariances[place].variance(k);
            const double enough = std::max(1 / (1 + d_targets[k]), 1e-15);
            const double gain = offers.gains(k)[offer];
            if (variance > enough && gain * largest >= least * variance) {
                shrinkage *= (variance - gain * factors).max(enough) * (1 / variance);
            }
        });
        sum -= shrinkage.unaryExpr([](double x) { return x < 1 ? std::log(x + 1e-300) : 0; });
    }
    return sum / d_costs[offer];
}

/// For each offer, a quick bound on rate_per_bit(). Where terminal k loses the share x_k of its
/// variance, sum_k -log(1 - x_k) <= sum_k x_k / (1 - max_k x_k).
Eigen::ArrayXd gaussian_planner::search::rate_bounds(terminal_set goals) const
{
    const auto count = Eigen::Index(d_offers.size());
    std::vector<by_step> bounds(count, by_step::Zero());
    Eigen::ArrayXd shares(count);
    for (std::size_t place = 0; place < d_places; ++place) {
        Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(count);
        Eigen::ArrayXd most = sum;
        for_each_terminal(goals & d_sic.undecoded, [&](int k) {
            const double variance = std::max(d_sic.covariances[place].variance(k), 1e-15);
            shares = d_sic.candidates[place].gains(k) * (1 / variance);
            sum += shares;
            most = most.max(shares);
        });
        for (Eigen::Index offer = 0; offer < count; ++offer) {
            const by_step factors = d_sic.candidates[place].factors(offer, d_added_weights[offer]);
            bounds[offer] += sum[offer] * factors / (1 - most[offer] * factors).max(1e-15);
        }
    }
    return Eigen::ArrayXd::NullaryExpr(
        count, [&](Eigen::Index offer) { return (bounds[offer] / d_costs[offer]).maxCoeff(); });
}

/// Takes the step that gains the most rate for each bit. False if none gains any to speak of.
bool gaussian_planner::search::add_best_step(std::vector<unsigned>& bits, terminal_set goals)
{
    // Only the offers whose bounds could win have their rates worked out.
    const Eigen::ArrayXd bounds = rate_bounds(goals);
    double best_ratio = negligible_share(d_net) / 10;
    std::pair<Eigen::Index, unsigned> best(0, 0);
    const Eigen::Index likeliest = std::max_element(bounds.begin(), bounds.end()) - bounds.begin();
    const double to_beat = bounds.size() == 0 ? 0 : rate_per_bit(likeliest, goals).maxCoeff();
    for (Eigen::Index offer = 0; offer < bounds.size(); ++offer) {
        if (bounds[offer] < 0.999 * std::max(to_beat, best_ratio)) {
            continue;
        }
        const by_step ratios = rate_per_bit(offer, goals);
        for (unsigned step = 1; step <= longest_step; ++step) {
            if (ratios[step - 1] > best_ratio) {
                best_ratio = ratios[step - 1];
                best = { offer, step };
            }
        }
    }
    const auto [offer, step] = best;
    if (step > 0 && !d_left.spend(d_offers[offer], bits[offer], bits[offer] + step)) {
        // A shorter step, or another link, may still fit.
        d_added_weights[offer].tail(longest_step + 1 - step).setZero();
        return d_left.total >= d_left.bits_a_level;
    }
    for (std::size_t place = 0; step > 0 && place < d_places; ++place) {
        const double scale =
            d_sic.covariances[place].hear(row(offer, place), d_added_weights[offer][step - 1]);
        d_sic.candidates[place].follow(d_sic.covariances[place], scale, d_sic.undecoded);
    }
    if (step > 0) {
        bits[offer] += step;
        price_steps(offer, bits[offer]);
    }
    return step > 0;
}

/// Removes each bit without which SIC still reaches the same terminals. One pass is enough, since
/// fewer bits elsewhere never make a bit needless.
void gaussian_planner::search::remove_spare_bits(std::vector<unsigned>& bits, terminal_set may_fail)
{
    set_bits(bits);
    sic_state kept = d_sic;
    sic_state trial;
    for (std::size_t offer = 0; offer < bits.size(); ++offer) {
        while (bits[offer] > d_offers[offer].bits) {
            const unsigned fewer = bits[offer] > d_least_bits ? bits[offer] - 1 : 0;
            trial = kept;
            for (std::size_t place = 0; place < d_places; ++place) {
                trial.covariances[place].hear(row(offer, place),
                                              weight(offer, fewer) - weight(offer, bits[offer]));
            }
            d_sic = trial;
            run_sic();
            if ((d_sic.undecoded & ~may_fail) != 0) {
                break;
            }
            bits[offer] = fewer;
            std::swap(kept, trial);
        }
    }
}

/// From the state at the bits that have crossed, until the goals are reached or the budget is
/// spent.
std::vector<unsigned> gaussian_planner::search::add_bits(terminal_set goals)
{
    d_left = d_budget;
    d_sic.candidates.resize(d_places);
    for (std::size_t place = 0; place < d_places; ++place) {
        d_sic.candidates[place].reset(d_sic.covariances[place], Eigen::Index(d_offers.size()),
                                      [&](std::size_t offer) { return row(offer, place); });
    }
    std::vector<unsigned> bits = bits_of(d_offers);
    d_added_weights.resize(bits.size());
    d_costs.resize(bits.size());
    for (std::size_t offer = 0; offer < bits.size(); ++offer) {
        price_steps(offer, bits[offer]);
    }
    while ((d_sic.undecoded & goals) != 0 && add_best_step(bits, goals)) {
        run_sic();
    }
    return bits;
}

std::vector<unsigned> gaussian_planner::search::plan_within_limits(const targets& wanted)
{
    d_targets.clear();
    for (const int terminal : d_terminals) {
        const double needed = d_thresholds.of(*d_frame_net, terminal).needed;
        d_targets.push_back(std::max(wanted[terminal], needed) * d_tuning.least_margin);
    }
    set_bits(bits_of(d_offers, d_most_bits));
    run_sic();
    terminal_set goals = ~d_sic.undecoded;
    std::ranges::transform(d_terminals, d_targets.begin(),
                           [&](int terminal) { return wanted[terminal]; });
    for (std::size_t attempt = 1;; ++attempt) {
        set_bits(bits_of(d_offers));
        run_sic();
        std::vector<unsigned> bits = add_bits(goals);
        std::vector<std::pair<double, int>> short_ones;
        for_each_terminal(d_sic.undecoded & goals,
                          [&](int k) { short_ones.emplace_back(sinr(k) / d_targets[k], k); });
        if (short_ones.empty() || attempt == most_attempts) {
            remove_spare_bits(bits, d_sic.undecoded);
            return bits;
        }
        std::ranges::sort(short_ones);
        for (const auto& [margin, k] :
             std::span(short_ones)
                 .first((short_ones.size() * attempt + most_attempts) / (most_attempts + 1))) {
            goals &= ~only(k);
        }
    }
}

std::vector<unsigned> gaussian_planner::search::plan(const targets& wanted)
{
    if (d_budget.is_limited()) {
        return plan_within_limits(wanted);
    }
    const terminal_set goals = choose_terminals(wanted);
    std::vector<unsigned> bits = add_bits(goals);
    if ((d_sic.undecoded & goals) == 0) {
        remove_spare_bits(bits, d_sic.undecoded);
    }
    return bits;
}

gaussian_planner::gaussian_planner(const network& net,
                                   unsigned least_bits,
                                   unsigned most_bits,
                                   const help_tuning& tuning)
    : d_search(std::make_unique<search>(net, least_bits, most_bits, tuning))
{
}

gaussian_planner::~gaussian_planner() = default;

void gaussian_planner::set_offers(const network& net,
                                  std::span<const beam_offer> offers,
                                  terminal_set missing,
                                  const layer_span& known,
                                  help_budget budget)
{
    d_search->set_offers(net, offers, missing, known, std::move(budget));
}

bool gaussian_planner::can_reach(const targets& wanted) { return d_search->can_reach(wanted); }

void gaussian_planner::raise_failed_targets(targets& wanted)
{
    d_search->raise_failed_targets(wanted);
}

std::vector<unsigned> gaussian_planner::plan(const targets& wanted)
{
    return d_search->plan(wanted);
}

} // namespace gr::pnc
