// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/network.h>

#include <map>
#include <string>

namespace gr::pnc {

/// Finds the OFDM bursts in an access point's samples, and writes the frames that ap_mapper
/// takes: the data symbols, with the tags pnc_frame, pnc_channel, pnc_drift and pnc_noise.
/// It has an input and an output for each antenna. The inputs must be sampled on one clock, and
/// the first of them to end ends all.
class ofdm_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_receiver>;

    static sptr make(const network& net);

    /// samples, frames, first_frame, unreadable_headers and out_of_order, so far.
    virtual std::map<std::string, std::uint64_t> counts() const = 0;
    /// Means over the frames so far: frequency_offset in cycles a sample, snr_db of
    /// all terminals together, and level_db against a sample of size one. Empty before the first.
    /// With several antennas the last two are their mean, and antenna0_snr_db, antenna0_level_db
    /// and so on give each one's.
    virtual std::map<std::string, double> estimates() const = 0;
    /// The same over the frames since the last call, for a live display. `frames` counts them.
    virtual std::map<std::string, double> take_recent_estimates() = 0;
};

} // namespace gr::pnc
