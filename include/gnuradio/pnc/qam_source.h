// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// One terminal: frames, encodes and modulates packets.
/// The first symbol of each frame has the tag pnc_frame. With adapted rates, each frame waits for
/// its grant on the message port "grants".
class qam_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<qam_source>;

    /// `data` is "random" (drawn from `seed`), "bytes" (a stream input) or "pdu" (the message
    /// port "pdus"). The last packet of a stream or of a PDU is filled up with zeros.
    /// It stops after `frames`, unless that is 0.
    static sptr make(const network& net,
                     int terminal,
                     const std::string& data = "random",
                     std::uint64_t seed = 1,
                     std::uint64_t frames = 0);
};

} // namespace gr::pnc
