// SPDX-License-Identifier: GPL-3.0-or-later
// An access point that can help with terminals that nobody has decoded. It offers beams towards
// them, less what it has decoded itself, and says which packets would let it decode one.
#include "schemes/help/helping_ap.h"
#include "detect/thresholds.h"
#include "schemes/collecting.h"
#include "schemes/help/offers.h"
#include "schemes/parts/beams.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// An offer has the channel at no more places than this.
constexpr std::size_t offered_places = 4;

struct offered_beam {
    beam shape;
    beam_offer offer{};
    float strength = 0; ///< the SNR of its best missing terminal
    bool listed = false;
    antenna_signal unsent{}; ///< the quantisers' error so far; empty before the first
};
using beams = std::vector<offered_beam>;

class helping_ap : public decoding_ap
{
public:
    helping_ap(const scheme& settings, const help_policy& policy, llr_tap tap)
        : decoding_ap(settings, policy.at_aps, std::move(tap)),
          d_needed(needed_sinr(d_net)),
          d_most_bits(policy.most_bits),
          d_makes_wishes(policy.at_aps && !is_one_window(settings)),
          d_strong_snr(float(d_needed * (policy.at_aps ? policy.tuning.strong_for_few
                                                       : policy.tuning.strong_for_all))),
          d_least_snr(2 * faint_share(d_net)),
          d_canceller(d_net),
          d_receiver(d_net),
          d_former(d_net, d_least_snr)
    {
    }

    void answer(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            const record& request = *task.request;
            if (request.what == ask::send || request.what == ask::survey) {
                send_words(task);
            }
            if (request.what == ask::survey && !request.numbers.empty()) {
                survey(task, survey_depth(request.numbers[0]));
            } else if (request.what == ask::help) {
                send_beams(task);
                if (!request.words.empty()) {
                    resume(task);
                }
            }
        }
        finish_resumed();
    }

private:
    void survey(const ap_task& task, survey_depth depth)
    {
        ap_frame& frame = *task.frame;
        beams& own = frame.notes.get<beams>();
        const terminal_set missing = task.request->terminals;
        d_wishes.clear();
        if (depth != survey_depth::rest) {
            d_canceller.cancel(frame.known, frame.antennas);
            own = form_beams(frame.antennas, missing);
            make_wishes(frame.antennas, missing);
        }
        d_offers.clear();
        for (offered_beam& each : own) {
            const float least = depth == survey_depth::strong ? d_strong_snr : d_least_snr;
            if (!each.listed && each.strength >= least) {
                each.listed = true;
                d_offers.push_back(each.offer);
            }
        }
        write_offers(d_offers, d_wishes, *task.reply);
    }

    beams form_beams(std::span<const antenna_signal> antennas, terminal_set missing)
    {
        beams formed;
        for (beam& shape : d_former.form(antennas, missing)) {
            offered_beam& next = formed.emplace_back(offered_beam{ std::move(shape) });
            next.offer.index = next.shape.index;
            describe(next.shape.channel(d_net, antennas), missing, next);
        }
        return formed;
    }

    void describe(const channel_state& channel, terminal_set missing, offered_beam& result) const
    {
        channel_state& seen = result.offer.channel = channel.outline(d_net, offered_places);
        seen.noise = std::max(seen.noise, seen.noise_floor(d_net));
        double power = seen.noise;
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            const float own = channel.power(d_net, terminal);
            power += own;
            if (has(missing, terminal)) {
                result.strength = std::max(result.strength, own / seen.noise);
            } else {
                seen.erase(d_net, terminal);
            }
        }
        seen.drop_weaker_than(d_net, std::clamp(0.02F * result.strength, d_least_snr, 0.1F));
        const float scale = 1 / std::sqrt(seen.noise);
        for (sample& gain : seen.gains) {
            gain *= scale;
        }
        result.offer.power = power / seen.noise;
        seen.noise = 1;
    }

    void make_wishes(std::span<const antenna_signal> antennas, terminal_set missing)
    {
        if (!d_makes_wishes) {
            return;
        }
        const auto snrs = d_receiver.listen(antennas);
        const double needed = d_needed * 0.9;
        terminal_set hopeful = 0;
        for_each_terminal(missing, [&](int k) { hopeful |= snrs[k] >= needed ? only(k) : 0; });
        if (hopeful == 0) {
            return;
        }
        d_receiver.solve();
        const auto kept = d_receiver.kept();
        for (int lead = 0; lead < int(kept.size()); ++lead) {
            if (!has(hopeful, kept[lead])) {
                continue;
            }
            // Beyond one packet down, a beam is cheaper.
            const auto members = d_receiver.members_around(lead, missing, 2);
            if (members.size() == 2 && d_receiver.sinr(members) >= needed) {
                d_wishes.push_back({ 0, kept[lead], only(kept[members[1]]) });
            }
        }
    }

    /// A beam that is asked for again gets its quantiser's error quantised in turn.
    void send_beams(const ap_task& task)
    {
        beams& own = task.frame->notes.get<beams>();
        const auto& numbers = task.request->numbers;
        record& reply = *task.reply;
        reply.of_channels = precision::fine;
        for (std::size_t i = 0; i + 1 < numbers.size() && reply.values.size() < own.size();
             i += 2) {
            const auto [index, bits] = std::pair(numbers[i], numbers[i + 1]);
            if (index >= own.size() || bits < 1 || bits > d_most_bits) {
                continue;
            }
            antenna_signal& unsent = own[index].unsent;
            const bool is_first = unsent.samples().empty();
            if (is_first) {
                unsent = own[index].shape.signal(d_net, task.frame->antennas);
                reply.channels.push_back(unsent.channel);
                reply.channels.back().drop_weaker_than(d_net, faint_share(d_net));
            }
            reply.numbers.push_back(2 * index + (is_first ? 1 : 0));
            const auto parts = unsent.parts(d_net);
            soft_values& sent = reply.values.emplace_back(
                quantise_samples(parts, bits, quantiser_fit::least_squares));
            sent.step = -sent.step;
            add_levels(sent, parts.size(), parts.size(), parts);
            sent.step = -sent.step;
        }
    }

    double d_needed;
    unsigned d_most_bits;
    bool d_makes_wishes;
    float d_strong_snr;
    float d_least_snr; // a beam in which no missing terminal has this is not offered at all
    canceller d_canceller;
    linear_receiver d_receiver;
    beam_former d_former;
    std::vector<beam_offer> d_offers;
    std::vector<wish> d_wishes;
};

} // namespace

std::unique_ptr<ap_half>
make_helping_ap(const scheme& settings, const help_policy& policy, llr_tap tap)
{
    return std::make_unique<helping_ap>(settings, policy, std::move(tap));
}

} // namespace gr::pnc
