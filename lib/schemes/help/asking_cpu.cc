// SPDX-License-Identifier: GPL-3.0-or-later
// The central unit collects what the access points have decoded. For what is still missing it
// asks what help there is, and takes the cheapest, round by round.
#include "detect/thresholds.h"
#include "schemes/collecting.h"
#include "schemes/help/exact_planner.h"
#include "schemes/help/gaussian_planner.h"
#include "schemes/help/helping_ap.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

// Each is a round trip, and the later ones gain little.
constexpr int most_rounds_of_help = 12;

/// A beam as far as it has crossed.
struct received_beam {
    std::size_t offer;
    antenna_signal sum; ///< of all levels so far
    float distortion = 0;
};

struct search {
    terminal_set surveyed = 0;
    bool has_all_offers = false;
    int rounds = 0;
    std::vector<beam_offer> offers;
    std::vector<wish> wishes;
    std::vector<received_beam> received;
    std::vector<antenna_signal> antennas; ///< made of those, for the decoder to use up
    gaussian_planner::targets targets{};
};

class asking_cpu : public cpu_half
{
public:
    asking_cpu(const scheme& settings, const help_policy& policy)
        : d_net(settings.net()),
          d_policy(policy),
          d_decoder(settings, policy.at_cpu),
          d_gaussian(d_net, policy.least_bits, policy.most_bits, policy.tuning)
    {
        if (is_one_window(settings)) {
            d_exact.emplace(d_net, policy.at_cpu.choice, policy.least_bits, policy.most_bits,
                            policy.tuning);
        }
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        d_jobs.clear();
        for (cpu_frame* frame : frames) {
            note_holdings(*frame);
            if (!frame->notes.empty() && take_replies(*frame) &&
                frame->missing(d_net, frame->known) != 0) {
                d_jobs.push_back(
                    { frame->number, unbiased(frame->notes.get<search>()), &frame->known });
            }
        }
        d_decoder.run(d_jobs);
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
            const auto& from = frame.aps[ap];
            if (from.replied && from.request.what == ask::survey) {
                read_offers(d_net, ap, from.reply, state.offers, state.wishes);
            } else if (from.replied && from.request.what == ask::help) {
                take_beams(ap, from.reply, state);
            }
            is_anything_new =
                is_anything_new ||
                (from.replied && !(from.reply.values.empty() && from.reply.words.empty()));
        }
        return is_anything_new && !state.received.empty();
    }

    void take_beams(std::size_t ap, const record& reply, search& state) const
    {
        auto channel = reply.channels.begin();
        for (std::size_t i = 0; i < std::min(reply.numbers.size(), reply.values.size()); ++i) {
            const soft_values& values = reply.values[i];
            const std::size_t offer =
                std::ranges::find_if(state.offers,
                                     [&](const beam_offer& o) {
                                         return o.ap == ap && o.index == reply.numbers[i] / 2;
                                     }) -
                state.offers.begin();
            if (offer == state.offers.size() || values.kind != soft_values::content::samples ||
                state.offers[offer].bits + values.bits > d_policy.most_bits) {
                return;
            }
            auto beam = std::ranges::find(state.received, offer, &received_beam::offer);
            const bool is_first = reply.numbers[i] % 2 == 1;
            if (is_first != (beam == state.received.end()) ||
                (is_first && channel == reply.channels.end())) {
                return;
            }
            if (is_first) {
                beam = state.received.insert(beam, { offer, { d_net, *channel++ } });
            }
            const auto parts = beam->sum.parts(d_net);
            add_levels(values, parts.size(), parts.size(), parts);
            beam->distortion = values.distortion;
            state.offers[offer].bits += values.bits;
        }
    }

    std::span<antenna_signal> unbiased(search& state) const
    {
        state.antennas.clear();
        for (const received_beam& beam : state.received) {
            undo_shrinkage(d_net, beam.distortion, state.antennas.emplace_back(beam.sum));
        }
        return state.antennas;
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
        const bool fetches = request_words(d_net, frame, must_survey ? ask::survey : ask::send,
                                           true, useless(available, missing));
        if (must_survey) {
            auto& state = frame.notes.get<search>() = {};
            state.surveyed = missing;
            state.has_all_offers =
                d_exact && d_net.all_antennas() <= int(exact_planner::most_offers);
            state.targets.fill(needed_sinr(d_net) * (d_policy.at_aps
                                                         ? d_policy.tuning.first_target
                                                         : d_policy.tuning.first_target_of_all));
            survey(frame, missing, state.has_all_offers ? survey_depth::all : survey_depth::strong);
        } else if (!fetches && missing != 0) {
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
            record& request = frame.request(ap, ask::survey);
            request.terminals = missing;
            request.numbers.push_back(std::uint32_t(depth));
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
        return best.second < frame.aps.size() && share_known(d_net, frame, best.second, ask::help);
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
            record& request = frame.request(each.ap, ask::help);
            request.terminals |= only(each.terminal);
            for_each_terminal(each.wanted, [&](int terminal) {
                for (int layer = terminal * bits; layer < (terminal + 1) * bits; ++layer) {
                    if (frame.aps[each.ap].holds.insert(layer_set::single(layer))) {
                        request.add_word(d_net, layer_set::single(layer), frame.known);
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
                auto& numbers = frame.request(d_open[i].ap, ask::help).numbers;
                numbers.insert(numbers.end(), { d_open[i].index, bits[i] - d_open[i].bits });
            }
        }
    }

    network d_net;
    help_policy d_policy;
    frame_decoder d_decoder;
    gaussian_planner d_gaussian;
    std::optional<exact_planner> d_exact;
    std::vector<frame_decoder::job> d_jobs;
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
