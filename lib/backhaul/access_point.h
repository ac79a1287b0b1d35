// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/codec.h"
#include "backhaul/halves.h"

#include <deque>
#include <utility>

namespace gr::pnc {

/// An access point's side of the protocol, for any scheme: frames and bytes in, bytes out.
/// It holds each frame until the central unit says that it is finished.
class access_point
{
public:
    access_point(const scheme& settings, int index);
    /// With a half that others on the same thread may share.
    access_point(const scheme& settings, int index, std::shared_ptr<ap_half> half);

    const protocol& wire() const { return d_wire; }
    int index() const { return d_index; }
    /// How many frames report() takes now.
    std::size_t room() const;
    bool idle() const { return d_frames.empty() && d_waiting.empty(); }
    /// Whether the central unit has said, since the last call, that it has stopped for good.
    bool take_halt() { return std::exchange(d_halted, false); }

    /// Reports frames, which come by rising number, and that all others below `end` were missed.
    /// A frame that lacks its grant waits here, and handle() reports it.
    std::vector<bytes> report(std::span<ap_frame> frames, std::uint64_t end);

    /// Takes the slow facts that hold from this frame on, or none if they are as before, and passes
    /// on what the central unit needs. report() does so too, but adapted rates need them before the
    /// frame is sent.
    std::vector<bytes> announce(std::uint64_t frame, bytes facts);
    /// The replies that are due. Throws malformed_message, and is then unchanged.
    std::vector<bytes> handle(std::span<const std::uint8_t> data);
    bytes hello() const;
    bytes goodbye() const;
    /// Frames below this come too late: report() passes over them.
    std::uint64_t finished_below() const { return d_finished_below; }

    /// Keeps reports and replies until they are finished, for a backhaul that can lose them.
    void keep_reports() { d_keeps_reports = true; }
    /// The kept reports, if the central unit has asked for them since the last call.
    std::vector<bytes> repeats();

private:
    struct exchange {
        record request;
        record reply;
    };
    struct held_frame {
        ap_frame frame;
        unsigned round = 0;
        std::unique_ptr<exchange> last{};
    };
    struct kept_report {
        std::uint64_t begin;
        std::uint64_t end;
        std::vector<bytes> messages;
    };

    std::vector<bytes> report_now(std::span<ap_frame> frames, std::uint64_t end);
    std::vector<bytes> report_if_granted();
    void take_grant();
    std::vector<bytes> answer();
    record& next_record(std::uint64_t frame, unsigned round);
    void run_half(void (ap_half::*work)(std::span<const ap_task>));
    void release_below(std::uint64_t frame);
    std::uint64_t held_from() const;

    network d_net; // with the rates that were granted here
    protocol d_wire;
    codec d_codec;
    int d_index;
    std::shared_ptr<ap_half> d_half;
    bool d_waits_for_grants;
    bool d_tells_timing;
    bool d_tells_links;
    bool d_shows_facts; // to its half
    bytes d_own_facts;
    bytes d_facts; // as they are told
    std::uint64_t d_drop_end = 0;
    std::uint64_t d_drop_begin = 0;
    std::optional<std::uint64_t> d_planned_at; // the frame of the last plan
    bytes d_orders;
    std::vector<ap_frame> d_waiting;
    std::deque<held_frame> d_frames;
    std::uint64_t d_reported_below = 0;
    std::uint64_t d_finished_below = 0;
    bool d_keeps_reports = false;
    bool d_asked_again = false;
    bool d_halted = false;
    std::deque<kept_report> d_kept;
    // These keep their memory from one message to the next.
    message d_in;
    std::deque<record> d_records;
    std::vector<const record*> d_out;
    std::vector<ap_task> d_tasks;
    std::vector<any_reply> d_reports;
    std::vector<any_request> d_requests;
    std::vector<any_reply> d_replies;
    std::vector<record*> d_due; // by task
};

/// The halves of `count` access points from `first` on, which take turns on one thread. So one set
/// of decoders serves all and stays in cache, unless the scheme has state.
std::vector<std::shared_ptr<ap_half>>
shared_halves(const scheme& settings, int first, int count, const llr_tap& tap = {});

} // namespace gr::pnc
