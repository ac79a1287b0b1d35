// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/halves.h"

#include <deque>

namespace gr::pnc {

/// An access point's side of the protocol, for any scheme: frames and bytes in, bytes out.
/// It holds each frame until the central unit says that it is finished.
class access_point
{
public:
    access_point(const scheme& settings, int index, llr_tap tap = {});

    /// How many frames report() takes now.
    std::size_t room() const;
    bool idle() const { return d_frames.empty(); }

    /// Reports frames, which come by rising number, and that all others below `end` were missed.
    bytes report(std::vector<ap_frame> frames, std::uint64_t end);
    /// The reply, if one is due. Throws malformed_message, and is then unchanged.
    std::optional<bytes> handle(std::span<const std::uint8_t> data);
    bytes goodbye() const;

private:
    scheme d_settings;
    int d_index;
    std::unique_ptr<ap_half> d_half;
    std::deque<ap_frame> d_frames;
    std::uint64_t d_reported_below = 0;
    std::uint64_t d_finished_below = 0;
};

} // namespace gr::pnc
