// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm_streams.h"

#include <algorithm>

namespace gr::pnc {

std::size_t
tagged_run::read(std::span<const sample> items, std::uint64_t offset, std::span<const tag_t> tags)
{
    std::size_t taken = 0;
    auto next = std::partition_point(tags.begin(), tags.end(),
                                     [offset](const tag_t& tag) { return tag.offset < offset; });
    while (taken < items.size() && !whole()) {
        for (; next != tags.end() && next->offset == offset + taken; ++next) {
            d_misfits = d_misfits || (d_open && !d_items.empty());
            d_open = pmt::is_uint64(next->value) || pmt::is_integer(next->value);
            d_frame = !d_open                       ? 0
                      : pmt::is_uint64(next->value) ? pmt::to_uint64(next->value)
                                                    : pmt::to_long(next->value);
            d_items.clear();
        }
        std::size_t count = (next == tags.end() ? items.size() : next->offset - offset) - taken;
        if (d_open) {
            count = std::min(count, d_length - d_items.size());
            d_items.insert(d_items.end(), &items[taken], &items[taken] + count);
        }
        taken += count;
    }
    d_misfits = d_misfits || (d_items.empty() && offset > 100 * d_length);
    return taken;
}

} // namespace gr::pnc
