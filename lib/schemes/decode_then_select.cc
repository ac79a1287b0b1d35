// SPDX-License-Identifier: GPL-3.0-or-later
// The report lists the equations that an access point has decoded; the central unit asks
// for a basis. Where that falls short it may share what it knows, and then ask for samples.
#include "backhaul/protocol.h"
#include "schemes/collecting.h"
#include "schemes/parts/central_receiver.h"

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
    collecting_cpu(const scheme& settings, effort level)
        : d_net(settings.net()),
          d_level(level),
          d_by_terminal(protocol(settings).abbreviates_terminals()),
          d_receiver(settings, {})
    {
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
        if (frame.missing(d_net, frame.known) == 0) {
            return;
        }
        note_holdings(frame);
        if (request_words<words_request>(d_net, frame, d_by_terminal) ||
            d_level == effort::collect) {
            return;
        }
        bool shared = false;
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            shared = share_known<resume_request>(d_net, frame, ap) || shared;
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
    effort d_level;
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
                 return std::make_unique<collecting_cpu>(settings, level);
             } };
}

} // namespace gr::pnc
