// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc {

struct open_frame;

/// Finished frames, by rising number.
struct delivery {
    std::uint64_t finished_below = 0; ///< any lower frame that was never listed was dropped
    std::vector<std::uint64_t> frames;
    std::vector<terminal_set> delivered; ///< for each frame
    bytes packets;                       ///< [frame][terminal], zeros where not delivered
    std::vector<rates>
        mcs; ///< for each frame, with adapted rates; a short packet is followed by zeros
    /// In the last frame, each AP's payload.
    std::vector<std::uint64_t> link_bits;
    std::vector<std::pair<int, layer_set>> equations; ///< each AP's words for the last frame

    /// Of the frame at this place in `frames`.
    std::size_t packet_bytes(const network& net, std::size_t place, int terminal) const;
};

/// Turns finished frames into packets, in order, and keeps the statistics.
class ledger
{
public:
    explicit ledger(const network& net) : d_net(net), d_word(net.word_bytes()) {}

    /// Appends the packets that the frame has so far to `out`.
    void read_packets(const open_frame& frame, delivery& out);
    /// The same for a finished frame, which it counts. Frames that it passes over count as dropped.
    void deliver(const open_frame& frame, delivery& out);
    /// Counts the frames up to this one as dropped.
    void skip_to(std::uint64_t frame);

    std::uint64_t finished_below() const { return d_finished_below; }
    std::uint64_t frames_before_first() const { return d_first.value_or(d_finished_below); }
    statistics& counts() { return d_counts; }
    const statistics& counts() const { return d_counts; }

private:
    void count(const open_frame& frame, terminal_set delivered, terminal_set lost);

    network d_net;
    std::optional<std::uint64_t> d_first;
    std::uint64_t d_finished_below = 0;
    statistics d_counts;
    bytes d_word;
};

} // namespace gr::pnc
