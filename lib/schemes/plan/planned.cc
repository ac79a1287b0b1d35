// SPDX-License-Identifier: GPL-3.0-or-later
// The schemes that follow one plan for each drop. Each report has what the plan orders, packets and
// beams, and the central unit decodes successively.
#include "schemes/recipes.h"

#include "algebra/require.h"
#include "kernels/products.h"
#include "schemes/plan/beam_chooser.h"
#include "schemes/plan/beam_report.h"
#include "schemes/plan/draws.h"
#include "schemes/plan/hermitian.h"

namespace gr::pnc {
namespace {

constexpr decoding successive{ equation_choice::single_layers, true, true };

std::size_t length_bits(double bytes) { return bytes < 128 ? 8 : bytes < 16384 ? 16 : 32; }

struct sent_so_far {
    terminal_set packets = 0;
    std::vector<std::vector<sample>> weights; ///< of the beams, by block: [beam][antenna]
};

/// Leaves in `gains` only what these beams have not taken up. Beams for the rest are at right
/// angles to them, so their noise is new.
void project_out(const network& net, std::span<const sample> weights, std::span<sample> gains)
{
    std::vector<sample> rows;
    gains_of_beams(net, weights, gains, 0, rows);
    const std::size_t terminals = net.terminals();
    for (std::size_t i = 0; i < weights.size(); ++i) {
        for (std::size_t k = 0; k < terminals; ++k) {
            gains[i % net.antennas() * terminals + k] -=
                times_conj(rows[i / net.antennas() * terminals + k], weights[i]);
        }
    }
}

class planned_ap : public ap_half
{
public:
    planned_ap(const scheme& settings, double avoidance, llr_tap tap)
        : d_net(settings.net()),
          d_decoder(settings, successive, std::move(tap)),
          d_canceller(d_net),
          d_chooser(d_net, avoidance),
          d_writer(d_net)
    {
    }

    void report(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            ap_frame& frame = *task.frame;
            const auto orders = beam_orders::read(d_net, *frame.orders);
            auto& reply = task.reply_with<user_message>();
            // A record names its silent terminals in a byte each, or in a mask.
            double bits = orders.bits - (frame.silent == 0 ? 0 : 8 * (2 + d_net.terminals() / 8));
            auto& sent = frame.notes.get<sent_so_far>();
            sent.packets = orders.own == 0 ? 0 : send_packets(frame, orders.own, bits, reply);
            send_beams(frame, orders, {}, bits, reply);
        }
    }

    void answer(std::span<const ap_task> tasks) override
    {
        for (const ap_task& task : tasks) {
            if (const auto* request = task.asked<user_message>()) {
                const auto more = rescue_order::read(d_net, request->signalling);
                auto orders = beam_orders::read(d_net, *task.frame->orders);
                orders.lacks.fill(0);
                send_beams(*task.frame, orders, more.lacks, more.bits,
                           task.reply_with<user_message>());
            }
        }
    }

private:
    /// Decodes, sends and subtracts these terminals, as far as it can. Takes their bits off `bits`.
    terminal_set send_packets(ap_frame& frame, terminal_set own, double& bits, user_message& reply)
    {
        const network& net = *frame.net;
        d_decoder.run(std::array{
            frame_decoder::job{ &net, frame.number, frame.antennas, &frame.known, own } });
        terminal_set sent = 0;
        for_each_terminal(own & frame.known.solved(net), [&](int terminal) {
            const double size = 8 * double(net.bits_of(terminal) * net.word_bytes_of(terminal) + 2 +
                                           (sent == 0 ? 3 : 1));
            if (size <= bits) {
                bits -= size;
                sent |= only(terminal);
                reply.add_terminal(net, terminal, frame.known);
            }
        });
        d_canceller.cancel(net, frame.known, frame.antennas, sent);
        return sent;
    }

    /// Sets d_gains to [block][antenna][terminal], and d_scales to what brings each noise to one.
    void load(const ap_frame& frame, std::size_t blocks)
    {
        const std::size_t terminals = d_net.terminals();
        d_scales.clear();
        d_in.clear();
        d_gains.resize(blocks * frame.antennas.size() * terminals);
        for (const antenna_signal& antenna : frame.antennas) {
            require(antenna.channel.has_blocks_like(d_net, frame.antennas[0].channel),
                    "a planned scheme needs a channel that is constant or has blocks");
            float signal = 0;
            for (const sample gain : antenna.channel.gains) {
                signal += std::norm(gain) / float(blocks);
            }
            const float scale =
                1 /
                std::sqrt(std::max({ antenna.channel.noise, least_noise_share * signal, 1e-36F }));
            for (std::size_t block = 0; block < blocks; ++block) {
                std::ranges::transform(
                    std::span(antenna.channel.gains).subspan(block * terminals, terminals),
                    &d_gains[(block * frame.antennas.size() + d_in.size()) * terminals],
                    [scale](sample gain) { return gain * scale; });
            }
            d_scales.push_back(scale);
            d_in.push_back(antenna.samples().data());
        }
    }

    /// `more` takes the place of the orders' lacks, for its terminals.
    void send_beams(ap_frame& frame,
                    beam_orders orders,
                    std::span<const rescue_order::lack> more,
                    double bits,
                    user_message& reply)
    {
        if (!orders.has_beams || bits < double(d_net.terminals()) ||
            int(frame.antennas.size()) != d_net.antennas()) {
            return;
        }
        auto& sent = frame.notes.get<sent_so_far>();
        const terminal_set absent = sent.packets;
        const channel_state& channel = frame.antennas[0].channel;
        const std::size_t blocks = channel.tones(d_net);
        const std::size_t span = blocks == 1 ? d_net.symbols() : channel.span;
        const std::size_t size = frame.antennas.size() * d_net.terminals();
        const auto part_of = [&](std::size_t block) {
            return symbol_range{ block * span, std::min(d_net.symbols(), (block + 1) * span) };
        };
        load(frame, blocks);
        d_chooser.clear();
        sent.weights.resize(blocks);
        for (std::size_t block = 0; block < blocks; ++block) {
            for (const auto& [terminal, variances] : more) {
                orders.lacks[terminal] = variances[block % variances.size()];
            }
            project_out(d_net, sent.weights[block], std::span(d_gains).subspan(block * size, size));
            d_chooser.add_block(std::span(d_gains).subspan(block * size, size), orders.lacks,
                                absent, part_of(block).end - part_of(block).begin);
        }
        bits -= double(8 + length_bits(bits / 8) + length_bits(bits / 8));
        auto chosen =
            d_chooser.choose(0, blocks, bits, toll_of_gains(d_net, orders, absent, span, 0.1).bits);

        d_beams.clear();
        d_beams.counts = std::move(chosen.counts);
        d_row.resize(padded(d_net.symbols()));
        for (std::size_t block = 0; block < blocks; ++block) {
            int& count = d_beams.counts[block];
            count = std::min(count,
                             d_net.antennas() - int(sent.weights[block].size()) / d_net.antennas());
            auto weights = d_chooser.weights(block, count);
            sent.weights[block].insert(sent.weights[block].end(), weights.begin(), weights.end());
            gains_of_beams(d_net, weights, std::span(d_gains).subspan(block * size, size), absent,
                           d_beams.gains);
            for (const symbol_range part = part_of(block); !weights.empty();
                 weights = weights.subspan(d_in.size())) {
                std::array<sample, max_antennas_per_ap> scaled{};
                std::transform(d_scales.begin(), d_scales.end(), weights.begin(), scaled.begin(),
                               std::multiplies());
                const auto own = std::span(d_row).subspan(part.begin, part.end - part.begin);
                std::ranges::fill(own, 0);
                add_products(scaled, d_in, std::array{ d_row.data() }, part);
                d_beams.samples.insert(d_beams.samples.end(), own.begin(), own.end());
            }
        }
        d_writer.write(d_beams, orders, absent, span, bits, chosen.distortion, reply);
    }

    network d_net;
    frame_decoder d_decoder;
    canceller d_canceller;
    beam_chooser d_chooser;
    beam_writer d_writer;
    frame_beams d_beams;
    std::vector<sample> d_gains;
    std::vector<float> d_scales;
    std::vector<const sample*> d_in;
    std::vector<sample> d_row;
};

class planned_cpu : public cpu_half
{
public:
    planned_cpu(const scheme& settings, planning method, const plan_tuning& tuning)
        : d_net(settings.net()),
          d_method(method),
          d_tuning(tuning),
          d_rescues(
              method == planning::equal_shares
                  ? 0
                  : std::min(unsigned(tuning.rescues), unsigned(settings.receiver().max_rounds))),
          d_decoder(settings, successive),
          d_rescuer(d_net, tuning)
    {
    }

    drop_plan plan(const drop_outlook& outlook) override
    {
        require(outlook.timing.span > 1,
                "a planned scheme needs blocks of at least two data symbols");
        drop_plan made =
            plan_beams(d_net, outlook, d_method, d_tuning, d_rescues > 0 ? &d_spares : nullptr);
        d_timing = outlook.timing;
        d_orders.clear();
        for (const bytes& orders : made.orders) {
            d_orders.push_back(beam_orders::read(d_net, orders));
        }
        return made;
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        for (cpu_frame* frame : frames) {
            if (frame->round == 0) { // only one frame is open at a time
                d_filled.assign(d_timing.blocks(d_net), 0);
                d_absent.assign(d_orders.size(), 0);
                d_used = 0;
            }
            for (std::size_t ap = 0; ap < d_orders.size(); ++ap) {
                const auto* report = frame->received<user_message>(ap);
                if (report != nullptr) {
                    take_beams(*report, d_orders[ap], d_absent[ap]);
                }
            }
            d_decoder.run(std::array{ frame_decoder::job{
                frame->net, frame->number, std::span(d_antennas).first(d_used), &frame->known } });
            if (frame->round < d_rescues && frame->missing(frame->known) != 0) {
                rescue(*frame);
            }
        }
    }

private:
    void rescue(cpu_frame& frame)
    {
        const auto orders =
            d_rescuer.plan(frame, std::span(d_antennas).first(d_used), d_spares, d_filled.size());
        for (std::size_t ap = 0; ap < orders.size(); ++ap) {
            if (!orders[ap].lacks.empty()) {
                frame.request<user_message>(ap).signalling = orders[ap].write();
            }
        }
    }

    /// Each block's beams, from whichever access points, fill the first antennas of one receiver.
    void take_beams(const user_message& report, const beam_orders& orders, terminal_set& absent)
    {
        for (const layer_set& g : report.equations) {
            absent |= g.terminals(d_net.bits_per_symbol());
        }
        if (!orders.has_beams || report.signalling.empty()) {
            return;
        }
        read_beams(d_net, report, orders, absent, d_timing.span, d_beams);
        const std::size_t terminals = d_net.terminals();
        const sample* gains = d_beams.gains.data();
        const sample* samples = d_beams.samples.data();
        for (std::size_t block = 0; block < d_filled.size(); ++block) {
            const std::size_t symbols =
                std::min(d_timing.span, d_net.symbols() - block * d_timing.span);
            for (int i = 0; i < d_beams.counts[block];
                 ++i, gains += terminals, samples += symbols) {
                antenna_signal& into = antenna(d_filled[block]++);
                std::copy_n(gains, terminals, &into.channel.gains[block * terminals]);
                std::copy_n(samples, symbols, &into.samples()[block * d_timing.span]);
            }
        }
    }

    antenna_signal& antenna(std::size_t index)
    {
        if (index == d_used) {
            d_antennas.resize(std::max(d_antennas.size(), ++d_used));
            antenna_signal& fresh = d_antennas[index];
            fresh.clear(d_net);
            fresh.channel.noise = 1;
            fresh.channel.gains.assign(d_filled.size() * d_net.terminals(), 0);
            fresh.channel.span = d_filled.size() > 1 ? d_timing.span : 1;
        }
        return d_antennas[index];
    }

    network d_net;
    planning d_method;
    plan_tuning d_tuning;
    unsigned d_rescues;
    frame_decoder d_decoder;
    rescue_planner d_rescuer;
    std::vector<spare_beams> d_spares;
    std::vector<terminal_set> d_absent; // by access point, those that it has subtracted
    frame_timing d_timing;
    std::vector<beam_orders> d_orders;
    frame_beams d_beams;
    std::vector<antenna_signal> d_antennas;
    std::size_t d_used = 0;
    std::vector<std::size_t> d_filled; // by block
};

} // namespace

scheme_recipe follow_plan(planning method, const plan_tuning& tuning)
{
    return { { .plans = true, .reports = report_kind::users },
             [=](const scheme& settings, int, llr_tap tap) {
                 return std::make_unique<planned_ap>(
                     settings, method == planning::equal_shares ? 0 : tuning.avoidance,
                     std::move(tap));
             },
             [=](const scheme& settings) {
                 return std::make_unique<planned_cpu>(settings, method, tuning);
             } };
}

} // namespace gr::pnc
