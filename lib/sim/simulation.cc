// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/simulation.h"
#include "algebra/require.h"
#include "backhaul/access_point.h"
#include "coding/framing.h"
#include "coding/transmitter.h"

#include <algorithm>
#include <string_view>

namespace gr::pnc {
namespace {

/// Access points and a central unit, with nothing between them.
class nodes
{
public:
    nodes(const scheme& settings,
          std::uint64_t seed,
          std::uint64_t first,
          const simulation_hooks& hooks)
        : d_net(settings.net()),
          d_first(first),
          d_seed(hooks.checked_seed.value_or(seed)),
          d_hooks(hooks),
          d_cpu(settings)
    {
        // They take turns, so one set of decoders serves all and stays in cache.
        std::shared_ptr<ap_half> half;
        for (int ap = 0; ap < d_net.aps(); ++ap) {
            if (!half || settings.recipe().traits.has_state) {
                half = settings.recipe().make_ap(settings, ap, {});
            }
            d_aps.emplace_back(settings, ap, half);
        }
    }

    /// Passes messages to and fro until none is left.
    void settle(std::span<std::vector<ap_frame>> heard, std::uint64_t end)
    {
        for (std::size_t ap = 0; ap < d_aps.size(); ++ap) {
            pass_up(d_aps[ap].report(heard[ap], end));
            heard[ap].clear();
        }
        for (bool replied = true; replied;) {
            replied = false;
            const auto out = d_cpu.advance(0);
            if (out.finished) {
                d_wrong +=
                    count_wrong_packets(d_net, d_seed, *out.finished, d_hooks.identical_data);
            }
            for (const auto& [ap, request] : out.messages) {
                replied = pass_up(d_aps[ap].handle(seen(request))) || replied;
            }
        }
    }

    simulation_result result() const
    {
        statistics counts = d_cpu.counts();
        if (counts.frames > 0) {
            // The central unit counts from frame 0, and so takes the earlier ones for dropped.
            counts.add_dropped(-std::int64_t(d_first), d_net.terminals());
        }
        return { counts, d_wrong };
    }

private:
    /// Returns whether there was any.
    bool pass_up(const std::vector<bytes>& messages)
    {
        for (const bytes& message : messages) {
            d_cpu.receive(seen(message), 0);
        }
        return !messages.empty();
    }

    std::span<const std::uint8_t> seen(const bytes& message) const
    {
        if (d_hooks.on_message) {
            d_hooks.on_message(message);
        }
        return message;
    }

    network d_net;
    std::uint64_t d_first;
    std::uint64_t d_seed;
    const simulation_hooks& d_hooks;
    central_unit d_cpu;
    std::deque<access_point> d_aps;
    std::uint64_t d_wrong = 0;
};

simulation_result together(simulation_result sum, const simulation_result& more)
{
    for (const auto& [name, field] : statistics_fields) {
        std::uint64_t& count = sum.counts.*field;
        const bool is_peak = std::string_view(name).starts_with("peak_");
        count = is_peak ? std::max(count, more.counts.*field) : count + more.counts.*field;
    }
    for (std::size_t terminal = 0; terminal < sum.counts.terminal_losses.size(); ++terminal) {
        sum.counts.terminal_losses[terminal] += more.counts.terminal_losses[terminal];
    }
    sum.undetected_errors += more.undetected_errors;
    return sum;
}

} // namespace

simulation_result simulate(const scheme& settings,
                           air_interface& air,
                           std::uint64_t seed,
                           std::uint64_t first,
                           std::uint64_t count,
                           const simulation_hooks& hooks)
{
    require(first < max_frame_number && count < max_frame_number - first,
            "frame numbers must stay below 2^56");
    require(hooks.drop_frames >= 1, "a drop must have at least one frame");
    const network& net = settings.net();
    const std::size_t row = padded(net.symbols());
    transmitter terminals(net);
    auto backhaul = std::make_unique<nodes>(settings, seed, first, hooks);
    simulation_result of_earlier_nodes;
    bytes packet(net.packet_bytes());
    std::vector<sample> sent(net.terminals() * row);
    std::vector<std::vector<ap_frame>> heard(net.aps());
    const std::uint64_t stop = first + count;
    const std::uint64_t drop = hooks.drop_frames;
    std::uint64_t frame = first;
    while (frame < stop && !(hooks.is_cancelled && hooks.is_cancelled())) {
        const std::uint64_t drop_end = drop > 1 ? std::min(stop, (frame / drop + 1) * drop) : stop;
        const std::uint64_t end = std::min(drop_end, frame + batch_frames(net));
        for (; frame < end; ++frame) {
            for (int terminal = 0; terminal < net.terminals(); ++terminal) {
                random_packet(seed, frame, hooks.identical_data ? 0 : terminal, packet);
                terminals.send(frame, terminal, packet,
                               std::span(sent).subspan(terminal * row, row));
            }
            air.carry(frame, sent, heard);
        }
        backhaul->settle(heard, end);
        if (drop > 1 && end == drop_end) {
            const simulation_result so_far = together(of_earlier_nodes, backhaul->result());
            if (hooks.on_drop) {
                hooks.on_drop(so_far.counts);
            }
            if (end < stop) {
                of_earlier_nodes = so_far;
                backhaul = std::make_unique<nodes>(settings, seed, end, hooks);
            }
        }
    }
    return together(of_earlier_nodes, backhaul->result());
}

std::uint64_t count_wrong_packets(const network& net,
                                  std::uint64_t seed,
                                  const delivery& done,
                                  bool identical_data)
{
    std::uint64_t wrong = 0;
    bytes sent(net.packet_bytes());
    for (std::size_t i = 0; i < done.frames.size(); ++i) {
        for_each_terminal(done.delivered[i], [&](int terminal) {
            random_packet(seed, done.frames[i], identical_data ? 0 : terminal, sent);
            const std::uint8_t* received =
                &done.packets[(i * net.terminals() + terminal) * sent.size()];
            wrong += std::equal(sent.begin(), sent.end(), received) ? 0 : 1;
        });
    }
    return wrong;
}

} // namespace gr::pnc
