// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"
#include "channel/flat_channel.h"

namespace gr::pnc {

// An access point's slow facts, as they cross once in a drop. docs/reference/protocol.md has the
// bytes.

/// Their first part, which is the same at every access point.
struct frame_timing {
    std::uint64_t drop_frames = 1;
    std::size_t span = 0; ///< the data symbols of a block
    int pilots = 0;       ///< of a block

    std::size_t blocks(const network& net) const { return (net.symbols() + span - 1) / span; }
    /// What a frame takes on the air.
    std::size_t air_symbols(const network& net) const
    {
        return net.symbols() + pilots * blocks(net);
    }
};

/// Those of the drop that `channel` has entered.
bytes write_facts(const network& net,
                  const channel_settings& settings,
                  const flat_channel& channel,
                  int ap);

/// The same without the links.
bytes timing_alone(const network& net, std::span<const std::uint8_t> facts);

/// Throws malformed_message.
frame_timing read_timing(const network& net, std::span<const std::uint8_t> facts);

/// What all access points' facts say, over a noise of one. One without any hears nothing.
/// Throws malformed_message.
link_statistics read_links(const network& net, std::span<const bytes> facts);

} // namespace gr::pnc
