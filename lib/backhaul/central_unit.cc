// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/central_unit.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {

central_unit::central_unit(const scheme& settings, double deadline, double wait)
    : d_net(settings.net()),
      d_wire(settings),
      d_aps(d_net, deadline, wait),
      d_limits(settings),
      d_grants(settings),
      d_rounds(settings, d_wire, d_grants.net(), d_limits),
      d_ledger(d_net)
{
}

void central_unit::set_limits(double total, double link)
{
    d_limits.set(total, link);
    d_grants.plan_again();
}

int central_unit::receive(std::span<const std::uint8_t> data, double now, std::uint64_t connection)
{
    set_time(now);
    statistics& counts = d_ledger.counts();
    const std::uint64_t finished_below = d_ledger.finished_below();
    try {
        d_wire.parse(data, d_in);
        if (!d_in.is_for_cpu()) {
            throw malformed_message("the central unit takes no requests");
        }
        if (d_in.kind == message::type::facts) {
            d_grants.check_facts(d_in);
        }
        if (d_aps.admit(d_in.ap, now, connection, finished_below)) {
            d_rounds.forget(d_in.ap);
        }
        if (d_in.kind == message::type::facts) {
            d_grants.take_facts(d_in, d_limits);
        }
    } catch (const malformed_message&) {
        ++counts.bad_messages;
        throw;
    }
    const bool repeats_goodbye = d_in.kind == message::type::goodbye && d_aps[d_in.ap].said_goodbye;
    counts.backhaul_total_bits +=
        d_in.is_upkeep() || repeats_goodbye || d_wire.sends_frames_apart() ? 0 : 8 * data.size();
    d_aps.note(d_in, finished_below);
    for (record& reply : d_in.records) {
        d_rounds.accept(d_in.ap, reply, 8 * data.size(), finished_below, d_aps, counts);
    }
    return d_in.ap;
}

central_unit::output central_unit::advance(double now)
{
    set_time(now);
    output out;
    const auto send_requests = [&](int ap, rounds::requests requests) {
        send(message::type::request, ap, requests, out);
    };
    if (d_rounds.step_due_frames(d_aps, d_ledger.counts(), send_requests)) {
        pause();
    }
    out.finished = deliver();
    if (d_wire.sends_frames_apart()) {
        close_frames(out);
    }
    notify(out);
    return out;
}

delivery central_unit::early_packets()
{
    delivery early;
    if (const open_frame* oldest = d_rounds.oldest();
        oldest != nullptr && oldest->solved != 0 && d_wire.sends_frames_apart()) {
        d_ledger.read_packets(*oldest, early);
    }
    return early;
}

/// No frame leaves before the earlier ones are finished or dropped.
std::optional<delivery> central_unit::deliver()
{
    const std::uint64_t before = d_ledger.finished_below();
    delivery done;
    const open_frame* oldest = d_rounds.oldest();
    for (; oldest != nullptr && oldest->finished; oldest = d_rounds.oldest()) {
        d_ledger.deliver(*oldest, done);
        d_grants.learn(done.delivered.back(), oldest->state.missing(oldest->state.known));
        d_rounds.close_oldest();
    }
    d_ledger.skip_to(std::min(d_aps.passed_below(),
                              oldest != nullptr ? oldest->state.number : max_frame_number));
    done.finished_below = d_ledger.finished_below();
    return done.finished_below == before ? std::nullopt : std::optional(std::move(done));
}

/// Each finished frame has a notice of its own, which within a drop carries the next one's grant.
void central_unit::close_frames(output& out)
{
    const auto tell_all = [&](std::uint64_t frame, std::vector<bytes> bodies) {
        bodies.resize(d_net.aps());
        for (int ap = 0; ap < d_net.aps(); ++ap) {
            const auto kind = bodies[ap].empty() ? message::type::request : message::type::grant;
            if (const peer& to = peers()[ap];
                to.heard && !to.said_goodbye && (to.live || kind == message::type::grant)) {
                out.messages.emplace_back(
                    ap, d_wire.serialise({ kind, ap, frame, 0, {}, 0, std::move(bodies[ap]) }));
            }
        }
    };
    const std::uint64_t next = d_ledger.finished_below();
    const bool is_due = d_rounds.oldest() == nullptr && d_grants.is_due(next, d_aps);
    for (std::size_t i = 0; out.finished && i < out.finished->frames.size(); ++i) {
        if (!is_due || d_grants.starts_drop(next)) {
            tell_all(out.finished->frames[i] + 1, {});
        }
    }
    if (is_due) {
        frame_load load;
        tell_all(next, d_grants.grant_frame(next, d_limits, d_rounds.half(), load));
        d_rounds.expect(next, std::move(load));
        out.granted = d_net.adapts() ? std::optional(next) : std::nullopt;
        pause();
    }
}

void central_unit::notify(output& out)
{
    for (int ap = 0; ap < d_net.aps(); ++ap) {
        if (d_aps[ap].has_said_hello()) {
            repeat_requests(ap, out);
        }
        const bool was_told = d_wire.sends_frames_apart() && d_aps[ap].live && out.finished &&
                              (d_grants.granted() == d_ledger.finished_below() ||
                               (!out.finished->frames.empty() &&
                                out.finished->frames.back() + 1 == d_ledger.finished_below()));
        if (const auto kind =
                d_aps[ap].take_notice(out.finished && !was_told, d_ledger.finished_below())) {
            send(*kind, ap, {}, out);
        }
    }
}

/// An access point that is idle long after a request never got it, or its reply was lost.
void central_unit::repeat_requests(int ap, output& out)
{
    rounds::requests rest = d_rounds.overdue(ap, d_aps);
    if (rest.empty()) {
        return;
    }
    if (d_aps[ap].note_repeat(d_aps.now()) > 1 && !d_wire.answers_repeats()) {
        send(message::type::again, ap, {}, out);
    }
    while (!rest.empty()) {
        const std::size_t count = std::min(rest.size(), batch_frames(d_net));
        send(message::type::request, ap, rest.first(count), out);
        rest = rest.subspan(count);
    }
}

void central_unit::send(message::type kind, int ap, rounds::requests records, output& out)
{
    const message head{ kind, ap, d_ledger.finished_below(), 0, {} };
    for (bytes& data : d_wire.serialise(head, records)) {
        d_ledger.counts().backhaul_total_bits +=
            head.is_upkeep() || d_wire.sends_frames_apart() ? 0 : 8 * data.size();
        out.messages.emplace_back(ap, std::move(data));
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
    return d_wire.serialise({ message::type::halt, ap, d_ledger.finished_below(), 0, {} });
}

double central_unit::waited_for(int ap) const
{
    const open_frame* oldest = d_rounds.oldest();
    const bool is_awaited = !peers()[ap].heard && peers()[ap].live && oldest != nullptr;
    return is_awaited ? d_aps.now() - oldest->since : 0;
}

} // namespace gr::pnc
