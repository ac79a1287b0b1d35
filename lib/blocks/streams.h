// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::pnc {

/// The keys of the stream tags; docs/blocks.md gives their values.
struct tag_keys {
    pmt::pmt_t frame = pmt::mp("pnc_frame");
    pmt::pmt_t channel = pmt::mp("pnc_channel");
    pmt::pmt_t drift = pmt::mp("pnc_drift");
    pmt::pmt_t noise = pmt::mp("pnc_noise");
    pmt::pmt_t missed = pmt::mp("pnc_missed");
    pmt::pmt_t equation = pmt::mp("pnc_equation");
};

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

} // namespace gr::pnc
