// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/correlation.h"
#include "channel/geometry.h"
#include "channel/roles.h"
#include "channel/small_matrix.h"
#include "kernels/signal.h"

#include <cmath>
#include <numbers>

namespace gr::pnc {
namespace {

using std::numbers::pi;

// A narrow spread leaves the covariance singular. This share of the power is made independent.
constexpr double ridge = 1e-9;

/// Gives r_d in closed form. Since sin a cos b = (sin(a + b) + sin(a - b)) / 2, and x + y and
/// x - y are independent, r_d = g(phi + theta) g(phi - theta). By the Jacobi-Anger expansion,
///     g(a) = sum over all n of J_n(pi d / 2) exp(j n a - n^2 spread^2).
class local_scattering
{
public:
    local_scattering(int antennas, double spread) : d_weights(antennas)
    {
        for (int d = 0; d < antennas; ++d) {
            for (int n = 0; n < 3 * d + 14; ++n) { // further terms are below 1e-12
                d_weights[d].push_back(jn(n, pi * d / 2) * std::exp(-n * n * spread * spread));
            }
        }
    }

    std::complex<double> factor(int d, std::complex<double> turn) const
    {
        // J_-n = (-1)^n J_n, so n and -n together give a cosine, or for odd n a sine.
        std::complex<double> sum = d_weights[d][0];
        std::complex<double> power = 1;
        for (std::size_t n = 1; n < d_weights[d].size(); ++n) {
            power *= turn;
            sum += 2 * d_weights[d][n] *
                   (n % 2 == 0 ? std::complex(power.real(), 0.0) : std::complex(0.0, power.imag()));
        }
        return sum;
    }

private:
    std::vector<std::vector<double>> d_weights;
};

} // namespace

correlated_antennas::correlated_antennas(const network& net,
                                         const channel_settings& settings,
                                         const placement& at)
    : d_antennas(net.antennas()), d_terminals(net.terminals())
{
    const local_scattering paths(net.antennas(), settings.angular_spread * pi / 180);
    const double scattered = 1 / (1 + settings.k_factor);
    std::vector<std::complex<double>> row(d_antennas, 1);
    for (const auto& ap : at.aps) {
        for (const auto& terminal : at.terminals) {
            const auto [x, y, z] = way_between(ap, terminal, settings.area);
            const double azimuth = std::atan2(y, x);
            const double elevation = std::atan2(z, std::hypot(x, y));
            const auto sum = std::polar(1.0, azimuth + elevation);
            const auto difference = std::polar(1.0, azimuth - elevation);
            for (int d = 1; d < net.antennas(); ++d) {
                row[d] = (1 - ridge) * paths.factor(d, sum) * paths.factor(d, difference);
            }
            const antenna_matrix root = hermitian_toeplitz(row).llt().matrixL();
            append_rows(std::sqrt(scattered) * root, d_roots);
            const double step = pi * std::sin(azimuth) * std::cos(elevation);
            for (int d = 0; d < net.antennas(); ++d) {
                d_first_rows.push_back(scattered * row[d]);
                if (settings.k_factor > 0) {
                    d_first_rows.back() += std::polar(1 - scattered, d * step);
                    d_direct.emplace_back(std::polar(std::sqrt(1 - scattered), -d * step));
                }
            }
        }
    }
}

void correlated_antennas::draw(std::uint64_t seed,
                               std::uint64_t frame,
                               std::span<const float> amplitudes,
                               std::vector<sample>& matrix) const
{
    const std::size_t size = amplitudes.size() * d_antennas;
    matrix.resize(padded(size));
    gaussian_noise({ seed, frame, role::scattered_paths }, 1, matrix);
    matrix.resize(size);
    std::vector<sample> phases(d_direct.empty() ? 0 : padded(amplitudes.size()));
    gaussian_noise({ seed, frame, role::direct_paths }, 1, phases);
    for (std::size_t link = 0; link < amplitudes.size(); ++link) {
        sample* column =
            &matrix[link / d_terminals * d_antennas * d_terminals + link % d_terminals];
        // From the last antenna back, since each takes those before it.
        for (std::size_t a = d_antennas; a-- > 0;) {
            const std::size_t at = link * d_antennas + a;
            sample gain = dot(&d_roots[at * d_antennas], column, d_terminals, a + 1);
            if (!d_direct.empty()) {
                gain += d_direct[at] * std::polar(1.0F, std::arg(phases[link]));
            }
            column[a * d_terminals] = amplitudes[link] * gain;
        }
    }
}

} // namespace gr::pnc
