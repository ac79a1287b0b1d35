// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/network.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::pnc {

/// Block fading: one matrix of coefficients for each frame, a row for each access point.
class fading
{
public:
    /// `k_factor` is the Rician ratio of direct to scattered power, 0 for Rayleigh. The direct
    /// path's phase is drawn anew for each link and frame.
    /// `mean_gains` is empty or has one power ratio for each link.
    /// `trace` is empty or has whole matrices, which replace the random ones and repeat.
    explicit fading(const network& net,
                    double k_factor = 0,
                    const std::vector<double>& mean_gains = {},
                    std::vector<std::complex<float>> trace = {});

    /// Throws std::invalid_argument if this was made for another number of links.
    void check_fits(const network& net) const;

    /// Depends on the seed and the frame number alone.
    void
    draw(std::uint64_t seed, std::uint64_t frame, std::vector<std::complex<float>>& matrix) const;

private:
    int d_terminals;
    int d_aps;
    double d_k_factor;
    std::vector<float> d_amplitudes;
    std::vector<std::complex<float>> d_trace;
};

/// 10^(-snr_db / 10), since each terminal has unit symbol energy. From -100 to 300 dB.
float noise_variance(double snr_db);

} // namespace gr::pnc
