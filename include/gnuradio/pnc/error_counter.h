// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// Compares what cpu_decoder delivers on "frames" with what random sources sent.
class error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    static sptr make(const network& net, std::uint64_t seed = 1);

    virtual std::uint64_t packets() const = 0;
    /// Packets that were delivered with wrong content.
    virtual std::uint64_t undetected_errors() const = 0;
};

} // namespace gr::pnc
