// SPDX-License-Identifier: GPL-3.0-or-later
// libFuzzer target. The input scripts a conversation between real nodes, and tampers with it,
// so that damaged messages also reach the states that only a valid history leads to.
#include "backhaul/access_point.h"
#include "backhaul/bundle.h"
#include "schemes/recipes.h"
#include "sim/simulation.h"

#include "coding/framing.h"
#include "coding/transmitter.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>

using namespace gr::pnc;

namespace {

constexpr int aps = 2;
constexpr std::size_t frames = 3;

void check(bool holds)
{
    if (!holds) {
        std::abort();
    }
}

/// The smallest network of version 1, one that needs version 2 and windows, and one with adapted
/// rates.
network network_of(int kind)
{
    const bool is_wide = kind == 1;
    network_settings settings;
    settings.terminals = is_wide ? 7 : 2;
    settings.aps = aps;
    settings.antennas = is_wide ? 3 : 1;
    if (kind == 2) {
        settings.mcs = "auto";
        settings.symbols = 560;
    } else {
        settings.layer_bits = min_layer_bits;
    }
    return network(settings);
}

/// Noisy enough that the later rounds of the cooperative schemes are needed.
std::vector<std::vector<ap_frame>> hear_frames(network net)
{
    net = net.with_mcs({}); // the lowest, whatever is granted
    channel_settings drops;
    drops.drop_frames = frames;
    const auto air = make_ideal_air(net, std::make_shared<fading>(net, drops), 6, 1);
    transmitter terminals(net);
    const std::size_t row = padded(net.symbols());
    std::vector<sample> sent(net.terminals() * row);
    bytes packet(net.packet_bytes_of(0));
    std::vector<std::vector<ap_frame>> heard(aps);
    for (std::uint64_t frame = 0; frame < frames; ++frame) {
        for (int terminal = 0; terminal < net.terminals(); ++terminal) {
            random_packet(1, frame, terminal, packet);
            terminals.send(net, frame, terminal, packet,
                           std::span(sent).subspan(terminal * row, row));
        }
        air->carry(frame, sent, heard);
    }
    for (int ap = 0; ap < aps; ++ap) {
        heard[ap][0].facts = air->facts(0)[ap];
    }
    // One antenna has gains for every symbol, so that version 3 is spoken too.
    std::vector<sample>& gains = heard[0].back().antennas[0].channel.gains;
    const std::vector<sample> first = gains;
    for (std::size_t symbol = 1; symbol < net.symbols(); ++symbol) {
        gains.insert(gains.end(), first.begin(), first.end());
    }
    return heard;
}

scheme pick_scheme(FuzzedDataProvider& script)
{
    static const auto names = scheme::names();
    static const auto table = std::make_shared<mapping_table>(
        4, std::vector<std::vector<std::uint32_t>>{ { 1, 2 }, { 4, 8 }, { 5, 10 }, { 6, 9 } });
    const std::string& name =
        names[script.ConsumeIntegralInRange<std::size_t>(0, names.size() - 1)];
    const network net =
        network_of(find_recipe(name)->traits.scales ? script.ConsumeIntegralInRange(0, 2) : 0);
    receiver_settings receiver;
    receiver.window = net.adapts() ? 1 : 2;
    receiver.total_limit = script.ConsumeBool() ? 20 : 0;
    return { net, name, scheme::needs_table(net, name) ? table : nullptr, receiver };
}

class conversation
{
public:
    explicit conversation(const scheme& settings) : d_cpu(settings, 1, 2)
    {
        static const std::array all{ hear_frames(network_of(0)), hear_frames(network_of(1)),
                                     hear_frames(network_of(2)) };
        auto heard = all[settings.net().adapts() ? 2 : settings.net().antennas() > 1 ? 1 : 0];
        const std::size_t count = settings.waits_for_grants() ? 1 : frames;
        for (int ap = 0; ap < aps; ++ap) {
            d_aps.emplace_back(settings, ap).keep_reports();
            for (bytes& report : d_aps[ap].report(std::span(heard[ap]).first(count), count)) {
                d_pending.push_back(std::move(report));
            }
        }
    }

    void step(FuzzedDataProvider& script)
    {
        const auto piece = [&script] {
            return script.ConsumeBytes<std::uint8_t>(script.ConsumeIntegral<std::uint8_t>());
        };
        const int action = script.ConsumeIntegralInRange(0, 7);
        bytes data = d_pending.empty() ? d_aps[action % aps].hello() : d_pending.front();
        if (action <= 3 && !d_pending.empty()) {
            d_pending.pop_front();
        }
        if (action == 2 || action == 4) { // overwrite a stretch
            const auto place = script.ConsumeIntegralInRange<std::size_t>(0, data.size());
            const bytes patch = piece();
            data.resize(std::max(data.size(), place + patch.size()));
            std::copy(patch.begin(), patch.end(), data.begin() + std::ptrdiff_t(place));
        } else if (action == 3 || action == 5) { // anything after a good header, or none
            data.resize(action == 3 ? 0 : d_cpu.wire().version() == 1 ? 9 : 6);
            const bytes rest = piece();
            data.insert(data.end(), rest.begin(), rest.end());
        } else if (action == 6) {
            d_now += 0.7;
        }
        for (const auto part : unbundle(data)) {
            deliver({ part.begin(), part.end() }, action == 7 ? 2 : 1);
        }
        advance();
    }

private:
    /// Every node gets every message, whoever it is for.
    void deliver(const bytes& data, std::uint64_t connection)
    {
        const std::uint64_t bad_before = d_cpu.counts().bad_messages;
        try {
            d_cpu.receive(data, d_now, connection);
        } catch (const mismatched_peer& fault) {
            d_pending.push_back(d_cpu.refusal(fault));
        } catch (const malformed_message&) {
            check(d_cpu.counts().bad_messages == bad_before + 1);
        }
        for (access_point& ap : d_aps) {
            try {
                for (bytes& reply : ap.handle(data)) {
                    send(std::move(reply));
                }
                for (bytes& report : ap.repeats()) {
                    send(std::move(report));
                }
            } catch (const malformed_message&) {
                check(ap.repeats().empty());
            }
        }
    }

    void advance()
    {
        auto out = d_cpu.advance(d_now);
        for (auto& [ap, data] : out.messages) {
            send(std::move(data));
        }
        for (const std::uint64_t frame : out.finished.value_or(delivery{}).frames) {
            check(frame >= d_next_frame);
            d_next_frame = frame + 1;
            ++d_finished;
        }
        const statistics& counts = d_cpu.counts();
        check(counts.frames == d_finished + counts.dropped && counts.outages <= d_finished);
    }

    /// Whatever a node has been told, what it says must parse, and read back as written.
    void send(bytes data)
    {
        message content;
        d_cpu.wire().parse(data, content);
        // Later versions round gains, and one that became zero is then left out.
        check(data[0] > 1 || d_cpu.wire().serialise(content) == data);
        d_pending.push_back(std::move(data));
    }

    central_unit d_cpu;
    std::deque<access_point> d_aps;
    std::deque<bytes> d_pending;
    double d_now = 0;
    std::uint64_t d_next_frame = 0;
    std::uint64_t d_finished = 0;
};

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider script(data, size);
    conversation nodes(pick_scheme(script));
    for (int steps = 0; steps < 40 && script.remaining_bytes() > 0; ++steps) {
        nodes.step(script);
    }
    return 0;
}
