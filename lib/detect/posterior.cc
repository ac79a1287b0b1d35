// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/posterior.h"
#include "kernels/matrices.h"
#include <gnuradio/pnc/limits.h>

#include <Eigen/Cholesky>

#include <numeric>

namespace gr::pnc {
namespace {

using value = posterior::value;
using matrix = Eigen::Matrix<value, Eigen::Dynamic, Eigen::Dynamic>;
using column = Eigen::Matrix<value, Eigen::Dynamic, 1>;
using Eigen::Index;
using Eigen::Map;

/// A window's matrices stay off the heap.
template <int most_columns = max_layers>
using small = Eigen::Matrix<value, Eigen::Dynamic, Eigen::Dynamic, 0, max_layers, most_columns>;

/// Gauss-Jordan in place, for a positive definite matrix, which needs no pivoting.
template <class Matrix>
void invert(Matrix& m)
{
    for (Index k = 0; k < m.rows(); ++k) {
        const double inverse = 1 / std::max(m(k, k).real(), 1e-15);
        m(k, k) = 0;
        for (Index j = 0; j < m.cols(); ++j) {
            if (j != k) {
                const value factor = m(k, j) * inverse;
                m.col(j) -= factor * m.col(k);
                m(k, j) = factor;
            }
        }
        m.col(k) *= -inverse;
        m(k, k) = inverse;
    }
}

small<> inverse_block(const Map<const matrix>& covariance, std::span<const int> members)
{
    const auto size = Index(members.size());
    small<> block(size, size);
    for (Index j = 0; j < size; ++j) {
        for (Index i = 0; i < size; ++i) {
            block(i, j) = covariance(members[i], members[j]);
        }
    }
    invert(block);
    return block;
}

} // namespace

void posterior::reset(std::size_t terminals)
{
    d_size = terminals;
    d_column.resize(terminals);
    d_covariance.assign(terminals * terminals, 0);
    for (std::size_t k = 0; k < terminals; ++k) {
        d_covariance[k * terminals + k] = 1;
    }
}

void posterior::reset(std::size_t terminals, std::span<const value> rows)
{
    reset(terminals);
    if (rows.size() <= terminals * terminals) {
        for (std::size_t at = 0; at < rows.size(); at += terminals) {
            hear(rows.subspan(at, terminals));
        }
        return;
    }
    const auto size = Index(terminals);
    Map<matrix> covariance(d_covariance.data(), size, size);
    for (std::size_t at = 0; at < rows.size(); at += terminals) {
        const Map<const column> row(&rows[at], size);
        for (Index j = 0; j < size; ++j) {
            if (row(j) != value(0)) {
                covariance.col(j).tail(size - j) += row(j) * row.tail(size - j).conjugate();
            }
        }
    }
    for (Index j = 1; j < size; ++j) {
        covariance.col(j).head(j) = covariance.row(j).head(j).adjoint();
    }
    invert(covariance);
}

double posterior::preview(std::span<const value> row) const
{
    const auto size = Index(d_size);
    const Map<const column> spread(d_column.data(), size);
    times_conjugate(d_covariance, row.first(d_size), d_column);
    return std::max(Map<const column>(row.data(), size).cwiseProduct(spread).sum().real(), 0.0);
}

double posterior::hear(std::span<const value> row, double weight)
{
    return subtract_outer(1 / (1 / weight + preview(row)));
}

void posterior::project_out(std::span<const value> row)
{
    subtract_outer(1 / std::max(preview(row), 1e-30));
}

double posterior::fix(std::size_t k)
{
    std::copy_n(&d_covariance[k * d_size], d_size, d_column.begin());
    const double scale = subtract_outer(1 / std::max(variance(k), 1e-15));
    // Exact zeros, which later steps pass over.
    Map<matrix> covariance(d_covariance.data(), Index(d_size), Index(d_size));
    covariance.row(Index(k)).setZero();
    covariance.col(Index(k)).setZero();
    return scale;
}

double posterior::subtract_outer(double scale)
{
    add_outer(d_covariance, -scale, d_column);
    return scale;
}

double posterior::lead_sinr(std::span<const int> members) const
{
    const auto size = Index(d_size);
    return inverse_block({ d_covariance.data(), size, size }, members)(0, 0).real() - 1;
}

void posterior::isolate(std::span<const int> members,
                        std::span<const value> rows,
                        std::span<value> gains,
                        std::span<value> filters) const
{
    const auto size = Index(d_size);
    const auto count = Index(members.size());
    const auto antennas = Index(rows.size()) / size;
    const Map<const matrix> covariance(d_covariance.data(), size, size);
    const small<> inverse = inverse_block(covariance, members);

    // Without the prior, what is left is the information J = G^H G of a channel G with white
    // noise. J is singular with fewer antennas than members, hence the ridge.
    small<> information = inverse;
    information.diagonal().array() -= 1;
    small<> ridged = information;
    ridged.diagonal().array() += 1e-4 + 1e-9 * std::abs(information.trace().real());
    const Eigen::LLT<small<>> factor(ridged);
    small<> channel = information;
    small<> unmix = inverse;
    for (Index j = 0; j < count; ++j) {
        factor.matrixL().solveInPlace(channel.col(j));
        factor.matrixL().solveInPlace(unmix.col(j));
    }
    if (factor.info() != Eigen::Success || !channel.allFinite()) {
        std::ranges::fill(gains, 0);
        std::ranges::fill(filters, 0);
        return;
    }

    std::array<Index, max_layers> strongest{};
    std::iota(strongest.begin(), strongest.end(), 0);
    const auto kept = Index(gains.size()) / std::max<Index>(count, 1);
    for (Index i = 0; i < kept && kept < count; ++i) {
        for (Index j = i + 1; j < count; ++j) {
            if (channel.row(strongest[j]).squaredNorm() > channel.row(strongest[i]).squaredNorm()) {
                std::swap(strongest[i], strongest[j]);
            }
        }
    }
    // The posterior mean is C H^H y.
    Map<column> weights(d_column.data(), size);
    for (Index i = 0; i < kept; ++i) {
        weights.setZero();
        for (Index j = 0; j < count; ++j) {
            gains[i * count + j] = channel(strongest[i], j);
            weights += std::conj(unmix(strongest[i], j)) * covariance.col(members[j]);
        }
        for (Index a = 0; a < antennas; ++a) {
            filters[i * antennas + a] =
                std::conj(Map<const column>(&rows[a * size], size).cwiseProduct(weights).sum());
        }
    }
}

} // namespace gr::pnc
