// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "blocks/streams.h"

#include <deque>

namespace gr::pnc {

/// Cuts one antenna's tagged stream into frames. Samples between frames are passed over.
class frame_collector
{
public:
    struct antenna_frame {
        std::uint64_t number;
        terminal_set silent;
        antenna_signal signal;
        std::vector<std::uint8_t> facts;
    };
    /// A drop's slow facts, ahead of its first frame.
    struct sounding {
        std::uint64_t frame;
        std::vector<std::uint8_t> facts;
    };

    explicit frame_collector(const network& net) : d_net(net) {}

    /// Reads until `room` frames are waiting, and returns how many items that took. `tags` are
    /// those of `items`, by rising offset, and `offset` is that of the first item.
    std::size_t read(std::span<const sample> items,
                     std::uint64_t offset,
                     std::span<const tag_t> tags,
                     std::size_t room);
    /// Gives up a frame that was begun, since items have gone missing. True if there was one.
    bool break_off();

    /// One past the highest frame that is whole or lost.
    std::uint64_t end() const { return d_end; }

    /// The caller takes these.
    std::deque<antenna_frame> frames;
    std::optional<sounding> next_drop;
    std::vector<const char*> faults; ///< one for each frame that was lost

private:
    void open(std::span<const tag_t> tags);

    network d_net;
    tag_keys d_keys;
    std::optional<antenna_frame> d_open;
    std::vector<std::uint8_t> d_facts; // that no frame has taken along
    std::size_t d_filled = 0;
    std::uint64_t d_end = 0;
};

} // namespace gr::pnc
