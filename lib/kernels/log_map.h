// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/gf2.h"
#include "kernels/buffers.h"

namespace gr::pnc {

/// LLRs saturate here, where single precision runs out.
constexpr float max_llr = 60;

/// One antenna's samples. A noiseless one is the sum over the terms of +-coefficient.
struct antenna_view {
    const sample* samples;
    /// Real row, then imaginary row, for each term; already multiplied by `scale`.
    const float* coefficients;
    /// 1 for a constant channel, else the padded number of symbols.
    std::size_t row_length;
    /// sqrt(log2(e) / N0), which turns a squared distance into an exponent of two.
    float scale;
};

/// The XOR of some free terms' bits with a known sequence (none if null).
struct term_parity {
    unsigned free_terms;
    const std::uint8_t* known_bits;
};

/// The points to sum over, and the sums wanted. Free terms take every sign; the bit of each
/// other term follows from them. `wanted` must be independent.
struct log_map_plan {
    int free_count = 0;
    std::array<int, max_layers> free_terms{};
    int fixed_count = 0;
    std::array<int, max_layers> fixed_terms{};
    std::array<term_parity, max_layers> fixed{};
    int wanted_count = 0;
    std::array<term_parity, max_layers> wanted{};
};

/// Writes a row of padded(symbols) exact LLRs for each wanted parity.
/// A sample that is not finite gives 0.
void log_map(const log_map_plan& plan,
             std::span<const antenna_view> antennas,
             std::size_t symbols,
             std::span<float> llrs,
             scratch& memory);

} // namespace gr::pnc
