// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/detector.h"

#include <algorithm>
#include <cmath>
#include <functional>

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

constexpr std::size_t overlap = rivals + window + lag - 1;
// Steps after which a preamble has left the window.
constexpr std::size_t beyond = window;
using by_start = std::array<wide, batch + rivals + beyond>;

/// One antenna's correlation coefficients, with their sizes squared. Added up over the antennas,
/// those of a preamble agree in phase, and those of noise are too small to matter.
void correlate_halves(const sample* samples, std::size_t steps, by_start& found)
{
    constexpr double length = window * detector_step;
    std::array<sums, batch + overlap + beyond> runs;
    for (std::size_t i = 0; i < steps; ++i) {
        runs[i] = sum_step(samples + i * detector_step, i + lag < steps);
    }
    // By doubling, not by a running sum, which would remember a spike's rounding errors.
    for (std::size_t span = 1; span < window; span *= 2) {
        for (std::size_t i = 0; i + 2 * span <= steps; ++i) {
            runs[i] = runs[i] + runs[i + span];
        }
    }
    for (std::size_t i = 0; i < steps - overlap + rivals; ++i) {
        const sums& early = runs[i];
        const sums& late = runs[i + lag];
        const wide covariance = early.product - times_conj(late.total, early.total) / length;
        const double a = early.power - std::norm(early.total) / length;
        const double b = late.power - std::norm(late.total) / length;
        const bool varies = a > 1e-13 * early.power && b > 1e-13 * late.power;
        found[i] = varies ? covariance * (std::sqrt(std::norm(covariance)) / (a * b)) : 0;
    }
}

/// A tone correlates as well as a preamble, but goes on. On an antenna that hears little else, it
/// would outvote the others.
void drop_lasting(by_start& found, std::size_t starts)
{
    for (std::size_t i = 0; i < starts; ++i) {
        if (std::norm(found[i + beyond]) >
            std::max(std::norm(found[i]) / 4, threshold * threshold)) {
            found[i] = 0;
        }
    }
}

std::array<float, max_antennas_per_ap> weights_at(std::span<const by_start> antennas,
                                                  std::size_t start)
{
    std::array<float, max_antennas_per_ap> weights{};
    for (std::size_t antenna = 0; antenna < antennas.size(); ++antenna) {
        weights[antenna] = float(std::abs(antennas[antenna][start]));
    }
    const float most = std::ranges::max(weights);
    for (float& weight : weights) {
        weight /= most;
    }
    return weights;
}

} // namespace

std::optional<preamble_guess> find_preamble(antenna_samples samples, std::size_t& from)
{
    // Squared like the scores. The noise of more than four antennas would pass too often.
    const double least = threshold * threshold * std::max(1.0, double(samples.size()) / 4);
    const std::size_t size = samples[0].size();
    std::vector<by_start> each(samples.size());
    std::array<double, std::tuple_size_v<by_start>> scores{};
    const bool are_several = samples.size() > 1;
    const std::size_t ahead = overlap + (are_several ? beyond : 0);
    while (from + (ahead + 1) * detector_step <= size) {
        const std::size_t steps = std::min(batch + ahead, (size - from) / detector_step);
        const std::size_t starts = steps - ahead;
        by_start together{};
        for (std::size_t antenna = 0; antenna < samples.size(); ++antenna) {
            correlate_halves(&samples[antenna][from], steps, each[antenna]);
            if (are_several) {
                drop_lasting(each[antenna], starts + rivals);
            }
            std::ranges::transform(together, each[antenna], together.begin(), std::plus());
        }
        std::ranges::transform(together, scores.begin(), [](wide x) { return std::norm(x); });
        for (std::size_t i = 0; i < starts; ++i, from += detector_step) {
            if (scores[i] > least &&
                scores[i] >= *std::max_element(&scores[i], &scores[i] + rivals + 1)) {
                return preamble_guess{ from, std::arg(together[i]) / preamble_period,
                                       weights_at(each, i) };
            }
        }
    }
    return std::nullopt;
}

} // namespace gr::pnc::ofdm
