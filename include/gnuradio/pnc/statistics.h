// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <utility>

namespace gr::pnc {

/// Counts at the central unit. Every frame ends as delivered, in outage or dropped.
struct statistics {
    std::uint64_t frames = 0;
    std::uint64_t outages = 0; ///< heard, but some layer was not recovered
    std::uint64_t dropped = 0; ///< reported by no access point
    std::uint64_t packets = 0; ///< delivered; a frame in outage may still deliver some
    std::uint64_t user_bits = 0;
    std::uint64_t backhaul_payload_bits = 0;
    std::uint64_t backhaul_total_bits = 0;
    std::uint64_t peak_payload_bits = 0; ///< of one frame
    std::uint64_t round_trips = 0;       ///< requests and their replies, after the report
    std::uint64_t peak_round_trips = 0;
    std::uint64_t ignored_records = 0; ///< late or duplicated
    std::uint64_t bad_messages = 0;
};

/// The names that the counts have in messages, in Python and in JSON.
constexpr std::pair<const char*, std::uint64_t statistics::*> statistics_fields[] = {
    { "frames", &statistics::frames },
    { "outages", &statistics::outages },
    { "dropped", &statistics::dropped },
    { "packets", &statistics::packets },
    { "user_bits", &statistics::user_bits },
    { "backhaul_payload_bits", &statistics::backhaul_payload_bits },
    { "backhaul_total_bits", &statistics::backhaul_total_bits },
    { "peak_payload_bits", &statistics::peak_payload_bits },
    { "round_trips", &statistics::round_trips },
    { "peak_round_trips", &statistics::peak_round_trips },
    { "ignored_records", &statistics::ignored_records },
    { "bad_messages", &statistics::bad_messages },
};

} // namespace gr::pnc
