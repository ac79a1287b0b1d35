// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "blocks/messages.h"
#include "blocks/scheduler.h"
#include "blocks/streams.h"
#include "coding/framing.h"
#include "coding/transmitter.h"
#include <gnuradio/pnc/qam_source.h>

#include <algorithm>
#include <deque>
#include <utility>

namespace gr::pnc {
namespace {

constexpr std::size_t max_queued_bytes = std::size_t(64) << 20;
constexpr double patience_seconds = 10;

class qam_source_impl : public qam_source
{
public:
    qam_source_impl(const network& net,
                    int terminal,
                    const std::string& data,
                    std::uint64_t seed,
                    std::uint64_t frames)
        : gr::block("qam_source",
                    data == "bytes" ? io_signature::make(1, 1, 1) : io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(sample))),
          d_net(net),
          d_terminal(terminal),
          d_random(data == "random"),
          d_seed(seed),
          d_end(frames == 0 ? max_frame_number : frames),
          d_transmitter(net),
          d_symbols(padded(net.symbols()))
    {
        require(terminal >= 0 && terminal < net.terminals(),
                "the terminal's index must be from 0 to ", net.terminals() - 1, ", not ", terminal);
        require(d_random || data == "bytes" || data == "pdu",
                "data must be random, bytes or pdu, not '", data, "'");
        d_packet.resize(net.packet_bytes_of(terminal));
        set_output_multiple(int(net.symbols()));
        set_relative_rate(net.symbols(), net.packet_bytes());
        set_min_output_buffer(0, batch_buffer_items(net));
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_port);
        message_port_register_in(pmt::mp("grants"));
        set_msg_handler(pmt::mp("grants"), [this](const pmt::pmt_t& grant) { take_grant(grant); });
        if (data == "pdu") {
            set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { queue(pdu); });
        }
    }

    bool start() override
    {
        forget_last_run(*this);
        keep_min_output_buffers(*this);
        d_has_named_itself = false;
        d_waits_since = steady_seconds();
        // Buffers do not outlast a stop, and no other grant comes until this frame has.
        d_must_repeat = d_granted && *d_granted + 1 == d_frame;
        d_awaits_start = d_has_starts;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        if (!required.empty()) {
            required[0] = !is_granted() || input_ends_within(*this, 0, taken_bytes())
                              ? 1
                              : int(taken_bytes());
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (std::exchange(d_must_repeat, false) && !is_granted()) {
            put_frame(d_frame - 1, 0, outputs);
            return int(d_net.symbols());
        }
        if (d_frame == d_end) {
            return WORK_DONE;
        }
        if (!is_granted()) {
            wait_for_grant();
            return 0;
        }
        std::span<const std::uint8_t> stream;
        if (!inputs.empty()) {
            stream = { static_cast<const std::uint8_t*>(inputs[0]), std::size_t(ninput_items[0]) };
        }
        const bool last = !inputs.empty() && input_ends_within(*this, 0, stream.size());
        if (!inputs.empty()) {
            get_tags_in_window(d_tags, 0, 0, stream.size(), d_keys.padded);
            d_is_padded = d_is_padded || !d_tags.empty();
            pass_to_start(stream);
        }
        std::size_t produced = 0;
        for (; produced < std::size_t(noutput_items) && d_frame < d_end && is_granted();
             produced += d_net.symbols()) {
            if (!inputs.empty() && !d_net.adapts()) {
                follow_tag(nitems_read(0) + ninput_items[0] - stream.size());
            }
            if (d_random) {
                random_packet(d_seed, d_frame, d_terminal, d_packet);
            } else if (inputs.empty() ? !take_queued() : !take(stream, last)) {
                break;
            }
            d_transmitter.send(d_net, d_frame, d_terminal, d_packet, d_symbols);
            put_frame(d_frame++, produced, outputs);
        }
        if (!inputs.empty()) {
            consume(0, ninput_items[0] - int(stream.size()));
        }
        return int(produced);
    }

private:
    void put_frame(std::uint64_t frame, std::size_t at, gr_vector_void_star& outputs)
    {
        std::copy_n(d_symbols.data(), d_net.symbols(), static_cast<sample*>(outputs[0]) + at);
        if (!std::exchange(d_has_named_itself, true)) {
            add_item_tag(0, nitems_written(0) + at, d_keys.terminal, pmt::from_long(d_terminal));
        }
        add_item_tag(0, nitems_written(0) + at, d_keys.frame, pmt::from_uint64(frame));
    }

    bool is_granted() const { return !d_net.adapts() || d_granted == d_frame; }

    /// A stream with the tag pnc_padded has room for the largest packet in every frame.
    std::size_t taken_bytes() const { return d_is_padded ? d_net.packet_bytes() : d_packet.size(); }

    void take_grant(const pmt::pmt_t& message)
    {
        const auto grant = to_grant(d_net, message);
        if (!grant) {
            d_faults.warn(*d_logger,
                          "connect grants to that port of a decoder with the same network");
        } else if (grant->first >= d_frame && d_net.adapts()) {
            d_granted = grant->first;
            d_frame = std::min(grant->first, d_end);
            d_net = d_net.with_mcs(grant->second);
            d_packet.resize(d_net.packet_bytes_of(d_terminal));
        }
    }

    void wait_for_grant()
    {
        if (!d_granted && d_terminal == 0 && steady_seconds() - d_waits_since > patience_seconds) {
            d_faults.warn(*d_logger,
                          "no grant yet: with the MCS auto, connect the decoder's port grants "
                          "to each source, and use the fading channel");
        }
        wait_for_news(*this);
    }

    /// Rewiring drops and inserts bytes. A sender that marks where it starts each time lets this
    /// block find the packets again.
    void pass_to_start(std::span<const std::uint8_t>& stream)
    {
        get_tags_in_window(d_tags, 0, 0, stream.size(), d_keys.start);
        if (!d_tags.empty()) {
            stream = stream.subspan(d_tags.back().offset - nitems_read(0));
            d_has_starts = true;
            d_awaits_start = false;
        } else if (d_awaits_start) {
            stream = stream.last(0);
        }
    }

    /// A pnc_frame tag on a packet's first byte moves the frame numbers on to its value.
    void follow_tag(std::uint64_t offset)
    {
        get_tags_in_range(d_tags, 0, offset, offset + 1, d_keys.frame);
        if (!d_tags.empty() && pmt::is_uint64(d_tags.back().value)) {
            d_frame = std::clamp(pmt::to_uint64(d_tags.back().value), d_frame, d_end - 1);
        }
    }

    /// Moves a packet from the front of `data`; a short one only if no more will follow.
    bool take(std::span<const std::uint8_t>& data, bool last)
    {
        const std::size_t size = std::min(data.size(), taken_bytes());
        if (size == 0 || (size < taken_bytes() && !last)) {
            return false;
        }
        std::fill(std::copy_n(data.begin(), std::min(size, d_packet.size()), d_packet.begin()),
                  d_packet.end(), 0);
        data = data.subspan(size);
        return true;
    }

    bool take_queued()
    {
        // The news that the sender is done can overtake its last PDU.
        while (d_pdus.empty() && has_msg_handler(d_port) && !empty_p(d_port)) {
            queue(delete_head_nowait(d_port));
        }
        if (d_pdus.empty()) {
            return false;
        }
        d_queued_bytes -= queued_size(d_pdus.front().second);
        take(d_pdus.front().second, true);
        d_queued_bytes += queued_size(d_pdus.front().second);
        if (d_pdus.front().second.empty()) {
            d_pdus.pop_front();
        }
        return true;
    }

    /// In whole packets, so that tiny PDUs add up too.
    std::size_t queued_size(std::span<const std::uint8_t> data) const
    {
        return (data.size() + d_net.packet_bytes() - 1) / d_net.packet_bytes() *
               d_net.packet_bytes();
    }

    void queue(const pmt::pmt_t& pdu)
    {
        const auto data = bytes_in(pdu);
        const std::size_t size = queued_size(data);
        if (data.empty()) {
            d_faults.warn(*d_logger, "dropping messages that are empty or are not PDUs of bytes");
        } else if (d_queued_bytes + size > max_queued_bytes) {
            d_faults.warn(*d_logger, "dropping PDUs: more than 64 MiB would be waiting");
        } else {
            d_pdus.emplace_back(pdu, data);
            d_queued_bytes += size;
        }
    }

    network d_net;
    int d_terminal;
    bool d_random;
    std::uint64_t d_seed;
    std::uint64_t d_end;
    std::uint64_t d_frame = 0;
    std::optional<std::uint64_t> d_granted;
    double d_waits_since = 0;
    bool d_has_named_itself = false;
    bool d_is_padded = false;
    bool d_must_repeat = false;
    bool d_has_starts = false;
    bool d_awaits_start = false;
    transmitter d_transmitter;
    bytes d_packet;
    std::vector<sample> d_symbols;
    std::deque<std::pair<pmt::pmt_t, std::span<const std::uint8_t>>> d_pdus; // with what is left
    std::size_t d_queued_bytes = 0;
    pmt::pmt_t d_port = pmt::mp("pdus");
    std::vector<tag_t> d_tags;
    tag_keys d_keys;
    fault_log d_faults;
};

} // namespace

qam_source::sptr qam_source::make(const network& net,
                                  int terminal,
                                  const std::string& data,
                                  std::uint64_t seed,
                                  std::uint64_t frames)
{
    return gnuradio::make_block_sptr<qam_source_impl>(net, terminal, data, seed, frames);
}

} // namespace gr::pnc
