// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/information.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <gnuradio/pnc/limits.h>
#include <vector>

namespace gr::pnc {
namespace {

constexpr double lowest_db = -30;
constexpr double step_db = 0.5;
constexpr int steps = 141;
using curve = std::array<double, steps>;

/// I = 2 sum_i (1 - E log2(sum_x p(y|x) / sum_(x: bit i as sent) p(y|x))), over one axis.
double integrate(int bits, double sinr)
{
    constexpr int points = 10; // on each side of the noise's mean, half a deviation apart
    const int levels = 1 << (bits / 2);
    const double spacing = 2 * std::sqrt(3 * sinr / (levels * levels - 1)); // in deviations
    double doubt = 0;
    double weights = 0;
    std::vector<double> by_distance(2 * std::size_t(levels));
    for (int i = -points; i <= points; ++i) {
        for (int distance = -levels; distance < levels; ++distance) {
            by_distance[distance + levels] =
                std::exp(-std::pow(i / 2.0 + distance * spacing, 2) / 2);
        }
        for (int sent = 0; sent < levels; ++sent) {
            double all = 0;
            std::array<double, max_bits_per_symbol / 2> alike{};
            for (int other = 0; other < levels; ++other) {
                const double likelihood = by_distance[sent - other + levels];
                const int differing = (sent ^ other) ^ ((sent ^ other) >> 1);
                all += likelihood;
                for (int bit = 0; bit < bits / 2; ++bit) {
                    alike[bit] += ((differing >> bit) & 1) == 0 ? likelihood : 0;
                }
            }
            double ratio = 1;
            for (int bit = 0; bit < bits / 2; ++bit) {
                ratio *= all / alike[bit];
            }
            doubt += by_distance[levels] * std::log2(ratio);
            weights += by_distance[levels];
        }
    }
    return bits - 2 * doubt / weights;
}

const curve& curve_of(int bits)
{
    static const auto curves = [] {
        std::array<curve, max_bits_per_symbol / 2> made{};
        for (int size = 2; size <= max_bits_per_symbol; size += 2) {
            for (int i = 0; i < steps; ++i) {
                made[size / 2 - 1][i] =
                    integrate(size, std::pow(10, (lowest_db + i * step_db) / 10));
            }
        }
        return made;
    }();
    return curves[bits / 2 - 1];
}

} // namespace

double bicm_information(int bits, double sinr_db)
{
    const curve& values = curve_of(bits);
    const double place = sinr_db > lowest_db ? (sinr_db - lowest_db) / step_db : 0;
    const auto below = int(std::min<double>(place, steps - 2));
    return std::lerp(values[below], values[below + 1], std::min(place - below, 1.0));
}

double bicm_sinr_db(int bits, double information)
{
    const curve& values = curve_of(bits);
    const auto* above = std::lower_bound(values.begin() + 1, values.end() - 1, information);
    const double share = (information - above[-1]) / std::max(above[0] - above[-1], 1e-12);
    return lowest_db + step_db * (double(above - 1 - values.begin()) + std::clamp(share, 0.0, 1.0));
}

} // namespace gr::pnc
