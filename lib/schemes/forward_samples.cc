// SPDX-License-Identifier: GPL-3.0-or-later
// The baselines whose report carries every antenna's samples, for the central unit to decode.
#include "schemes/parts/central_receiver.h"
#include "schemes/plan/forecasts.h"
#include "schemes/recipes.h"

namespace gr::pnc {
namespace {

class sample_ap : public ap_half
{
public:
    sample_ap(const network& net, unsigned bits, quantiser_fit fit)
        : d_net(net), d_bits(bits), d_fit(fit)
    {
    }

    void report(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            quantise_antennas(d_net, task.frame->antennas, d_bits, d_fit,
                              task.reply_with<forwarded_samples>());
            task.frame->antennas.clear();
        }
    }
    void answer(std::span<const ap_task> /*tasks*/) override {}

private:
    network d_net;
    unsigned d_bits;
    quantiser_fit d_fit;
};

class sample_cpu : public cpu_half
{
public:
    sample_cpu(const scheme& settings, unsigned bits, decoding method, quantiser_fit fit)
        : d_net(settings.net()),
          d_bits(bits),
          d_method(method),
          d_receiver(settings, method),
          d_fit(fit)
    {
    }

    drop_plan plan(const drop_outlook& outlook) override
    {
        // Under a limit, some reports may not be carried.
        const bool is_sure =
            d_method.linear &&
            outlook.total_bits > 2.5 * d_bits * double(d_net.all_antennas() * d_net.symbols());
        return forecast_at_cpu(d_net, outlook, is_sure, d_method.cancels, quantiser_noise(d_bits));
    }
    void step(std::span<cpu_frame* const> frames) override
    {
        d_receiver.decode_samples(frames, d_fit);
    }

private:
    network d_net;
    unsigned d_bits;
    decoding d_method;
    central_receiver d_receiver;
    quantiser_fit d_fit;
};

} // namespace

scheme_recipe forward_samples(unsigned bits, decoding method, quantiser_fit fit)
{
    return { { .is_baseline = true, .sample_bits = bits, .reports = report_kind::samples },
             [=](const scheme& settings, int, const llr_tap&) {
                 return std::make_unique<sample_ap>(settings.net(), bits, fit);
             },
             [=](const scheme& settings) {
                 return std::make_unique<sample_cpu>(settings, bits, method, fit);
             } };
}

} // namespace gr::pnc
