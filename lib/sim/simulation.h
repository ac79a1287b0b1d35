// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/central_unit.h"
#include <gnuradio/pnc/fading.h>

namespace gr::pnc {

/// Everything between the terminals' symbols and the access points' antennas.
class air_interface
{
public:
    virtual ~air_interface() = default;
    /// `sent` has a padded row for each terminal. Appends what each access point makes of
    /// the frame to heard[ap], or nothing where it misses the frame. The result must depend
    /// on the frame number alone, not on the frames carried before.
    virtual void carry(std::uint64_t frame,
                       std::span<const sample> sent,
                       std::span<std::vector<ap_frame>> heard) = 0;

    /// Each access point's slow facts for this frame's drop; or none, where they are not known.
    virtual std::vector<bytes> facts(std::uint64_t /*frame*/) { return {}; }
};

/// The paper's model: flat block fading and perfect timing.
std::unique_ptr<air_interface> make_ideal_air(const network& net,
                                              std::shared_ptr<const fading> channel,
                                              double snr_db,
                                              std::uint64_t seed);

struct simulation_result {
    statistics counts;
    std::uint64_t undetected_errors = 0;
};

/// What only some callers want of a simulation.
struct simulation_hooks {
    /// Sees every backhaul message, in both directions.
    std::function<void(std::span<const std::uint8_t>)> on_message;
    /// Once it returns true, the simulation ends early.
    std::function<bool()> is_cancelled;
    /// Gives every terminal the first one's data.
    bool identical_data = false;
    /// Delivered packets are compared with the data of this seed, if not those that were sent.
    std::optional<std::uint64_t> checked_seed;
    /// Above 1, drop d is the frames from d * drop_frames on. Each gets fresh nodes, so that
    /// neither a scheme's state nor the size of a header depends on the drops before it.
    std::uint64_t drop_frames = 1;
    /// Sees the counts so far after each such drop, and after a last one that is cut short. Where
    /// rates differ, it also sees them after each drop of one frame.
    std::function<void(const statistics&)> on_drop = nullptr;
    /// Sees the network of the frames that are about to be sent, with their rates.
    std::function<void(const network&)> on_frame = nullptr;
};

/// Runs frames of random data through the same nodes and messages as a flowgraph does.
simulation_result simulate(const scheme& settings,
                           air_interface& air,
                           std::uint64_t seed,
                           std::uint64_t first,
                           std::uint64_t count,
                           const simulation_hooks& hooks = {});

/// How many delivered packets differ from what random sources with this seed sent.
std::uint64_t count_wrong_packets(const network& net,
                                  std::uint64_t seed,
                                  const delivery& done,
                                  bool identical_data = false);

} // namespace gr::pnc
