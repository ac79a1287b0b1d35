// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/scheme.h>

namespace gr::pnc {

/// One access point, for any scheme. It takes frames tagged as fading_channel tags them, and
/// talks to the central unit through the message ports "to_cpu" and "from_cpu".
/// The optional output has the LLRs of each equation that it demaps, with the tags pnc_frame
/// and pnc_equation.
class ap_mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ap_mapper>;

    /// When the central unit falls behind, a `live` access point drops whole frames;
    /// any other makes its source wait.
    static sptr make(const scheme& settings, int index, bool live = false);

    virtual std::uint64_t reported_frames() const = 0;
    /// For lack of room, or because they came too late, were cut short or had senseless tags.
    virtual std::uint64_t dropped_frames() const = 0;
    virtual std::uint64_t bad_messages() const = 0;
    /// Why the central unit does not take this access point. Empty while it does.
    virtual std::string refusal() const = 0;
};

} // namespace gr::pnc
