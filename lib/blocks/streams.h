// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_set.h"
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <optional>

namespace gr::pnc {

/// The keys of the stream tags; docs/reference/flowgraphs.md gives their values.
struct tag_keys {
    pmt::pmt_t frame = pmt::mp("pnc_frame");
    pmt::pmt_t channel = pmt::mp("pnc_channel");
    pmt::pmt_t drift = pmt::mp("pnc_drift");
    pmt::pmt_t span = pmt::mp("pnc_span");
    pmt::pmt_t noise = pmt::mp("pnc_noise");
    pmt::pmt_t missed = pmt::mp("pnc_missed");
    pmt::pmt_t equation = pmt::mp("pnc_equation");
    pmt::pmt_t terminal = pmt::mp("pnc_terminal");
    pmt::pmt_t silent = pmt::mp("pnc_silent");
    pmt::pmt_t sent = pmt::mp("pnc_sent");
    pmt::pmt_t drop = pmt::mp("pnc_drop");
    pmt::pmt_t next = pmt::mp("pnc_next");
    pmt::pmt_t padded = pmt::mp("pnc_padded");
    pmt::pmt_t start = pmt::mp("pnc_start");
};

inline std::optional<std::uint64_t> whole_number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return pmt::to_uint64(value);
    }
    return pmt::is_integer(value) ? std::optional<std::uint64_t>(pmt::to_long(value))
                                  : std::nullopt;
}

/// Whether an input will never hold more than `items` again.
inline bool input_ends_within(const gr::block& block, unsigned port, std::size_t items)
{
    const auto detail = block.detail();
    if (!detail) {
        return false;
    }
    const auto reader = detail->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && std::size_t(reader->items_available()) <= items;
}

/// For start(): news that a neighbour was done in the last run would end this one at once.
inline void forget_last_run(gr::block& block)
{
    while (block.delete_head_nowait(pmt::mp("system"))) {
    }
}

/// For start(): GNU Radio notes each buffer's size as its maximum, and would then ignore the
/// minimum in the next run, with a warning.
inline void keep_min_output_buffers(gr::block& block)
{
    for (int port = 0; port < block.detail()->noutputs(); ++port) {
        if (block.max_output_buffer(port) >= block.min_output_buffer(port)) {
            block.set_max_output_buffer(port, -1);
        }
    }
}

/// Items for a buffer of samples that keeps the scheduler's share of the time small.
constexpr long sample_buffer_items = 1 << 16;

/// Copies as much of `from` as fits, and shortens both.
inline void copy_available(std::span<const gr_complex>& from, std::span<gr_complex>& to)
{
    const std::size_t count = std::min(from.size(), to.size());
    std::copy_n(from.begin(), count, to.begin());
    from = from.subspan(count);
    to = to.subspan(count);
}

} // namespace gr::pnc
