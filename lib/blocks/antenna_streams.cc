// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/antenna_streams.h"

#include <algorithm>
#include <gnuradio/block_detail.h>

#include <utility>

namespace gr::pnc {

antenna_streams::antenna_streams(const network& net, gr::block& block, unsigned first_port)
    : d_block(block), d_symbols(net.symbols())
{
    for (int antenna = 0; antenna < net.antennas(); ++antenna) {
        d_inputs.push_back({ frame_collector(net), first_port + antenna });
    }
}

void antenna_streams::restart()
{
    for (input& in : d_inputs) {
        // A new run has new buffers, and rewiring moves the readers of the old ones.
        if (d_block.nitems_read(in.port) + in.held != in.next_item) {
            lost_frames += in.collector.break_off() && &in == d_inputs.data() ? 1 : 0;
            in.held = 0;
        }
    }
}

bool antenna_streams::read(const gr_vector_int& counts,
                           const gr_vector_const_void_star& items,
                           std::size_t most)
{
    bool moved = false;
    for (input& in : d_inputs) {
        const std::span own(static_cast<const sample*>(items[in.port]), counts[in.port]);
        moved = read_antenna(in, own, most) || moved;
    }
    return moved;
}

bool antenna_streams::read_antenna(input& in, std::span<const sample> items, std::size_t most)
{
    items = items.subspan(in.held);
    if (items.empty()) {
        return false;
    }
    const std::uint64_t offset = d_block.nitems_read(in.port) + in.held;
    d_block.detail()->get_tags_in_range(d_tags, in.port, offset, offset + items.size(),
                                        d_block.unique_id());
    const std::size_t read = in.collector.read(items, offset, d_tags, most);
    if (in.collector.end() == 0 && in.collector.faults.empty() && offset > 1000 * d_symbols) {
        faults.push_back("no frame yet: the input needs pnc_frame, pnc_channel and pnc_noise tags");
    }
    for (const char* fault : std::exchange(in.collector.faults, {})) {
        faults.push_back(fault);
        lost_frames += &in == d_inputs.data() ? 1 : 0;
    }
    if (read > 0) {
        d_block.consume(int(in.port), int(in.held + read - 1));
        in.held = 1;
    }
    in.next_item = offset + read;
    return read > 0;
}

std::uint64_t antenna_streams::gather(std::size_t most, std::vector<ap_frame>& frames)
{
    std::uint64_t settled = max_frame_number; // every antenna has passed the frames below
    std::uint64_t furthest = 0;
    for (const input& in : d_inputs) {
        const std::uint64_t end = in.collector.end();
        settled = d_inputs.size() > 1 && has_ended(in) ? settled : std::min(settled, end);
        furthest = std::max(furthest, end);
    }
    const std::uint64_t end = std::min(settled, furthest);
    frames.clear();
    while (true) {
        std::uint64_t number = end;
        for (const input& in : d_inputs) {
            const auto& waiting = in.collector.frames;
            number = waiting.empty() ? number : std::min(number, waiting[0].number);
        }
        if (number == end || frames.size() == most) {
            return number;
        }
        frames.push_back({ number, {} });
        for (input& in : d_inputs) {
            if (auto& waiting = in.collector.frames;
                !waiting.empty() && waiting[0].number == number) {
                frames.back().antennas.push_back(std::move(waiting[0].signal));
                frames.back().silent = waiting[0].silent;
                if (!waiting[0].facts.empty()) {
                    frames.back().facts = std::move(waiting[0].facts);
                }
                waiting.pop_front();
            }
        }
    }
}

std::optional<frame_collector::sounding> antenna_streams::take_next_drop()
{
    frame_collector& first = d_inputs[0].collector;
    return first.frames.empty() ? std::exchange(first.next_drop, std::nullopt) : std::nullopt;
}

bool antenna_streams::have_ended() const
{
    return std::ranges::all_of(
        d_inputs, [this](const input& in) { return in.collector.frames.empty() && has_ended(in); });
}

bool antenna_streams::is_any_empty() const
{
    return std::ranges::any_of(d_inputs,
                               [this](const input& in) { return in.held == 0 && has_ended(in); });
}

} // namespace gr::pnc
