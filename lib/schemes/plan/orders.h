// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"

namespace gr::pnc {

/// An access point's part of a drop's plan. docs/reference/protocol.md has the bytes.
struct beam_orders {
    double bits = 0;        ///< that its report may have beyond an empty one
    terminal_set own = 0;   ///< the terminals that it decodes, sends and subtracts
    bool has_beams = false; ///< without them it has no `levels`, and sends none even if asked
    /// By terminal: the variance that the central unit is left with by all other access points.
    std::array<float, max_terminals> lacks{};
    /// By terminal: the mean power of its gain in a beam, by which the gains are coded.
    std::array<float, max_terminals> levels{};
    /// By beam, its weight in the bits. Without them, the access point chooses its beams' number.
    bytes shares{};

    /// The bits, less what it takes to name these silent terminals.
    double room(const network& net, terminal_set silent) const;
    double share_of(std::size_t beam) const;
    /// The lacks and levels are rounded to whole decibels.
    bytes write(const network& net) const;
    /// Bytes that make no sense order nothing.
    static beam_orders read(const network& net, std::span<const std::uint8_t> data);
};

/// A request for more beams, after the frame's earlier ones have left some terminals undecoded.
struct rescue_order {
    struct lack {
        int terminal;
        std::vector<float> variances; ///< by block; they repeat if there are fewer than blocks
    };

    double bits = 0;
    std::vector<lack> lacks;

    bytes write() const;
    /// Bytes that make no sense order nothing.
    static rescue_order read(const network& net, std::span<const std::uint8_t> data);
};

} // namespace gr::pnc
