// SPDX-License-Identifier: GPL-3.0-or-later
// docs/reference/protocol.md describes the same packing for those who write another node.
#include "backhaul/codec.h"
#include "backhaul/halves.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::pnc {
namespace {

// An offer's power crosses as its logarithm.
constexpr double steps_per_octave = 4;
constexpr std::uint32_t highest_power = 255;
// The errors that stepped gains may have, over the noise: to decode with, and to plan with.
constexpr float fine_error = 0.005F;
constexpr float coarse_error = 0.2F;

// These fields have the same form in a message and in a record, so one swap serves both ways.

void trade(word_list& list, record& r)
{
    list.equations.swap(r.equations);
    list.words.swap(r.words);
}

void trade(user_message& content, record& r)
{
    trade(static_cast<word_list&>(content), r);
    content.payload.swap(r.payload);
    content.signalling.swap(r.signalling);
    content.numbers.swap(r.numbers);
}

void trade(decode_request& request, record& r)
{
    request.equations.swap(r.equations);
    request.table_index.swap(r.table_index);
}

void trade(resume_request& request, record& r)
{
    trade(request.known, r);
    std::swap(request.wanted, r.terminals);
}

/// Changes to the basis that starts with all layers of each terminal that it solves.
void list_terminals_first(const network& net, std::vector<layer_set>& equations, layer_span& span)
{
    span.clear();
    for (const layer_set& g : equations) {
        span.insert(g);
    }
    const terminal_set whole = span.solved(net);
    if (whole == 0) {
        return;
    }
    const std::size_t given = equations.size();
    span.clear();
    for_each_terminal(whole, [&](int terminal) {
        for_each_layer(net, terminal, [&](int layer) {
            span.insert(equations.emplace_back(layer_set::single(layer)));
        });
    });
    for (std::size_t i = 0; i < given && span.rank() < int(given); ++i) {
        if (const layer_set g = equations[i]; span.insert(g)) {
            equations.push_back(g);
        }
    }
    equations.erase(equations.begin(), equations.begin() + std::ptrdiff_t(given));
}

void round_gains(const network& net, record& r)
{
    r.of_channels = precision::fine;
    for (channel_state& channel : r.channels) {
        channel.drop_weaker_than(net, faint_share(net));
    }
}

void read_samples(record& r, forwarded_samples& into)
{
    into.antennas.clear();
    for (std::size_t a = 0; a < std::min(r.channels.size(), r.values.size()); ++a) {
        if (r.values[a].kind == soft_values::content::samples) {
            into.antennas.push_back({ std::move(r.channels[a]), std::move(r.values[a]) });
        }
    }
}

// A survey's numbers are its depth and, under a limit, the most bytes of its offers.

void read_survey(record& r, survey_request& into)
{
    into.equations.swap(r.equations);
    into.missing = r.terminals;
    into.depth = r.numbers[0] <= unsigned(survey_depth::rest) ? survey_depth(r.numbers[0])
                                                              : survey_depth::all;
    into.most_bits = r.numbers.size() > 1 ? 8 * r.numbers[1] : 0;
}

// The numbers of its reply: for each offer, its index and its power; then for each wish, its
// terminal, how many others it wants, and which.

void write_offers(survey_reply& reply, record& r)
{
    r.of_channels = precision::coarse;
    for (survey_reply::offer& offer : reply.offers) {
        r.channels.push_back(std::move(offer.channel));
        r.numbers.push_back(offer.index);
        const double level = steps_per_octave * std::log2(std::max(1.0, offer.power));
        r.numbers.push_back(std::uint32_t(std::lround(std::min<double>(highest_power, level))));
    }
    for (const survey_reply::wish& wish : reply.wishes) {
        r.numbers.push_back(wish.terminal);
        r.numbers.push_back(std::popcount(wish.wanted));
        for_each_terminal(wish.wanted, [&r](int terminal) { r.numbers.push_back(terminal); });
    }
    reply.offers.clear();
    reply.wishes.clear();
}

void read_offers(const network& net, record& r, survey_reply& into)
{
    into.offers.clear();
    into.wishes.clear();
    std::span numbers(r.numbers);
    for (channel_state& channel : r.channels) {
        if (numbers.size() < 2 || numbers[0] >= unsigned(net.antennas())) {
            return;
        }
        channel.noise = 1;
        const double level = std::min(numbers[1], highest_power);
        into.offers.push_back(
            { numbers[0], std::move(channel), std::exp2(level / steps_per_octave) });
        numbers = numbers.subspan(2);
    }
    const auto terminals = unsigned(net.terminals());
    while (numbers.size() >= 2 && numbers[0] < terminals && numbers[1] <= numbers.size() - 2) {
        terminal_set wanted = 0;
        for (const std::uint32_t terminal : numbers.subspan(2, numbers[1])) {
            wanted |= only(int(terminal % terminals));
        }
        into.wishes.push_back({ int(numbers[0]), wanted });
        numbers = numbers.subspan(2 + numbers[1]);
    }
}

// The numbers of a request for help: for each beam, its index and its bits.

void write_orders(help_request& request, record& r)
{
    for (const auto& [index, bits] : request.beams) {
        r.numbers.insert(r.numbers.end(), { index, bits });
    }
    request.beams.clear();
}

void read_orders(const record& r, help_request& into)
{
    into.beams.clear();
    for (std::size_t i = 0; i + 1 < r.numbers.size(); i += 2) {
        into.beams.push_back({ r.numbers[i], r.numbers[i + 1] });
    }
}

// The numbers of its reply: for each beam, twice its index, plus one if its channel comes along.

void write_beams(const network& net, help_reply& reply, record& r)
{
    for (beam_levels& beam : reply.beams) {
        r.numbers.push_back(2 * beam.index + (beam.channel ? 1 : 0));
        r.values.push_back(std::move(beam.levels));
        if (beam.channel) {
            r.channels.push_back(std::move(*beam.channel));
        }
    }
    reply.beams.clear();
    round_gains(net, r);
}

void read_beams(record& r, help_reply& into)
{
    into.beams.clear();
    auto channel = r.channels.begin();
    for (std::size_t i = 0; i < std::min(r.numbers.size(), r.values.size()); ++i) {
        const bool has_channel = r.numbers[i] % 2 == 1;
        if (r.values[i].kind != soft_values::content::samples ||
            (has_channel && channel == r.channels.end())) {
            return;
        }
        into.beams.push_back({ r.numbers[i] / 2, std::nullopt, std::move(r.values[i]) });
        if (has_channel) {
            into.beams.back().channel = std::move(*channel++);
        }
    }
}

// What each request is called on the wire, and its fields.

ask write_request(std::monostate& /*request*/, record& /*r*/) { return ask::nothing; }

ask write_request(samples_request& /*request*/, record& /*r*/) { return ask::samples; }

ask write_request(decode_request& request, record& r)
{
    trade(request, r);
    return ask::decode;
}

ask write_request(words_request& request, record& r)
{
    request.equations.swap(r.equations);
    return ask::send;
}

ask write_request(resume_request& request, record& r)
{
    trade(request, r);
    return ask::resume;
}

ask write_request(survey_request& request, record& r)
{
    request.equations.swap(r.equations);
    r.terminals = std::exchange(request.missing, 0);
    r.numbers.push_back(std::uint32_t(std::exchange(request.depth, survey_depth::strong)));
    if (request.most_bits > 0) {
        r.numbers.push_back((std::exchange(request.most_bits, 0) + 7) / 8);
    }
    return ask::survey;
}

ask write_request(help_request& request, record& r)
{
    trade(request, r);
    write_orders(request, r);
    return ask::help;
}

ask write_request(user_message& request, record& r)
{
    trade(request, r);
    return ask::custom;
}

} // namespace

codec::codec(const scheme& settings, const protocol& wire)
    : d_net(settings.net()),
      d_reports(settings.recipe().traits.reports),
      d_abbreviates_terminals(wire.abbreviates_terminals()),
      d_rounds_gains(wire.rounds_gains()),
      d_steps_gains(wire.sends_frames_apart())
{
}

void codec::write(any_request& request, record& into) const
{
    into.what = std::visit([&into](auto& held) { return write_request(held, into); }, request);
}

void codec::read_request(record& from, any_request& into) const
{
    switch (from.what) {
    case ask::nothing:
        into = std::monostate{};
        break;
    case ask::decode:
        trade(as<decode_request>(into), from);
        break;
    case ask::survey:
        if (!from.numbers.empty()) {
            read_survey(from, as<survey_request>(into));
            break;
        }
        [[fallthrough]];
    case ask::send:
        as<words_request>(into).equations.swap(from.equations);
        break;
    case ask::resume:
        trade(as<resume_request>(into), from);
        break;
    case ask::samples:
        into = samples_request{};
        break;
    case ask::help:
        trade(as<help_request>(into), from);
        read_orders(from, as<help_request>(into));
        break;
    case ask::custom:
        trade(as<user_message>(into), from);
        break;
    }
}

void codec::write(const network& net, any_reply& reply, record& into)
{
    static_assert(std::variant_size_v<any_reply> == 9, "each type needs a branch here");
    if (auto* list = std::get_if<word_list>(&reply)) {
        trade(*list, into);
    } else if (auto* outline = std::get_if<channel_report>(&reply)) {
        outline->channels.swap(into.channels);
    } else if (auto* holdings = std::get_if<holdings_report>(&reply)) {
        holdings->equations.swap(into.equations);
        if (d_abbreviates_terminals) {
            list_terminals_first(net, into.equations, d_span);
        }
    } else if (auto* llrs = std::get_if<llr_report>(&reply)) {
        into.values.push_back(std::move(llrs->levels));
        reply = std::monostate{};
    } else if (auto* samples = std::get_if<forwarded_samples>(&reply)) {
        for (auto& [channel, levels] : samples->antennas) {
            into.channels.push_back(std::move(channel));
            into.values.push_back(std::move(levels));
        }
        samples->antennas.clear();
        if (d_rounds_gains && !into.values.empty() && into.values[0].bits != 32) {
            round_gains(d_net, into);
        }
    } else if (auto* survey = std::get_if<survey_reply>(&reply)) {
        trade(*survey, into);
        write_offers(*survey, into);
    } else if (auto* help = std::get_if<help_reply>(&reply)) {
        trade(*help, into);
        write_beams(d_net, *help, into);
    } else if (auto* users = std::get_if<user_message>(&reply)) {
        trade(*users, into);
    }
    const auto is_flat = [](const channel_state& channel) { return channel.drift.empty(); };
    if (d_steps_gains && into.of_channels != precision::exact &&
        std::ranges::all_of(into.channels, is_flat)) {
        into.gain_error = into.of_channels == precision::fine ? fine_error : coarse_error;
        into.of_channels = precision::stepped;
    }
}

void codec::read_report(record& from, any_reply& into) const
{
    switch (d_reports) {
    case report_kind::holdings:
        as<holdings_report>(into).equations.swap(from.equations);
        break;
    case report_kind::channels:
        as<channel_report>(into).channels.swap(from.channels);
        break;
    case report_kind::llrs:
        into = std::monostate{};
        if (!from.values.empty() && from.values[0].kind == soft_values::content::llrs) {
            into = llr_report{ std::move(from.values[0]) };
        }
        break;
    case report_kind::samples:
        read_samples(from, as<forwarded_samples>(into));
        break;
    case report_kind::users:
        trade(as<user_message>(into), from);
        break;
    }
}

void codec::read_reply(record& from, const record& request, any_reply& into) const
{
    switch (request.what) {
    case ask::nothing:
        into = std::monostate{};
        break;
    case ask::decode:
    case ask::send:
    case ask::resume:
        trade(as<word_list>(into), from);
        break;
    case ask::samples:
        read_samples(from, as<forwarded_samples>(into));
        break;
    case ask::survey:
        trade(as<survey_reply>(into), from);
        read_offers(d_net, from, as<survey_reply>(into));
        break;
    case ask::help:
        trade(as<help_reply>(into), from);
        read_beams(from, as<help_reply>(into));
        break;
    case ask::custom:
        trade(as<user_message>(into), from);
        break;
    }
}

} // namespace gr::pnc
