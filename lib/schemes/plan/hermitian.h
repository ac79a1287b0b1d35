// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <array>
#include <gnuradio/pnc/limits.h>

namespace gr::pnc {

/// A matrix over one access point's antennas. Thousands are taken apart for each frame, which
/// Eigen's general solver does several times more slowly at these sizes.
class square
{
public:
    explicit square(std::size_t size, float diagonal = 0);
    square(std::size_t size, const sample* rows);
    square(const square& other) : square(other.d_size, other.data()) {}
    square& operator=(const square&) = delete;

    std::size_t size() const { return d_size; }
    const sample* data() const { return reinterpret_cast<const sample*>(d_parts.data()); }
    sample& operator()(std::size_t row, std::size_t column)
    {
        return reinterpret_cast<sample*>(d_parts.data())[row * d_size + column];
    }
    sample operator()(std::size_t row, std::size_t column) const
    {
        return data()[row * d_size + column];
    }

private:
    std::size_t d_size;
    std::array<float, 2 * max_antennas_per_ap * max_antennas_per_ap> d_parts;
};

/// a b and a conj(b), without the checks for infinity that std::complex makes.
inline sample times(sample a, sample b)
{
    return { a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real() };
}
inline sample times_conj(sample a, sample b) { return times(a, std::conj(b)); }

/// R M R^H, with the first `count` rows of R.
square seen_through(const square& rows, std::size_t count, const square& hermitian);

/// The lower triangular L^-1 for which L L^H is this matrix, or a positive definite one near it.
square inverse_root(const square& hermitian);

/// The rows V for which V M V^H is diagonal, with the largest value first. By Jacobi's rotations.
square eigenvectors(square hermitian);

/// The first a.size() rows of B, combined by A.
square combined(const square& a, const square& b);

} // namespace gr::pnc
