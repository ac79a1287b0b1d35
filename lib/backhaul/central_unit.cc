// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/central_unit.h"
#include "algebra/require.h"
#include "coding/framing.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {

central_unit::central_unit(const scheme& settings, double deadline, double wait)
    : d_net(settings.net()),
      d_wire(settings),
      d_deadline(deadline),
      d_wait(std::max(wait, deadline)),
      d_may_rechoose(deadline > 0 && settings.recipe().traits.chooses_rows),
      d_half(settings.recipe().make_cpu(settings)),
      d_peers(d_net.aps()),
      d_word(d_net.word_bytes())
{
    require(deadline >= 0, "the deadline must be zero or more seconds, not ", deadline);
    require(wait >= 0, "the wait must be zero or more seconds, not ", wait);
}

void central_unit::set_time(double now)
{
    d_now += std::exchange(d_paused, false) ? 0 : now - d_last_call.value_or(now);
    d_last_call = now;
}

int central_unit::receive(std::span<const std::uint8_t> data, double now, std::uint64_t connection)
{
    set_time(now);
    try {
        d_wire.parse(data, d_in);
        admit(d_in, now, connection);
    } catch (const malformed_message&) {
        ++d_counts.bad_messages;
        throw;
    }
    peer& from = d_peers[d_in.ap];
    const bool is_goodbye = d_in.kind == message::type::goodbye;
    const bool is_load = !d_in.is_upkeep() && !(is_goodbye && from.said_goodbye);
    d_counts.backhaul_total_bits += is_load ? 8 * data.size() : 0;
    d_goodbye_at = is_goodbye ? d_now : d_goodbye_at;
    from.note(d_in, d_now, d_finished_below, window_frames(d_net));
    for (record& reply : d_in.records) {
        accept(d_in.ap, reply);
    }
    return d_in.ap;
}

void central_unit::admit(const message& in, double now, std::uint64_t connection)
{
    if (!in.is_for_cpu()) {
        throw malformed_message("the central unit takes no requests");
    }
    peer& from = d_peers[in.ap];
    if (from.heard && connection != from.connection) {
        if (!from.said_goodbye && now - from.spoke_at < silence_seconds) {
            throw index_taken(in.ap);
        }
        forget(in.ap);
    }
    from.connection = connection;
    from.spoke_at = now;
    d_started = d_started.value_or(d_now);
}

/// An access point on a new connection may be a new process, which holds none of the frames.
void central_unit::forget(int ap)
{
    d_peers[ap].start_afresh(d_finished_below, d_now);
    for (auto& [number, frame] : d_frames) {
        frame.state.aps[ap] = {};
        if (std::exchange(frame.aps[ap].awaited, false)) {
            frame.lost_a_reply = true;
            --frame.awaited;
        }
    }
}

void central_unit::give_up_on(int ap)
{
    d_peers[ap].leave_out();
    d_peers[ap].given_up = true;
}

void central_unit::reopen()
{
    for (peer& each : d_peers) {
        each.live = each.live || each.said_goodbye;
        each.said_goodbye = false;
        each.heard_at = each.progress_at = d_now;
    }
}

bytes central_unit::refusal(const mismatched_peer& fault) const
{
    if (const auto* taken = dynamic_cast<const index_taken*>(&fault)) {
        return d_wire.serialise({ message::type::taken, taken->index, 0, 0, {} });
    }
    return d_wire.serialise({ message::type::welcome, 0, 0, 0, {} });
}

bytes central_unit::halt(int ap) const
{
    return d_wire.serialise({ message::type::halt, ap, d_finished_below, 0, {} });
}

/// A report opens its frame, unless that is finished or there is no room.
central_unit::open_frame* central_unit::frame_for(const record& reply)
{
    auto found = d_frames.lower_bound(reply.frame);
    if (found != d_frames.end() && found->first == reply.frame) {
        return &found->second;
    }
    if (reply.round != 0 || reply.frame < d_finished_below ||
        d_frames.size() >= std::min<std::size_t>(d_peers.size(), 16) * window_frames(d_net)) {
        return nullptr;
    }
    if (d_spare_frames.empty()) {
        found = d_frames.try_emplace(found, reply.frame);
    } else {
        d_spare_frames.back().key() = reply.frame;
        found = d_frames.insert(found, std::move(d_spare_frames.back()));
        d_spare_frames.pop_back();
    }
    open_frame& frame = found->second;
    frame.state.number = reply.frame;
    frame.state.round = frame.round = 0;
    frame.state.silent = first_terminals(d_net.terminals());
    frame.state.known.clear();
    frame.state.aps.resize(d_peers.size());
    for (cpu_frame::ap_state& ap : frame.state.aps) {
        ap.present = ap.replied = ap.asked = false;
        ap.holds.clear();
    }
    frame.aps.assign(d_peers.size(), {});
    frame.finished = frame.lost_a_reply = false;
    frame.reports.clear();
    frame.crossed.clear();
    frame.since = d_now;
    return &frame;
}

void central_unit::accept(int ap, record& reply)
{
    const std::size_t payload_bits = reply.payload_bits(d_net);
    open_frame* frame = frame_for(reply);
    if (frame == nullptr || frame->finished || reply.round != frame->round ||
        !(reply.round == 0 ? !frame->state.aps[ap].present : frame->aps[ap].awaited)) {
        // A reply that comes twice is the protocol's own overhead, and counts in the total alone.
        d_counts.backhaul_payload_bits += reply.round == 0 ? payload_bits : 0;
        ++d_counts.ignored_records;
        return;
    }
    d_counts.backhaul_payload_bits += payload_bits;
    frame->aps[ap].payload_bits += payload_bits;
    d_peers[ap].progress_at = d_now;
    if (reply.round == 0) {
        ++d_peers[ap].frames;
        frame->state.silent &= reply.terminals;
    } else {
        d_peers[ap].note_reply(d_now - frame->since);
        frame->aps[ap].awaited = false;
        --frame->awaited;
    }
    cpu_frame::ap_state& from = frame->state.aps[ap];
    from.present = from.replied = learn_words(d_net, reply, frame->state.known);
    if (!from.present) {
        ++d_counts.bad_messages;
        return;
    }
    for (std::size_t i = 0; !reply.words.empty() && i < reply.equations.size(); ++i) {
        frame->crossed.emplace_back(ap, reply.equations[i]);
    }
    std::swap(from.reply, reply);
}

/// Leaves out the access points that have kept the frame waiting too long.
bool central_unit::is_due(const open_frame& frame)
{
    bool due = true;
    for (std::size_t ap = 0; ap < d_peers.size() && (due || d_deadline > 0); ++ap) {
        peer& slow = d_peers[ap];
        if (!slow.live ||
            !(frame.round == 0 ? slow.covered <= frame.state.number : frame.aps[ap].awaited)) {
            continue;
        }
        const double patience = slow.reported_below == 0 ? d_wait : d_deadline;
        if (d_deadline > 0 && d_now - std::max(frame.since, slow.progress_at) > patience) {
            slow.leave_out();
        } else {
            due = false;
        }
    }
    return due;
}

double central_unit::waited_for(int ap) const
{
    const bool is_awaited = !d_peers[ap].heard && d_peers[ap].live && !d_frames.empty();
    return is_awaited ? d_now - d_frames.begin()->second.since : 0;
}

/// No access point that is worth waiting for will report a frame below this.
std::uint64_t central_unit::passed_below() const
{
    std::uint64_t slowest = max_frame_number;
    std::uint64_t furthest = 0;
    for (const peer& each : d_peers) {
        slowest = each.live ? std::min(slowest, each.covered) : slowest;
        furthest = std::max(furthest, each.covered);
    }
    return std::min({ slowest, furthest, d_frames.empty() ? furthest : d_frames.begin()->first });
}

void central_unit::notify(bool moved, output& out)
{
    for (int ap = 0; ap < int(d_peers.size()); ++ap) {
        if (d_peers[ap].has_said_hello()) {
            repeat_requests(ap, out);
        }
        if (const auto kind = d_peers[ap].take_notice(moved, d_finished_below)) {
            send(*kind, ap, {}, out);
        }
    }
}

/// An access point that is idle long after a request never got it, or its reply was lost.
void central_unit::repeat_requests(int ap, output& out)
{
    peer& idle = d_peers[ap];
    d_requests.clear();
    for (const auto& [number, frame] : d_frames) {
        if (frame.aps[ap].awaited && idle.is_overdue(frame.since, d_now)) {
            d_requests.push_back(&frame.state.aps[ap].request);
        }
    }
    if (d_requests.empty()) {
        return;
    }
    // Release 0.1 answers no request twice, unless it is told to start again.
    if (idle.note_repeat(d_now) > 1 && d_wire.version() == 1) {
        send(message::type::again, ap, {}, out);
    }
    for (std::span rest(d_requests); !rest.empty();) {
        const std::size_t count = std::min(rest.size(), batch_frames(d_net));
        send(message::type::request, ap, rest.first(count), out);
        rest = rest.subspan(count);
    }
}

central_unit::output central_unit::advance(double now)
{
    set_time(now);
    std::vector<open_frame*> ready;
    for (auto& [number, frame] : d_frames) {
        if (!frame.finished && is_due(frame)) {
            ready.push_back(&frame);
        }
    }
    output out;
    const std::size_t batch = batch_frames(d_net);
    for (std::size_t first = 0; first < ready.size(); first += batch) {
        step(std::span(ready).subspan(first, std::min(batch, ready.size() - first)), out);
    }
    d_paused = !ready.empty();

    const std::uint64_t before = d_finished_below;
    delivery done;
    while (!d_frames.empty() && d_frames.begin()->second.finished) {
        auto node = d_frames.extract(d_frames.begin());
        finish(node.mapped(), done);
        if (d_frames.empty() || !d_frames.begin()->second.finished) {
            done.equations = node.mapped().crossed;
        }
        if (d_spare_frames.size() < 2 * batch) {
            d_spare_frames.push_back(std::move(node));
        }
    }
    skip_to(passed_below());
    if (d_finished_below != before) {
        done.finished_below = d_finished_below;
        out.finished = std::move(done);
    }
    notify(d_finished_below != before, out);
    return out;
}

void central_unit::prepare(open_frame& frame) const
{
    cpu_frame& state = frame.state;
    // Equations chosen from the channel leave no spare, so those that remain need new ones.
    const bool rechoose = (frame.lost_a_reply || frame.awaited != 0) && !frame.reports.empty() &&
                          state.missing(d_net, state.known) != 0;
    for (std::size_t ap = 0; ap < d_peers.size(); ++ap) {
        auto& from = state.aps[ap];
        from.present = from.present && d_peers[ap].live && !frame.aps[ap].awaited;
        frame.aps[ap].awaited = false;
        if (rechoose) {
            const auto& report = frame.reports[ap];
            from.replied = report.has_value();
            from.reply = report.value_or(record{});
        }
        from.replied = from.replied && (from.present || !d_may_rechoose);
        if (d_may_rechoose && frame.round == 0) {
            frame.reports.push_back(from.replied ? std::optional(from.reply) : std::nullopt);
        }
    }
    state.round = rechoose ? 0 : state.round;
    frame.lost_a_reply = false;
    frame.awaited = 0;
    frame.since = d_now;
}

void central_unit::step(std::span<open_frame* const> frames, output& out)
{
    std::vector<cpu_frame*> states;
    states.reserve(frames.size());
    for (open_frame* frame : frames) {
        prepare(*frame);
        states.push_back(&frame->state);
    }
    d_half->step(states);
    for (int ap = 0; ap < int(d_peers.size()); ++ap) {
        d_requests.clear();
        for (open_frame* frame : frames) {
            auto& to = frame->state.aps[ap];
            if (to.asked && to.present && frame->round < d_wire.max_round()) {
                to.request.frame = frame->state.number;
                to.request.round = frame->round + 1;
                const std::size_t payload_bits = to.request.payload_bits(d_net);
                d_counts.backhaul_payload_bits += payload_bits;
                frame->aps[ap].payload_bits += payload_bits;
                frame->aps[ap].awaited = true;
                ++frame->awaited;
                d_requests.push_back(&to.request);
            }
            to.asked = to.replied = false;
            to.reply.values.clear();
        }
        if (!d_requests.empty()) {
            send(message::type::request, ap, d_requests, out);
        }
    }
    for (open_frame* frame : frames) {
        frame->finished = frame->awaited == 0;
        frame->round += frame->finished ? 0 : 1;
        frame->state.round += frame->finished ? 0 : 1;
    }
}

void central_unit::finish(open_frame& frame, delivery& out)
{
    cpu_frame& state = frame.state;
    const int bits = d_net.bits_per_symbol();
    const std::size_t data_bytes = d_net.word_bytes() - crc_bytes;
    const std::size_t start = out.packets.size();
    out.packets.resize(start + d_net.layers() * data_bytes);
    const terminal_set lost = state.missing(d_net, state.known);
    const terminal_set delivered = first_terminals(d_net.terminals()) & ~state.silent & ~lost;
    for_each_terminal(delivered, [&](int terminal) {
        for (int layer = terminal * bits; layer < (terminal + 1) * bits; ++layer) {
            state.known.word_of(layer_set::single(layer), d_word);
            read_word(state.number, layer, d_word,
                      std::span(out.packets).subspan(start + layer * data_bytes, data_bytes));
        }
    });
    out.frames.push_back(state.number);
    out.delivered.push_back(delivered);
    state.notes.clear();

    skip_to(state.number);
    d_first = d_first.value_or(state.number);
    ++d_finished_below;
    ++d_counts.frames;
    const std::uint64_t losses = std::popcount(lost);
    d_counts.user_bits += (std::popcount(delivered) + losses) * bits * d_net.layer_bits();
    d_counts.outages += lost != 0 ? 1 : 0;
    d_counts.packets += std::popcount(delivered);
    d_counts.packets_lost += losses;
    d_counts.packets_lost_squares += losses * losses;
    for_each_terminal(lost, [this](int terminal) { ++d_counts.terminal_losses[terminal]; });
    d_counts.round_trips += frame.round;
    d_counts.peak_round_trips = std::max<std::uint64_t>(d_counts.peak_round_trips, frame.round);
    std::uint64_t payload_bits = 0;
    for (const exchange& link : frame.aps) {
        payload_bits += link.payload_bits;
        d_counts.peak_link_bits = std::max(d_counts.peak_link_bits, link.payload_bits);
    }
    d_counts.peak_payload_bits = std::max(d_counts.peak_payload_bits, payload_bits);
}

void central_unit::skip_to(std::uint64_t frame)
{
    if (frame > d_finished_below) {
        d_counts.add_dropped(std::int64_t(frame - d_finished_below), d_net.terminals());
        d_finished_below = frame;
    }
}

void central_unit::send(message::type kind,
                        int ap,
                        std::span<const record* const> records,
                        output& out)
{
    const message head{ kind, ap, d_finished_below, 0, {} };
    for (bytes& data : d_wire.serialise(head, records)) {
        d_counts.backhaul_total_bits += head.is_upkeep() ? 0 : 8 * data.size();
        out.messages.emplace_back(ap, std::move(data));
    }
}

bool central_unit::ended() const
{
    const double patience = std::max(d_wait, silence_seconds);
    const auto said_goodbye = [](const peer& p) { return p.said_goodbye; };
    const auto is_gone = [&](const peer& p) {
        const double silence = d_now - (p.heard ? p.heard_at : d_started.value_or(d_now));
        // One that comes back after its stream has ended says hello for ever, and reports nothing.
        const bool has_nothing =
            p.heard && !p.live && d_now - std::max(p.progress_at, d_goodbye_at) > patience;
        return p.said_goodbye || (p.given_up && !p.live) || has_nothing ||
               (d_deadline > 0 && silence > patience);
    };
    return d_frames.empty() && std::any_of(d_peers.begin(), d_peers.end(), said_goodbye) &&
           std::all_of(d_peers.begin(), d_peers.end(), is_gone);
}

} // namespace gr::pnc
