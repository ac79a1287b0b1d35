// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/limits.h>

#include <Eigen/Cholesky>

#include <span>

namespace gr::pnc {

/// Over one access point's antennas. It stays off the heap.
using antenna_matrix = Eigen::Matrix<std::complex<double>,
                                     Eigen::Dynamic,
                                     Eigen::Dynamic,
                                     0,
                                     max_antennas_per_ap,
                                     max_antennas_per_ap>;

inline antenna_matrix hermitian_toeplitz(std::span<const std::complex<double>> first_row)
{
    const auto size = Eigen::Index(first_row.size());
    return antenna_matrix::NullaryExpr(size, size, [=](Eigen::Index row, Eigen::Index column) {
        return column >= row ? first_row[column - row] : std::conj(first_row[row - column]);
    });
}

/// By rows, in single precision.
inline void append_rows(const antenna_matrix& matrix, std::vector<std::complex<float>>& to)
{
    for (Eigen::Index i = 0; i < matrix.size(); ++i) {
        to.emplace_back(matrix(i / matrix.cols(), i % matrix.cols()));
    }
}

/// The sum of a[i] b[i * stride], without the checks for infinity that std::complex makes.
inline std::complex<float> dot(const std::complex<float>* a,
                               const std::complex<float>* b,
                               std::size_t stride,
                               std::size_t size)
{
    float real = 0;
    float imag = 0;
    for (std::size_t i = 0; i < size; ++i, b += stride) {
        real += a[i].real() * b->real() - a[i].imag() * b->imag();
        imag += a[i].real() * b->imag() + a[i].imag() * b->real();
    }
    return { real, imag };
}

} // namespace gr::pnc
