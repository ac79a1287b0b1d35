// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"

namespace gr::pnc {

// Packs whole numbers in hardly more bits than their entropy, by range asymmetric numeral systems
// (Duda, arXiv:1311.2540). Each number is a rounded draw from a distribution that both ends know.

enum class shape : std::uint8_t { normal, laplace };

/// A distribution's deviation, in quarter octaves: size c stands for 2^(c / 4 - 2) steps.
constexpr unsigned size_bits = 6;
constexpr double least_deviation = 0.25;
/// The nearest size.
unsigned size_of(double deviation);

/// The mean bits of a rounded normal number.
double entropy_of(double deviation);

/// Rounding a normal x gives q = gain (x + e), where e is uncorrelated with x. At deviations above
/// one step, the gain is 1 and e has the variance 1 / 12.
struct rounding_effect {
    double gain;
    double error;
};
rounding_effect effect_of_rounding(unsigned size);

class entropy_writer
{
public:
    /// Up to 16 bits as they are.
    void raw(std::uint32_t value, unsigned bits);
    void numbers(std::span<const std::int32_t> values, shape kind, unsigned size);
    /// All since the last call.
    void finish(bytes& into);

private:
    struct slice {
        std::uint16_t start;
        std::uint16_t width;
        std::uint16_t bits;
    };
    std::vector<slice> d_slices;
};

/// Takes any bytes. Past their end it reads numbers all the same.
class entropy_reader
{
public:
    explicit entropy_reader(std::span<const std::uint8_t> data);

    std::uint32_t raw(unsigned bits);
    void numbers(std::span<std::int32_t> values, shape kind, unsigned size);

private:
    void refill();

    std::span<const std::uint8_t> d_rest;
    std::uint32_t d_state = 0;
};

} // namespace gr::pnc
