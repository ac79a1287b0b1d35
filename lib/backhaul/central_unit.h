// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "backhaul/peer.h"
#include "backhaul/protocol.h"
#include <gnuradio/pnc/statistics.h>

#include <map>

namespace gr::pnc {

/// Finished frames, by rising number.
struct delivery {
    std::uint64_t finished_below = 0; ///< any lower frame that was never listed was dropped
    std::vector<std::uint64_t> frames;
    std::vector<terminal_set> delivered; ///< for each frame
    bytes packets;                       ///< [frame][terminal], zeros where not delivered
    std::vector<std::pair<int, layer_set>> equations; ///< each AP's words for the last frame
};

/// The central unit's side of the protocol, for any scheme. It has no clock or socket of
/// its own: times are in seconds, from any origin.
///
/// Deadlines run only while it waits. After an advance() that worked on frames, the time up to the
/// next call counts as its own, since its requests cannot have left any sooner.
class central_unit
{
public:
    struct output {
        std::vector<std::pair<int, bytes>> messages; ///< with the access point they are for
        std::optional<delivery> finished;
    };

    /// An access point that keeps a frame waiting, and sends nothing new, for `deadline` is left
    /// out until it has caught up. Zero waits for ever. At the start each has `wait` to turn up.
    explicit central_unit(const scheme& settings, double deadline = 0, double wait = 0);

    const network& net() const { return d_net; }
    const protocol& wire() const { return d_wire; }
    /// Returns the sender. `connection` tells connections apart. Throws malformed_message, having
    /// counted it and changed nothing else.
    int receive(std::span<const std::uint8_t> data, double now, std::uint64_t connection = 0);
    /// What to tell the sender of a message for which receive() threw `fault`.
    bytes refusal(const mismatched_peer& fault) const;
    /// Tells an access point that this central unit has stopped for good.
    bytes halt(int ap) const;
    /// Takes every frame as far as the messages so far allow.
    output advance(double now);

    /// The time from the last call to the next is nobody's fault.
    void pause() { d_paused = true; }
    /// Ends a pause.
    void set_time(double now);
    /// Goes on without an access point, as if it had said goodbye.
    void give_up_on(int ap);
    /// After ended(), waits for all access points again.
    void reopen();

    /// No frame is open, some access point has said goodbye, and so has any that still takes part.
    bool ended() const;
    /// For how long frames have waited for an access point that has never been heard.
    double waited_for(int ap) const;
    const statistics& counts() const { return d_counts; }
    std::span<const peer> peers() const { return d_peers; }
    /// How many frames went by before the first that was heard. They are among the dropped.
    std::uint64_t frames_before_first() const { return d_first.value_or(d_finished_below); }

private:
    struct exchange {
        bool awaited = false; // it has a request to answer
        std::uint64_t payload_bits = 0;
    };
    struct open_frame {
        cpu_frame state;
        std::vector<exchange> aps;
        int awaited = 0;
        unsigned round = 0; // on the backhaul; the state's goes back when equations are rechosen
        bool lost_a_reply = false;
        bool finished = false;
        std::vector<std::optional<record>> reports; // kept to choose from again
        double since = 0;
        std::vector<std::pair<int, layer_set>> crossed;
    };
    using frame_map = std::map<std::uint64_t, open_frame>;

    void admit(const message& in, double now, std::uint64_t connection);
    void forget(int ap);
    open_frame* frame_for(const record& reply);
    void accept(int ap, record& reply);
    bool is_due(const open_frame& frame);
    std::uint64_t passed_below() const;
    void notify(bool moved, output& out);
    void repeat_requests(int ap, output& out);
    void prepare(open_frame& frame) const;
    void step(std::span<open_frame* const> frames, output& out);
    void finish(open_frame& frame, delivery& out);
    void skip_to(std::uint64_t frame);
    void send(message::type kind, int ap, std::span<const record* const> records, output& out);

    network d_net;
    protocol d_wire;
    double d_deadline;
    double d_wait;
    bool d_may_rechoose;
    // All times but d_last_call are on a clock that runs only while it waits.
    std::optional<double> d_last_call;
    bool d_paused = false;
    double d_now = 0;
    std::optional<double> d_started;
    double d_goodbye_at = 0;
    std::optional<std::uint64_t> d_first;
    std::unique_ptr<cpu_half> d_half;
    std::vector<peer> d_peers;
    frame_map d_frames;
    std::uint64_t d_finished_below = 0;
    statistics d_counts;
    // These keep their memory from one message to the next.
    message d_in;
    std::vector<frame_map::node_type> d_spare_frames;
    std::vector<const record*> d_requests;
    bytes d_word;
};

} // namespace gr::pnc
