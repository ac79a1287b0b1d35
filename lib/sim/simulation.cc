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
        for (auto& half : shared_halves(settings, 0, d_net.aps())) {
            d_aps.emplace_back(settings, int(d_aps.size()), std::move(half));
        }
    }

    /// With the rates of the next frame.
    const network& net() const { return d_cpu.net(); }

    void announce(std::uint64_t frame, std::vector<bytes> facts)
    {
        for (std::size_t ap = 0; ap < facts.size(); ++ap) {
            pass_up(d_aps[ap].announce(frame, std::move(facts[ap])));
        }
        exchange();
    }

    void settle(std::span<std::vector<ap_frame>> heard, std::uint64_t end)
    {
        for (std::size_t ap = 0; ap < d_aps.size(); ++ap) {
            pass_up(d_aps[ap].report(heard[ap], end));
            heard[ap].clear();
        }
        exchange();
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
    /// Passes messages to and fro until none is left.
    void exchange()
    {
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

/// To each access point's newest frame, as a flowgraph's tags do.
void add_facts(std::vector<bytes> facts, std::span<std::vector<ap_frame>> heard)
{
    for (std::size_t ap = 0; ap < facts.size(); ++ap) {
        heard[ap].back().facts = std::move(facts[ap]);
    }
}

simulation_result together(simulation_result sum, const simulation_result& more)
{
    for (const auto& [name, field] : statistics_fields) {
        std::uint64_t& count = sum.counts.*field;
        const bool is_peak = std::string_view(name).starts_with("peak_");
        count = is_peak ? std::max(count, more.counts.*field) : count + more.counts.*field;
    }
    for (std::size_t terminal = 0; terminal < sum.counts.terminal_losses.size(); ++terminal) {
        sum.counts.terminal_losses[terminal] += more.counts.terminal_losses[terminal];
        sum.counts.terminal_bits[terminal] += more.counts.terminal_bits[terminal];
    }
    for (std::size_t trips = 0; trips < sum.counts.latencies.size(); ++trips) {
        sum.counts.latencies[trips] += more.counts.latencies[trips];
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
    const bool has_drops = drop > 1 || !net.has_one_rate();
    // A batch saves nothing where its frames share no message, and would leave the cache.
    const std::size_t batch = settings.sends_frames_apart() ? 1 : batch_frames(net);
    std::uint64_t frame = first;
    while (frame < stop && !(hooks.is_cancelled && hooks.is_cancelled())) {
        const std::uint64_t drop_end = has_drops ? std::min(stop, (frame / drop + 1) * drop) : stop;
        const std::uint64_t end = std::min(drop_end, frame + batch);
        if (settings.sends_frames_apart() &&
            (frame == first || (frame % drop == 0 && (drop > 1 || settings.waits_for_grants())))) {
            std::vector<bytes> facts = air.facts(frame);
            require(!facts.empty() || !settings.waits_for_grants(),
                    "adapted rates and planned schemes need the ideal waveform");
            backhaul->announce(frame, std::move(facts));
        }
        const network& rated = backhaul->net();
        if (hooks.on_frame) {
            hooks.on_frame(rated);
        }
        for (; frame < end; ++frame) {
            for (int terminal = 0; terminal < net.terminals(); ++terminal) {
                const auto own = std::span(packet).first(rated.packet_bytes_of(terminal));
                random_packet(seed, frame, hooks.identical_data ? 0 : terminal, own);
                terminals.send(rated, frame, terminal, own,
                               std::span(sent).subspan(terminal * row, row));
            }
            air.carry(frame, sent, heard);
            if (settings.recipe().traits.has_state) {
                add_facts(air.facts(frame), heard);
            }
        }
        backhaul->settle(heard, end);
        if (has_drops && end == drop_end) {
            const simulation_result so_far = together(of_earlier_nodes, backhaul->result());
            if (hooks.on_drop) {
                hooks.on_drop(so_far.counts);
            }
            if (end < stop && drop > 1) {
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
    bytes sent;
    for (std::size_t i = 0; i < done.frames.size(); ++i) {
        for_each_terminal(done.delivered[i], [&](int terminal) {
            sent.resize(done.packet_bytes(net, i, terminal));
            random_packet(seed, done.frames[i], identical_data ? 0 : terminal, sent);
            const std::uint8_t* received =
                &done.packets[(i * net.terminals() + terminal) * net.packet_bytes()];
            wrong += std::equal(sent.begin(), sent.end(), received) ? 0 : 1;
        });
    }
    return wrong;
}

} // namespace gr::pnc
