// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/draws.h"

#include "channel/roles.h"
#include "channel/small_matrix.h"
#include "kernels/signal.h"

namespace gr::pnc {
namespace {

/// Each link's root of its covariance, by rows. Rounding can leave a narrow spread's covariance
/// indefinite, so its correlations shrink until it is not.
std::vector<sample> roots_of(std::size_t antennas, link_statistics& links)
{
    std::vector<sample> roots;
    for (std::size_t at = 0; at < links.first_rows.size(); at += antennas) {
        const auto row = std::span(links.first_rows).subspan(at, antennas);
        Eigen::LLT<antenna_matrix> factor(hermitian_toeplitz(row));
        for (double shrinkage = 0.005; factor.info() != Eigen::Success; shrinkage *= 1.5) {
            for (std::complex<double>& value : row.subspan(1)) {
                value /= 1 + shrinkage;
            }
            factor.compute(hermitian_toeplitz(row));
        }
        append_rows(factor.matrixL(), roots);
    }
    return roots;
}

} // namespace

channel_draws::channel_draws(const network& net, link_statistics links, std::size_t count)
    : d_terminals(net.terminals()),
      d_size(d_terminals * net.antennas()),
      d_gains(count),
      d_snrs(links.mean_gains.size())
{
    const std::size_t antennas = net.antennas();
    const std::size_t size = d_size * net.aps();
    const std::vector<sample> roots = roots_of(antennas, links);
    const auto estimates = links.pilots > 0 ? std::make_unique<estimator>(net, links) : nullptr;
    std::vector<float> noises(net.aps());
    for (std::size_t link = 0; link < d_snrs.size(); ++link) {
        noises[link / d_terminals] +=
            least_noise_share * links.mean_gains[link] * float(links.powers[link % d_terminals]);
    }
    for (int ap = 0; ap < net.aps(); ++ap) {
        noises[ap] = std::max(noises[ap], estimates ? estimates->noise(ap) : 1);
    }
    std::vector<sample> heard(padded(size));
    const auto for_each_link = [&](std::vector<sample>& gains, auto&& action) {
        for (std::size_t ap = 0, link = 0; ap < std::size_t(net.aps()); ++ap) {
            for (std::size_t k = 0; k < d_terminals; ++k, ++link) {
                action(ap, k, link, &gains[ap * d_size + k]);
            }
        }
    };
    for (std::size_t draw = 0; draw < count; ++draw) {
        std::vector<sample>& gains = d_gains[draw];
        gains.resize(padded(size));
        gaussian_noise({ 0, draw, role::forecast_gains }, 1, gains);
        gaussian_noise({ 0, draw, role::forecast_noise }, 1 / float(std::max(links.pilots, 1)),
                       heard);
        for_each_link(gains, [&](std::size_t ap, std::size_t k, std::size_t link, sample* column) {
            const float amplitude = std::sqrt(links.mean_gains[link]);
            for (std::size_t a = antennas; a-- > 0;) {
                sample& gain = column[a * d_terminals];
                gain = amplitude * (roots.empty() ? gain
                                                  : dot(&roots[(link * antennas + a) * antennas],
                                                        column, d_terminals, a + 1));
                heard[ap * d_size + a * d_terminals + links.pilot_of[k]] += gain;
            }
        });
        if (estimates) {
            estimates->estimate(heard, gains);
        }
        for_each_link(gains, [&](std::size_t ap, std::size_t k, std::size_t link, sample* column) {
            const float scale = std::sqrt(float(links.powers[k]) / noises[ap]);
            for (std::size_t a = 0; a < antennas; ++a) {
                d_snrs[link] += std::norm(column[a * d_terminals] *= scale) / double(count);
            }
        });
    }
}

} // namespace gr::pnc
