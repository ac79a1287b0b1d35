// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/estimator.h"
#include "channel/small_matrix.h"

#include <algorithm>

namespace gr::pnc {

estimator::estimator(const network& net, const link_statistics& statistics)
    : d_antennas(net.antennas()), d_pilot_of(statistics.pilot_of)
{
    for (std::size_t link = 0; link < statistics.mean_gains.size(); link += d_pilot_of.size()) {
        if (!statistics.first_rows.empty()) {
            add_correlated(statistics, link);
        } else {
            add_independent(statistics, link);
        }
    }
}

void estimator::add_independent(const link_statistics& statistics, std::size_t first_link)
{
    const auto gains = std::span(statistics.mean_gains).subspan(first_link, d_pilot_of.size());
    const double pilot_noise = double(statistics.noise) / statistics.pilots;
    std::array<double, max_terminals> sums{};
    for (std::size_t k = 0; k < gains.size(); ++k) {
        sums[d_pilot_of[k]] += gains[k];
    }
    double errors = 0;
    for (std::size_t k = 0; k < gains.size(); ++k) {
        const double sum = sums[d_pilot_of[k]];
        const double weight = gains[k] / (sum + pilot_noise);
        errors += weight * (sum - gains[k] + pilot_noise) * statistics.powers[k];
        d_weights.push_back(float(weight));
    }
    d_noises.push_back(float(std::min<double>(statistics.noise + errors, max_noise)));
}

void estimator::add_correlated(const link_statistics& statistics, std::size_t first_link)
{
    const auto size = Eigen::Index(d_antennas);
    const antenna_matrix identity = antenna_matrix::Identity(size, size);
    const std::size_t terminals = d_pilot_of.size();
    std::vector<antenna_matrix> covariances;
    covariances.reserve(terminals);
    for (std::size_t link = first_link; link < first_link + terminals; ++link) {
        covariances.emplace_back(
            double(statistics.mean_gains[link]) *
            hermitian_toeplitz(
                std::span(statistics.first_rows).subspan(link * d_antennas, d_antennas)));
    }
    antenna_matrix noise = double(statistics.noise) * identity;
    std::vector<antenna_matrix> filters;
    filters.reserve(terminals);
    for (std::size_t k = 0; k < terminals; ++k) {
        antenna_matrix others = double(statistics.noise) / statistics.pilots * identity;
        for (std::size_t i = 0; i < terminals; ++i) {
            if (i != k && d_pilot_of[i] == d_pilot_of[k]) {
                others += covariances[i];
            }
        }
        const antenna_matrix all = others + covariances[k];
        filters.emplace_back(all.llt().solve(covariances[k]).adjoint());
        // C = R Q^-1 (Q - R), which loses no digits where the estimate is good.
        noise += statistics.powers[k] * filters[k].lazyProduct(others);
    }
    const double level = noise.trace().real() / double(size);
    noise = noise / level + 1e-12 * identity;
    const antenna_matrix whitening = noise.llt().matrixL().solve(identity);
    d_noises.push_back(float(std::min<double>(level, max_noise)));
    append_rows(whitening, d_whitenings);
    for (const antenna_matrix& filter : filters) {
        append_rows(whitening.lazyProduct(filter), d_filters);
    }
}

std::span<const sample> estimator::whitening(int ap) const
{
    const std::size_t size = d_whitenings.empty() ? 0 : d_antennas * d_antennas;
    return std::span(d_whitenings).subspan(ap * size, size);
}

void estimator::estimate(std::span<const sample> heard, std::span<sample> gains) const
{
    const std::size_t terminals = d_pilot_of.size();
    for (std::size_t ap = 0; ap < d_noises.size(); ++ap) {
        const std::size_t first = ap * d_antennas * terminals;
        for (std::size_t k = 0; k < terminals; ++k) {
            const std::size_t link = ap * terminals + k;
            const sample* pilot = &heard[first + d_pilot_of[k]];
            for (std::size_t a = 0; a < d_antennas; ++a) {
                gains[first + a * terminals + k] =
                    d_filters.empty() ? d_weights[link] * pilot[a * terminals]
                                      : dot(&d_filters[(link * d_antennas + a) * d_antennas], pilot,
                                            terminals, d_antennas);
            }
        }
    }
}

} // namespace gr::pnc
