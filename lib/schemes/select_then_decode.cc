// SPDX-License-Identifier: GPL-3.0-or-later
// The report is the channel; the central unit chooses the global matrix; each access point
// decodes its rows and sends those that pass.
#include "schemes/recipes.h"

namespace gr::pnc {
namespace {

class row_decoder : public ap_half
{
public:
    row_decoder(const scheme& settings, llr_tap tap, interference others)
        : d_settings(settings), d_others(others), d_decoder(settings, {}, std::move(tap))
    {
    }

    void report(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            for (const antenna_signal& antenna : task.frame->antennas) {
                task.reply_with<channel_report>().channels.push_back(
                    antenna.channel.outline(d_settings.net(), difference_spectrum::max_tones));
            }
        }
    }

    void answer(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            task.frame->known.clear();
            const auto* request = task.asked<decode_request>();
            if (request == nullptr) {
                continue;
            }
            d_wanted.clear();
            for (const layer_set& g : request->equations) {
                d_wanted.push_back(g.narrow());
            }
            decode(*task.frame, request->table_index
                                    ? d_settings.table()->matrices()[*request->table_index]
                                    : d_wanted);
        }
        d_decoder.finish();
        for (const auto& [frame, request, reply] : tasks) {
            for (int i = 0; i < frame->known.rank(); ++i) {
                as<word_list>(*reply).add(d_settings.net(), frame->known.inserted(i), frame->known);
            }
        }
    }

private:
    void decode(ap_frame& frame, std::span<const equation> wanted)
    {
        const network& net = d_settings.net();
        if (d_others == interference::exact || net.terminals() <= 2) {
            d_decoder.submit({ frame.net, frame.number, frame.antennas, &frame.known }, wanted);
            return;
        }
        const terminal_set others = first_terminals(net.terminals()) & ~pair_of(frame, wanted);
        std::vector<antenna_signal> pair = frame.antennas;
        for (antenna_signal& antenna : pair) {
            antenna.channel.take_as_noise(net, others);
        }
        d_decoder.submit({ frame.net, frame.number, pair, &frame.known }, wanted);
    }

    /// The terminals that the equations involve, and the strongest other if that is only one.
    terminal_set pair_of(const ap_frame& frame, std::span<const equation> wanted) const
    {
        const network& net = d_settings.net();
        terminal_set involved = 0;
        for (const equation g : wanted) {
            involved |= layer_set(g).terminals(net.bits_per_symbol());
        }
        terminal_set pair = involved;
        float strongest = -1;
        for (int other = 0; other < net.terminals() && std::popcount(involved) < 2; ++other) {
            float power = 0;
            for (const antenna_signal& antenna : frame.antennas) {
                power += antenna.channel.power(net, other);
            }
            if (!has(involved, other) && power > strongest) {
                strongest = power;
                pair = involved | only(other);
            }
        }
        return pair;
    }

    scheme d_settings;
    interference d_others;
    frame_decoder d_decoder;
    std::vector<equation> d_wanted;
};

class selecting_cpu : public cpu_half
{
public:
    explicit selecting_cpu(std::unique_ptr<selector> chooser) : d_selector(std::move(chooser)) {}

    void step(std::span<cpu_frame* const> frames) override
    {
        for (cpu_frame* frame : frames) {
            if (frame->round == 0) {
                select(*frame);
            }
        }
    }

private:
    void select(cpu_frame& frame)
    {
        d_channels.clear();
        d_aps.clear();
        for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
            const auto* report = frame.received<channel_report>(ap);
            if (report != nullptr && !report->channels.empty()) {
                d_channels.emplace_back(report->channels);
                d_aps.push_back(ap);
            }
        }
        if (d_channels.empty()) {
            return;
        }
        const auto chosen = d_selector->choose(d_channels);
        for (std::size_t i = 0; i < chosen.size(); ++i) {
            if (chosen[i].table_index) {
                frame.request<decode_request>(d_aps[i]).table_index = chosen[i].table_index;
                continue;
            }
            for (const equation g : chosen[i].equations) {
                frame.request<decode_request>(d_aps[i]).equations.emplace_back(g);
            }
        }
    }

    std::unique_ptr<selector> d_selector;
    std::vector<receiver_channels> d_channels;
    std::vector<std::size_t> d_aps;
};

} // namespace

std::unique_ptr<ap_half> make_row_decoder(const scheme& settings, llr_tap tap, interference others)
{
    return std::make_unique<row_decoder>(settings, std::move(tap), others);
}

scheme_recipe
select_then_decode(std::function<std::unique_ptr<selector>(const scheme&)> make_selector,
                   interference others)
{
    return { { .scales = false,
               .chooses_rows = true,
               .least_rounds = 1,
               .reports = report_kind::channels },
             [=](const scheme& settings, int, llr_tap tap) {
                 return make_row_decoder(settings, std::move(tap), others);
             },
             [=](const scheme& settings) {
                 return std::make_unique<selecting_cpu>(make_selector(settings));
             },
             std::move(make_selector) };
}

} // namespace gr::pnc
