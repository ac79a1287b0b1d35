// SPDX-License-Identifier: GPL-3.0-or-later
// An access point that can help with terminals that nobody has decoded. It offers beams towards
// them, less what it has decoded itself, and says which packets would let it decode one.
#include "schemes/help/helping_ap.h"
#include "backhaul/wire_steps.h"
#include "detect/thresholds.h"
#include "schemes/collecting.h"
#include "schemes/parts/beams.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// An offer has the channel at no more places than this.
constexpr std::size_t offered_places = 4;
// Beside its gains and its list of terminals.
constexpr double bits_of_an_offer = 96;

struct offered_beam {
    beam shape;
    survey_reply::offer offer{};
    float strength = 0; ///< the SNR of its best missing terminal
    bool is_strong = false;
    bool listed = false;
    std::optional<refining_quantiser> quantiser{}; ///< from its first stage on
};
using beams = std::vector<offered_beam>;

class helping_ap : public decoding_ap
{
public:
    helping_ap(const scheme& settings, const help_policy& policy, llr_tap tap)
        : decoding_ap(settings, policy.at_aps, std::move(tap)),
          d_most_bits(policy.most_bits),
          d_makes_wishes(policy.at_aps && !is_one_window(settings)),
          d_strong_share(policy.at_aps ? policy.tuning.strong_for_few
                                       : policy.tuning.strong_for_all),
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
            d_canceller.cancel(*frame.net, frame.known, frame.antennas);
            own = form_beams(*frame.net, frame.antennas, request.missing);
            make_wishes(*frame.net, frame.antennas, request.missing, reply);
        }
        double bits = request.most_bits > 0 ? request.most_bits : HUGE_VAL;
        for (offered_beam& each : own) {
            if (!each.listed &&
                (request.depth == survey_depth::strong ? each.is_strong
                                                       : each.strength >= d_least_snr) &&
                (request.most_bits == 0 || trim(each.offer.channel, bits))) {
                each.listed = true;
                reply.offers.push_back(each.offer);
            }
        }
    }

    /// Counts the weakest terminals of an offer as noise until it fits, and takes its size off
    /// `bits`. False if that would lose too much of it.
    bool trim(channel_state& offered, double& bits) const
    {
        std::vector<std::pair<float, int>> heard;
        heard.reserve(d_net.terminals());
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            heard.emplace_back(offered.power(d_net, terminal), terminal);
        }
        std::ranges::sort(heard, std::greater());
        double size = bits_of_an_offer + d_net.terminals();
        terminal_set left_out = 0;
        for (const auto& [power, terminal] : heard) {
            // Stepped gains are a few times the root of their power, in steps of a third or so.
            const double own =
                step_width_bits + double(offered.tones(d_net)) * (4 + std::log2(1 + 8 * power));
            left_out |= left_out != 0 || power == 0 || size + own > bits ? only(terminal) : 0;
            size += has(left_out, terminal) ? 0 : own;
        }
        offered.take_as_noise(d_net, left_out);
        if (has(left_out, heard[0].second) ||
            offered.noise > std::max(2.0F, 0.1F * heard[0].first)) {
            return false;
        }
        for (sample& gain : offered.gains) {
            gain /= std::sqrt(offered.noise);
        }
        offered.noise = 1;
        bits -= size;
        return true;
    }

    beams
    form_beams(const network& net, std::span<const antenna_signal> antennas, terminal_set missing)
    {
        beams formed;
        for (beam& shape : d_former.form(antennas, missing)) {
            offered_beam& next = formed.emplace_back(offered_beam{ std::move(shape) });
            next.offer.index = next.shape.index;
            describe(net, next.shape.channel(d_net, antennas), missing, next);
        }
        return formed;
    }

    void describe(const network& net,
                  const channel_state& channel,
                  terminal_set missing,
                  offered_beam& result)
    {
        channel_state& seen = result.offer.channel = channel.outline(d_net, offered_places);
        seen.noise = std::max(seen.noise, seen.noise_floor(d_net));
        double power = seen.noise;
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            const float own = channel.power(d_net, terminal);
            power += own;
            if (has(missing, terminal)) {
                result.strength = std::max(result.strength, own / seen.noise);
                result.is_strong = result.is_strong ||
                                   own / seen.noise >= float(d_thresholds.of(net, terminal).needed *
                                                             d_strong_share);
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

    void make_wishes(const network& net,
                     std::span<const antenna_signal> antennas,
                     terminal_set missing,
                     survey_reply& reply)
    {
        if (!d_makes_wishes) {
            return;
        }
        const auto snrs = d_receiver.listen(antennas);
        const auto needed = [&](int terminal) {
            return d_thresholds.of(net, terminal).needed * 0.9;
        };
        terminal_set hopeful = 0;
        for_each_terminal(missing, [&](int k) { hopeful |= snrs[k] >= needed(k) ? only(k) : 0; });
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
            if (members.size() == 2 && d_receiver.sinr(members) >= needed(kept[lead])) {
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

    terminal_thresholds d_thresholds;
    unsigned d_most_bits;
    bool d_makes_wishes;
    double d_strong_share;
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
