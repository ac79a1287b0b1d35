// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/attendance.h"
#include "backhaul/grants.h"
#include "backhaul/ledger.h"
#include "backhaul/rounds.h"

namespace gr::pnc {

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
        /// With adapted rates, the frame that the terminals may send now, at net().mcs().
        std::optional<std::uint64_t> granted;
    };

    /// An access point that keeps a frame waiting, and sends nothing new, for `deadline` is left
    /// out until it has caught up. Zero waits for ever. At the start each has `wait` to turn up.
    explicit central_unit(const scheme& settings, double deadline = 0, double wait = 0);

    central_unit(const central_unit&) = delete;
    central_unit& operator=(const central_unit&) = delete;

    /// With the rates of the last grant.
    const network& net() const { return d_grants.net(); }
    std::optional<std::uint64_t> granted() const { return d_grants.granted(); }
    /// In bits a symbol, from the next frame on; zero is none. Only where frames travel apart.
    /// Throws std::invalid_argument.
    void set_limits(double total, double link);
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

    /// Where frames travel apart, the packets that the oldest open frame has so far. They will be
    /// delivered again with that frame.
    delivery early_packets();

    /// The time from the last call to the next is nobody's fault.
    void pause() { d_aps.pause(); }
    /// Ends a pause.
    void set_time(double now) { d_aps.set_time(now); }
    /// Goes on without an access point, as if it had said goodbye.
    void give_up_on(int ap) { d_aps.give_up_on(ap); }
    /// After ended(), waits for all access points again.
    void reopen() { d_aps.reopen(); }

    /// No frame is open, some access point has said goodbye, and so has any that still takes part.
    bool ended() const { return d_rounds.oldest() == nullptr && d_aps.all_have_left(); }
    /// For how long frames have waited for an access point that has never been heard.
    double waited_for(int ap) const;
    const statistics& counts() const { return d_ledger.counts(); }
    std::span<const peer> peers() const { return d_aps.peers(); }
    /// How many frames went by before the first that was heard. They are among the dropped.
    std::uint64_t frames_before_first() const { return d_ledger.frames_before_first(); }

private:
    std::optional<delivery> deliver();
    void close_frames(output& out);
    void notify(output& out);
    void repeat_requests(int ap, output& out);
    void send(message::type kind, int ap, rounds::requests records, output& out);

    network d_net;
    protocol d_wire;
    attendance d_aps;
    load_limits d_limits;
    grantor d_grants;
    rounds d_rounds;
    ledger d_ledger;
    message d_in; // keeps its memory from one message to the next
};

} // namespace gr::pnc
