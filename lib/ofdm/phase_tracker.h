// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/numerology.h"

#include <span>
#include <vector>

namespace gr::pnc::ofdm {

/// Follows one terminal's phase through a burst, with a Kalman smoother of phase and frequency.
/// The phase may also walk at random. How fast is chosen by likelihood, so clean oscillators
/// get a straight line. The phase must start within a radian of zero.
class phase_tracker
{
public:
    /// A rough tracker skips the choice, and allows for a middling walk.
    enum class effort { rough, full };
    /// Takes, for each symbol, the correlation of the terminal's known cells with what its gains
    /// make of them. Writes exp(j phase) for each symbol, and returns the mean frequency in radians
    /// a symbol.
    double track(std::span<const correlation> evidence,
                 float noise,
                 effort wanted,
                 std::span<sample> phasors);

private:
    struct state {
        double phase, frequency;
        double pp, pf, ff; // covariance
    };
    struct step {
        double measured, precision; // unwrapped
        state predicted;
        double innovation, weight; // weight: the inverse of the innovation's variance
    };
    static void advance(state& now, step& taken, double walk);
    double filter(double walk);
    void filter_with_likeliest_walk();

    std::vector<step> d_steps;
};

} // namespace gr::pnc::ofdm
