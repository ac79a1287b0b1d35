// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "backhaul/bundle.h"
#include "blocks/antenna_streams.h"
#include "blocks/ap_group.h"
#include "blocks/neighbours.h"
#include "blocks/scheduler.h"
#include <gnuradio/pnc/ap_mapper.h>

#include <algorithm>
#include <atomic>
#include <mutex>

namespace gr::pnc {
namespace {

constexpr double hello_seconds = silence_seconds / 4;
// Longer than the central unit holds an index for an access point that has just died.
constexpr double refused_seconds = 3 * silence_seconds;

class ap_mapper_impl : public ap_mapper, public has_access_points
{
public:
    ap_mapper_impl(const scheme& settings, int first, int count, bool live)
        : gr::block("ap_mapper",
                    io_signature::make(count * settings.net().antennas(),
                                       count * settings.net().antennas(),
                                       sizeof(sample)),
                    io_signature::make(0, count == 1 ? 1 : 0, sizeof(float))),
          d_net(settings.net()),
          d_live(live && !settings.waits_for_grants())
    {
        require(first >= 0 && count >= 1 && first <= d_net.aps() - count,
                "the access point's index must be from 0 to ", d_net.aps() - 1, ", not ", first);
        const auto tap = [this](std::uint64_t frame, const layer_set& g,
                                std::span<const float> llrs) {
            if (d_wants_llrs) {
                d_llrs.push_back({ frame, g, { llrs.begin(), llrs.end() } });
            }
        };
        const auto halves = shared_halves(settings, first, count, tap);
        for (int i = 0; i < count; ++i) {
            d_sites.push_back({ access_point(settings, first + i, halves[i]),
                                antenna_streams(d_net, *this, i * d_net.antennas()) });
            d_sites.back().ap.keep_reports();
        }
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_to_cpu);
        message_port_register_in(pmt::mp("from_cpu"));
        set_msg_handler(pmt::mp("from_cpu"), [this](const pmt::pmt_t& request) {
            guarded([&] { answer(request); });
            flush();
            if (d_must_stop) {
                say_goodbye();
                end_inputs(*this);
            }
        });
    }

    std::vector<const access_point*> nodes() const override
    {
        std::vector<const access_point*> all;
        for (const site& each : d_sites) {
            all.push_back(&each.ap);
        }
        return all;
    }
    std::uint64_t reported_frames() const override { return d_reported; }
    std::uint64_t dropped_frames() const override { return d_dropped; }
    std::uint64_t bad_messages() const override { return d_bad_messages; }
    std::string refusal() const override
    {
        const std::lock_guard lock(d_refusal_mutex);
        return d_refusal;
    }

    bool check_topology(int /*ninputs*/, int noutputs) override
    {
        d_wants_llrs = noutputs > 0;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        // One access point's stream may run ahead of another's.
        std::ranges::fill(required, d_sites.size() == 1 ? 1 : 0);
    }

    bool start() override
    {
        for (site& each : d_sites) {
            each.streams.restart();
            note_faults(each.streams);
        }
        d_said_goodbye = d_must_stop = false;
        d_refused_at.reset();
        d_spoke_at = steady_seconds();
        const std::string mistake = wiring_mistake(*this, d_sites[0].ap.index());
        if (!mistake.empty()) {
            log_error(*d_logger, mistake);
            d_must_stop = true;
        }
        return true;
    }

    bool stop() override
    {
        // An empty stream ends without a call to general_work().
        if (std::ranges::any_of(d_sites, &antenna_streams::is_any_empty, &site::streams)) {
            say_goodbye();
        }
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        bool moved = false;
        for (site& each : d_sites) {
            if (d_llrs.empty() && !d_must_stop) {
                guarded([&] { moved = read_frames(each, ninput_items, inputs) || moved; });
            }
        }
        flush();
        if (d_must_stop) {
            say_goodbye();
            return WORK_DONE;
        }
        const int produced =
            outputs.empty()
                ? 0
                : write_llrs({ static_cast<float*>(outputs[0]), std::size_t(noutput_items) });
        if (moved || produced > 0) {
            return produced;
        }
        if (std::ranges::all_of(d_sites, &site::is_finished)) {
            say_goodbye();
            return WORK_DONE;
        }
        if (!d_has_backhaul_end && steady_seconds() - d_spoke_at > hello_seconds) {
            say_hello();
        }
        // With an item in the buffer, the scheduler would call again at once.
        wait_for_news(*this);
        return 0;
    }

private:
    struct site {
        access_point ap;
        antenna_streams streams;
        std::uint64_t read_below = 0;
        std::uint64_t reported_below = 0;

        bool is_finished() const { return ap.idle() && streams.have_ended(); }
    };
    struct llr_row {
        std::uint64_t frame;
        layer_set g;
        std::vector<float> values;
    };

    /// A user's scheme may throw. The scheduler would end this thread alone, and the rest would
    /// wait.
    template <class Action>
    void guarded(Action&& action)
    {
        try {
            action();
        } catch (const std::exception& fault) {
            log_error(*d_logger, fault.what());
            d_must_stop = true;
        }
    }

    /// Returns whether anything was read or reported.
    bool read_frames(site& at, const gr_vector_int& counts, const gr_vector_const_void_star& inputs)
    {
        const std::size_t room = at.ap.room();
        if (room == 0 && !d_live) {
            return false;
        }
        const std::size_t most = room == 0 ? batch_frames(d_net) : room;
        const bool has_read = at.streams.read(counts, inputs, most);
        note_faults(at.streams);
        at.read_below = at.streams.gather(most, d_gathered);
        d_dropped += room == 0 ? d_gathered.size() : 0;
        if (room > 0 && at.read_below > at.reported_below) {
            const auto late = std::ranges::count_if(d_gathered, [&at](const ap_frame& frame) {
                return frame.number < at.ap.finished_below();
            });
            d_dropped += late;
            d_reported += d_gathered.size() - late;
            at.reported_below = at.read_below;
            say_all(at.ap.report(d_gathered, at.read_below));
        }
        if (auto next = at.streams.take_next_drop()) {
            say_all(at.ap.announce(next->frame, std::move(next->facts)));
        }
        return has_read || !d_gathered.empty();
    }

    void note_faults(antenna_streams& streams)
    {
        d_dropped += std::exchange(streams.lost_frames, 0);
        for (const char* fault : std::exchange(streams.faults, {})) {
            d_faults.warn(*d_logger, fault);
        }
    }

    int write_llrs(std::span<float> out)
    {
        std::size_t produced = 0;
        while (!d_llrs.empty() && produced < out.size()) {
            const llr_row& row = d_llrs.front();
            if (d_llrs_written == 0) {
                const std::uint64_t offset = nitems_written(0) + produced;
                add_item_tag(0, offset, d_keys.frame, pmt::from_uint64(row.frame));
                add_item_tag(0, offset, d_keys.equation,
                             pmt::mp(equation_text(row.g, d_net.layers())));
            }
            const std::size_t count =
                std::min(out.size() - produced, row.values.size() - d_llrs_written);
            std::copy_n(&row.values[d_llrs_written], count, &out[produced]);
            produced += count;
            d_llrs_written += count;
            if (d_llrs_written == row.values.size()) {
                d_llrs.pop_front();
                d_llrs_written = 0;
            }
        }
        return int(produced);
    }

    void answer(const pmt::pmt_t& request)
    {
        if (request == d_idle) { // from the backhaul's end, which cannot write messages itself
            d_has_backhaul_end = true;
            say_hello();
            return;
        }
        for (const auto data : unbundle(bytes_in(request))) {
            answer(data);
        }
    }

    void answer(std::span<const std::uint8_t> data)
    {
        try {
            access_point& ap = addressee_of(data);
            say_all(ap.handle(data));
            say_all(ap.repeats());
            set_refusal("");
            d_refused_at.reset();
            if (ap.take_halt()) {
                d_faults.warn(*d_logger, "stopping, since the central unit has ended its run");
                d_must_stop = d_said_goodbye = true;
            }
        } catch (const malformed_message& fault) {
            ++d_bad_messages;
            d_faults.warn(*d_logger, std::string("dropping backhaul messages: ") + fault.what());
            if (dynamic_cast<const mismatched_peer*>(&fault) != nullptr) {
                set_refusal(fault.what());
                note_refused(fault);
            }
        }
    }

    /// Any of them can pass over a message that is for none.
    access_point& addressee_of(std::span<const std::uint8_t> data)
    {
        access_point& first = d_sites[0].ap;
        const auto place = std::size_t(first.wire().access_point_of(data) - first.index());
        return place < d_sites.size() ? d_sites[place].ap : first;
    }

    void note_refused(const std::exception& fault)
    {
        d_refused_at = d_refused_at.value_or(steady_seconds());
        if (steady_seconds() - *d_refused_at > refused_seconds && !d_must_stop) {
            log_error(*d_logger, std::string("stopping, since ") + fault.what());
            d_must_stop = d_said_goodbye = true;
        }
    }

    void set_refusal(const char* reason)
    {
        const std::lock_guard lock(d_refusal_mutex);
        d_refusal = reason;
    }

    void say(bytes message) { d_unsaid.push_back(std::move(message)); }
    void say_all(std::vector<bytes> messages)
    {
        std::ranges::move(messages, std::back_inserter(d_unsaid));
    }

    void flush()
    {
        if (d_sites.size() > 1) {
            d_unsaid = bundle(d_unsaid);
        }
        for (const bytes& data : std::exchange(d_unsaid, {})) {
            d_spoke_at = steady_seconds();
            message_port_pub(d_to_cpu, make_pdu(data));
        }
    }

    void say_hello()
    {
        for (const site& each : d_sites) {
            say(each.ap.hello());
        }
        flush();
    }

    void say_goodbye()
    {
        if (std::exchange(d_said_goodbye, true)) {
            return;
        }
        for (site& each : d_sites) {
            if (each.read_below > each.reported_below && !d_must_stop) {
                each.reported_below = each.read_below;
                say_all(each.ap.report({}, each.read_below));
            }
        }
        for (std::size_t i = 0; i < goodbyes * d_sites.size(); ++i) {
            say(d_sites[i % d_sites.size()].ap.goodbye());
        }
        flush();
    }

    network d_net;
    bool d_live;
    std::deque<site> d_sites;
    std::vector<ap_frame> d_gathered;
    std::vector<bytes> d_unsaid;
    bool d_said_goodbye = false;
    bool d_must_stop = false;
    bool d_has_backhaul_end = false;
    double d_spoke_at = 0;
    std::optional<double> d_refused_at;
    bool d_wants_llrs = false;
    std::deque<llr_row> d_llrs;
    std::size_t d_llrs_written = 0; // of the first row
    std::atomic<std::uint64_t> d_reported = 0;
    std::atomic<std::uint64_t> d_dropped = 0;
    std::atomic<std::uint64_t> d_bad_messages = 0;
    mutable std::mutex d_refusal_mutex;
    std::string d_refusal;
    pmt::pmt_t d_idle = pmt::mp("idle");
    pmt::pmt_t d_to_cpu = pmt::mp("to_cpu");
    tag_keys d_keys;
    fault_log d_faults;
};

} // namespace

ap_mapper::sptr ap_mapper::make(const scheme& settings, int index, bool live)
{
    return gnuradio::make_block_sptr<ap_mapper_impl>(settings, index, 1, live);
}

ap_mapper::sptr make_ap_group(const scheme& settings, int first, int count)
{
    return gnuradio::make_block_sptr<ap_mapper_impl>(settings, first, count, false);
}

} // namespace gr::pnc
