// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/attendance.h"
#include "backhaul/halves.h"
#include "backhaul/load.h"

namespace gr::pnc {

/// What one access point is told for a frame. docs/reference/protocol.md has the bytes.
struct grant {
    std::optional<bytes> orders; ///< a new plan, with which all MCS are forgotten
    std::vector<std::array<std::uint8_t, 2>> changes; ///< each terminal with its new MCS

    /// Empty if it says nothing.
    bytes write() const;
    /// Throws malformed_message.
    static grant read(const network& net, std::span<const std::uint8_t> body);
};

/// The central unit's side of what goes by drops. It gathers the slow facts, has the scheme plan,
/// chooses each frame's rates, and counts what all that sends.
///
/// What crosses once in a drop is spread evenly over its frames. Facts may take half of
/// what a frame has room for; those beyond are not carried.
class grantor
{
public:
    explicit grantor(const scheme& settings);

    /// Throws malformed_message. Only facts that pass may be taken.
    void check_facts(const message& in) const;
    void take_facts(const message& in, load_limits& limits);
    /// The next grant comes with a new plan.
    void plan_again() { d_must_plan = true; }

    /// Whether this frame can have its grant now, and has not had it. It leaves out access points
    /// whose facts are late.
    bool is_due(std::uint64_t frame, attendance& aps);
    /// Whether it needs new facts, and so cannot have its grant with the end of the frame before.
    bool starts_drop(std::uint64_t frame) const { return frame >= d_drop_end; }
    /// The body of each access point's grant. `load` starts with what this frame owes for it all.
    std::vector<bytes>
    grant_frame(std::uint64_t frame, load_limits& limits, cpu_half& half, frame_load& load);
    void learn(terminal_set delivered, terminal_set lost);

    /// With the rates of the last grant.
    const network& net() const { return d_net; }
    std::optional<std::uint64_t> granted() const { return d_granted; }

private:
    struct link {
        bytes facts;
        bytes newest_facts;
        std::uint64_t newest_from = 0; // the frames of their drop
        std::uint64_t newest_end = 0;
        double spread_bits = 0;
        rates told{};

        bool has_facts_of(std::uint64_t frame) const
        {
            return newest_from <= frame && frame < newest_end;
        }
    };

    void start_drop(std::uint64_t frame, const load_limits& limits);
    void make_plan(std::uint64_t frame,
                   const load_limits& limits,
                   cpu_half& half,
                   std::vector<grant>& grants);
    frame_load owed(std::uint64_t frame, const load_limits& limits) const;
    bool spread(std::size_t ap,
                std::size_t bits,
                double most,
                std::uint64_t frame,
                const load_limits& limits);
    void choose_rates(std::vector<grant>& grants, frame_load& load);

    network d_net;
    protocol d_wire;
    bool d_waits_for_grants;
    rate_rule d_rate_rule;
    std::optional<rates> d_ruled;
    frame_timing d_timing;
    std::vector<link> d_links;
    double d_spread_bits = 0;
    std::optional<std::uint64_t> d_granted;
    std::uint64_t d_drop_end = 0;
    std::optional<double> d_waits_since; // for the rest of a drop's facts
    bool d_must_plan = false;
    drop_plan d_plan;
    std::vector<double> d_planned_for; // the room, with which equal facts give an equal plan
    std::vector<outer_loop> d_loops;
    std::vector<outer_loop> d_fresh_loops;
};

} // namespace gr::pnc
