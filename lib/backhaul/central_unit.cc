// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/central_unit.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {

central_unit::central_unit(const scheme& settings, double deadline, double wait)
    : d_net(settings.net()),
      d_wire(settings),
      d_aps(d_net, deadline, wait),
      d_rounds(settings, d_wire),
      d_ledger(d_net)
{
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
        if (d_aps.admit(d_in.ap, now, connection, finished_below)) {
            d_rounds.forget(d_in.ap);
        }
    } catch (const malformed_message&) {
        ++counts.bad_messages;
        throw;
    }
    const bool repeats_goodbye = d_in.kind == message::type::goodbye && d_aps[d_in.ap].said_goodbye;
    counts.backhaul_total_bits += d_in.is_upkeep() || repeats_goodbye ? 0 : 8 * data.size();
    d_aps.note(d_in, finished_below);
    for (record& reply : d_in.records) {
        d_rounds.accept(d_in.ap, reply, finished_below, d_aps, counts);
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
    notify(out);
    return out;
}

/// No frame leaves before the earlier ones are finished or dropped.
std::optional<delivery> central_unit::deliver()
{
    const std::uint64_t before = d_ledger.finished_below();
    delivery done;
    const open_frame* oldest = d_rounds.oldest();
    for (; oldest != nullptr && oldest->finished; oldest = d_rounds.oldest()) {
        d_ledger.deliver(*oldest, done);
        d_rounds.close_oldest();
    }
    d_ledger.skip_to(std::min(d_aps.passed_below(),
                              oldest != nullptr ? oldest->state.number : max_frame_number));
    done.finished_below = d_ledger.finished_below();
    return done.finished_below == before ? std::nullopt : std::optional(std::move(done));
}

void central_unit::notify(output& out)
{
    for (int ap = 0; ap < d_net.aps(); ++ap) {
        if (d_aps[ap].has_said_hello()) {
            repeat_requests(ap, out);
        }
        if (const auto kind =
                d_aps[ap].take_notice(out.finished.has_value(), d_ledger.finished_below())) {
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
        d_ledger.counts().backhaul_total_bits += head.is_upkeep() ? 0 : 8 * data.size();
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
