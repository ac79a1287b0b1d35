// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/scheme.h>
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc {

/// The central unit, for any scheme. docs/blocks.md describes its message ports.
/// It ends when every access point has said goodbye.
class cpu_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cpu_decoder>;

    /// An access point that keeps a frame waiting for `deadline` seconds is left out until it
    /// is heard again. Zero waits for ever.
    static sptr make(const scheme& settings, double deadline = 0);

    virtual statistics counts() const = 0;
};

} // namespace gr::pnc
