// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/attendance.h"
#include "backhaul/codec.h"
#include "backhaul/halves.h"
#include "backhaul/load.h"
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc {

/// A frame from its first report until it is delivered.
struct open_frame {
    struct link {
        record request;       ///< the last, kept in case it has to be repeated
        bool awaited = false; ///< its reply has not come
        std::uint64_t payload_bits = 0;
        // Where frames travel apart, a reply waits until its round is over.
        record reply;
        std::size_t reply_bits = 0;
    };

    cpu_frame state;
    std::vector<link> links;
    frame_load load; ///< only where frames travel apart
    terminal_set solved = 0;
    std::array<std::uint8_t, max_terminals> latencies{}; ///< of those, in round trips
    int awaited = 0;
    unsigned round = 0; ///< on the backhaul; the state's goes back when equations are rechosen
    double since = 0;   ///< when this round began
    bool lost_a_reply = false;
    bool finished = false;
    std::vector<std::pair<int, layer_set>> crossed; ///< the words that came, with their senders
};

/// Takes the open frames through their rounds: it gathers replies, calls the scheme when all are
/// in, and keeps the requests that the scheme makes.
///
/// It also stands for the links' limits. Of a round's replies and requests it carries those that
/// fit, in an order that starts with another access point in each frame. That order does not depend
/// on when they came. A reply that does not fit counts as an empty one.
class rounds
{
public:
    using requests = std::span<const record* const>;
    using sender = std::function<void(int ap, requests)>;

    /// `net` has the rates of the frames as they open. It and `limits` must outlive this.
    rounds(const scheme& settings,
           const protocol& wire,
           const network& net,
           const load_limits& limits);

    cpu_half& half() { return *d_half; }
    /// Where frames wait for grants: the next one, with what it owes already.
    void expect(std::uint64_t frame, frame_load load)
    {
        d_expected.emplace(frame, std::move(load));
    }

    /// Takes a report or a reply, in a message of so many bits. One that is not awaited is only
    /// counted.
    void accept(int ap,
                record& reply,
                std::size_t bits,
                std::uint64_t finished_below,
                attendance& aps,
                statistics& counts);
    /// Goes on without what an access point has said or still owes.
    void forget(int ap);
    /// Starts the next round of each frame that waits for nobody. Returns whether there was any.
    bool step_due_frames(attendance& aps, statistics& counts, const sender& send);
    /// The requests to an idle access point that it should have answered by now.
    requests overdue(int ap, const attendance& aps);

    /// The open frame with the lowest number, or null.
    const open_frame* oldest() const
    {
        return d_frames.empty() ? nullptr : &d_frames.begin()->second;
    }
    void close_oldest();

private:
    using frame_map = std::map<std::uint64_t, open_frame>;

    open_frame* frame_for(const record& reply, std::uint64_t finished_below, double now);
    void take(open_frame& frame, int ap, record& reply, statistics& counts);
    void take_what_fits(open_frame& frame, statistics& counts);
    void end_round(open_frame& frame, const attendance& aps) const;
    void note_solved(open_frame& frame) const;
    bool make_room(open_frame& frame, int ap) const;
    void start_round(std::span<open_frame* const> frames, statistics& counts, const sender& send);

    const network& d_net;
    const protocol& d_wire;
    const load_limits& d_limits;
    bool d_waits_for_grants;
    std::optional<std::pair<std::uint64_t, frame_load>> d_expected;
    codec d_codec;
    unsigned d_max_round;
    bool d_chooses_rows;
    std::size_t d_batch;
    std::size_t d_most_frames;
    std::unique_ptr<cpu_half> d_half;
    frame_map d_frames;
    // These keep their memory from one message to the next.
    std::vector<frame_map::node_type> d_spare_frames;
    std::vector<const record*> d_requests;
};

} // namespace gr::pnc
