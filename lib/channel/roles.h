// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/limits.h>

#include <cstdint>

/// What a random sequence is for. With the seed and the frame number, it names the sequence.
namespace gr::pnc::role {

constexpr std::uint32_t scattered_paths = 1;
constexpr std::uint32_t direct_paths = 2;
constexpr std::uint32_t places = 3;
constexpr std::uint32_t shadowing = 4;
constexpr std::uint32_t pilot_noise = 5;
/// These two are for the draws that the central unit makes for itself.
constexpr std::uint32_t forecast_gains = 6;
constexpr std::uint32_t forecast_noise = 7;
constexpr std::uint32_t timing = 8;
/// Each further antenna takes the next.
constexpr std::uint32_t noise_at_first_antenna = 16;
/// Each further pair of an antenna and a terminal takes the next.
constexpr std::uint32_t taps_of_first_link = 1 << 16;

/// Each path or block of a frame draws as if from another seed, and the first from the seed itself.
constexpr std::uint64_t seed_of_part(std::uint64_t seed, std::uint64_t part)
{
    return seed + part * 0x9E3779B97F4A7C15ULL;
}

} // namespace gr::pnc::role
