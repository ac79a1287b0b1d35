// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <span>

namespace gr::pnc {

// Arithmetic on the short rows of the OFDM receiver. Rows of one call have one length, which is
// a multiple of 4 complex or 8 real numbers.

/// out = factor (a - offset) b. `out` may be `a`.
void multiply_rows(std::span<const sample> a,
                   const sample& offset,
                   std::span<const sample> b,
                   const sample& factor,
                   std::span<sample> out);

/// sum += factor a conj(b)
void add_matched(std::span<const sample> a,
                 std::span<const sample> b,
                 const sample& factor,
                 std::span<sample> sum);

struct correlation {
    sample match;     ///< the sum of a conj(b)
    float energy = 0; ///< of b
};
correlation correlate(std::span<const sample> a, std::span<const sample> b);

/// The sum of real rows, `stride` apart, under complex weights; as real and imaginary rows.
void weigh_rows(const float* rows,
                std::size_t stride,
                std::span<const sample> weights,
                std::span<float> re,
                std::span<float> im);

/// Zeroes each part that is not a number below 1e30 in size. Any length.
void zero_wild_parts(std::span<sample> samples);

} // namespace gr::pnc
