// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/simulation.h"
#include <gnuradio/pnc/ofdm_impairments.h>

namespace gr::pnc::ofdm {

/// The whole waveform, for sweeps: modulators, simulated radios and each access point's receiver.
std::unique_ptr<air_interface> make_air(const network& net,
                                        std::shared_ptr<const fading> channel,
                                        double snr_db,
                                        std::uint64_t seed,
                                        const ofdm_impairments& flaws);

/// The reference for it: the same paths and delays on the same subcarriers, known exactly,
/// with no offsets, no interference and no converter.
std::unique_ptr<air_interface> make_perfect_air(const network& net,
                                                std::shared_ptr<const fading> channel,
                                                double snr_db,
                                                std::uint64_t seed,
                                                const ofdm_impairments& flaws);

} // namespace gr::pnc::ofdm
