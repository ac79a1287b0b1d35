// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"

namespace gr::pnc {

// A uniform mid-rise quantiser of b bits and step s has the levels (i + 1/2) s, for the whole
// numbers i from -2^(b-1) to 2^(b-1) - 1. I and Q are quantised apart. The step is fitted to each
// frame, and crosses with the distortion D = E|z - Q(z)|^2 that it left there.

/// Packs values into `into.packed`, as levels of `into.bits` and `into.step`.
/// `values` has rows of `row_length`, of which the first `used` count.
void quantise(std::span<const float> values,
              std::size_t row_length,
              std::size_t used,
              soft_values& into);

/// Adds the levels to `sums`, laid out as quantise() took them.
void add_levels(const soft_values& values,
                std::size_t row_length,
                std::size_t used,
                std::span<float> sums);

enum class quantiser_fit {
    /// Clips little, and so suits many bits. Then Q(z) = z + e, where e is noise of variance D.
    from_peak,
    /// Also serves with few bits. The error is at right angles to Q(z), so the levels shrink:
    /// with g = 1 + D / E|Q(z)|^2, it is g Q(z) that equals z + e, and e has the variance g D.
    least_squares
};

/// The variance of e over that of z, for a least-squares fit to Gaussian samples. With Max's
/// distortion d of a variable of variance one, it is d / (1 - d).
double quantiser_noise(unsigned bits);

/// Quantises one antenna's samples at `bits` for each of I and Q; 32 leaves them as they are.
soft_values quantise_samples(std::span<const float> parts, unsigned bits, quantiser_fit fit);
/// Likewise for each antenna, whose channel goes along.
void quantise_antennas(const network& net,
                       std::span<const antenna_signal> antennas,
                       unsigned bits,
                       quantiser_fit fit,
                       forwarded_samples& into);

/// Sets the antenna's samples to z + e, and adds e's variance to the noise of its channel.
void restore_samples(const network& net,
                     const soft_values& levels,
                     quantiser_fit fit,
                     antenna_signal& antenna);

/// Successive refinement, at the access point. Each stage quantises the error of those before it:
///     r_0 = z,   r_n = r_(n-1) - Q_n(r_(n-1)).
/// So a signal can be sent coarsely first, and finer later. Each Q_n is a least-squares fit.
class refining_quantiser
{
public:
    explicit refining_quantiser(antenna_signal signal) : d_residual(std::move(signal)) {}

    const channel_state& channel() const { return d_residual.channel; }
    /// For 1 to 16 bits.
    soft_values next_stage(const network& net, unsigned bits);

private:
    antenna_signal d_residual;
};

/// Its other end, at the central unit. The stages add up to z - r_n, so the sum's distortion is
/// that of the last stage alone.
class level_sum
{
public:
    level_sum(const network& net, channel_state channel) : d_sum(net, std::move(channel)) {}

    void add(const network& net, const soft_values& stage);
    /// z + e, with e's variance in the noise, as for one least-squares quantiser.
    antenna_signal unbiased(const network& net) const;

private:
    antenna_signal d_sum;
    float d_distortion = 0;
};

} // namespace gr::pnc
