// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <span>
#include <vector>

namespace gr::pnc {

/// The covariance C of some terminals' symbols given what was heard, if the symbols were Gaussian
/// with unit energy. That is the MMSE receiver: terminal k has the SINR 1 / C_kk - 1.
/// A row is what one antenna hears of each terminal, over the deviation of its noise.
class posterior
{
public:
    using value = std::complex<double>;

    /// Nothing has been heard yet.
    void reset(std::size_t terminals);
    /// Starts again with these rows, one after another.
    void reset(std::size_t terminals, std::span<const value> rows);
    // Both subtract a multiple of previewed() times its adjoint from C, and return the multiple.
    /// One more antenna, whose row is scaled by the root of `weight`. A negative one takes it back.
    double hear(std::span<const value> row, double weight = 1);
    /// The terminal's symbols have become known.
    double fix(std::size_t k);
    /// An antenna without noise: C becomes C - C r^H r C / (r C r^H), so that r C is zero.
    void project_out(std::span<const value> row);

    std::size_t terminals() const { return d_size; }
    double variance(std::size_t k) const { return d_covariance[k * d_size + k].real(); }
    double sinr(std::size_t k) const { return 1 / std::max(variance(k), 1e-15) - 1; }
    /// How much of k's variance would go if j were known.
    double coupling(std::size_t k, std::size_t j) const
    {
        return std::norm(d_covariance[j * d_size + k]) / std::max(variance(j), 1e-15);
    }
    /// The SINR of the first member if the others were known.
    double lead_sinr(std::span<const int> members) const;
    /// hear(row, w) would lower variance k by |previewed()[k]|^2 / (1 / w + the result).
    double preview(std::span<const value> row) const;
    /// C times the conjugate of the last row previewed: that row's MMSE filter.
    std::span<const value> previewed() const { return d_column; }

    /// A small channel with white noise that says as much of `members` as all `rows` do, with
    /// the other terminals left Gaussian. For each of its antennas, it writes a row of `gains` over
    /// the members, and a row of `filters` over the rows that gives its samples.
    void isolate(std::span<const int> members,
                 std::span<const value> rows,
                 std::span<value> gains,
                 std::span<value> filters) const;

private:
    double subtract_outer(double scale);

    std::size_t d_size = 0;
    std::vector<value> d_covariance; // by columns
    mutable std::vector<value> d_column;
};

} // namespace gr::pnc
