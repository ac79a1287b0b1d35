// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/limits.h>

#include "ofdm/numerology.h"

#include <optional>
#include <span>
#include <vector>

namespace gr::pnc::ofdm {

/// Each antenna's samples of the same stretch of time.
using antenna_samples = std::span<const std::vector<sample>>;

struct preamble_guess {
    std::size_t start; ///< to within about a prefix
    double frequency;  ///< radians a sample, modulo two subcarriers
    /// How clearly each antenna shows the preamble; one for the best.
    std::array<float, max_antennas_per_ap> weights;
};

/// Finds stretches that repeat with the preamble's period. It measures a correlation
/// coefficient, so gain and DC offset play no part, and any one terminal or antenna is enough.
/// Tries starts from `from` on, in steps of `detector_step`, and leaves `from` at the guess, or
/// at the first start that it needs more samples to judge.
std::optional<preamble_guess> find_preamble(antenna_samples samples, std::size_t& from);

constexpr std::size_t detector_step = 8;

} // namespace gr::pnc::ofdm
