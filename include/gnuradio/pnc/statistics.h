// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/limits.h>

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::pnc {

/// Counts at the central unit. Every frame ends as delivered, in outage or dropped.
/// A terminal that is silent in a frame counts nowhere.
struct statistics {
    std::uint64_t frames = 0;
    std::uint64_t outages = 0; ///< heard, but some terminal was not recovered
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
    std::uint64_t packets_lost = 0;         ///< those of dropped frames too
    std::uint64_t packets_lost_squares = 0; ///< the sum of the squares of each frame's number
    std::uint64_t peak_link_bits = 0;       ///< the payload of one frame at one access point
    std::array<std::uint64_t, max_terminals> terminal_losses{};

    /// With all signalling, of one frame and of one link in one frame. They are taken only where
    /// each frame travels in messages of its own.
    std::uint64_t peak_total_bits = 0;
    std::uint64_t peak_link_total_bits = 0;
    std::uint64_t delivered_bits = 0; ///< the data of the delivered packets
    std::array<std::uint64_t, max_terminals> terminal_bits{};
    /// How many packets the central unit had after each number of round trips, and no sooner.
    std::array<std::uint64_t, 256> latencies{};

    /// The share of frames that were in outage or dropped. NaN without frames.
    double outage() const { return double(outages + dropped) / double(frames); }
    /// Up to the last that is not zero.
    std::vector<std::uint64_t> used_latencies() const
    {
        std::vector<std::uint64_t> used(latencies.begin(), latencies.end());
        while (!used.empty() && used.back() == 0) {
            used.pop_back();
        }
        return used;
    }

    /// Counts that many more frames as dropped, or with a negative number takes them back.
    void add_dropped(std::int64_t count, int terminals)
    {
        const auto more = std::uint64_t(count);
        frames += more;
        dropped += more;
        packets_lost += more * terminals;
        packets_lost_squares += more * terminals * terminals;
        for (int terminal = 0; terminal < terminals; ++terminal) {
            terminal_losses[terminal] += more;
        }
    }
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
    { "packets_lost", &statistics::packets_lost },
    { "packets_lost_squares", &statistics::packets_lost_squares },
    { "peak_link_bits", &statistics::peak_link_bits },
    { "peak_total_bits", &statistics::peak_total_bits },
    { "peak_link_total_bits", &statistics::peak_link_total_bits },
    { "delivered_bits", &statistics::delivered_bits },
};

} // namespace gr::pnc
