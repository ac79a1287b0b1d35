// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's quantised CoMP: each report carries every layer's LLRs, and the central unit adds
// them.
#include "schemes/recipes.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

class llr_ap : public ap_half
{
public:
    llr_ap(const network& net, llr_tap tap, unsigned bits, float step)
        : d_net(net), d_qam(net), d_tap(std::move(tap)), d_demapper(net), d_bits(bits), d_step(step)
    {
        for (int layer = 0; layer < net.layers(); ++layer) {
            d_layers.push_back(1U << layer);
        }
    }

    void report(std::span<const ap_task> tasks) override
    {
        const std::size_t row = padded(d_net.symbols());
        for (const auto& [frame, request, reply] : tasks) {
            d_seen.resize(frame->antennas.size());
            for (std::size_t a = 0; a < d_seen.size(); ++a) {
                d_seen[a].prepare(d_net, d_qam, frame->antennas[a]);
            }
            const auto llrs = d_demapper.llrs(d_seen, d_layers, {});
            frame->antennas.clear();
            for (int layer = 0; d_tap && layer < d_net.layers(); ++layer) {
                d_tap(frame->number, layer_set::single(layer),
                      llrs.subspan(layer * row, d_net.symbols()));
            }
            soft_values& values = as<llr_report>(*reply).levels;
            values.bits = d_bits;
            values.step = d_step * std::clamp(mean_size(llrs) / 2, 1e-3F, 1.0F);
            quantise(llrs, row, d_net.symbols(), values);
        }
    }
    void answer(std::span<const ap_task> /*tasks*/) override {}

private:
    /// The levels have no zero, so with the full step an access point that hears next to
    /// nothing would only add noise to the others' sum.
    float mean_size(std::span<const float> llrs) const
    {
        float sum = 0;
        for (std::size_t row = 0; row < llrs.size(); row += padded(d_net.symbols())) {
            for (const float llr : llrs.subspan(row, d_net.symbols())) {
                sum += std::abs(llr);
            }
        }
        return sum / float(d_layers.size() * d_net.symbols());
    }

    network d_net;
    constellation d_qam;
    llr_tap d_tap;
    std::vector<equation> d_layers;
    std::vector<observation> d_seen;
    demapper d_demapper;
    unsigned d_bits;
    float d_step;
};

class llr_cpu : public cpu_half
{
public:
    explicit llr_cpu(const scheme& settings)
        : d_net(settings.net()),
          d_decoder(d_net, settings.receiver()),
          d_sums(d_net.layers() * padded(d_net.symbols()))
    {
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        const std::size_t row = padded(d_net.symbols());
        for (cpu_frame* frame : frames) {
            std::fill(d_sums.begin(), d_sums.end(), 0);
            for (std::size_t ap = 0; ap < frame->aps.size(); ++ap) {
                if (const auto* report = frame->received<llr_report>(ap)) {
                    add_levels(report->levels, row, d_net.symbols(), d_sums);
                }
            }
            for (int layer = 0; layer < d_net.layers(); ++layer) {
                d_decoder.submit(d_net, frame->number, layer_set::single(layer),
                                 std::span(d_sums).subspan(layer * row, row), { &frame->known });
            }
        }
        d_decoder.finish();
    }

private:
    network d_net;
    equation_decoder d_decoder;
    std::vector<float> d_sums;
};

} // namespace

scheme_recipe forward_llrs(unsigned bits, float step)
{
    return {
        { .scales = false, .is_baseline = true, .llr_bits = bits, .reports = report_kind::llrs },
        [=](const scheme& settings, int, llr_tap tap) {
            return std::make_unique<llr_ap>(settings.net(), std::move(tap), bits, step);
        },
        [](const scheme& settings) { return std::make_unique<llr_cpu>(settings); }
    };
}

} // namespace gr::pnc
