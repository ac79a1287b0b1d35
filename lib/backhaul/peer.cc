// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/peer.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

constexpr std::size_t max_early_reports = 1024;
constexpr double longest_patience = 60;

} // namespace

void peer::note(const message& in, double now, std::uint64_t finished_below, std::size_t window)
{
    const std::uint64_t before = covered;
    if (in.kind == message::type::report) {
        if (!live || (!heard && in.begin > window)) {
            cover(0, in.begin); // what it sent before this is not worth waiting for
        }
        cover(in.begin, in.end);
        if (covered > before) {
            said_goodbye = false;
            // One that is far behind would hold up the others while it catches up.
            live = live || in.end + 2 * window > finished_below;
        }
        d_awaits_notice = true;
        d_is_behind = d_is_behind || in.begin < finished_below;
    } else if (in.kind == message::type::hello) {
        cover(0, in.begin);
        d_hello_end = in.end;
    } else if (in.kind == message::type::facts) {
        cover(0, in.begin);
    } else if (in.kind == message::type::goodbye) {
        cover(0, in.begin);
        live = false;
        said_goodbye = true;
    }
    heard = true;
    heard_at = now;
    progress_at = covered > before ? now : progress_at;
    reported_below = std::max(reported_below, in.has_end() ? in.end : 0);
}

void peer::cover(std::uint64_t begin, std::uint64_t end)
{
    if (begin <= covered) {
        covered = std::max(covered, end);
    } else if (d_early.size() < max_early_reports) {
        d_early[begin] = std::max(d_early[begin], end);
    }
    while (!d_early.empty() && d_early.begin()->first <= covered) {
        covered = std::max(covered, d_early.begin()->second);
        d_early.erase(d_early.begin());
    }
}

void peer::leave_out() { absences += std::exchange(live, false) ? 1 : 0; }

void peer::start_afresh(std::uint64_t finished_below, double now)
{
    progress_at = now;
    leave_out();
    said_goodbye = false;
    covered = std::min(covered, finished_below);
    d_early.clear();
}

bool peer::is_overdue(double asked_at, double now) const
{
    return now - std::max(asked_at, d_repeated_at) > d_patience;
}

int peer::note_repeat(double now)
{
    // A slow link looks like a lossy one, so after the second try it waits longer each time.
    d_patience = std::min(d_patience * (d_repeats > 0 ? 2 : 1), longest_patience);
    d_repeated_at = now;
    return ++d_repeats;
}

void peer::note_reply(double round_trip)
{
    // After a repeat, nobody knows which request the reply answers.
    if (std::exchange(d_repeats, 0) == 0 && round_trip < d_patience) {
        d_patience = std::max(silence_seconds, 2 * round_trip);
    }
}

std::optional<message::type> peer::take_notice(bool moved, std::uint64_t finished_below)
{
    const bool is_behind = std::exchange(d_is_behind, false);
    const auto hello_end = std::exchange(d_hello_end, std::nullopt);
    if (hello_end && *hello_end > std::max(covered, finished_below)) {
        return message::type::again;
    }
    // One that is left out may be dead, so it gets no more notices than it sends reports.
    if (heard && !said_goodbye && (is_behind || (moved && (live || d_awaits_notice)))) {
        d_awaits_notice = finished_below < covered;
        return message::type::request;
    }
    return hello_end ? std::optional(message::type::welcome) : std::nullopt;
}

const char* peer::state() const
{
    if (!heard) {
        return "unheard";
    }
    if (said_goodbye) {
        return "ended";
    }
    return live ? "present" : "left out";
}

} // namespace gr::pnc
