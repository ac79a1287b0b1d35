// SPDX-License-Identifier: GPL-3.0-or-later
// An access point that can help with terminals that nobody has decoded. It offers beams towards
// them, less what it has decoded itself, and says which packets would let it decode one.
#include "schemes/help/helping_ap.h"
#include "detect/thresholds.h"
#include "schemes/collecting.h"
#include "schemes/parts/beams.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// An offer has the channel at no more places than this.
constexpr std::size_t offered_places = 4;

struct offered_beam {
    beam shape;
    survey_reply::offer offer{};
    float strength = 0; ///< the SNR of its best missing terminal
    bool listed = false;
    std::optional<refining_quantiser> quantiser{}; ///< from its first stage on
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
            ap_frame& frame = *task.frame;
            if (const auto* words = task.asked<words_request>()) {
                send_words(frame, *words, task.reply_with<word_list>());
            } else if (const auto* survey = task.asked<survey_request>()) {
                auto& reply = task.reply_with<survey_reply>();
                send_words(frame, *survey, reply);
                make_offers(frame, *survey, reply);
            } else if (const auto* help = task.asked<help_request>()) {
                auto& reply = task.reply_with<help_reply>();
                send_beams(frame, *help, reply);
                if (!help->known.words.empty()) {
                    resume(frame, *help, reply);
                }
            }
        }
        finish_resumed();
    }

private:
    void make_offers(ap_frame& frame, const survey_request& request, survey_reply& reply)
    {
        beams& own = frame.notes.get<beams>();
        if (request.depth != survey_depth::rest) {
            d_canceller.cancel(frame.known, frame.antennas);
            own = form_beams(frame.antennas, request.missing);
            make_wishes(frame.antennas, request.missing, reply);
        }
        const float least = request.depth == survey_depth::strong ? d_strong_snr : d_least_snr;
        for (offered_beam& each : own) {
            if (!each.listed && each.strength >= least) {
                each.listed = true;
                reply.offers.push_back(each.offer);
            }
        }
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

    void
    make_wishes(std::span<const antenna_signal> antennas, terminal_set missing, survey_reply& reply)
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
                reply.wishes.push_back({ kept[lead], only(kept[members[1]]) });
            }
        }
    }

    void send_beams(ap_frame& frame, const help_request& request, help_reply& reply) const
    {
        beams& own = frame.notes.get<beams>();
        for (const auto& [index, bits] : request.beams) {
            if (index >= own.size() || bits < 1 || bits > d_most_bits ||
                reply.beams.size() == own.size()) {
                continue;
            }
            beam_levels& stage = reply.beams.emplace_back();
            stage.index = index;
            auto& quantiser = own[index].quantiser;
            if (!quantiser) {
                quantiser.emplace(own[index].shape.signal(d_net, frame.antennas));
                stage.channel = quantiser->channel();
            }
            stage.levels = quantiser->next_stage(d_net, bits);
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
};

} // namespace

std::unique_ptr<ap_half>
make_helping_ap(const scheme& settings, const help_policy& policy, llr_tap tap)
{
    return std::make_unique<helping_ap>(settings, policy, std::move(tap));
}

} // namespace gr::pnc
