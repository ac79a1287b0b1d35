// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/subcarriers.h"
#include "kernels/ofdm_rows.h"

#include <array>
#include <numbers>

namespace gr::pnc::ofdm {

constexpr int fft_size = 64;
constexpr int prefix = 16;
constexpr int symbol_samples = fft_size + prefix;
constexpr int preamble_period = 32;
constexpr int preamble_samples = 5 * preamble_period;
/// Each terminal needs tones of the preamble, which has 26, and two symbols of the head.
constexpr int most_terminals = 16;
constexpr double turn = 2 * std::numbers::pi;

/// One value for each used subcarrier, from the lowest frequency up.
using tone_row = std::array<sample, used_tones>;

constexpr tone_row ones = [] {
    tone_row row{};
    row.fill(1);
    return row;
}();

constexpr int bin_of(int subcarrier) { return subcarrier & (fft_size - 1); }

/// a b and a conj(b), without the checks for infinity that keep loops from vectorising.
template <class T>
std::complex<T> times(const std::complex<T>& a, const std::complex<T>& b)
{
    return { a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real() };
}

template <class T>
std::complex<T> times_conj(const std::complex<T>& a, const std::complex<T>& b)
{
    return { a.real() * b.real() + a.imag() * b.imag(), a.imag() * b.real() - a.real() * b.imag() };
}

inline sample phasor(double angle)
{
    return std::polar(1.0F, float(std::abs(angle) < turn ? angle : std::fmod(angle, turn)));
}

/// exp(j slope k) on each subcarrier k.
inline tone_row phase_ramp(double slope)
{
    tone_row ramp;
    const std::complex<double> step = std::polar(1.0, slope);
    std::complex<double> value = 1;
    for (int i = 0; i < used_tones / 2; ++i) {
        value = times(value, step);
        ramp[used_tones / 2 + i] = sample(value);
        ramp[used_tones / 2 - 1 - i] = std::conj(sample(value));
    }
    return ramp;
}

inline void multiply(tone_row& row, const tone_row& factors)
{
    multiply_rows(row, 0, factors, 1, row);
}

inline float energy(const tone_row& row) { return correlate(row, row).energy; }

} // namespace gr::pnc::ofdm
