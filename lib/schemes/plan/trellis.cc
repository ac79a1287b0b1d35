// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/trellis.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::pnc {
namespace {

constexpr unsigned states = 8;

/// A convolutional code with feedback, with Ungerboeck's parity checks 13 and 04 in octal.
constexpr unsigned next_state(unsigned state, unsigned parity)
{
    return (state >> 1) ^ ((state & 1U) * 0b101U) ^ (parity << 1);
}

struct branch {
    unsigned state;
    unsigned subset; ///< its levels are this many half steps above -1/4, and every second step from
                     ///< there
};

constexpr auto branches_into = [] {
    std::array<std::array<branch, 2>, states> into{};
    std::array<unsigned, states> found{};
    for (unsigned state = 0; state < states; ++state) {
        for (unsigned parity = 0; parity < 2; ++parity) {
            const unsigned next = next_state(state, parity);
            into[next][found[next]++] = { state, 2 * parity + state % 2 };
        }
    }
    return into;
}();

float usable(float value) { return std::abs(value) < 1e6F ? value : 0; }

/// In double steps from a subset's level near zero.
float place_in(float value, unsigned subset) { return (value + 0.25F - 0.5F * float(subset)) / 2; }

/// Adding this much rounds to a whole number, without a call.
float rounded(float value) { return (value + 12582912.0F) - 12582912.0F; }

} // namespace

void trellis_quantise(std::span<const float> values,
                      std::span<std::int32_t> numbers,
                      std::vector<std::uint8_t>& memory)
{
    memory.resize(values.size());
    std::array<float, states> errors{};
    errors.fill(1e9F);
    errors[0] = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        std::array<float, 4> by_subset{};
        for (unsigned subset = 0; subset < by_subset.size(); ++subset) {
            const float place = place_in(usable(values[i]), subset);
            by_subset[subset] = (place - rounded(place)) * (place - rounded(place));
        }
        const auto before = errors;
        unsigned choices = 0;
#pragma GCC unroll 8
        for (unsigned state = 0; state < states; ++state) {
            const auto [first, second] = branches_into[state];
            const float by_first = before[first.state] + by_subset[first.subset];
            const float by_second = before[second.state] + by_subset[second.subset];
            errors[state] = std::min(by_first, by_second);
            choices |= unsigned(by_second < by_first) << state;
        }
        memory[i] = std::uint8_t(choices);
    }
    auto state = unsigned(std::ranges::min_element(errors) - errors.begin());
    for (std::size_t i = values.size(); i-- > 0;) {
        const branch taken = branches_into[state][(memory[i] >> state) & 1U];
        numbers[i] = 2 * std::int32_t(rounded(place_in(usable(values[i]), taken.subset))) +
                     std::int32_t(taken.subset / 2);
        state = taken.state;
    }
}

void trellis_restore(std::span<const std::int32_t> numbers, std::span<float> values)
{
    unsigned state = 0;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        values[i] = float(numbers[i]) + (state % 2 == 0 ? -0.25F : 0.25F);
        state = next_state(state, unsigned(numbers[i]) % 2);
    }
}

} // namespace gr::pnc
