// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/grants.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::pnc {
namespace {

/// Each terminal's grants go by the access point that hears it best.
std::vector<terminal_set> served_by(const network& net, const link_statistics& links)
{
    std::vector<terminal_set> served(net.aps());
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        std::pair best(0.0F, terminal % net.aps());
        for (int ap = 0; ap < net.aps(); ++ap) {
            const float gain = links.mean_gains[ap * net.terminals() + terminal];
            best = gain > best.first ? std::pair(gain, ap) : best;
        }
        served[best.second] |= only(terminal);
    }
    return served;
}

} // namespace

bytes grant::write() const
{
    bytes body;
    wire_writer out(body);
    if (orders || !changes.empty()) {
        out.varint(2 * changes.size() + (orders ? 1 : 0));
        out.items(changes.data(), changes.size());
    }
    if (orders) {
        out.items(orders->data(), orders->size());
    }
    return body;
}

grant grant::read(const network& net, std::span<const std::uint8_t> body)
{
    grant given;
    wire_reader in(body, 0);
    const std::uint64_t head = in.varint();
    for (std::uint64_t i = 0; i < head / 2; ++i) {
        const auto [terminal, mcs] =
            given.changes.emplace_back(in.item<std::array<std::uint8_t, 2>>());
        expect(terminal < net.terminals() && mcs < mcs_count,
               "a grant names no terminal or no MCS");
    }
    if (head % 2 == 1) {
        in.raw(in.left(), given.orders.emplace());
    }
    expect(in.left() == 0, "a grant goes on past its end");
    return given;
}

grantor::grantor(const scheme& settings)
    : d_net(settings.net()),
      d_wire(settings),
      d_waits_for_grants(settings.waits_for_grants()),
      d_rate_rule(settings.recipe().choose_rates),
      d_links(d_net.aps())
{
}

void grantor::check_facts(const message& in) const
{
    std::vector<bytes> alone(in.ap + 1);
    alone.back() = in.body;
    read_timing(d_net, in.body);
    read_links(d_net, alone);
}

void grantor::take_facts(const message& in, load_limits& limits)
{
    const frame_timing timing = read_timing(d_net, in.body);
    if (!d_waits_for_grants) {
        limits.set_air_symbols(timing.air_symbols(d_net));
        return;
    }
    link& from = d_links[in.ap];
    from.newest_facts = in.body;
    from.newest_from = in.begin / timing.drop_frames * timing.drop_frames;
    from.newest_end = from.newest_from + timing.drop_frames;
}

bool grantor::is_due(std::uint64_t frame, attendance& aps)
{
    if (!d_waits_for_grants || d_granted == frame) {
        return false;
    }
    if (!starts_drop(frame)) {
        return true;
    }
    if (std::ranges::none_of(d_links, [=](const link& each) { return each.has_facts_of(frame); })) {
        return false;
    }
    d_waits_since = d_waits_since.value_or(aps.now());
    bool has_all = true;
    for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
        if (aps[ap].live && d_links[ap].newest_end <= frame &&
            !aps.leave_out_if_late(ap, *d_waits_since)) {
            has_all = false;
        }
    }
    d_waits_since = has_all ? std::nullopt : d_waits_since;
    return has_all;
}

/// The frame's load before its grants.
frame_load grantor::owed(std::uint64_t frame, const load_limits& limits) const
{
    frame_load load;
    load.open(limits, d_net.aps(), frame);
    for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
        // Only a limit that was lowered within the drop can leave no room for it.
        load.add(ap, std::size_t(d_links[ap].spread_bits));
    }
    return load;
}

/// Spreads bits over the rest of the drop, if all such take at most this share of the room.
bool grantor::spread(
    std::size_t ap, std::size_t bits, double most, std::uint64_t frame, const load_limits& limits)
{
    const double each = std::ceil(double(bits) / double(d_drop_end - frame));
    const auto least = double(limits.least_bits(d_net.aps() - 1, d_drop_end));
    if (d_spread_bits + each > most * (limits.total_bits() - least * d_net.aps()) ||
        d_links[ap].spread_bits + each > most * (limits.link_bits() - least)) {
        return false;
    }
    d_spread_bits += each;
    d_links[ap].spread_bits += each;
    return true;
}

/// The limits leave room for a plan's empty grants, so those go first.
void grantor::start_drop(std::uint64_t frame, const load_limits& limits)
{
    d_drop_end = (frame / d_timing.drop_frames + 1) * d_timing.drop_frames;
    d_spread_bits = 0;
    const std::uint64_t before =
        frame - (frame > 0 ? 1 : 0); // whose notice has this frame's number
    for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
        d_links[ap].spread_bits = 0;
        spread(ap, limits.plan_bits(int(ap), before), 1, frame, limits);
    }
    for (std::size_t turn = 0; turn < d_links.size(); ++turn) {
        const std::size_t ap = (frame + turn) % d_links.size();
        link& own = d_links[ap];
        bytes facts = own.has_facts_of(frame) ? own.newest_facts : bytes();
        const std::size_t head = d_wire.empty_bits(message::type::request, int(ap), before);
        if (!spread(ap, head + 8 * facts.size(), 0.5, frame, limits)) {
            facts.clear();
        }
        if (facts != own.facts) {
            own.facts = std::move(facts);
            d_planned_for.clear();
        }
    }
}

void grantor::make_plan(std::uint64_t frame,
                        const load_limits& limits,
                        cpu_half& half,
                        std::vector<grant>& grants)
{
    const frame_load load = owed(d_drop_end - 1, limits);
    std::vector<double> room{ double(d_drop_end - frame), load.left() };
    for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
        room.push_back(load.left(ap));
    }
    if (room != d_planned_for) {
        std::vector<bytes> facts;
        for (const link& each : d_links) {
            facts.push_back(each.facts);
        }
        drop_outlook outlook{
            read_links(d_net, facts),         d_timing, d_drop_end - frame, load.left(),
            { room.begin() + 2, room.end() }, {}
        };
        outlook.served = served_by(d_net, outlook.links);
        outlook.first_frame = frame;
        outlook.mcs = d_ruled = d_rate_rule ? std::optional(d_rate_rule(outlook)) : std::nullopt;
        d_plan = half.plan(outlook);
        d_plan.orders.resize(d_links.size());
        d_plan.listens_to.resize(d_links.size(), first_terminals(d_net.terminals()));
        for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
            d_plan.listens_to[ap] |= outlook.served[ap];
        }
        d_fresh_loops.clear();
        for (int terminal = 0; terminal < d_net.terminals() && d_net.adapts(); ++terminal) {
            d_fresh_loops.emplace_back(d_net, d_plan.forecasts.empty()
                                                  ? std::nullopt
                                                  : std::optional(d_plan.forecasts[terminal]));
        }
        d_planned_for = std::move(room);
    }
    d_loops = d_fresh_loops;
    for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
        const bool fits = spread(ap, 8 * d_plan.orders[ap].size(), 1, frame, limits);
        grants[ap].orders = fits ? d_plan.orders[ap] : bytes();
        d_links[ap].told.fill(no_mcs);
    }
}

/// A terminal whose new MCS cannot reach all who need it keeps its old one.
void grantor::choose_rates(std::vector<grant>& grants, frame_load& load)
{
    rates chosen = d_net.mcs();
    for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
        const auto mcs = d_ruled ? (*d_ruled)[terminal] : std::uint8_t(d_loops[terminal].choose());
        const auto is_told = [&](std::size_t ap) {
            return has(d_plan.listens_to[ap], terminal) && d_links[ap].told[terminal] != mcs;
        };
        const auto bits = [&](std::size_t ap) {
            const std::size_t head = 2 * grants[ap].changes.size();
            return 16 + ((head == 0 && !grants[ap].orders) || head == 126 ? 8 : 0);
        };
        double sum = 0;
        bool fits = true;
        for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
            sum += is_told(ap) ? bits(ap) : 0;
            fits = fits && (!is_told(ap) || bits(ap) <= load.left(ap));
        }
        if (!fits || sum > load.left()) {
            // A terminal that has had no grant in this drop sends at the lowest MCS.
            chosen[terminal] = grants[0].orders ? 0 : chosen[terminal];
            continue;
        }
        chosen[terminal] = mcs;
        for (std::size_t ap = 0; ap < d_links.size(); ++ap) {
            if (is_told(ap)) {
                load.add(ap, bits(ap));
                grants[ap].changes.push_back({ std::uint8_t(terminal), mcs });
                d_links[ap].told[terminal] = mcs;
            }
        }
    }
    d_net = d_net.with_mcs(chosen);
}

std::vector<bytes>
grantor::grant_frame(std::uint64_t frame, load_limits& limits, cpu_half& half, frame_load& load)
{
    std::vector<grant> grants(d_links.size());
    const bool is_first = starts_drop(frame);
    if (is_first) {
        const auto told = std::ranges::find_if(
            d_links, [=](const link& each) { return each.has_facts_of(frame); });
        d_timing = read_timing(d_net, told->newest_facts);
        limits.set_air_symbols(d_timing.air_symbols(d_net));
        start_drop(frame, limits);
    }
    if (std::exchange(d_must_plan, false) || is_first) {
        for (std::size_t ap = 0; ap < d_links.size() && !is_first; ++ap) {
            spread(ap, 8, 1, frame, limits); // the byte that says that a plan follows
        }
        make_plan(frame, limits, half, grants);
    }
    load = owed(frame, limits);
    if (d_net.adapts()) {
        choose_rates(grants, load);
    }
    d_granted = frame;
    std::vector<bytes> bodies(grants.size());
    std::ranges::transform(grants, bodies.begin(), &grant::write);
    return bodies;
}

void grantor::learn(terminal_set delivered, terminal_set lost)
{
    for_each_terminal(d_loops.empty() ? 0 : delivered | lost, [&](int terminal) {
        d_loops[terminal].learn(d_net.mcs()[terminal], has(delivered, terminal));
    });
}

} // namespace gr::pnc
