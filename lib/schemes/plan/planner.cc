// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/planner.h"

#include "algebra/require.h"
#include "coding/mcs.h"
#include "detect/thresholds.h"
#include "schemes/plan/beam_chooser.h"
#include "schemes/plan/beam_report.h"
#include "schemes/plan/forecasts.h"

#include <algorithm>
#include <numeric>

namespace gr::pnc {
namespace {

// Bits of rate for each bit of backhaul. Without a limit it stays at the least.
constexpr double least_price = 0.002;
constexpr double most_price = 0.9;
// What a report takes for the lengths of its parts, and for naming a terminal.
constexpr double bits_of_lengths = 48;
constexpr double bits_of_a_name = 40;
// Terminals are handed to their access points in about so many steps.
constexpr int handover_steps = 16;
// Above this price beams are so few that their gain is erratic, so all steps are tried.
constexpr double tight_price = 0.25;
constexpr double most_upkeep = 0.1;
// The quantiser's error in a rescue, over the noise.
constexpr double rescue_distortion = 0.15;
constexpr std::size_t aps_tried = 3;
constexpr float doubt_db = 0.5F;

/// A way for a terminal to send.
struct option {
    int mcs;
    double needed_db;
    double packet_bits;
    double word_bits;
};

struct outcome {
    double goodput = 0; ///< expected bits in a frame
    std::size_t option = 0;
    double sinr_db = 0;
};

class planner
{
public:
    planner(const network& net,
            const drop_outlook& outlook,
            planning method,
            const plan_tuning& tuning,
            const bit_rule& rule,
            bool rescues)
        : d_net(net),
          d_rule(rule),
          d_rescues(rescues),
          d_outlook(outlook),
          d_method(method),
          d_tuning(tuning),
          d_span(outlook.timing.span),
          d_blocks(std::min(outlook.timing.blocks(net), std::size_t(tuning.draws))),
          d_scale(double(d_blocks * d_span) / double(net.symbols())),
          d_draws(net, outlook.links, std::size_t(tuning.draws) / d_blocks * d_blocks),
          d_chooser(net, method == planning::equal_shares ? 0 : tuning.avoidance),
          d_terminals(net.terminals()),
          d_now{ std::vector<site>(net.aps()), std::vector<posterior>(d_draws.count()) }
    {
        for (int terminal = 0; terminal < net.terminals(); ++terminal) {
            list_options(terminal);
        }
        for (std::size_t ap = 0; ap < d_now.sites.size(); ++ap) {
            d_now.sites[ap].rows.resize(d_draws.count());
            for (int terminal = 0; terminal < net.terminals(); ++terminal) {
                d_now.sites[ap].orders.levels[terminal] =
                    float(d_draws.snr(ap, terminal) / net.antennas());
                d_now.sites[ap].strength += d_draws.snr(ap, terminal);
            }
        }
        for (posterior& each : d_now.posteriors) {
            each.reset(net.terminals());
        }
        // Rescues need orders for every access point, which short drops may not afford.
        d_rescues = d_rescues && upkeep(0) * net.aps() < most_upkeep * outlook.total_bits;
    }

    drop_plan run()
    {
        d_order.resize(d_now.sites.size());
        std::iota(d_order.begin(), d_order.end(), 0);
        std::ranges::stable_sort(d_order, std::greater(),
                                 [this](std::size_t ap) { return d_now.sites[ap].strength; });
        const bool hands_over = d_method == planning::with_decoding && !d_rule;
        if (d_method != planning::equal_shares && !d_rule) {
            // A first guess: where the limit is ten bits for each terminal, a bit is worth a tenth.
            d_now.price =
                std::clamp(double(d_net.symbols()) * d_net.terminals() / room(), least_price, 0.2);
            for (int sweep = 0; sweep < d_tuning.sweeps; ++sweep) {
                trade(sweep > 0);
            }
        }
        if (hands_over) {
            choose_own_terminals();
            trade(true);
        }
        if (d_rule) {
            follow_rule();
        } else {
            settle_bits();
        }
        for (int sweep = 0; sweep < 2; ++sweep) {
            for (const std::size_t ap : d_order) {
                visit(ap, false);
            }
        }
        drop_plan plan = result();
        if (hands_over && d_net.adapts() && !d_outlook.mcs) {
            prefer_packets_alone(plan);
        }
        return plan;
    }

    std::vector<spare_beams> spares() const
    {
        std::vector<spare_beams> all(d_now.sites.size());
        for (std::size_t ap = 0; ap < all.size() && d_rescues; ++ap) {
            const site& at = d_now.sites[ap];
            double power = 1;
            for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
                const double left = std::max(d_draws.snr(ap, terminal) - at.sent[terminal], 0.0);
                all[ap].snrs[terminal] = float(left);
                power += has(at.orders.own, terminal) ? 0 : left / std::sqrt(d_net.antennas());
            }
            all[ap].bits = double(d_span) * std::log2(1 + power / rescue_distortion) +
                           bits_of_lengths +
                           toll_of_gains(d_net, at.orders, 0, d_span, rescue_distortion).bits;
        }
        return all;
    }

private:
    struct site {
        beam_orders orders;
        double strength = 0;
        double beam_bits = 0;
        double packet_bits = 0;
        std::vector<std::vector<posterior::value>> rows; ///< by draw, those that its posterior has
        std::array<double, max_terminals> sent{};   ///< of each terminal's mean SNR, in its beams
        std::array<double, max_terminals> shares{}; ///< of `beam_bits`, by what they tell of
    };
    struct state {
        std::vector<site> sites;
        std::vector<posterior> posteriors; ///< by draw
        terminal_set at_aps = 0;
        std::array<int, max_terminals> highest{}; ///< of those, the option that there is room for
        double price = least_price;
    };
    struct terminal_state {
        std::vector<option> options;
        std::size_t best_ap = 0;
        outcome at_ap;
        sinr_draws sinrs; ///< there
    };

    void list_options(int terminal)
    {
        auto& options = d_terminals[terminal].options;
        for (int mcs = 0; d_net.adapts() && mcs < mcs_count; ++mcs) {
            if (d_outlook.mcs && (*d_outlook.mcs)[terminal] != mcs) {
                continue;
            }
            const mcs_entry& entry = mcs_table[mcs];
            options.push_back({ mcs, needed_sinr_db(mcs, d_net.symbols()),
                                8.0 * double(entry.packet_bytes(d_net.symbols())),
                                8.0 * entry.bits * double(entry.word_bytes(d_net.symbols())) });
        }
        if (options.empty()) {
            options.push_back(
                { 0, 10 * std::log10(needed_sinr(d_net, terminal)),
                  8.0 * double(d_net.packet_bytes_of(terminal)),
                  8.0 * d_net.bits_of(terminal) * double(d_net.word_bytes_of(terminal)) });
        }
    }

    static sinr_draws sinrs_of(std::span<const posterior> draws, int terminal)
    {
        sinr_draws sinrs(draws.size());
        std::ranges::transform(draws, sinrs.begin(),
                               [=](const posterior& draw) { return draw.sinr(terminal); });
        return sinrs;
    }

    /// With the best of its first options.
    outcome outcome_of(const sinr_draws& draws, int terminal, std::size_t count = mcs_count) const
    {
        double sum = 0;
        double squares = 0;
        for (const double sinr : draws) {
            const double rate = std::log(1 + std::max(sinr, 1e-9));
            sum += rate;
            squares += rate * rate;
        }
        const double mean = sum / double(draws.size());
        const double deviation = std::sqrt(
            std::max(squares / double(draws.size()) - mean * mean, 0.0) / double(d_blocks));
        outcome best{ 0, 0, 10 * std::log10(std::expm1(mean)) };
        const double spread_db = 10 * std::log10(std::expm1(mean + deviation)) - best.sinr_db;
        const auto& options = d_terminals[terminal].options;
        for (std::size_t i = 0; i < std::min(options.size(), count); ++i) {
            const double goodput =
                options[i].packet_bits *
                chance_of_arrival(best.sinr_db - options[i].needed_db, spread_db);
            best = goodput > best.goodput ? outcome{ goodput, i, best.sinr_db } : best;
        }
        return best;
    }

    void find_best_aps()
    {
        std::vector<terminal_set> tried(d_now.sites.size());
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            for (const std::size_t ap : strongest_aps(d_net, d_draws, terminal, aps_tried)) {
                tried[ap] |= only(terminal);
            }
        }
        for (std::size_t ap = 0; ap < tried.size(); ++ap) {
            const auto solved = posteriors_of(d_net, d_draws, ap, tried[ap] == 0 ? 0 : 1);
            for_each_terminal(tried[ap], [&](int terminal) {
                terminal_state& own = d_terminals[terminal];
                if (const outcome here = outcome_of(sinrs_of(solved, terminal), terminal);
                    own.sinrs.empty() || here.goodput > own.at_ap.goodput) {
                    own.at_ap = here;
                    own.best_ap = ap;
                    own.sinrs = sinrs_of(solved, terminal);
                }
            });
        }
    }

    /// What a link's frames owe for the plan and the grants.
    double upkeep(std::size_t ap, bool is_opening = false, bool may_have_beams = true) const
    {
        const terminal_set told = d_outlook.served[ap] | d_now.sites[ap].orders.own;
        const bool has_levels =
            may_have_beams && (d_rescues || is_opening || d_now.sites[ap].beam_bits > 0 ||
                               d_method == planning::equal_shares || d_rule);
        const double orders =
            8.0 * (4 + std::popcount(told) + (has_levels ? 2 * d_net.terminals() : 0));
        return std::ceil(orders / double(d_outlook.frames)) +
               (d_net.adapts() ? most_grant_bits(std::popcount(told)) : 0);
    }

    double planned_share() const { return d_rescues ? 1 - d_tuning.held_back : 1; }

    double link_room(std::size_t ap) const
    {
        return std::max(d_outlook.link_bits[ap] * planned_share() - upkeep(ap, true) -
                            d_now.sites[ap].packet_bits,
                        0.0);
    }

    /// For all beams together.
    double room() const
    {
        double bits = d_outlook.total_bits * planned_share();
        for (std::size_t ap = 0; ap < d_now.sites.size(); ++ap) {
            bits -= upkeep(ap) + d_now.sites[ap].packet_bits;
        }
        return std::max(bits, 1.0);
    }

    double spent() const
    {
        return std::transform_reduce(d_now.sites.begin(), d_now.sites.end(), 0.0, std::plus(),
                                     [](const site& each) { return each.beam_bits; });
    }

    /// No beam takes more than 32 bits for each of I and Q.
    double most_bits() const { return 64 * double(d_net.symbols()) * d_net.antennas(); }

    void follow_rule()
    {
        const auto symbols = double(d_outlook.timing.air_symbols(d_net));
        double link = INFINITY;
        for (std::size_t ap = 0; ap < d_now.sites.size(); ++ap) {
            link = std::min(link, link_room(ap));
        }
        const given_bits given = d_rule(d_outlook, room() / symbols, link / symbols);
        const std::size_t width = std::max<std::size_t>(given.beams, 1);
        require(given.bits.size() == width * d_now.sites.size() && int(width) <= d_net.antennas(),
                "a plan has the wrong size");
        for (std::size_t ap = 0; ap < d_now.sites.size(); ++ap) {
            site& at = d_now.sites[ap];
            const auto own = std::span(given.bits).subspan(ap * width, width);
            bytes& shares = at.orders.shares;
            for (const double bits : own.first(given.beams)) {
                shares.push_back(bits > 0 ? int(std::ceil(bits / std::ranges::max(own) * 255)) : 0);
            }
            while (!shares.empty() && shares.back() == 0) {
                shares.pop_back();
            }
            const double bits = 2 * symbols * std::accumulate(own.begin(), own.end(), 0.0);
            const double telling = std::ceil(8 * double(shares.size()) / double(d_outlook.frames));
            at.beam_bits = std::clamp(bits - telling, 0.0, most_bits());
        }
    }

    /// Makes the access points' bits add up to the limit.
    void settle_bits()
    {
        for (int pass = 0; pass < 3; ++pass) {
            const double growth = std::min(room() / std::max(spent(), 1.0), 2.0);
            for (std::size_t ap = 0; ap < d_now.sites.size(); ++ap) {
                double& bits = d_now.sites[ap].beam_bits;
                bits = d_method == planning::equal_shares ? room() / double(d_now.sites.size())
                                                          : bits * growth;
                bits = std::min({ bits, link_room(ap), most_bits() });
            }
        }
    }

    void hear(site& at, double weight)
    {
        const std::size_t terminals = d_net.terminals();
        for (std::size_t draw = 0; draw < d_now.posteriors.size(); ++draw) {
            for (std::size_t first = 0; first < at.rows[draw].size(); first += terminals) {
                d_now.posteriors[draw].hear(std::span(at.rows[draw]).subspan(first, terminals),
                                            weight);
            }
        }
    }

    void aim(site& at) const
    {
        const double steering = d_method == planning::equal_shares ? 0 : d_tuning.steering;
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            double sum = 0;
            for (const posterior& draw : d_now.posteriors) {
                sum += std::clamp(draw.variance(terminal), 0.0, 1.0);
            }
            const double lack = sum / double(d_now.posteriors.size());
            at.orders.lacks[terminal] = float(
                has(at.orders.own, terminal) ? d_tuning.lack_on_failure : std::pow(lack, steering));
        }
    }

    /// The bits at which the gain less their price is largest.
    double best_bits(std::size_t ap, double overhead)
    {
        // For a strong beam, a finer quantiser's gain meets its price at D / (1 + D) = price. Weak
        // ones take a coarser one.
        const double distortion = std::min(1.3 * d_now.price / (1 - d_now.price), 2.0);
        std::vector<beam_chooser::running_sums> frames;
        std::size_t longest = 0;
        for (std::size_t first = 0; first < d_draws.count(); first += d_blocks) {
            longest = std::max(
                longest,
                frames.emplace_back(d_chooser.prices(first, d_blocks, distortion, overhead))
                    .cost.size());
        }
        std::pair best(0.0, 0.0);
        for (std::size_t count = 1; count <= longest; ++count) {
            double gain = 0;
            double cost = bits_of_lengths;
            for (const auto& each : frames) {
                const std::size_t own = std::min(count, each.cost.size());
                gain += own == 0 ? 0 : each.gain[own - 1] / double(frames.size()) / d_scale;
                cost += own == 0 ? 0 : each.cost[own - 1] / double(frames.size()) / d_scale;
            }
            best = std::max(best, { gain - d_now.price * cost, cost });
        }
        return std::min(best.second, link_room(ap));
    }

    void visit(std::size_t ap, bool sets_bits)
    {
        site& at = d_now.sites[ap];
        if (!sets_bits && at.beam_bits == 0) {
            return;
        }
        hear(at, -1);
        aim(at);
        d_chooser.clear();
        for (std::size_t draw = 0; draw < d_draws.count(); ++draw) {
            d_chooser.add_block(d_draws.at(draw, ap), at.orders.lacks, at.orders.own, d_span);
        }
        // The distortion is about the price, and no less than the gains' own.
        const double overhead =
            toll_of_gains(d_net, at.orders, at.orders.own, d_span, d_now.price + 0.02).bits;
        at.beam_bits = sets_bits ? best_bits(ap, overhead) : at.beam_bits;
        draw_beams(ap, overhead);
        hear(at, 1);
    }

    /// Sets the beams' gains in each block of one frame, and returns each beam's distortion.
    std::vector<double> draw_frame(std::size_t ap,
                                   std::size_t first,
                                   double overhead,
                                   std::vector<std::vector<sample>>& gains)
    {
        const beam_orders& orders = d_now.sites[ap].orders;
        const double bits = (d_now.sites[ap].beam_bits - bits_of_lengths) * d_scale;
        const auto chosen =
            orders.shares.empty()
                ? d_chooser.choose(first, d_blocks, bits, overhead)
                : beam_chooser::choice{ std::vector(d_blocks, int(orders.shares.size())) };
        for (std::size_t block = 0; block < d_blocks; ++block) {
            gains[block].clear();
            gains_of_beams(d_net, d_chooser.weights(first + block, chosen.counts[block]),
                           d_draws.at(first + block, ap), 0, gains[block]);
        }
        std::vector<double> distortions(d_net.antennas(), chosen.distortion);
        for (std::size_t beam = 0; beam < orders.shares.size(); ++beam) {
            std::vector<float> powers(d_blocks, 1);
            for (std::size_t i = 0; i < d_blocks * d_net.terminals(); ++i) {
                powers[i % d_blocks] +=
                    std::norm(gains[i % d_blocks][beam * d_net.terminals() + i / d_blocks]);
            }
            const double own = bits * orders.share_of(beam) - overhead * double(d_blocks);
            distortions[beam] =
                own > 0 ? beam_chooser::distortion_for(powers, d_span, own) : INFINITY;
        }
        return distortions;
    }

    /// Sets the rows that the access point would send, and what follows from them.
    void draw_beams(std::size_t ap, double overhead)
    {
        site& at = d_now.sites[ap];
        const std::size_t terminals = d_net.terminals();
        std::array<double, max_terminals> powers{};
        std::vector<std::vector<sample>> frame(d_blocks);
        double beams = 0;
        at.shares.fill(0);
        for (std::size_t first = 0; first < d_draws.count(); first += d_blocks) {
            const auto distortions = draw_frame(ap, first, overhead, frame);
            for (std::size_t draw = first; draw < first + d_blocks; ++draw) {
                const std::vector<sample>& gains = frame[draw - first];
                at.rows[draw].clear();
                for (std::size_t i = 0; i < gains.size(); i += terminals, ++beams) {
                    // The gains' errors add about K / n times the samples' own.
                    const double scale =
                        1 / std::sqrt(1 + distortions[i / terminals] *
                                              (1 + double(terminals) / double(d_span)));
                    double news = 1e-30;
                    for (int k = 0; k < int(terminals); ++k) {
                        powers[k] += std::norm(gains[i + k]);
                        at.rows[draw].push_back(
                            has(d_now.at_aps, k) ? 0 : scale * posterior::value(gains[i + k]));
                        news += at.orders.lacks[k] * std::norm(at.rows[draw].back());
                    }
                    for (std::size_t k = 0; k < terminals; ++k) {
                        at.shares[k] += at.orders.lacks[k] * std::norm(at.rows[draw][i + k]) / news;
                    }
                }
            }
        }
        std::ranges::transform(powers, at.sent.begin(),
                               [this](double sum) { return sum / double(d_draws.count()); });
        for (std::size_t k = 0; k < terminals && beams > 0; ++k) {
            at.orders.levels[k] = float(powers[k] / beams);
            at.shares[k] /= beams;
        }
    }

    /// One sweep in which each access point sets its bits. The price follows what is spent.
    void trade(bool moves_price)
    {
        const double start = d_now.price;
        for (const std::size_t ap : d_order) {
            visit(ap, true);
            const double excess = moves_price ? std::clamp(spent() / room(), 0.5, 2.0) : 1;
            d_now.price = std::clamp(start * excess * excess, least_price, most_price);
        }
    }

    /// The goodput of a frame, if the bits that are left over gained their price.
    double worth() const
    {
        std::vector<posterior> draws = d_now.posteriors;
        const terminal_set at_cpu = first_terminals(d_net.terminals()) & ~d_now.at_aps;
        const auto sinrs = sinrs_in(draws, at_cpu, true);
        double sum = std::isfinite(room()) ? d_now.price * (room() - spent()) : 0;
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            sum += has(at_cpu, terminal) ? outcome_of(sinrs[terminal], terminal).goodput
                                         : d_terminals[terminal].at_ap.goodput;
        }
        return sum;
    }

    /// Hands terminals to their access points a few at a time, for as long as the plan gains by it.
    void choose_own_terminals()
    {
        find_best_aps();
        state best = d_now;
        double best_worth = worth();
        terminal_set left = first_terminals(d_net.terminals());
        for (int setbacks = 0; (setbacks < 2 || d_now.price > tight_price) && left != 0;) {
            for (int i = 0; i <= d_net.terminals() / handover_steps && left != 0; ++i) {
                const int terminal = least_helped(left);
                left &= ~only(terminal);
                hand_over(terminal);
            }
            trade(true);
            trade(true);
            if (const double now = worth(); now > best_worth) {
                best = d_now;
                best_worth = now;
                setbacks = 0;
            } else {
                ++setbacks;
            }
        }
        d_now = std::move(best);
    }

    /// The terminal that loses least at its access point, with the price of its bits taken off both
    /// ways.
    int least_helped(terminal_set among) const
    {
        std::pair best(-HUGE_VAL, std::countr_zero(among));
        for_each_terminal(among, [&](int terminal) {
            double cost = 0;
            for (const site& each : d_now.sites) {
                cost += each.shares[terminal] * each.beam_bits;
            }
            const terminal_state& own = d_terminals[terminal];
            const double at_ap =
                own.at_ap.goodput - d_now.price * own.options[own.at_ap.option].word_bits;
            const double at_cpu =
                outcome_of(sinrs_of(d_now.posteriors, terminal), terminal).goodput -
                d_now.price * cost;
            best = std::max(best, { at_ap - at_cpu, terminal });
        });
        return best.second;
    }

    void hand_over(int terminal)
    {
        terminal_state& own = d_terminals[terminal];
        site& at = d_now.sites[own.best_ap];
        // One option more than the best leaves the outer loop some room.
        const double most =
            std::min(room(), link_room(own.best_ap)) - most_grant_bits(1) - 8 - bits_of_a_name;
        int& highest = d_now.highest[terminal] =
            int(std::min(own.at_ap.option + 1, own.options.size() - 1));
        while (highest >= 0 && own.options[highest].word_bits >= most) {
            --highest;
        }
        if (highest < 0) {
            return;
        }
        const double bits = own.options[highest].word_bits + bits_of_a_name;
        own.at_ap = outcome_of(own.sinrs, terminal, highest + 1);
        at.packet_bits += bits;
        at.orders.own |= only(terminal);
        d_now.at_aps |= only(terminal);
        for (posterior& each : d_now.posteriors) {
            each.fix(terminal);
        }
    }

    /// Where the limit cannot even carry what the access points could decode, lower rates for all
    /// may beat any plan with beams.
    void prefer_packets_alone(drop_plan& plan)
    {
        drop_plan alone;
        std::vector<std::size_t> aps;
        std::vector<double> links = d_outlook.link_bits;
        double total = d_outlook.total_bits;
        for (std::size_t ap = 0; ap < links.size(); ++ap) {
            total -= upkeep(ap, false, false);
            links[ap] -= upkeep(ap, false, false);
        }
        for (const terminal_state& own : d_terminals) {
            alone.forecasts.push_back(summarise({ &own.sinrs, 1 }, d_outlook.timing.blocks(d_net)));
            links[aps.emplace_back(own.best_ap)] -= bits_of_a_name + most_grant_bits(1) + 8;
            total -= bits_of_a_name + most_grant_bits(1) + 8;
        }
        if (!fit_rates(d_net, alone.forecasts, aps, total, links)) {
            return;
        }
        std::vector<beam_orders> orders(links.size());
        double gain = 0;
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            const std::size_t ap = aps[terminal];
            int& most = alone.forecasts[terminal].most_mcs;
            most = most == mcs_count - 1 ? int(d_terminals[terminal].at_ap.option) : most;
            const double bits = d_terminals[terminal].options[most].word_bits;
            if (bits <= std::min(total, links[ap])) {
                total -= bits;
                links[ap] -= bits;
                orders[ap].bits += bits + bits_of_a_name;
                orders[ap].own |= only(terminal);
                gain += expected_bits(d_net, alone.forecasts[terminal]);
            }
            gain -= expected_bits(d_net, plan.forecasts[terminal]);
        }
        for (const beam_orders& each : orders) {
            alone.orders.push_back(each.write(d_net));
            alone.listens_to.push_back(each.own);
        }
        if (gain > 0) {
            plan = std::move(alone);
            d_rescues = false;
        }
    }

    drop_plan result()
    {
        drop_plan plan;
        auto sinrs =
            sinrs_in(d_now.posteriors,
                     d_net.adapts() ? first_terminals(d_net.terminals()) & ~d_now.at_aps : 0, true);
        for (std::size_t ap = 0; ap < d_now.sites.size(); ++ap) {
            site& at = d_now.sites[ap];
            at.orders.has_beams = at.beam_bits > 0 || d_rescues;
            const terminal_set handed = at.orders.own;
            for (int terminal = 0; terminal < d_net.terminals() &&
                                   d_method == planning::with_decoding && d_tuning.tries_all;
                 ++terminal) {
                at.orders.own |= at.beam_bits > 0 && has(d_outlook.served[ap], terminal) &&
                                         !has(d_now.at_aps, terminal)
                                     ? only(terminal)
                                     : 0;
            }
            at.orders.bits = at.beam_bits + at.packet_bits;
            plan.orders.push_back(at.orders.write(d_net));
            plan.listens_to.push_back(at.orders.own);
            if (handed != 0) {
                auto solved = posteriors_of(d_net, d_draws, ap, 1);
                auto here = sinrs_in(solved, handed, true);
                for_each_terminal(
                    handed, [&](int terminal) { sinrs[terminal] = std::move(here[terminal]); });
            }
        }
        for (int terminal = 0; terminal < d_net.terminals() && d_net.adapts(); ++terminal) {
            sinr_forecast& own = plan.forecasts.emplace_back(
                summarise({ &sinrs[terminal], 1 }, d_outlook.timing.blocks(d_net)));
            for (std::size_t i = 0; i < own.mean_db.size(); ++i) {
                own.mean_db[i] += float(d_tuning.bias_db);
                own.spread_db[i] *= float(d_rescues ? d_tuning.spread_left : 1);
            }
            own.doubt_db = doubt_db;
            own.most_mcs = has(d_now.at_aps, terminal) ? d_now.highest[terminal] : own.most_mcs;
        }
        return plan;
    }

    const network& d_net;
    const bit_rule& d_rule;
    bool d_rescues;
    const drop_outlook& d_outlook;
    planning d_method;
    plan_tuning d_tuning;
    std::size_t d_span;
    std::size_t d_blocks; // of a frame, as far as there are draws
    double d_scale;       // their symbols over the frame's
    channel_draws d_draws;
    beam_chooser d_chooser;
    std::vector<std::size_t> d_order;
    std::vector<terminal_state> d_terminals;
    state d_now;
};

} // namespace

drop_plan plan_beams(const network& net,
                     const drop_outlook& outlook,
                     planning method,
                     const plan_tuning& tuning,
                     const bit_rule& rule,
                     std::vector<spare_beams>* spares)
{
    planner search(net, outlook, method, tuning, rule, spares != nullptr);
    drop_plan plan = search.run();
    if (spares != nullptr) {
        *spares = search.spares();
    }
    return plan;
}

} // namespace gr::pnc
