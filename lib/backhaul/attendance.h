// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/peer.h"

namespace gr::pnc {

/// Which access points take part, and since when. Its clock runs only while the central unit waits.
class attendance
{
public:
    /// `deadline` and `wait` are those of central_unit.
    attendance(const network& net, double deadline, double wait);

    double now() const { return d_now; }
    /// Takes the caller's time, and ends a pause.
    void set_time(double now);
    void pause() { d_paused = true; }
    bool has_deadline() const { return d_deadline > 0; }

    peer& operator[](std::size_t ap) { return d_peers[ap]; }
    std::span<const peer> peers() const { return d_peers; }

    /// Returns whether the access point has changed its connection. It may then be a new process,
    /// which holds none of the frames. Throws index_taken if the old one still speaks.
    bool admit(int ap, double callers_time, std::uint64_t connection, std::uint64_t finished_below);
    /// Takes in all of an admitted message but its records.
    void note(const message& in, std::uint64_t finished_below);
    /// Leaves out an access point that has been awaited `since` too long ago, and says if it did.
    bool leave_out_if_late(std::size_t ap, double since);
    void give_up_on(int ap);
    /// Waits again for those that said goodbye.
    void reopen();

    /// No access point that is worth waiting for will report a frame below this.
    std::uint64_t passed_below() const;
    /// Some access point has said goodbye, and so has any that still takes part.
    bool all_have_left() const;

private:
    std::vector<peer> d_peers;
    std::size_t d_window;
    double d_deadline;
    double d_wait;
    std::optional<double> d_last_call; // by the caller's clock
    bool d_paused = false;
    double d_now = 0;
    std::optional<double> d_started;
    double d_goodbye_at = 0;
};

} // namespace gr::pnc
