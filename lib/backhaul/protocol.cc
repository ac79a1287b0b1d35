// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/protocol.h"
#include "algebra/check_settings.h"
#include "backhaul/halves.h"
#include "backhaul/wire_gains.h"
#include "backhaul/wire_records.h"

#include <zlib.h>

#include <algorithm>
#include <bit>

namespace gr::pnc {
namespace {

constexpr int most_aps_v1 = 16;
constexpr std::size_t schemes_v1 = 21;
constexpr std::size_t max_description_bytes = 1024;

/// Only what differs from its default is listed, so a later release may add settings.
std::string describe(const network_settings& settings, const std::string& scheme, unsigned table)
{
    std::string text;
    network_settings::for_each([&](auto member, const setting_info& info) {
        if (settings.*member != network_settings{}.*member) {
            text += std::string(info.name) + "=" + setting_text(settings.*member) + "\n";
        }
    });
    return text + "scheme=" + scheme + "\ntable=" + std::to_string(table) + "\n";
}

std::string value_in(const std::string& description, const std::string& name, std::string otherwise)
{
    const std::size_t at = ("\n" + description).find("\n" + name + "=");
    if (at == std::string::npos) {
        return otherwise;
    }
    const std::size_t begin = at + name.size() + 1;
    // It comes from the network, and goes to a terminal.
    std::string value = description.substr(
        begin, std::min<std::size_t>(description.find('\n', begin) - begin, 100));
    std::ranges::replace_if(
        value, [](char c) { return c < ' ' || c > '~'; }, '?');
    return value;
}

/// What a message's channels may take in memory: as much as a batch in which all gains move.
std::size_t most_channel_bytes(const network& net)
{
    const std::size_t gains = batch_frames(net) * net.antennas() * net.symbols() * net.terminals();
    return std::max(2 * max_message_bytes, gains * sizeof(sample));
}

std::vector<const record*> pointers_to(const std::vector<record>& records)
{
    std::vector<const record*> pointers;
    pointers.reserve(records.size());
    for (const record& r : records) {
        pointers.push_back(&r);
    }
    return pointers;
}

} // namespace

protocol::protocol(const scheme& settings)
    : d_net(settings.net()), d_matrices(settings.table() ? settings.table()->matrices().size() : 0)
{
    const network& net = d_net;
    const unsigned table = settings.table() ? settings.table()->fingerprint() : 0;
    const std::string& source = settings.recipe().traits.source;
    const std::string name = settings.name() + (source.empty() ? "" : " " + source);
    d_description = describe(net.settings(), name, table);
    d_description += settings.sends_frames_apart() ? "frames=apart\n" : "";
    d_mark = std::uint32_t(
        crc32_z(0, reinterpret_cast<const Bytef*>(d_description.data()), d_description.size()));
    const network_settings sizes{ net.terminals(), net.aps(), net.qam(), net.layer_bits() };
    const bool fits = net.layers() <= max_layers && net.aps() <= most_aps_v1 &&
                      settings.id() < schemes_v1 && d_description == describe(sizes, name, table);
    d_version = settings.sends_frames_apart() ? 3 : fits ? 1 : 2;
    d_settings_v1 = { std::uint8_t((net.terminals() << 4) | (net.aps() - 1)),
                      std::uint8_t(net.qam()),
                      std::uint8_t(net.word_bytes()),
                      std::uint8_t(net.word_bytes() >> 8),
                      std::uint8_t(settings.id()),
                      std::uint8_t(table),
                      std::uint8_t(table >> 8) };
}

void protocol::expect_same(const std::string& description) const
{
    const auto compare = [&](const char* name, const char* spoken, const std::string& otherwise) {
        const std::string theirs = value_in(description, name, otherwise);
        const std::string ours = value_in(d_description, name, otherwise);
        if (theirs != ours) {
            throw mismatched_peer(std::string("the peer has ") + spoken + " " + theirs +
                                  ", this node " + ours);
        }
    };
    if (description == d_description) {
        return;
    }
    network_settings::for_each([&](auto member, const setting_info& info) {
        compare(info.name, info.spoken, setting_text(network_settings{}.*member));
    });
    compare("scheme", "scheme", "none");
    compare("frames", "frames that travel", "together, without a limit,");
    compare("table", "the mapping table with fingerprint", "0");
    throw mismatched_peer("the peer has a setting that this release does not know");
}

void protocol::write_head(wire_writer& out, const message& head, int version) const
{
    out.byte(version);
    if (version == 1) {
        out.byte((unsigned(head.kind) << 4) | head.ap);
        out.items(d_settings_v1.data(), d_settings_v1.size());
        return;
    }
    out.byte(unsigned(head.kind) << 4);
    out.item(d_mark);
    if (head.is_upkeep()) {
        out.list(d_description);
    }
    out.varint(head.ap);
}

void protocol::read_head_v1(wire_reader& in, message& content) const
{
    const unsigned address = in.byte();
    const auto head = in.take(d_settings_v1.size());
    if (d_version != 1 || !std::ranges::equal(head, d_settings_v1)) {
        const auto names = scheme::names();
        expect_same(
            describe(network_settings{ head[0] >> 4, (head[0] & 15) + 1, head[1],
                                       8 * (head[2] | (head[3] << 8)) },
                     head[4] < schemes_v1 ? names[head[4]] : "number " + std::to_string(head[4]),
                     head[5] | (head[6] << 8)));
        throw mismatched_peer("the peer has protocol version 1, this node 2");
    }
    content.kind = message::type(address >> 4);
    content.ap = int(address & 15U);
    expect(content.kind <= message::type::taken, "the kind of message is unknown");
}

void protocol::read_head_v2(wire_reader& in, message& content, unsigned version) const
{
    const unsigned kind = in.byte();
    content.kind = message::type(kind >> 4);
    const auto last = sends_frames_apart() ? message::type::grant : message::type::halt;
    expect(content.kind <= last && kind % 16 == 0, "the kind of message is unknown");
    const bool is_same = in.item<std::uint32_t>() == d_mark;
    if (content.is_upkeep()) {
        const auto text = in.take(in.varint());
        expect(text.size() <= max_description_bytes, "the settings are too long");
        // Any node may be told to halt, also for its very settings.
        if (content.kind != message::type::halt) {
            expect_same({ text.begin(), text.end() });
        }
    } else if (!is_same) {
        throw mismatched_peer("the peer has other settings than this node");
    }
    expect(d_version == 2 || version > 2 || content.kind == message::type::halt,
           "these settings call for protocol version 1");
    content.ap = int(std::min<std::uint64_t>(in.varint(), max_aps));
}

bytes protocol::serialise(const message& content) const
{
    return write(content, pointers_to(content.records));
}

std::vector<bytes> protocol::serialise(const message& head,
                                       std::span<const record* const> records) const
{
    std::vector<bytes> messages;
    message part = head;
    std::size_t count = records.size();
    if (sends_frames_apart() && !records.empty()) {
        return serialise_apart(head, records);
    }
    do {
        count = std::min(count, records.size());
        part.end = count == records.size() ? head.end : records[count]->frame;
        bytes data = write(part, records.first(count));
        if (data.size() > max_message_bytes) {
            require(count > 1, "one frame would put ", data.size(), " bytes in a backhaul ",
                    "message, and the limit is 16 MiB; use fewer antennas or layer bits");
            count /= 2;
            continue;
        }
        messages.push_back(std::move(data));
        records = records.subspan(count);
        part.begin = head.has_end() ? part.end : head.begin;
    } while (!records.empty());
    return messages;
}

std::vector<bytes> protocol::serialise_apart(const message& head,
                                             std::span<const record* const> records) const
{
    std::vector<bytes> messages;
    std::uint64_t next = head.begin;
    const auto pass_over = [&](std::uint64_t end) {
        if (head.has_end() && next < end) {
            messages.push_back(write({ head.kind, head.ap, next, end, {} }, {}));
        }
    };
    for (const record* r : records) {
        pass_over(r->frame);
        next = r->frame + 1;
        messages.push_back(write({ head.kind, head.ap, r->frame, next, {} }, { &r, 1 }));
        require(
            messages.back().size() <= max_message_bytes, "one frame would put ",
            messages.back().size(),
            " bytes in a backhaul message, and the limit is 16 MiB; use fewer antennas or symbols");
    }
    pass_over(head.end);
    return messages;
}

std::size_t
protocol::empty_bits(message::type kind, int ap, std::uint64_t frame, unsigned round) const
{
    const auto length = [](std::uint64_t value) {
        return std::size_t(std::bit_width(value | 1) + 6) / 7;
    };
    const std::size_t head = 7 + length(ap); // with the version, the kind, the mark and the count
    if (kind == message::type::request) {
        return 8 * (head + length(frame + 1));
    }
    return 8 * (head + length(frame) + (kind == message::type::report ? 1 : 0) + 2 +
                length(round << 3));
}

std::vector<bytes> protocol::for_peer(const bytes& data) const
{
    if (data[0] <= d_peer_version) {
        return { data };
    }
    message content;
    parse(data, content);
    return serialise({ content.kind, content.ap, content.begin, content.end, {} },
                     pointers_to(content.records));
}

bytes protocol::write(const message& head, std::span<const record* const> records) const
{
    int version = head.kind == message::type::halt ? 2 : d_version;
    std::size_t estimate = 32;
    for (const record* r : records) {
        estimate += 64 + r->payload_bits(d_net) / 8;
        for (const channel_state& channel : r->channels) {
            if (d_peer_version >= 3 && (channel.span > 1 || has_coefficients(d_net, channel))) {
                version = 3;
            } else {
                estimate += 32 + sizeof(sample) * (channel.gains.size() + channel.drift.size());
            }
        }
    }
    bytes data;
    data.reserve(estimate);
    wire_writer out(data);
    write_head(out, head, version);
    out.varint(head.begin);
    if (head.has_end()) {
        out.varint(head.end - head.begin);
    }
    // No field is spare, but every release reads a zero of any length as zero.
    for (int known = 2; head.answers_hello() && known < newest_version; ++known) {
        out.byte(128);
    }
    out.varint(records.size());
    std::uint64_t next = head.begin;
    for (const record* r : records) {
        out.varint(r->frame - next);
        if (version == 1) {
            write_record_v1(out, d_net, *r);
        } else {
            write_record_v2(out, d_net, *r, version);
        }
        next = r->frame + 1;
    }
    out.items(head.body.data(), head.body.size());
    return data;
}

unsigned protocol::read_head(wire_reader& in, message& content) const
{
    expect(in.left() <= max_message_bytes, "the message is over the size limit");
    expect(in.left() >= min_message_bytes, "the message is cut short");
    const unsigned version = in.byte();
    if (version == 1) {
        read_head_v1(in, content);
    } else if (version >= 2 && version <= newest_version) {
        read_head_v2(in, content, version);
    } else {
        throw mismatched_peer("the peer has protocol version " + std::to_string(version) +
                              ", this node " + std::to_string(d_version));
    }
    expect(content.ap < d_net.aps(), "there is no such access point");
    return version;
}

int protocol::access_point_of(std::span<const std::uint8_t> data) const
{
    wire_reader in(data, 0);
    message head;
    read_head(in, head);
    return head.ap;
}

void protocol::parse(std::span<const std::uint8_t> data, message& content) const
{
    wire_reader in(data, most_channel_bytes(d_net));
    const unsigned version = read_head(in, content);
    const bool is_report = content.kind == message::type::report;
    content.begin = in.varint();
    content.end = content.has_end() ? content.begin + in.varint() : content.begin;
    expect(content.end < max_frame_number, "a frame number is too large");
    const std::size_t before_count = in.left();
    const std::uint64_t count = in.varint();
    content.reads_version = content.answers_hello() ? int(before_count - in.left()) + 1 : 0;
    expect(count <= (sends_frames_apart() ? 1 : batch_frames(d_net)),
           "the message has too many frames");
    expect(count == 0 || content.kind < message::type::goodbye,
           "this kind of message has no frames");
    content.records.resize(count);
    std::uint64_t next = content.begin;
    for (record& r : content.records) {
        r.clear();
        r.frame = next + in.varint();
        expect(r.frame < (is_report ? content.end : max_frame_number),
               "a frame lies outside the message's range");
        if (version == 1) {
            read_record_v1(in, d_net, r);
        } else {
            read_record_v2(in, d_net, r, int(version));
        }
        expect((r.round == 0) == is_report, "a record is of the wrong round");
        expect(!r.table_index || *r.table_index < d_matrices, "the table has no such matrix");
        next = r.frame + 1;
    }
    in.raw(content.has_body() ? in.left() : 0, content.body);
    expect(in.left() == 0, "the message goes on past its end");
}

} // namespace gr::pnc
