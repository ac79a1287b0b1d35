// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/rounds.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

/// Leaves out the access points that have kept the frame waiting too long.
bool is_due(const open_frame& frame, attendance& aps)
{
    bool due = true;
    for (std::size_t ap = 0; ap < frame.links.size() && (due || aps.has_deadline()); ++ap) {
        const bool owes =
            frame.round == 0 ? aps[ap].covered <= frame.state.number : frame.links[ap].awaited;
        if (aps[ap].live && owes && !aps.leave_out_if_late(ap, frame.since)) {
            due = false;
        }
    }
    return due;
}

/// They are large, and a frame may stay open for long.
void free_levels(any_reply& reply)
{
    if (auto* samples = std::get_if<forwarded_samples>(&reply)) {
        samples->antennas.clear();
    } else if (auto* help = std::get_if<help_reply>(&reply)) {
        help->beams.clear();
    } else if (std::holds_alternative<llr_report>(reply)) {
        reply = std::monostate{};
    }
}

} // namespace

rounds::rounds(const scheme& settings,
               const protocol& wire,
               const network& net,
               const load_limits& limits)
    : d_net(net),
      d_wire(wire),
      d_limits(limits),
      d_waits_for_grants(settings.waits_for_grants()),
      d_codec(settings, wire),
      d_max_round(std::min(wire.max_round(), unsigned(settings.receiver().max_rounds))),
      d_chooses_rows(settings.recipe().traits.chooses_rows),
      d_batch(batch_frames(d_net)),
      d_most_frames(std::min(d_net.aps(), 16) * window_frames(d_net)),
      d_half(settings.recipe().make_cpu(settings))
{
}

/// A report opens its frame, unless that is finished or there is no room.
open_frame* rounds::frame_for(const record& reply, std::uint64_t finished_below, double now)
{
    auto found = d_frames.lower_bound(reply.frame);
    if (found != d_frames.end() && found->first == reply.frame) {
        return &found->second;
    }
    if (reply.round != 0 || reply.frame < finished_below || d_frames.size() >= d_most_frames ||
        (d_waits_for_grants && (!d_expected || d_expected->first != reply.frame))) {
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
    frame.state.net = &d_net;
    frame.solved = 0;
    if (d_expected) {
        frame.load = d_expected->second;
    } else if (d_wire.sends_frames_apart()) {
        frame.load.open(d_limits, d_net.aps(), reply.frame);
    }
    frame.state.round = frame.round = 0;
    frame.state.silent = first_terminals(d_net.terminals());
    frame.state.known.clear();
    frame.state.aps.resize(d_net.aps());
    for (cpu_frame::ap_state& ap : frame.state.aps) {
        ap.present = ap.replied = ap.asked = false;
        ap.holds.clear();
    }
    frame.links.resize(d_net.aps());
    for (open_frame::link& link : frame.links) {
        link.awaited = false;
        link.payload_bits = link.reply_bits = 0;
    }
    frame.finished = frame.lost_a_reply = false;
    frame.crossed.clear();
    frame.since = now;
    return &frame;
}

void rounds::accept(int ap,
                    record& reply,
                    std::size_t bits,
                    std::uint64_t finished_below,
                    attendance& aps,
                    statistics& counts)
{
    const bool is_report = reply.round == 0;
    open_frame* frame = frame_for(reply, finished_below, aps.now());
    if (frame == nullptr || frame->finished || reply.round != frame->round ||
        !(is_report ? !frame->state.aps[ap].present : frame->links[ap].awaited)) {
        // A reply that comes twice is the protocol's own overhead, and counts in the total alone.
        counts.backhaul_payload_bits +=
            is_report && !d_wire.sends_frames_apart() ? reply.payload_bits(d_net) : 0;
        ++counts.ignored_records;
        return;
    }
    open_frame::link& link = frame->links[ap];
    aps[ap].progress_at = aps.now();
    if (is_report) {
        ++aps[ap].frames;
        frame->state.silent &= reply.terminals;
    } else {
        aps[ap].note_reply(aps.now() - frame->since);
        link.awaited = false;
        --frame->awaited;
    }
    if (d_wire.sends_frames_apart()) {
        frame->state.aps[ap].present = true;
        std::swap(link.reply, reply);
        link.reply_bits = bits;
    } else {
        take(*frame, ap, reply, counts);
    }
}

void rounds::take(open_frame& frame, int ap, record& reply, statistics& counts)
{
    const std::size_t payload_bits = reply.payload_bits(d_net);
    counts.backhaul_payload_bits += payload_bits;
    frame.links[ap].payload_bits += payload_bits;
    cpu_frame::ap_state& from = frame.state.aps[ap];
    from.present = from.replied =
        learn_words(d_net, reply.frame, reply.equations, reply.words, frame.state.known);
    if (!from.present) {
        ++counts.bad_messages;
        return;
    }
    for (std::size_t i = 0; !reply.words.empty() && i < reply.equations.size(); ++i) {
        frame.crossed.emplace_back(ap, reply.equations[i]);
    }
    if (reply.round == 0) {
        d_codec.read_report(reply, from.report);
    } else {
        d_codec.read_reply(reply, frame.links[ap].request, from.reply);
    }
}

void rounds::take_what_fits(open_frame& frame, statistics& counts)
{
    cpu_frame& state = frame.state;
    const auto kind = frame.round == 0 ? message::type::report : message::type::reply;
    for (int turn = 0; turn < d_net.aps(); ++turn) {
        const int ap = int((state.number + turn) % d_net.aps());
        open_frame::link& link = frame.links[ap];
        const std::size_t bits = std::exchange(link.reply_bits, 0);
        const std::size_t counted = d_wire.empty_bits(kind, ap, state.number, frame.round);
        if (bits > 0 && frame.load.add(ap, bits - std::min(bits, counted))) {
            take(frame, ap, link.reply, counts);
        } else if (bits > 0) {
            state.aps[ap].present = false;
        }
        link.reply.clear();
    }
    state.bits_left = frame.load.left();
    for (int ap = 0; ap < d_net.aps(); ++ap) {
        state.aps[ap].bits_left = frame.load.left(ap);
    }
}

/// For the link's request, and for an empty reply to it.
bool rounds::make_room(open_frame& frame, int ap) const
{
    const record* request = &frame.links[ap].request;
    const std::size_t bits =
        8 * d_wire.serialise({ message::type::request, ap, 0, 0, {} }, { &request, 1 })[0].size();
    return frame.load.add(
        ap, bits + d_wire.empty_bits(message::type::reply, ap, request->frame, request->round));
}

void rounds::note_solved(open_frame& frame) const
{
    if (frame.state.known.rank() > 0) {
        const terminal_set solved =
            first_terminals(d_net.terminals()) & ~frame.state.missing(frame.state.known);
        for_each_terminal(solved & ~frame.solved,
                          [&](int terminal) { frame.latencies[terminal] = frame.round; });
        frame.solved = solved;
    }
}

void rounds::forget(int ap)
{
    for (auto& [number, frame] : d_frames) {
        frame.state.aps[ap] = {};
        frame.links[ap].reply_bits = 0;
        if (std::exchange(frame.links[ap].awaited, false)) {
            frame.lost_a_reply = true;
            --frame.awaited;
        }
    }
}

bool rounds::step_due_frames(attendance& aps, statistics& counts, const sender& send)
{
    std::vector<open_frame*> due;
    for (auto& [number, frame] : d_frames) {
        if (!frame.finished && is_due(frame, aps)) {
            due.push_back(&frame);
        }
    }
    std::vector<cpu_frame*> states;
    states.reserve(std::min(d_batch, due.size()));
    for (std::size_t first = 0; first < due.size(); first += d_batch) {
        const auto batch = std::span(due).subspan(first, std::min(d_batch, due.size() - first));
        states.clear();
        for (open_frame* frame : batch) {
            if (d_wire.sends_frames_apart()) {
                take_what_fits(*frame, counts);
            }
            end_round(*frame, aps);
            states.push_back(&frame->state);
        }
        d_half->step(states);
        start_round(batch, counts, send);
    }
    return !due.empty();
}

/// Settles who is still present, and whose replies the scheme gets to see.
void rounds::end_round(open_frame& frame, const attendance& aps) const
{
    cpu_frame& state = frame.state;
    // Equations chosen from the channel leave no spare. So if an access point drops out, the
    // scheme starts again from the reports of those that remain.
    const bool may_rechoose = d_chooses_rows && aps.has_deadline();
    const bool rechoose = may_rechoose && (frame.lost_a_reply || frame.awaited != 0) &&
                          state.missing(state.known) != 0;
    for (std::size_t ap = 0; ap < state.aps.size(); ++ap) {
        auto& from = state.aps[ap];
        const bool owes = std::exchange(frame.links[ap].awaited, false);
        from.present = from.present && aps.peers()[ap].live && !owes;
        from.replied = (from.replied || rechoose) && (from.present || !may_rechoose);
    }
    state.round = rechoose ? 0 : state.round;
    state.rounds_left = d_max_round - frame.round;
    frame.lost_a_reply = false;
    frame.awaited = 0;
    frame.since = aps.now();
}

/// Sends what the scheme has asked for. A frame with no request is finished.
void rounds::start_round(std::span<open_frame* const> frames,
                         statistics& counts,
                         const sender& send)
{
    // Where frames travel apart, the turns are each frame's own.
    if (d_wire.sends_frames_apart() && frames.size() > 1) {
        for (std::size_t i = 0; i < frames.size(); ++i) {
            start_round(frames.subspan(i, 1), counts, send);
        }
        return;
    }
    const std::uint64_t first = d_wire.sends_frames_apart() ? frames[0]->state.number : 0;
    for (int turn = 0; turn < d_net.aps(); ++turn) {
        const int ap = int((first + turn) % d_net.aps());
        d_requests.clear();
        for (open_frame* frame : frames) {
            auto& to = frame->state.aps[ap];
            open_frame::link& link = frame->links[ap];
            const bool may_ask = to.asked && to.present && frame->round < d_max_round;
            if (may_ask) {
                link.request.clear();
                link.request.frame = frame->state.number;
                link.request.round = frame->round + 1;
                d_codec.write(to.request, link.request);
                to.present = !d_wire.sends_frames_apart() || make_room(*frame, ap);
            }
            if (may_ask && to.present) {
                const std::size_t payload_bits = link.request.payload_bits(d_net);
                counts.backhaul_payload_bits += payload_bits;
                link.payload_bits += payload_bits;
                link.awaited = true;
                ++frame->awaited;
                d_requests.push_back(&link.request);
            } else if (to.asked) {
                to.request = std::monostate{};
            }
            to.asked = to.replied = false;
            free_levels(frame->round == 0 ? to.report : to.reply);
        }
        if (!d_requests.empty()) {
            send(ap, d_requests);
        }
    }
    for (open_frame* frame : frames) {
        note_solved(*frame);
        frame->finished = frame->awaited == 0;
        frame->round += frame->finished ? 0 : 1;
        frame->state.round += frame->finished ? 0 : 1;
    }
}

rounds::requests rounds::overdue(int ap, const attendance& aps)
{
    d_requests.clear();
    for (const auto& [number, frame] : d_frames) {
        if (frame.links[ap].awaited && aps.peers()[ap].is_overdue(frame.since, aps.now())) {
            d_requests.push_back(&frame.links[ap].request);
        }
    }
    return d_requests;
}

void rounds::close_oldest()
{
    auto node = d_frames.extract(d_frames.begin());
    node.mapped().state.notes.clear();
    if (d_spare_frames.size() < 2 * d_batch) {
        d_spare_frames.push_back(std::move(node));
    }
}

} // namespace gr::pnc
