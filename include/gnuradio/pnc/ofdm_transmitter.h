// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// Turns one terminal's frames, tagged as qam_source tags them, into OFDM bursts.
/// A burst's first sample has the tags pnc_frame and packet_len, and tx_time if it is timed.
class ofdm_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_transmitter>;

    /// With an `amplitude` of 1 each subcarrier has unit energy. `gap` zeros end each burst.
    /// Unless `period` is 0, frame n is to be sent at `start` + n `period` seconds.
    static sptr make(const network& net,
                     int terminal,
                     double amplitude = 1,
                     int gap = 0,
                     double period = 0,
                     double start = 0);
};

} // namespace gr::pnc
