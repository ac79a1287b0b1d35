// SPDX-License-Identifier: GPL-3.0-or-later
// The central unit collects what the access points have decoded. For what is still missing it
// asks what help there is, and takes the cheapest, round by round.
#include "backhaul/wire_steps.h"
#include "detect/thresholds.h"
#include "schemes/collecting.h"
#include "schemes/help/exact_planner.h"
#include "schemes/help/gaussian_planner.h"
#include "schemes/help/helping_ap.h"
#include "schemes/parts/central_receiver.h"
#include "schemes/plan/forecasts.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

// Each is a round trip, and the later ones gain little.
constexpr int most_rounds_of_help = 12;
// About the least that an offer takes.
constexpr double least_offer_bits = 300;
// What each stage of a beam takes beside its levels.
constexpr double bits_of_a_stage = 100;
// The offers tell of only some blocks, so rates are chosen with more doubt than the forecast's own.
constexpr float doubt_db = 1.5F;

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
          d_most_rounds(unsigned(settings.receiver().max_rounds)),
          d_receiver(settings, policy.at_cpu),
          d_gaussian(d_net, policy.least_bits, policy.most_bits, policy.tuning)
    {
        if (is_one_window(settings)) {
            d_exact.emplace(d_net, policy.at_cpu.choice, policy.least_bits, policy.most_bits,
                            policy.tuning);
        }
    }

    drop_plan plan(const drop_outlook& outlook) override
    {
        if (d_most_rounds < 2) { // one for the offers, and one for the beams
            return forecast_at_aps(d_net, outlook, false);
        }
        drop_outlook less = outlook;
        less.total_bits *= d_policy.tuning.planned_share;
        for (double& bits : less.link_bits) {
            bits *= d_policy.tuning.planned_share;
        }
        d_blocks = outlook.timing.blocks(d_net);
        const bool is_limited = std::isfinite(std::min(less.total_bits, less.link_bits[0]));
        drop_plan made =
            is_limited ? plan_beams(d_net, less,
                                    d_policy.at_aps ? planning::with_decoding : planning::beams,
                                    { .tries_all = false })
                       : forecast_at_cpu(d_net, outlook, true, true);
        for (sinr_forecast& each : made.forecasts) {
            each.doubt_db = doubt_db;
            each.most_mcs = mcs_count - 1;
        }
        made.orders.clear();
        made.listens_to.assign(d_policy.at_aps ? 0 : d_net.aps(), 0);
        return made;
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        for (cpu_frame* frame : frames) {
            note_holdings(*frame);
            if (!frame->notes.empty() && take_replies(*frame) &&
                frame->missing(frame->known) != 0) {
                d_receiver.queue(*frame, frame->notes.get<search>().received);
            }
        }
        d_receiver.decode_queued();
        for (cpu_frame* frame : frames) {
            if (frame->missing(frame->known) != 0) {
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
        const terminal_set missing = frame.missing(available);
        const bool must_survey =
            missing != 0 && frame.rounds_left > 1 &&
            (frame.notes.empty() || (missing & ~frame.notes.get<search>().surveyed) != 0);
        const terminal_set unwanted = useless(available, missing);
        if (must_survey) {
            request_words<survey_request>(frame, true, unwanted);
            auto& state = frame.notes.get<search>() = {};
            state.surveyed = missing;
            state.has_all_offers =
                frame.is_limited() || frame.rounds_left == 2 ||
                (d_exact && d_net.all_antennas() <= int(exact_planner::most_offers));
            for_each_terminal(missing, [&](int terminal) {
                state.targets[terminal] =
                    d_thresholds.of(*frame.net, terminal).needed * first_target(frame);
            });
            survey(frame, missing, state.has_all_offers ? survey_depth::all : survey_depth::strong);
        } else if (!request_words<words_request>(frame, true, unwanted) && missing != 0 &&
                   !frame.notes.empty()) {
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

    /// With one round of help, there is no second try.
    double first_target(const cpu_frame& frame) const
    {
        const help_tuning& tuning = d_policy.tuning;
        const double usual = d_policy.at_aps ? tuning.first_target : tuning.first_target_of_all;
        const double share = d_net.has_mcs() ? tuning.first_target_of_mcs : usual;
        return frame.rounds_left == 2 ? std::max(share, 1.0) * tuning.target_growth : share;
    }

    help_budget budget_of(const cpu_frame& frame) const
    {
        help_budget budget{ frame.bits_left, {}, 2 * double(d_net.symbols()) + bits_of_a_stage };
        for (std::size_t ap = 0; frame.is_limited() && ap < frame.aps.size(); ++ap) {
            // Some may have been asked for a packet already.
            const auto* asked = std::get_if<help_request>(&frame.aps[ap].request);
            const double taken =
                frame.aps[ap].asked && asked != nullptr
                    ? 8 * double(asked->known.words.size() +
                                 std::popcount(asked->wanted) * d_net.packet_bytes()) +
                          bits_of_an_exchange
                    : 0;
            budget.total -= taken;
            budget.links.push_back(frame.aps[ap].bits_left - taken - bits_of_an_exchange);
        }
        return budget;
    }

    /// Under a limit, the offers get their share of what the words leave. Where that is too little
    /// for all access points, those that send no words take turns.
    void survey(cpu_frame& frame, terminal_set missing, survey_depth depth) const
    {
        double left = frame.bits_left;
        std::vector<double> words(frame.aps.size());
        for (std::size_t ap = 0; frame.is_limited() && ap < frame.aps.size(); ++ap) {
            if (frame.aps[ap].asked) {
                for (const layer_set& g : frame.request<survey_request>(ap).equations) {
                    words[ap] += 8 * double(word_bytes_of(*frame.net, g));
                }
                left -= words[ap] + bits_of_an_exchange;
            }
        }
        const double share = d_policy.tuning.survey_share;
        const double each = std::max(share * left / double(frame.aps.size()), least_offer_bits);
        double affordable = left / 2 / (each + bits_of_an_exchange);
        for (std::size_t turn = 0; turn < frame.aps.size(); ++turn) {
            const std::size_t ap = (frame.number + turn) % frame.aps.size();
            const bool can_offer = std::isinf(left) || --affordable >= 0;
            if (!can_offer && !frame.aps[ap].asked) {
                continue;
            }
            auto& request = frame.request<survey_request>(ap);
            if (frame.is_limited()) {
                const double on_link = frame.aps[ap].bits_left - words[ap] - bits_of_an_exchange;
                request.most_bits = std::uint32_t(std::clamp(
                    can_offer ? std::min(each, std::max(share * on_link,
                                                        std::min(least_offer_bits, on_link)))
                              : 0,
                    8.0, 1e9));
            }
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
                d_open.back().opening_bits = frame.is_limited() ? opening_bits(offer) : 0;
            }
        }
        if (d_exact && state.has_all_offers && d_open.size() <= exact_planner::most_offers) {
            d_exact->set_offers(d_open, frame.known);
            if (!d_policy.at_aps || !send_known(frame)) {
                request_beams(frame, d_exact->plan(budget_of(frame)));
            }
            return;
        }
        const terminal_set left = missing & ~grant_wishes(frame, state, missing);
        if (left == 0) {
            return;
        }
        d_gaussian.set_offers(*frame.net, d_open, left, available, budget_of(frame));
        d_gaussian.raise_failed_targets(state.targets);
        if (!state.has_all_offers && frame.rounds_left > 1 && left == missing &&
            !d_gaussian.can_reach(state.targets)) {
            state.has_all_offers = true;
            survey(frame, state.surveyed, survey_depth::rest);
        } else {
            request_beams(frame, d_gaussian.plan(state.targets));
        }
    }

    /// The offer does not name the weak terminals, whose gains take a few bits each.
    double opening_bits(const beam_offer& offer) const
    {
        const auto blocks = double(std::max(d_blocks, offer.channel.tones(d_net)));
        const double bits_of_a_gain = 5 + std::log2(1 + offer.power) / 2;
        return bits_of_an_exchange +
               d_net.terminals() * (step_width_bits + blocks * bits_of_a_gain);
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
        return best.second < frame.aps.size() && share_known<help_request>(frame, best.second);
    }

    /// Each missing terminal's cheapest, once. Returns the terminals that are then expected.
    terminal_set grant_wishes(cpu_frame& frame, search& state, terminal_set missing) const
    {
        const network& net = *frame.net;
        const terminal_set solved = frame.known.solved(net);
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
                for_each_layer(net, terminal, [&](int layer) {
                    if (frame.aps[each.ap].holds.insert(layer_set::single(layer))) {
                        request.known.add(net, layer_set::single(layer), frame.known);
                    }
                });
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
    unsigned d_most_rounds;
    terminal_thresholds d_thresholds;
    std::size_t d_blocks = 1; // of a frame, where the slow facts have told
    central_receiver d_receiver;
    gaussian_planner d_gaussian;
    std::optional<exact_planner> d_exact;
    std::vector<beam_offer> d_open;
};

} // namespace

scheme_recipe ask_for_help(help_policy policy)
{
    return { { .least_rounds = policy.at_aps ? 0U : 2U },
             [=](const scheme& settings, int, llr_tap tap) {
                 return make_helping_ap(settings, policy, std::move(tap));
             },
             [=](const scheme& settings) {
                 return std::make_unique<asking_cpu>(settings, policy);
             } };
}

} // namespace gr::pnc
