// SPDX-License-Identifier: GPL-3.0-or-later
// The central unit collects what the access points have decoded. For what is still missing it
// asks what help there is, and takes the cheapest, round by round.
#include "detect/thresholds.h"
#include "schemes/collecting.h"
#include "schemes/help/exact_planner.h"
#include "schemes/help/gaussian_planner.h"
#include "schemes/help/helping_ap.h"
#include "schemes/parts/central_receiver.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

// Each is a round trip, and the later ones gain little.
constexpr int most_rounds_of_help = 12;

struct wish : survey_reply::wish {
    std::size_t ap;
};

struct search {
    terminal_set surveyed = 0;
    bool has_all_offers = false;
    int rounds = 0;
    std::vector<beam_offer> offers;
    std::vector<wish> wishes;
    received_beams received;
    gaussian_planner::targets targets{};
};

class asking_cpu : public cpu_half
{
public:
    asking_cpu(const scheme& settings, const help_policy& policy)
        : d_net(settings.net()),
          d_policy(policy),
          d_receiver(settings, policy.at_cpu),
          d_gaussian(d_net, policy.least_bits, policy.most_bits, policy.tuning)
    {
        if (is_one_window(settings)) {
            d_exact.emplace(d_net, policy.at_cpu.choice, policy.least_bits, policy.most_bits,
                            policy.tuning);
        }
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        for (cpu_frame* frame : frames) {
            note_holdings(*frame);
            if (!frame->notes.empty() && take_replies(*frame) &&
                frame->missing(d_net, frame->known) != 0) {
                d_receiver.queue(*frame, frame->notes.get<search>().received);
            }
        }
        d_receiver.decode_queued();
        for (cpu_frame* frame : frames) {
            if (frame->missing(d_net, frame->known) != 0) {
                go_on(*frame);
            }
        }
    }

private:
    /// Returns whether there is anything new to decode.
    bool take_replies(cpu_frame& frame) const
    {
        auto& state = frame.notes.get<search>();
        bool is_anything_new = false;
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            if (auto* offered = frame.received<survey_reply>(ap)) {
                take_offers(ap, *offered, state);
            } else if (const auto* help = frame.received<help_reply>(ap)) {
                take_beams(ap, *help, state);
                is_anything_new = is_anything_new || !help->beams.empty();
            }
            const word_list* list = frame.aps[ap].replied ? words_in(frame.aps[ap].reply) : nullptr;
            is_anything_new = is_anything_new || (list != nullptr && !list->words.empty());
        }
        return is_anything_new && !state.received.empty();
    }

    static void take_offers(std::size_t ap, survey_reply& reply, search& state)
    {
        for (auto& [index, channel, power] : reply.offers) {
            state.offers.push_back({ ap, index, std::move(channel), power });
        }
        for (const survey_reply::wish& each : reply.wishes) {
            state.wishes.push_back({ each, ap });
        }
    }

    /// Stops at the first that makes no sense.
    void take_beams(std::size_t ap, const help_reply& reply, search& state) const
    {
        for (const beam_levels& stage : reply.beams) {
            const auto offer = std::ranges::find_if(state.offers, [&](const beam_offer& each) {
                return each.ap == ap && each.index == stage.index;
            });
            if (offer == state.offers.end() ||
                offer->bits + stage.levels.bits > d_policy.most_bits ||
                !state.received.add(d_net, ap, stage)) {
                return;
            }
            offer->bits += stage.levels.bits;
        }
    }

    void go_on(cpu_frame& frame)
    {
        layer_span available = frame.known.without_words();
        for (const auto& ap : frame.aps) {
            for (int i = 0; ap.present && i < ap.holds.rank(); ++i) {
                available.insert(ap.holds.inserted(i));
            }
        }
        const terminal_set missing = frame.missing(d_net, available);
        const bool must_survey =
            missing != 0 &&
            (frame.notes.empty() || (missing & ~frame.notes.get<search>().surveyed) != 0);
        const terminal_set unwanted = useless(available, missing);
        if (must_survey) {
            request_words<survey_request>(d_net, frame, true, unwanted);
            auto& state = frame.notes.get<search>() = {};
            state.surveyed = missing;
            state.has_all_offers =
                d_exact && d_net.all_antennas() <= int(exact_planner::most_offers);
            state.targets.fill(needed_sinr(d_net) * (d_policy.at_aps
                                                         ? d_policy.tuning.first_target
                                                         : d_policy.tuning.first_target_of_all));
            survey(frame, missing, state.has_all_offers ? survey_depth::all : survey_depth::strong);
        } else if (!request_words<words_request>(d_net, frame, true, unwanted) && missing != 0) {
            ask_for_help(frame, frame.notes.get<search>(), available, missing);
        }
    }

    /// In a window of its own, a terminal's first layers hardly help with the rest. So those are
    /// left where they are, unless an equation ties the terminal to another.
    terminal_set useless(const layer_span& available, terminal_set missing) const
    {
        terminal_set tied = 0;
        for (int i = 0; i < available.rank(); ++i) {
            const terminal_set terminals = available.inserted(i).terminals(d_net.bits_per_symbol());
            tied |= std::popcount(terminals & missing) > 1 ? terminals : 0;
        }
        return d_exact ? 0 : missing & ~tied;
    }

    static void survey(cpu_frame& frame, terminal_set missing, survey_depth depth)
    {
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            auto& request = frame.request<survey_request>(ap);
            request.missing = missing;
            request.depth = depth;
        }
    }

    void
    ask_for_help(cpu_frame& frame, search& state, const layer_span& available, terminal_set missing)
    {
        if (++state.rounds > most_rounds_of_help) {
            return;
        }
        // What an access point sent before it went away still counts, but can grow no more.
        d_open.clear();
        for (const beam_offer& offer : state.offers) {
            if (frame.aps[offer.ap].present || offer.bits > 0) {
                d_open.push_back(offer);
                d_open.back().can_grow = frame.aps[offer.ap].present;
            }
        }
        if (d_exact && state.has_all_offers && d_open.size() <= exact_planner::most_offers) {
            d_exact->set_offers(d_open, frame.known);
            if (!d_policy.at_aps || !send_known(frame)) {
                request_beams(frame, d_exact->plan());
            }
            return;
        }
        const terminal_set left = missing & ~grant_wishes(frame, state, missing);
        if (left == 0) {
            return;
        }
        d_gaussian.set_offers(d_open, left, available);
        d_gaussian.raise_failed_targets(state.targets);
        if (!state.has_all_offers && left == missing && !d_gaussian.can_reach(state.targets)) {
            state.has_all_offers = true;
            survey(frame, state.surveyed, survey_depth::rest);
        } else {
            request_beams(frame, d_gaussian.plan(state.targets));
        }
    }

    /// To the access point that is likeliest to decode more with it.
    bool send_known(cpu_frame& frame)
    {
        std::pair best(needed_bound(d_net) * d_policy.tuning.fair_chance, frame.aps.size());
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            if (frame.aps[ap].present && frame.aps[ap].holds.rank() < frame.known.rank()) {
                best = std::min(best, { d_exact->bound_at(ap), ap });
            }
        }
        return best.second < frame.aps.size() &&
               share_known<help_request>(d_net, frame, best.second);
    }

    /// Each missing terminal's cheapest, once. Returns the terminals that are then expected.
    terminal_set grant_wishes(cpu_frame& frame, search& state, terminal_set missing) const
    {
        const int bits = d_net.bits_per_symbol();
        const terminal_set solved = frame.known.solved(bits);
        std::ranges::stable_sort(state.wishes, {},
                                 [](const wish& w) { return std::popcount(w.wanted); });
        terminal_set expected = 0;
        for (const wish& each : std::exchange(state.wishes, {})) {
            if (!has(missing & ~expected, each.terminal) || (each.wanted & ~solved) != 0 ||
                !frame.aps[each.ap].present) {
                continue;
            }
            expected |= only(each.terminal);
            auto& request = frame.request<help_request>(each.ap);
            request.wanted |= only(each.terminal);
            for_each_terminal(each.wanted, [&](int terminal) {
                for (int layer = terminal * bits; layer < (terminal + 1) * bits; ++layer) {
                    if (frame.aps[each.ap].holds.insert(layer_set::single(layer))) {
                        request.known.add(d_net, layer_set::single(layer), frame.known);
                    }
                }
            });
        }
        return expected;
    }

    void request_beams(cpu_frame& frame, std::span<const unsigned> bits) const
    {
        for (std::size_t i = 0; i < bits.size(); ++i) {
            if (bits[i] > d_open[i].bits) {
                frame.request<help_request>(d_open[i].ap)
                    .beams.push_back({ d_open[i].index, bits[i] - d_open[i].bits });
            }
        }
    }

    network d_net;
    help_policy d_policy;
    central_receiver d_receiver;
    gaussian_planner d_gaussian;
    std::optional<exact_planner> d_exact;
    std::vector<beam_offer> d_open;
};

} // namespace

scheme_recipe ask_for_help(help_policy policy)
{
    return { {},
             [=](const scheme& settings, int, llr_tap tap) {
                 return make_helping_ap(settings, policy, std::move(tap));
             },
             [=](const scheme& settings) {
                 return std::make_unique<asking_cpu>(settings, policy);
             } };
}

} // namespace gr::pnc
