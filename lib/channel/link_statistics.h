// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::pnc {

constexpr float max_noise = 9e29F;

/// What is slow about a network's links. They count by access point and then terminal.
struct link_statistics {
    float noise = 1;
    int pilots = 0;
    std::vector<float> mean_gains;
    /// The first row of each link's covariance over its mean gain, [link][antenna]. Empty if the
    /// antennas fade independently.
    std::vector<std::complex<double>> first_rows;
    /// By terminal. A drop without pilots leaves it empty.
    std::vector<int> pilot_of;
    /// Each terminal's share of full power for its data.
    std::vector<double> powers;
};

} // namespace gr::pnc
