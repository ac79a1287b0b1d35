// SPDX-License-Identifier: GPL-3.0-or-later
// The schemes that follow one plan for each drop. Each report has what the plan orders, packets and
// beams, and the central unit decodes successively.
#include "schemes/recipes.h"

#include "algebra/require.h"
#include "backhaul/wire_bytes.h"
#include "schemes/plan/beam_chooser.h"
#include "schemes/plan/beam_rows.h"
#include "schemes/plan/hermitian.h"

namespace gr::pnc {
namespace {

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
          d_decoder(settings, mmse_sic, std::move(tap)),
          d_canceller(d_net),
          d_antennas(d_net),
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
            double bits = orders.room(d_net, frame.silent);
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
                orders.shares.clear();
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
        d_antennas.load(frame.antennas);
        const std::size_t blocks = d_antennas.blocks();
        d_chooser.clear();
        sent.weights.resize(blocks);
        for (std::size_t block = 0; block < blocks; ++block) {
            for (const auto& [terminal, variances] : more) {
                orders.lacks[terminal] = variances[block % variances.size()];
            }
            project_out(d_net, sent.weights[block], d_antennas.gains(block));
            d_chooser.add_block(d_antennas.gains(block), orders.lacks, sent.packets,
                                d_antennas.symbols_in(block));
        }
        bits = bits_for_beams(bits);
        if (!orders.shares.empty()) {
            send_each_beam(orders, bits, sent, reply);
            return;
        }
        const std::size_t span = d_antennas.span();
        const auto chosen = d_chooser.choose(
            0, blocks, bits, toll_of_gains(d_net, orders, sent.packets, span, 0.1).bits);
        d_beams.clear();
        for (std::size_t block = 0; block < blocks; ++block) {
            const int left = d_net.antennas() - int(sent.weights[block].size()) / d_net.antennas();
            add_block(d_chooser.weights(block, std::min(chosen.counts[block], left)), sent);
        }
        d_writer.write(d_beams, orders, sent.packets, span, bits, chosen.distortion, reply);
    }

    /// Each with a step of its own, as a section that starts with the lengths of its two parts.
    void
    send_each_beam(const beam_orders& orders, double bits, sent_so_far& sent, user_message& reply)
    {
        const std::size_t size = d_net.antennas();
        for (std::size_t beam = 0; beam < orders.shares.size(); ++beam) {
            if (orders.shares[beam] == 0) {
                continue;
            }
            d_beams.clear();
            for (std::size_t block = 0; block < d_antennas.blocks(); ++block) {
                add_block(
                    d_chooser.weights(block, int(orders.shares.size())).subspan(beam * size, size),
                    sent);
            }
            user_message section;
            d_writer.write(d_beams, orders, sent.packets, d_antennas.span(),
                           bits_for_beams(bits * orders.share_of(beam)), 0, section);
            if (!section.signalling.empty()) {
                wire_writer out(reply.signalling);
                out.varint(section.payload.size());
                out.list(section.signalling);
                std::ranges::copy(section.payload, std::back_inserter(reply.payload));
            }
        }
    }

    void add_block(std::span<const sample> weights, sent_so_far& sent)
    {
        std::ranges::copy(weights, std::back_inserter(sent.weights[d_beams.counts.size()]));
        d_antennas.add_block(weights, sent.packets, d_beams);
    }

    network d_net;
    frame_decoder d_decoder;
    canceller d_canceller;
    block_antennas d_antennas;
    beam_chooser d_chooser;
    beam_writer d_writer;
    frame_beams d_beams;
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
          d_rule(settings.recipe().choose_bits),
          d_decoder(settings, mmse_sic),
          d_rescuer(d_net, tuning),
          d_stack(d_net)
    {
    }

    drop_plan plan(const drop_outlook& outlook) override
    {
        require(outlook.timing.span > 1,
                "a planned scheme needs blocks of at least two data symbols");
        drop_plan made = plan_beams(d_net, outlook, d_method, d_tuning, d_rule,
                                    d_rescues > 0 ? &d_spares : nullptr);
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
                d_stack.clear(d_timing.span);
                d_absent.assign(d_orders.size(), 0);
            }
            for (std::size_t ap = 0; ap < d_orders.size(); ++ap) {
                const auto* report = frame->received<user_message>(ap);
                if (report != nullptr) {
                    take_report(*report, d_orders[ap], frame->round == 0, d_absent[ap]);
                }
            }
            d_decoder.run(std::array{ frame_decoder::job{ frame->net, frame->number,
                                                          d_stack.antennas(), &frame->known } });
            if (frame->round < d_rescues && frame->missing(frame->known) != 0) {
                rescue(*frame);
            }
        }
    }

private:
    void rescue(cpu_frame& frame)
    {
        const auto orders =
            d_rescuer.plan(frame, d_stack.antennas(), d_spares, d_timing.blocks(d_net));
        for (std::size_t ap = 0; ap < orders.size(); ++ap) {
            if (!orders[ap].lacks.empty()) {
                frame.request<user_message>(ap).signalling = orders[ap].write();
            }
        }
    }

    void take_report(const user_message& report,
                     const beam_orders& orders,
                     bool is_first,
                     terminal_set& absent)
    try {
        for (const layer_set& g : report.equations) {
            absent |= g.terminals(d_net.bits_per_symbol());
        }
        if (!is_first || orders.shares.empty()) {
            take_beams(report, orders, absent);
            return;
        }
        wire_reader signalling(report.signalling, 0);
        wire_reader payload(report.payload, 0);
        for (std::size_t beam = 0; beam < orders.shares.size() && signalling.left() > 0; ++beam) {
            user_message section;
            payload.raw(signalling.varint(), section.payload);
            signalling.raw(signalling.varint(), section.signalling);
            take_beams(section, orders, absent);
        }
    } catch (const malformed_message&) { // a section that is cut short tells nothing
        return;
    }

    void take_beams(const user_message& report, const beam_orders& orders, terminal_set absent)
    {
        if (orders.has_beams && !report.signalling.empty()) {
            read_beams(d_net, report, orders, absent, d_timing.span, d_beams);
            d_stack.add(d_beams);
        }
    }

    network d_net;
    planning d_method;
    plan_tuning d_tuning;
    unsigned d_rescues;
    bit_rule d_rule;
    frame_decoder d_decoder;
    rescue_planner d_rescuer;
    std::vector<spare_beams> d_spares;
    std::vector<terminal_set> d_absent; // by access point, those that it has subtracted
    frame_timing d_timing;
    std::vector<beam_orders> d_orders;
    frame_beams d_beams;
    beam_stack d_stack;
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
