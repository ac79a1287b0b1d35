// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/frame_decoder.h"
#include "schemes/plan/beam_chooser.h"
#include "schemes/plan/beam_rows.h"

namespace gr::pnc {

/// The steps of the planned schemes, one at a time, for users' own. A signal is some antennas or
/// beams of one frame. `net` has that frame's rates.
///
/// A packed signal needs no orders, since it starts with the levels by which its gains are coded.
class signal_parts
{
public:
    using signal = std::vector<antenna_signal>;

    explicit signal_parts(const scheme& settings);

    /// Adds to `known`. With `xors` it decodes windows and any equations, and otherwise packets.
    void decode(const network& net,
                std::uint64_t frame,
                signal heard,
                terminal_set wanted,
                bool xors,
                layer_span& known);
    void subtract(const network& net, const layer_span& known, terminal_set among, signal& heard);

    /// The principal components of the terminals' signals, each weighted by `wanted`: `count` in
    /// each block; or without a count, as many as are worth it in a message with this room.
    signal beams(const signal& heard, std::span<const float> wanted, int count, double room);

    /// Within this room, or else empty. Rows that have no gains in a block are left out there.
    user_message pack(const signal& heard, double room);
    /// Takes any message.
    signal unpack(const user_message& packed);

private:
    beam_orders levels_of(std::span<const sample> rows, bytes& codes) const;
    double room_left(double room) const;
    signal stacked(std::size_t span);

    scheme d_settings;
    network d_net;
    std::array<std::optional<frame_decoder>, 2> d_decoders;
    canceller d_canceller;
    block_antennas d_antennas;
    beam_chooser d_chooser;
    beam_writer d_writer;
    beam_stack d_stack;
    frame_beams d_beams;
};

} // namespace gr::pnc
