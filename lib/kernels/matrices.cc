// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/matrices.h"
#include "algebra/require.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/matrices.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {

/// sum += w x
HWY_INLINE void add_multiple(std::complex<double> w,
                             const std::complex<double>* x,
                             std::complex<double>* sum,
                             std::size_t count)
{
    const auto* from = reinterpret_cast<const double*>(x);
    auto* to = reinterpret_cast<double*>(sum);
    std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR && HWY_HAVE_FLOAT64
    const hn::CappedTag<double, 8> d;
    const auto real = hn::Set(d, w.real());
    const auto imag = hn::OddEven(hn::Set(d, w.imag()), hn::Set(d, -w.imag()));
    for (; i + hn::Lanes(d) <= 2 * count; i += hn::Lanes(d)) {
        const auto v = hn::LoadU(d, from + i);
        const auto part = hn::MulAdd(v, real, hn::LoadU(d, to + i));
        hn::StoreU(hn::MulAdd(hn::Reverse2(d, v), imag, part), d, to + i);
    }
#endif
    for (; i < 2 * count; i += 2) {
        to[i] += w.real() * from[i] - w.imag() * from[i + 1];
        to[i + 1] += w.real() * from[i + 1] + w.imag() * from[i];
    }
}

/// For each j, adds scale conj(v_j) times one column of `from` to one of `to`. A stride of zero
/// stays with the first column.
void add_columns(std::span<const std::complex<double>> v,
                 double scale,
                 const std::complex<double>* from,
                 std::size_t from_stride,
                 std::complex<double>* to,
                 std::size_t to_stride)
{
    for (std::size_t j = 0; j < v.size(); ++j) {
        if (v[j] != 0.0) {
            add_multiple(scale * std::conj(v[j]), from + j * from_stride, to + j * to_stride,
                         v.size());
        }
    }
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pnc {

HWY_EXPORT(add_columns);

void times_conjugate(std::span<const std::complex<double>> matrix,
                     std::span<const std::complex<double>> v,
                     std::span<std::complex<double>> out)
{
    require(matrix.size() == v.size() * v.size() && out.size() == v.size(), "the sizes differ");
    std::ranges::fill(out, 0);
    HWY_DYNAMIC_DISPATCH(add_columns)(v, 1, matrix.data(), v.size(), out.data(), 0);
}

void add_outer(std::span<std::complex<double>> matrix,
               double scale,
               std::span<const std::complex<double>> v)
{
    require(matrix.size() == v.size() * v.size(), "the sizes differ");
    HWY_DYNAMIC_DISPATCH(add_columns)(v, scale, v.data(), 0, matrix.data(), v.size());
}

} // namespace gr::pnc
#endif
