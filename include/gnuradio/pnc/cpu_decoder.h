// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pnc/scheme.h>
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc {

/// An access point as the central unit sees it.
struct ap_status {
    std::string state;                ///< "unheard", "present", "left out" or "ended"
    std::uint64_t frames = 0;         ///< that it reported in time
    std::uint64_t absences = 0;       ///< how often it was left out
    std::uint64_t reported_below = 0; ///< one past the highest frame that it has heard
};

/// The central unit, for any scheme. docs/reference/flowgraphs.md describes its message ports.
/// It ends when every access point has said goodbye; with a deadline, every one that is left.
class cpu_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cpu_decoder>;

    /// An access point that keeps a frame waiting, and sends nothing new, for `deadline` seconds
    /// is left out until it has caught up. Zero waits for ever. One that has not yet reported
    /// has `wait` seconds, if that is longer.
    static sptr make(const scheme& settings, double deadline = 0, double wait = 0);

    virtual statistics counts() const = 0;
    virtual std::vector<ap_status> access_points() const = 0;
    /// How many of the dropped frames went by before the first that was heard.
    virtual std::uint64_t frames_before_first() const = 0;

    /// In bits a symbol, with zero for none, from the next frame on. The scheme must have started
    /// with a limit or an MCS. Throws std::invalid_argument for limits that empty messages would
    /// pass.
    virtual void set_limits(double total, double link) = 0;
};

} // namespace gr::pnc
