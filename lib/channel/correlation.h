// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"
#include <gnuradio/pnc/fading.h>

#include <span>

namespace gr::pnc {

/// The fading of one drop whose access points are lines of antennas, half a wavelength apart along
/// the y axis. Paths leave a terminal at the azimuth phi + x and the elevation theta + y, where x
/// and y are normal with the angular spread. Over its mean gain, a link's covariance is then
/// Hermitian Toeplitz, with the first row
///     r_d = E exp(j pi d sin(phi + x) cos(theta + y)).
/// A Rician link's direct path comes from phi and theta themselves.
class correlated_antennas
{
public:
    correlated_antennas(const network& net, const channel_settings& settings, const placement& at);

    /// r of each link, with its direct path. Links count by access point and then terminal.
    const std::vector<std::complex<double>>& first_rows() const { return d_first_rows; }

    /// A matrix as fading::draw() gives it. `amplitudes` are the roots of the mean gains.
    void draw(std::uint64_t seed,
              std::uint64_t frame,
              std::span<const float> amplitudes,
              std::vector<sample>& matrix) const;

private:
    std::size_t d_antennas;
    std::size_t d_terminals;
    std::vector<std::complex<double>> d_first_rows;
    std::vector<sample> d_roots;  // of the scattered part: [link][row][column], lower triangular
    std::vector<sample> d_direct; // [link][antenna]; empty without a direct path
};

} // namespace gr::pnc
