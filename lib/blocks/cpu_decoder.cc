// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "backhaul/bundle.h"
#include "blocks/messages.h"
#include "blocks/neighbours.h"
#include "blocks/scheduler.h"
#include "blocks/stats_message.h"
#include "blocks/streams.h"
#include <gnuradio/pnc/cpu_decoder.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

namespace gr::pnc {
namespace {

constexpr double stats_period = 0.1;

// How long frames wait for an access point that has never been heard, before the log says so.
constexpr double unheard_seconds = 3;
// Messages that may wait at a block downstream. Beyond, this one waits, and so do the sources.
constexpr std::size_t most_waiting_batches = 256;
constexpr std::size_t most_waiting_packets = 2048;

class cpu_decoder_impl : public cpu_decoder
{
public:
    cpu_decoder_impl(const scheme& settings, double deadline, double wait)
        : gr::block("cpu_decoder", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_net(settings.net()),
          d_tick_period(deadline > 0 ? std::clamp(deadline / 4, 0.001, stats_period)
                                     : stats_period),
          d_cpu(settings, deadline, wait),
          d_checked_limits(settings),
          d_total_limit(settings.receiver().total_limit),
          d_takes_bundles(d_net.aps())
    {
        update_counts();
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            d_terminal_ports.push_back(pmt::mp("packets" + std::to_string(terminal)));
            message_port_register_out(d_terminal_ports.back());
        }
        for (const auto& port : { d_to_aps, d_packets, d_frames, d_stats, d_grants }) {
            message_port_register_out(port);
        }
        message_port_register_in(d_from_aps);
        set_msg_handler(d_from_aps, [this](const pmt::pmt_t& message) { receive(message); });
        // GNU Radio would end this block when the first of its neighbours ends. The port
        // serves as the clock's instead.
        set_msg_handler(d_system, [this](const pmt::pmt_t&) { advance(); });
    }

    void set_limits(double total, double link) override
    {
        require(d_cpu.wire().sends_frames_apart(),
                "a limit can be changed only if the scheme started with a limit or an MCS");
        const std::lock_guard lock(d_counts_mutex);
        d_checked_limits.set(total, link);
        d_new_limits = { total, link };
    }

    statistics counts() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_counts;
    }

    std::vector<ap_status> access_points() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_aps;
    }

    std::uint64_t frames_before_first() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_before_first;
    }

    bool start() override
    {
        forget_last_run(*this);
        if (std::exchange(d_has_ended, false)) {
            for (int ap = 0; ap < d_net.aps(); ++ap) {
                if (d_cpu.peers()[ap].said_goodbye) {
                    d_old_goodbyes[ap] = goodbyes - 1;
                }
            }
            d_cpu.reopen();
        }
        d_cpu.pause();
        check_wiring();
        if (const auto frame = d_cpu.granted(); frame && d_net.adapts()) { // the sources may be new
            message_port_pub(d_grants, to_message(*frame, d_cpu.net()));
        }
        d_clock = std::jthread([this](const std::stop_token& stopping) {
            std::mutex mutex;
            std::unique_lock lock(mutex);
            std::condition_variable_any sleep;
            while (!sleep.wait_for(lock, stopping, d_tick_period,
                                   [&stopping] { return stopping.stop_requested(); })) {
                if (empty_p(d_system)) {
                    _post(d_system, pmt::PMT_NIL);
                }
            }
        });
        return true;
    }

    bool stop() override
    {
        d_clock = {};
        return true;
    }

private:
    /// Mappers that are wired straight to this block can be checked before they say a word.
    void check_wiring()
    {
        const auto listeners = listeners_of(*this, d_to_aps);
        std::map<int, int> mappers; // how many have each index
        std::string mistake;
        bool are_all_mappers = !listeners.empty();
        for (const listener& each : listeners) {
            const auto* mapper = dynamic_cast<const has_access_points*>(each.block.get());
            if (mapper == nullptr) {
                are_all_mappers = false;
                continue;
            }
            for (const access_point* node : mapper->nodes()) {
                const int index = node->index();
                if (++mappers[index] > 1) {
                    mistake = "two mappers have the access point index " + std::to_string(index);
                }
                if (listeners_of(*each.block, pmt::mp("to_cpu")).empty()) {
                    mistake =
                        "stopping, since access point " + std::to_string(index) + " cannot report";
                }
                try {
                    d_cpu.wire().expect_same(node->wire().description());
                } catch (const mismatched_peer& fault) {
                    mistake = "the mapper of access point " + std::to_string(index) +
                              " has another scheme: " + fault.what();
                }
            }
        }
        if (!mistake.empty()) {
            log_error(*d_logger, mistake);
            for (const auto& [index, count] : mappers) {
                message_port_pub(d_to_aps, make_pdu(d_cpu.halt(index)));
            }
            end_run();
        } else if (are_all_mappers) {
            for (int ap = 0; ap < d_net.aps(); ++ap) {
                if (!mappers.contains(ap)) {
                    go_on_without(ap, "no mapper that is wired to this block has its index");
                }
            }
        }
    }

    void go_on_without(int ap, const char* reason)
    {
        d_faults.warn(*d_logger, "access point " + std::to_string(ap) + " is missing: " + reason +
                                     "; going on without it");
        d_cpu.give_up_on(ap);
    }

    void check_unheard()
    {
        for (int ap = 0; ap < d_net.aps(); ++ap) {
            if (d_cpu.waited_for(ap) <= unheard_seconds) {
                continue;
            }
            if (d_has_seen_twins) {
                go_on_without(ap, "another index is used twice");
            } else {
                d_faults.warn(*d_logger,
                              "access point " + std::to_string(ap) +
                                  " is missing: frames wait for it, and it has not been heard");
            }
        }
    }

    bool is_any_reader_behind()
    {
        const std::size_t packets =
            std::min(most_waiting_packets, max_message_bytes / d_net.packet_bytes());
        return is_any_behind(*this, d_frames, most_waiting_batches) ||
               is_any_behind(*this, d_packets, packets) ||
               std::ranges::any_of(d_terminal_ports, [&](const pmt::pmt_t& port) {
                   return is_any_behind(*this, port, packets);
               });
    }

    /// Any access point that is still there would wait for ever.
    void halt_the_rest()
    {
        for (int ap = 0; ap < d_net.aps(); ++ap) {
            if (const peer& to = d_cpu.peers()[ap]; !to.said_goodbye && (to.heard || to.live)) {
                message_port_pub(d_to_aps, make_connection_pdu(d_cpu.halt(ap), to.connection));
            }
        }
    }

    void end_run()
    {
        d_has_ended = true;
        _post(d_system, pmt::PMT_NIL);
    }

    /// A run ends with a first goodbye, so its repeats may arrive in the next run.
    bool is_old_goodbye(std::span<const std::uint8_t> data)
    {
        if (d_old_goodbyes.empty()) {
            return false;
        }
        message in;
        try {
            d_cpu.wire().parse(data, in);
        } catch (const malformed_message&) {
            return false; // the central unit counts it
        }
        if (in.kind == message::type::goodbye && d_old_goodbyes[in.ap]-- > 0) {
            return true;
        }
        d_old_goodbyes.erase(in.ap);
        return false;
    }

    void receive(const pmt::pmt_t& message)
    {
        if (message == d_complete) { // from the backhaul's end: no other access point will come
            for (int ap = 0; ap < d_net.aps(); ++ap) {
                if (!d_cpu.peers()[ap].heard) {
                    go_on_without(ap, "no mapper in this flowgraph has its index and this scheme");
                }
            }
            return;
        }
        const auto parts = unbundle(bytes_in(message));
        for (const auto data : parts) {
            take_in(data, connection_of(message), is_bundle(bytes_in(message)));
        }
        // Taking in what has queued up makes for fuller batches.
        d_unprocessed += int(parts.size());
        if (empty_p(d_from_aps) || d_unprocessed >= 4 * d_net.aps()) {
            advance();
        }
    }

    void take_in(std::span<const std::uint8_t> data, std::uint64_t connection, bool was_bundled)
    {
        try {
            if (!is_old_goodbye(data)) {
                d_takes_bundles[d_cpu.receive(data, steady_seconds(), connection)] = was_bundled;
            }
        } catch (const malformed_message& fault) {
            const auto* mismatch = dynamic_cast<const mismatched_peer*>(&fault);
            if (mismatch != nullptr && connection != 0) {
                message_port_pub(d_to_aps,
                                 make_connection_pdu(d_cpu.refusal(*mismatch), connection));
            }
            d_has_seen_twins =
                d_has_seen_twins || dynamic_cast<const index_taken*>(&fault) != nullptr;
            d_faults.warn(*d_logger, std::string("dropping backhaul messages: ") + fault.what());
        }
    }

    void advance()
    {
        d_unprocessed = 0;
        if (!d_has_ended && is_any_reader_behind()) {
            d_cpu.pause();
        } else if (!d_has_ended) {
            try {
                work_on_frames();
            } catch (const std::exception& fault) { // as from a user's scheme
                log_error(*d_logger, fault.what());
                halt_the_rest();
                end_run();
            }
        }
        if (d_has_ended) {
            system_handler(pmt::cons(pmt::mp("done"), pmt::from_long(1)));
        }
    }

    void work_on_frames()
    {
        if (const std::lock_guard lock(d_counts_mutex); d_new_limits) {
            d_cpu.set_limits(d_new_limits->first, d_new_limits->second);
            d_total_limit = d_new_limits->first;
            d_new_limits.reset();
        }
        auto out = d_cpu.advance(steady_seconds());
        send(out.messages);
        update_counts();
        if (out.finished) {
            publish_packets(*out.finished);
            if (is_connected(d_frames)) {
                message_port_pub(d_frames, to_message(d_net, *out.finished));
            }
            if (!out.finished->frames.empty()) {
                d_latest = std::move(*out.finished);
            }
        }
        if (!out.messages.empty()) {
            publish_packets(d_cpu.early_packets());
        }
        if (out.granted) {
            message_port_pub(d_grants, to_message(*out.granted, d_cpu.net()));
        }
        d_cpu.set_time(steady_seconds());
        if (d_cpu.ended() || steady_seconds() - d_last_stats >= stats_period) {
            check_unheard();
            publish_stats();
        }
        if (d_cpu.ended()) {
            halt_the_rest();
            end_run();
        }
    }

    void send(std::span<std::pair<int, bytes>> messages)
    {
        std::map<std::uint64_t, std::vector<bytes>> together; // by connection
        for (auto& [ap, data] : messages) {
            const std::uint64_t connection = d_cpu.peers()[ap].connection;
            if (d_takes_bundles[ap]) {
                together[connection].push_back(std::move(data));
            } else {
                message_port_pub(d_to_aps, make_connection_pdu(data, connection));
            }
        }
        for (const auto& [connection, parts] : together) {
            for (const bytes& data : bundle(parts)) {
                message_port_pub(d_to_aps, make_connection_pdu(data, connection));
            }
        }
    }

    void update_counts()
    {
        const std::lock_guard lock(d_counts_mutex);
        d_counts = d_cpu.counts();
        d_before_first = d_cpu.frames_before_first();
        d_aps.clear();
        for (const peer& ap : d_cpu.peers()) {
            d_aps.push_back({ ap.state(), ap.frames, ap.absences, ap.reported_below });
        }
    }

    bool is_connected(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void publish_packets(const delivery& done)
    {
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            if (!is_connected(d_packets) && !is_connected(d_terminal_ports[terminal])) {
                continue;
            }
            const pmt::pmt_t meta =
                pmt::dict_add(pmt::make_dict(), pmt::mp("terminal"), pmt::from_long(terminal));
            for (std::size_t i = 0; i < done.frames.size(); ++i) {
                if (has(done.delivered[i], terminal) &&
                    done.frames[i] >= d_published_below[terminal]) {
                    d_published_below[terminal] = done.frames[i] + 1;
                    const std::size_t start =
                        (i * d_net.terminals() + terminal) * d_net.packet_bytes();
                    const pmt::pmt_t pdu = make_pdu(
                        std::span(done.packets)
                            .subspan(start, done.packet_bytes(d_net, i, terminal)),
                        pmt::dict_add(meta, pmt::mp("frame"), pmt::from_uint64(done.frames[i])));
                    message_port_pub(d_packets, pdu);
                    message_port_pub(d_terminal_ports[terminal], pdu);
                }
            }
        }
    }

    void publish_stats()
    {
        d_last_stats = steady_seconds();
        const pmt::pmt_t stats = stats_message(d_net, d_cpu.counts(), d_latest);
        message_port_pub(
            d_stats, pmt::dict_add(stats, pmt::mp("total_limit"), pmt::from_double(d_total_limit)));
    }

    network d_net;
    std::chrono::duration<double> d_tick_period;
    central_unit d_cpu;
    load_limits d_checked_limits;
    double d_total_limit;
    std::vector<bool> d_takes_bundles; // by access point: whether it has sent one
    int d_unprocessed = 0;
    bool d_has_ended = false;
    bool d_has_seen_twins = false;
    std::map<int, int> d_old_goodbyes; // how many may still come from each access point
    double d_last_stats = 0;
    delivery d_latest;
    std::array<std::uint64_t, max_terminals> d_published_below{};
    mutable std::mutex d_counts_mutex;
    statistics d_counts;
    std::optional<std::pair<double, double>> d_new_limits;
    std::vector<ap_status> d_aps;
    std::uint64_t d_before_first = 0;
    pmt::pmt_t d_system = system_port();
    pmt::pmt_t d_complete = pmt::mp("complete");
    pmt::pmt_t d_from_aps = pmt::mp("from_aps");
    pmt::pmt_t d_to_aps = pmt::mp("to_aps");
    pmt::pmt_t d_packets = pmt::mp("packets");
    pmt::pmt_t d_frames = pmt::mp("frames");
    pmt::pmt_t d_stats = pmt::mp("stats");
    pmt::pmt_t d_grants = pmt::mp("grants");
    std::vector<pmt::pmt_t> d_terminal_ports;
    fault_log d_faults;
    std::jthread d_clock;
};

} // namespace

cpu_decoder::sptr cpu_decoder::make(const scheme& settings, double deadline, double wait)
{
    return gnuradio::make_block_sptr<cpu_decoder_impl>(settings, deadline, wait);
}

} // namespace gr::pnc
