// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <span>

namespace gr::pnc {

// A square matrix M of complex doubles is stored by columns. Both pass over the zeros of `v`.

/// out = M conj(v)
void times_conjugate(std::span<const std::complex<double>> matrix,
                     std::span<const std::complex<double>> v,
                     std::span<std::complex<double>> out);

/// M += scale v v^H
void add_outer(std::span<std::complex<double>> matrix,
               double scale,
               std::span<const std::complex<double>> v);

} // namespace gr::pnc
