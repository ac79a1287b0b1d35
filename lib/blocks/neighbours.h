// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/access_point.h"
#include <gnuradio/block.h>

namespace gr::pnc {

/// Nothing confirms a goodbye, and a lost one would keep the central unit waiting.
constexpr int goodbyes = 3;

/// What a decoder can ask of a mapper that is wired to it directly.
class has_access_points
{
public:
    virtual ~has_access_points() = default;
    /// Only their indices and their settings are safe to read from another thread.
    virtual std::vector<const access_point*> nodes() const = 0;
};

/// A message input that one of a block's outputs is wired to.
struct listener {
    basic_block_sptr block;
    pmt::pmt_t port;
};
std::vector<listener> listeners_of(basic_block& block, const pmt::pmt_t& port);

/// Which of a mapper's message ports was left open, in words. Empty if neither was.
std::string wiring_mistake(basic_block& mapper, int index);

/// Whether a block that is still reading has more than `most` messages waiting. The queues of
/// those that never will are cut down to that, since GNU Radio lets them grow without bound.
bool is_any_behind(basic_block& block, const pmt::pmt_t& port, std::size_t most);

} // namespace gr::pnc
