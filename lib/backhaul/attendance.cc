// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/attendance.h"
#include "algebra/require.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {

attendance::attendance(const network& net, double deadline, double wait)
    : d_peers(net.aps()),
      d_window(window_frames(net)),
      d_deadline(deadline),
      d_wait(std::max(wait, deadline))
{
    require(deadline >= 0, "the deadline must be zero or more seconds, not ", deadline);
    require(wait >= 0, "the wait must be zero or more seconds, not ", wait);
}

void attendance::set_time(double now)
{
    d_now += std::exchange(d_paused, false) ? 0 : now - d_last_call.value_or(now);
    d_last_call = now;
}

bool attendance::admit(int ap,
                       double callers_time,
                       std::uint64_t connection,
                       std::uint64_t finished_below)
{
    peer& from = d_peers[ap];
    const bool has_changed = from.heard && connection != from.connection;
    if (has_changed) {
        if (!from.said_goodbye && callers_time - from.spoke_at < silence_seconds) {
            throw index_taken(ap);
        }
        from.start_afresh(finished_below, d_now);
    }
    from.connection = connection;
    from.spoke_at = callers_time;
    d_started = d_started.value_or(d_now);
    return has_changed;
}

void attendance::note(const message& in, std::uint64_t finished_below)
{
    d_goodbye_at = in.kind == message::type::goodbye ? d_now : d_goodbye_at;
    d_peers[in.ap].note(in, d_now, finished_below, d_window);
}

bool attendance::leave_out_if_late(std::size_t ap, double since)
{
    peer& slow = d_peers[ap];
    const double patience = slow.reported_below == 0 ? d_wait : d_deadline;
    const bool is_late = has_deadline() && d_now - std::max(since, slow.progress_at) > patience;
    if (is_late) {
        slow.leave_out();
    }
    return is_late;
}

void attendance::give_up_on(int ap)
{
    d_peers[ap].leave_out();
    d_peers[ap].given_up = true;
}

void attendance::reopen()
{
    for (peer& each : d_peers) {
        each.live = each.live || each.said_goodbye;
        each.said_goodbye = false;
        each.heard_at = each.progress_at = d_now;
    }
}

std::uint64_t attendance::passed_below() const
{
    std::uint64_t slowest = max_frame_number;
    std::uint64_t furthest = 0;
    for (const peer& each : d_peers) {
        slowest = each.live ? std::min(slowest, each.covered) : slowest;
        furthest = std::max(furthest, each.covered);
    }
    return std::min(slowest, furthest);
}

bool attendance::all_have_left() const
{
    const double patience = std::max(d_wait, silence_seconds);
    const auto is_gone = [&](const peer& p) {
        const double silence = d_now - (p.heard ? p.heard_at : d_started.value_or(d_now));
        // One that comes back after its stream has ended says hello for ever, and reports nothing.
        const bool has_nothing =
            p.heard && !p.live && d_now - std::max(p.progress_at, d_goodbye_at) > patience;
        return p.said_goodbye || (p.given_up && !p.live) || has_nothing ||
               (has_deadline() && silence > patience);
    };
    return std::ranges::any_of(d_peers, &peer::said_goodbye) &&
           std::ranges::all_of(d_peers, is_gone);
}

} // namespace gr::pnc
