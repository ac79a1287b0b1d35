// SPDX-License-Identifier: GPL-3.0-or-later
// The report lists the equations that an access point has decoded; the central unit asks
// for a basis. Where that falls short it may share what it knows, and then ask for samples.
#include "backhaul/protocol.h"
#include "schemes/collecting.h"
#include "schemes/parts/central_receiver.h"
#include "schemes/plan/forecasts.h"

namespace gr::pnc {
namespace {

// Of the samples, which are the last resort.
constexpr unsigned sample_bits = 6;
constexpr quantiser_fit sample_fit = quantiser_fit::from_peak;

class reporting_ap : public decoding_ap
{
public:
    reporting_ap(const scheme& settings, decoding method, llr_tap tap)
        : decoding_ap(settings, method, std::move(tap))
    {
    }

    void answer(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            if (const auto* words = task.asked<words_request>()) {
                send_words(*task.frame, *words, task.reply_with<word_list>());
            } else if (const auto* more = task.asked<resume_request>()) {
                resume(*task.frame, *more, task.reply_with<word_list>());
            } else if (task.asked<samples_request>() != nullptr) {
                quantise_antennas(d_net, task.frame->antennas, sample_bits, sample_fit,
                                  task.reply_with<forwarded_samples>());
            }
        }
        finish_resumed();
    }
};

class collecting_cpu : public cpu_half
{
public:
    collecting_cpu(const scheme& settings, bool is_linear, effort level)
        : d_net(settings.net()),
          d_is_linear(is_linear),
          d_level(level),
          d_most_rounds(unsigned(settings.receiver().max_rounds)),
          d_by_terminal(protocol(settings).abbreviates_terminals()),
          d_receiver(settings, {})
    {
    }

    drop_plan plan(const drop_outlook& outlook) override
    {
        drop_plan made =
            d_level == effort::ask_for_samples && d_most_rounds >= 2
                ? forecast_at_cpu(d_net, outlook, false, true, quantiser_noise(sample_bits))
                : forecast_at_aps(d_net, outlook, d_is_linear);
        if (d_level != effort::collect) {
            made.listens_to.clear(); // any packet may be shared with any access point
        }
        return made;
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        d_sampled.clear();
        for (cpu_frame* frame : frames) {
            if (frame->notes.empty()) {
                negotiate(*frame);
            } else {
                d_sampled.push_back(frame);
            }
        }
        d_receiver.decode_samples(d_sampled, sample_fit);
    }

private:
    struct asked_for_samples {
    };

    void negotiate(cpu_frame& frame) const
    {
        if (frame.missing(frame.known) == 0) {
            return;
        }
        note_holdings(frame);
        if (request_words<words_request>(frame, d_by_terminal) || d_level == effort::collect) {
            return;
        }
        bool shared = false;
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            shared = share_known<resume_request>(frame, ap) || shared;
        }
        if (shared || d_level == effort::share_known) {
            return;
        }
        frame.notes.get<asked_for_samples>();
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            frame.request<samples_request>(ap);
        }
    }

    network d_net;
    bool d_is_linear;
    effort d_level;
    unsigned d_most_rounds;
    bool d_by_terminal;
    central_receiver d_receiver;
    std::vector<cpu_frame*> d_sampled;
};

} // namespace

scheme_recipe decode_then_select(decoding method, effort level)
{
    return { {},
             [=](const scheme& settings, int, llr_tap tap) {
                 return std::make_unique<reporting_ap>(settings, method, std::move(tap));
             },
             [=](const scheme& settings) {
                 return std::make_unique<collecting_cpu>(settings, method.linear, level);
             } };
}

} // namespace gr::pnc
