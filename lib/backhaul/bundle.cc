// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/bundle.h"
#include "backhaul/wire_bytes.h"

namespace gr::pnc {
namespace {

constexpr std::uint8_t bundle_mark = 128 + 3;
constexpr std::size_t full_bytes = std::size_t(1) << 20;

} // namespace

std::vector<bytes> bundle(std::span<const bytes> messages)
{
    std::vector<bytes> bundles;
    for (const bytes& message : messages) {
        if (bundles.empty() || bundles.back().size() + message.size() > full_bytes) {
            bundles.push_back({ bundle_mark, 0 });
        }
        wire_writer(bundles.back()).list(message);
        bundles.back()[1] = message[1] & 0xf0U; // the socket's end looks here for a goodbye
    }
    return bundles;
}

bool is_bundle(std::span<const std::uint8_t> data)
{
    return data.size() > 2 && data[0] == bundle_mark;
}

std::vector<std::span<const std::uint8_t>> unbundle(std::span<const std::uint8_t> data)
{
    if (!is_bundle(data)) {
        return { data };
    }
    std::vector<std::span<const std::uint8_t>> messages;
    try {
        for (wire_reader in(data.subspan(2), 0); in.left() > 0;) {
            messages.push_back(in.take(in.varint()));
            expect(messages.back().size() >= min_message_bytes, "the message is cut short");
        }
    } catch (const malformed_message&) {
        return { data };
    }
    return messages;
}

} // namespace gr::pnc
