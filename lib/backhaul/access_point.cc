// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/access_point.h"
#include "algebra/require.h"
#include "backhaul/grants.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

int checked(const network& net, int index)
{
    require(index >= 0 && index < net.aps(), "the access point's index must be from 0 to ",
            net.aps() - 1, ", not ", index);
    return index;
}

/// Every built-in scheme makes a forecast from them.
bool needs_links(const scheme_recipe& recipe)
{
    return recipe.traits.source.empty() || recipe.traits.plans || recipe.choose_rates;
}

void move_to(std::vector<bytes>& messages, std::vector<bytes> more)
{
    std::ranges::move(more, std::back_inserter(messages));
}

} // namespace

access_point::access_point(const scheme& settings, int index)
    : access_point(
          settings, index, settings.recipe().make_ap(settings, checked(settings.net(), index), {}))
{
}

access_point::access_point(const scheme& settings, int index, std::shared_ptr<ap_half> half)
    : d_net(settings.net()),
      d_wire(settings),
      d_codec(settings, d_wire),
      d_index(checked(d_net, index)),
      d_half(std::move(half)),
      d_waits_for_grants(settings.waits_for_grants()),
      // A limit may come later, and counts the pilots among a frame's symbols.
      d_tells_timing(settings.sends_frames_apart()),
      d_tells_links(d_waits_for_grants && needs_links(settings.recipe())),
      d_shows_facts(settings.recipe().traits.has_state)
{
}

std::size_t access_point::room() const
{
    if (d_waits_for_grants) {
        return 1 - d_waiting.size();
    }
    return std::min(batch_frames(d_net), window_frames(d_net) - d_frames.size());
}

record& access_point::next_record(std::uint64_t frame, unsigned round)
{
    record& next =
        d_out.size() < d_records.size() ? d_records[d_out.size()] : d_records.emplace_back();
    next.clear();
    next.frame = frame;
    next.round = round;
    d_out.push_back(&next);
    return next;
}

/// Has the half do the tasks, and puts its replies in the records that are due.
void access_point::run_half(void (ap_half::*work)(std::span<const ap_task>))
{
    try {
        ((*d_half).*work)(d_tasks);
    } catch (...) { // a user's code may throw, and what it left must not join a later reply
        d_reports.clear();
        d_replies.clear();
        throw;
    }
    for (std::size_t i = 0; i < d_tasks.size(); ++i) {
        d_codec.write(d_net, *d_tasks[i].reply, *d_due[i]);
    }
}

std::vector<bytes> access_point::announce(std::uint64_t frame, bytes facts)
{
    if (d_shows_facts && !facts.empty()) {
        d_own_facts = facts;
    }
    if (!d_tells_timing || (facts.empty() && !d_waits_for_grants)) {
        return {};
    }
    if (!facts.empty()) {
        facts = d_tells_links ? std::move(facts) : timing_alone(d_net, facts);
        if (std::exchange(d_facts, facts) == facts && !d_waits_for_grants) {
            return {};
        }
    }
    require(!d_facts.empty(),
            "this scheme needs each drop's slow facts, which only the fading channel "
            "gives, in its tag pnc_drop; so it cannot run over OFDM, radios or a known channel");
    if (d_waits_for_grants) {
        if (frame < d_drop_end) {
            return {};
        }
        const std::uint64_t drop_frames = read_timing(d_net, d_facts).drop_frames;
        d_drop_end = (frame / drop_frames + 1) * drop_frames;
        d_drop_begin = d_drop_end - drop_frames;
    }
    // It says that no earlier frame will be reported, which holds only where frames go one by one.
    d_reported_below = d_waits_for_grants ? std::max(d_reported_below, frame) : d_reported_below;
    return { d_wire.serialise(
        { message::type::facts, d_index, d_reported_below, 0, {}, 0, d_facts }) };
}

std::vector<bytes> access_point::report(std::span<ap_frame> frames, std::uint64_t end)
{
    require(frames.size() <= room(), "the access point has no room for ", frames.size(), " frames");
    std::vector<bytes> messages;
    for (ap_frame& frame : frames) {
        move_to(messages, announce(frame.number, std::move(frame.facts)));
        frame.facts = d_own_facts;
    }
    if (!d_tells_timing) {
        return report_now(frames, end);
    }
    if (!d_waits_for_grants || frames.empty()) {
        move_to(messages, d_waiting.empty() ? report_now(frames, end) : std::vector<bytes>());
        return messages;
    }
    if (frames[0].number > d_reported_below) {
        move_to(messages, report_now({}, frames[0].number));
    }
    d_waiting.push_back(std::move(frames[0]));
    move_to(messages, report_if_granted());
    return messages;
}

std::vector<bytes> access_point::report_if_granted()
{
    if (d_waiting.empty() || d_waiting[0].number > d_finished_below ||
        d_planned_at < d_drop_begin) {
        return {};
    }
    std::vector<ap_frame> due = std::exchange(d_waiting, {});
    return report_now(due, due[0].number + 1);
}

std::vector<bytes> access_point::report_now(std::span<ap_frame> frames, std::uint64_t end)
{
    message head{ message::type::report, d_index, d_reported_below, 0, {} };
    d_out.clear();
    d_tasks.clear();
    d_due.clear();
    d_reports.resize(std::max(d_reports.size(), frames.size()));
    for (ap_frame& frame : frames) {
        // The central unit may have gone on without this access point.
        if (frame.number >= std::max(d_reported_below, d_finished_below)) {
            d_reported_below = frame.number + 1;
            d_due.push_back(&next_record(frame.number, 0));
            d_due.back()->terminals = frame.silent;
            frame.net = &d_net;
            frame.orders = &d_orders;
            d_frames.push_back({ std::move(frame) });
            d_tasks.push_back({ &d_frames.back().frame, nullptr, &d_reports[d_tasks.size()] });
        }
    }
    run_half(&ap_half::report);
    head.end = d_reported_below = std::max(d_reported_below, end);
    auto messages = d_wire.serialise(head, d_out);
    // They are large, and hundreds of access points may share a process.
    for (record* sent : d_due) {
        sent->values.clear();
        sent->channels.clear();
    }
    if (d_keeps_reports && !d_tasks.empty()) {
        d_kept.push_back({ head.begin, head.end, messages });
    }
    return messages;
}

std::vector<bytes> access_point::handle(std::span<const std::uint8_t> data)
{
    d_wire.parse(data, d_in);
    if (d_in.is_for_cpu()) {
        throw malformed_message("an access point takes requests only");
    }
    if (d_in.answers_hello()) { // whoever it is for: a refusal does not know the index
        d_wire.set_peer_version(d_in.reads_version);
    }
    if (d_in.ap != d_index) {
        return {}; // a flowgraph may wire every request to every access point
    }
    if (d_in.kind == message::type::taken) {
        throw index_taken(d_index);
    }
    d_halted = d_halted || d_in.kind == message::type::halt;
    if (d_in.kind == message::type::grant) {
        take_grant();
    }
    // Where frames travel apart, a request begins with its own frame, and earlier ones may be open.
    if (!d_wire.sends_frames_apart() || d_in.records.empty()) {
        release_below(d_in.begin);
    }
    d_asked_again = d_asked_again || d_in.kind == message::type::again;
    return d_in.records.empty() ? report_if_granted() : answer();
}

void access_point::take_grant()
{
    grant given = grant::read(d_net, d_in.body);
    rates granted = d_net.mcs();
    if (given.orders) {
        d_orders = std::move(*given.orders);
        granted.fill(no_mcs);
        d_planned_at = d_in.begin;
    }
    for (const auto& [terminal, mcs] : given.changes) {
        granted[terminal] = mcs;
    }
    d_net = d_net.with_mcs(granted);
}

std::vector<bytes> access_point::answer()
{
    d_out.clear();
    d_tasks.clear();
    d_due.clear();
    d_requests.resize(std::max(d_requests.size(), d_in.records.size()));
    d_replies.resize(d_requests.size());
    std::vector<std::pair<held_frame*, record>> answered;
    auto held = d_frames.begin();
    for (record& request : d_in.records) {
        while (held != d_frames.end() && held->frame.number < request.frame) {
            ++held;
        }
        if (held == d_frames.end() || held->frame.number != request.frame) {
            // A restarted central unit may ask for what the last one finished; it must not wait.
            if (request.frame < d_finished_below) {
                next_record(request.frame, request.round);
            }
        } else if (held->last && held->last->request.asks_the_same_as(request)) {
            held->round = request.round;
            next_record(request.frame, request.round) = held->last->reply;
        } else if (held->round < request.round) {
            held->round = request.round;
            if (d_keeps_reports) {
                answered.emplace_back(&*held, request);
            }
            const std::size_t task = d_tasks.size();
            d_due.push_back(&next_record(request.frame, request.round));
            d_codec.read_request(request, d_requests[task]);
            d_tasks.push_back({ &held->frame, &d_requests[task], &d_replies[task] });
        }
    }
    if (d_out.empty()) {
        return {};
    }
    run_half(&ap_half::answer);
    auto replies = d_wire.serialise({ message::type::reply, d_index, d_in.begin, 0, {} }, d_out);
    for (std::size_t i = 0; i < answered.size(); ++i) {
        answered[i].first->last = std::make_unique<exchange>(
            exchange{ std::move(answered[i].second), std::move(*d_due[i]) });
    }
    return replies;
}

void access_point::release_below(std::uint64_t frame)
{
    d_finished_below = std::max(d_finished_below, frame);
    while (!d_frames.empty() && d_frames.front().frame.number < d_finished_below) {
        d_frames.pop_front();
    }
    while (!d_kept.empty() && d_kept.front().end <= held_from()) {
        d_kept.pop_front();
    }
}

std::uint64_t access_point::held_from() const
{
    return d_frames.empty() ? d_reported_below : d_frames.front().frame.number;
}

std::vector<bytes> access_point::repeats()
{
    std::vector<bytes> reports;
    if (!std::exchange(d_asked_again, false)) {
        return reports;
    }
    for (held_frame& held : d_frames) {
        held.round = 0;
    }
    std::uint64_t next = held_from();
    const auto pass_over = [&](std::uint64_t end) {
        if (next < end) {
            reports.push_back(d_wire.serialise({ message::type::report, d_index, next, end, {} }));
        }
    };
    for (const kept_report& kept : d_kept) {
        pass_over(kept.begin);
        for (const bytes& data : kept.messages) {
            std::ranges::move(d_wire.for_peer(data), std::back_inserter(reports));
        }
        next = kept.end;
    }
    pass_over(d_reported_below);
    return reports;
}

bytes access_point::hello() const
{
    return d_wire.serialise({ message::type::hello, d_index, held_from(), d_reported_below, {} });
}

bytes access_point::goodbye() const
{
    return d_wire.serialise({ message::type::goodbye, d_index, d_reported_below, 0, {} });
}

std::vector<std::shared_ptr<ap_half>>
shared_halves(const scheme& settings, int first, int count, const llr_tap& tap)
{
    std::vector<std::shared_ptr<ap_half>> halves;
    for (int ap = first; ap < first + count; ++ap) {
        const bool needs_own = halves.empty() || settings.recipe().traits.has_state;
        halves.push_back(needs_own ? settings.recipe().make_ap(settings, ap, tap) : halves.back());
    }
    return halves;
}

} // namespace gr::pnc
