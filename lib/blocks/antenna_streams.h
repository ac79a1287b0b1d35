// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_collector.h"
#include "blocks/messages.h"

namespace gr::pnc {

/// Joins the streams of one access point's antennas into frames.
///
/// The last item read stays in each buffer. Otherwise the scheduler would end the block with its
/// input, while the central unit still has requests to make.
class antenna_streams
{
public:
    /// Its antennas are the block's inputs from `first_port` on.
    antenna_streams(const network& net, gr::block& block, unsigned first_port);

    /// For start(), which may come with new buffers.
    void restart();
    /// Reads until `most` frames wait, and returns whether there was anything to read.
    bool
    read(const gr_vector_int& counts, const gr_vector_const_void_star& items, std::size_t most);
    /// Moves up to `most` frames into `frames`, and returns the number below which no other will
    /// come. A frame that only some antennas have goes on with those.
    std::uint64_t gather(std::size_t most, std::vector<ap_frame>& frames);
    /// The next drop's facts, once the frames before it have been gathered.
    std::optional<frame_collector::sounding> take_next_drop();

    /// Whether every stream has ended, and its frames were gathered.
    bool have_ended() const;
    bool is_any_empty() const;

    /// The caller takes these.
    std::vector<const char*> faults;
    std::uint64_t lost_frames = 0;

private:
    struct input {
        frame_collector collector;
        unsigned port;
        std::size_t held = 0;
        std::uint64_t next_item = 0;
    };

    bool read_antenna(input& in, std::span<const sample> items, std::size_t most);
    bool has_ended(const input& in) const { return input_ends_within(d_block, in.port, in.held); }

    gr::block& d_block;
    std::size_t d_symbols;
    std::vector<input> d_inputs;
    std::vector<tag_t> d_tags;
};

} // namespace gr::pnc
