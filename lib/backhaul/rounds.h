// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/attendance.h"
#include "backhaul/codec.h"
#include "backhaul/halves.h"
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc {

/// A frame from its first report until it is delivered.
struct open_frame {
    struct link {
        record request;       ///< the last, kept in case it has to be repeated
        bool awaited = false; ///< its reply has not come
        std::uint64_t payload_bits = 0;
    };

    cpu_frame state;
    std::vector<link> links;
    int awaited = 0;
    unsigned round = 0; ///< on the backhaul; the state's goes back when equations are rechosen
    double since = 0;   ///< when this round began
    bool lost_a_reply = false;
    bool finished = false;
    std::vector<std::pair<int, layer_set>> crossed; ///< the words that came, with their senders
};

/// Takes the open frames through their rounds: it gathers replies, calls the scheme when all are
/// in, and keeps the requests that the scheme makes.
class rounds
{
public:
    using requests = std::span<const record* const>;
    using sender = std::function<void(int ap, requests)>;

    rounds(const scheme& settings, const protocol& wire);

    /// Takes a report or a reply. One that is not awaited is only counted.
    void accept(
        int ap, record& reply, std::uint64_t finished_below, attendance& aps, statistics& counts);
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
    void end_round(open_frame& frame, const attendance& aps) const;
    void start_round(std::span<open_frame* const> frames, statistics& counts, const sender& send);

    network d_net;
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
