// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/fading.h>

namespace gr::pnc {

/// An input for each terminal and an output for each antenna, in whole frames.
/// Each frame's first sample has the tags pnc_frame, pnc_channel and pnc_noise.
/// A terminal whose input has ended is silent, and has gain zero.
class fading_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<fading_channel>;

    static sptr make(const network& net,
                     double snr_db,
                     std::shared_ptr<const fading> channel,
                     std::uint64_t seed = 1);

    /// Both take effect between frames.
    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_fading(std::shared_ptr<const fading> channel) = 0;
};

} // namespace gr::pnc
