// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <array>
#include <span>

namespace gr::pnc {

/// Names one random sequence: the same key gives the same numbers, in any order of use.
struct random_key {
    std::uint64_t seed;
    std::uint64_t frame;
    std::uint32_t role;
};

/// Fills a padded row with CN(0, variance): Threefry-4x32-13, then Box-Muller.
void gaussian_noise(const random_key& key, float variance, std::span<sample> out);

/// sum += gain * signal, on padded rows.
void add_scaled(std::span<const sample> signal, sample gain, std::span<sample> sum);

/// Gray QAM of unit mean energy from `bits_per_symbol` rows of packed_bytes(out.size()).
/// `out` is a padded row.
void map_qam(std::span<const std::uint8_t> bits, int bits_per_symbol, std::span<sample> out);

/// Half the distance between neighbouring levels on one axis.
float qam_unit(int bits_per_symbol);

} // namespace gr::pnc
