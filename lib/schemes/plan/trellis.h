// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gr::pnc {

// Trellis-coded quantisation (Marcellin and Fischer, IEEE Trans. Commun., 1990), with eight states.
//
// The whole number k stands for k - 1/4 steps in an even state, and for k + 1/4 in an odd one. Its
// parity sets the next state. So the numbers take the bits of plain rounding, but there are twice
// the levels, and the best path through them leaves less error.

/// The variance of that error, over the 1 / 12 of plain rounding.
constexpr double trellis_error = 0.78;

/// `values` are in steps. What is not a number counts as zero.
void trellis_quantise(std::span<const float> values,
                      std::span<std::int32_t> numbers,
                      std::vector<std::uint8_t>& memory);

/// Back to steps.
void trellis_restore(std::span<const std::int32_t> numbers, std::span<float> values);

} // namespace gr::pnc
