// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/geometry.h"
#include "channel/roles.h"
#include "kernels/signal.h"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::pnc {
namespace {

constexpr double ap_height = 10;
constexpr double reference_metres = 100;
constexpr float db_per_decade = 36.7F;
constexpr float shadowing_db = 4;

double squared_length(const std::array<double, 3>& way)
{
    return way[0] * way[0] + way[1] * way[1] + way[2] * way[2];
}

/// Multiplies the real parts of each access point's `shadows` by the root of their correlation.
void correlate(const placement& places, const channel_settings& settings, std::span<sample> shadows)
{
    const auto count = Eigen::Index(places.terminals.size());
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> parts(
        Eigen::MatrixXd::NullaryExpr(count, count, [&](Eigen::Index i, Eigen::Index j) {
            const auto way = way_between(places.terminals[i], places.terminals[j], settings.area);
            return std::exp2(-std::sqrt(squared_length(way)) / settings.shadowing_distance);
        }));
    // Where distances wrap, a long shadowing distance can give small negative eigenvalues.
    Eigen::MatrixXd root = parts.eigenvectors() *
                           parts.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal() *
                           parts.eigenvectors().transpose();
    root.rowwise().normalize();
    for (std::size_t first = 0; first < shadows.size(); first += count) {
        auto own = Eigen::VectorXcf::Map(&shadows[first], count);
        const Eigen::VectorXd mixed = root * own.real().cast<double>();
        own.real() = mixed.cast<float>();
    }
}

} // namespace

placement random_places(const network& net, double side, std::uint64_t seed, std::uint64_t drop)
{
    // Terminals come first, so that more access points leave them where they are.
    std::vector<sample> random(padded(max_terminals + net.aps()));
    gaussian_noise({ seed, drop, role::places }, 1, random);
    // A complex normal number's phase and energy are independent, and each gives a uniform one.
    const auto place = [&](int i, double height) {
        return std::array{ side * (std::arg(random[i]) / (2 * std::numbers::pi) + 0.5),
                           side * std::exp(-std::norm(random[i])), height };
    };
    placement places;
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        places.terminals.push_back(place(terminal, 0));
    }
    for (int ap = 0; ap < net.aps(); ++ap) {
        places.aps.push_back(place(max_terminals + ap, ap_height));
    }
    return places;
}

std::array<double, 3>
way_between(const std::array<double, 3>& from, const std::array<double, 3>& to, double side)
{
    std::array<double, 3> way{};
    for (int axis = 0; axis < 3; ++axis) {
        way[axis] = to[axis] - from[axis];
        if (side > 0 && axis < 2 && 2 * std::abs(way[axis]) > side) {
            way[axis] -= std::copysign(side, way[axis]);
        }
    }
    return way;
}

void apply_path_loss(const placement& places,
                     const channel_settings& settings,
                     std::uint64_t seed,
                     std::uint64_t drop,
                     std::vector<float>& amplitudes)
{
    std::vector<sample> shadows(padded(amplitudes.size()));
    gaussian_noise({ seed, drop, role::shadowing }, 2 * shadowing_db * shadowing_db, shadows);
    if (settings.shadowing_distance > 0) {
        correlate(places, settings, std::span(shadows).first(amplitudes.size()));
    }
    const float octaves_per_db = std::log2(10.0F) / 20;
    std::size_t link = 0;
    for (const auto& ap : places.aps) {
        for (const auto& terminal : places.terminals) {
            const double squared = squared_length(way_between(ap, terminal, settings.area));
            // The law does not hold in the near field, and would be infinite at no distance.
            const auto ratio =
                float(std::max(squared, 1.0) / (reference_metres * reference_metres));
            amplitudes[link] *= std::exp2(shadows[link].real() * octaves_per_db -
                                          db_per_decade / 40 * std::log2(ratio));
            ++link;
        }
    }
}

} // namespace gr::pnc
