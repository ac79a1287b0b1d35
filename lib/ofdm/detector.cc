// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/detector.h"

#include <algorithm>

namespace gr::pnc::ofdm {
namespace {

using wide = std::complex<double>; // a DC offset may be far above the signal

constexpr std::size_t lag = preamble_period / detector_step;
constexpr std::size_t window = preamble_samples / detector_step - lag;
// A peak must top this many later starts.
constexpr std::size_t rivals = 14;
// The squared coefficient of a preamble at -4.5 dB. Noise passes at one start in 8,000.
constexpr double threshold = 0.07;
constexpr std::size_t batch = 40;

struct sums {
    wide total;
    wide product;
    double power = 0;

    sums operator+(const sums& other) const
    {
        return { total + other.total, product + other.product, power + other.power };
    }
};

sums sum_step(const sample* at, bool with_product)
{
    sums step;
    for (std::size_t n = 0; n < detector_step; ++n) {
        const wide x = at[n];
        step.total += x;
        step.power += std::norm(x);
        step.product += with_product ? times_conj(wide(at[n + preamble_period]), x) : 0;
    }
    return step;
}

} // namespace

std::optional<preamble_guess> find_preamble(std::span<const sample> samples, std::size_t& from)
{
    constexpr double length = window * detector_step;
    constexpr std::size_t overlap = rivals + window + lag - 1;
    std::array<sums, batch + overlap> runs;
    std::array<wide, batch + rivals> covariances;
    std::array<double, batch + rivals> scores{};
    while (from + (overlap + 1) * detector_step <= samples.size()) {
        const std::size_t steps = std::min(runs.size(), (samples.size() - from) / detector_step);
        for (std::size_t i = 0; i < steps; ++i) {
            runs[i] = sum_step(&samples[from + i * detector_step], i + lag < steps);
        }
        // By doubling, not by a running sum, which would remember a spike's rounding errors.
        for (std::size_t span = 1; span < window; span *= 2) {
            for (std::size_t i = 0; i + 2 * span <= steps; ++i) {
                runs[i] = runs[i] + runs[i + span];
            }
        }
        const std::size_t starts = steps - overlap;
        for (std::size_t i = 0; i < starts + rivals; ++i) {
            const sums& early = runs[i];
            const sums& late = runs[i + lag];
            covariances[i] = early.product - times_conj(late.total, early.total) / length;
            const double a = early.power - std::norm(early.total) / length;
            const double b = late.power - std::norm(late.total) / length;
            const bool varies = a > 1e-13 * early.power && b > 1e-13 * late.power;
            scores[i] = varies ? std::norm(covariances[i]) / (a * b) : 0;
        }
        for (std::size_t i = 0; i < starts; ++i, from += detector_step) {
            if (scores[i] > threshold &&
                scores[i] >= *std::max_element(&scores[i], &scores[i] + rivals + 1)) {
                return preamble_guess{ from, std::arg(covariances[i]) / preamble_period };
            }
        }
    }
    return std::nullopt;
}

} // namespace gr::pnc::ofdm
