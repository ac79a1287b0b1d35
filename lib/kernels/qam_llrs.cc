// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/qam_llrs.h"

#include "algebra/require.h"
#include "kernels/signal.h"

#include <array>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/qam_llrs.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace {

/// The points of one axis, by their bits. Bit 0 is the sign, as in 3GPP's nested form.
template <int levels>
constexpr auto axis_points = [] {
    std::array<float, 1U << levels> points{};
    for (unsigned bits = 0; bits < points.size(); ++bits) {
        for (int i = levels - 1; i >= 0; --i) {
            const float size = float(1 << (levels - 1 - i)) - points[bits];
            points[bits] = ((bits >> i) & 1U) != 0 ? -size : size;
        }
    }
    return points;
}();

/// A point x has the likelihood 2^(x (slope - curve x)).
template <int levels>
HWY_INLINE void axis_llrs(floats slope, floats curve, floats (&llrs)[levels])
{
    floats exponents[1U << levels];
    floats highest = splat(-3e38F);
#pragma GCC unroll 16
    for (unsigned bits = 0; bits < 1U << levels; ++bits) {
        const floats x = splat(axis_points<levels>[bits]);
        exponents[bits] = hn::Mul(x, hn::NegMulAdd(curve, x, slope));
        highest = hn::Max(highest, exponents[bits]);
    }
    floats sums[levels][2];
    for (int level = 0; level < levels; ++level) {
        sums[level][0] = sums[level][1] = splat(0);
    }
#pragma GCC unroll 16
    for (unsigned bits = 0; bits < 1U << levels; ++bits) {
        const floats likelihood = exp2_negative(hn::Sub(exponents[bits], highest));
#pragma GCC unroll 4
        for (int level = 0; level < levels; ++level) {
            floats& sum = sums[level][(bits >> level) & 1U];
            sum = hn::Add(sum, likelihood);
        }
    }
    for (int level = 0; level < levels; ++level) {
        llrs[level] = log_ratio(sums[level][0], sums[level][1]);
    }
}

template <int levels>
void demap_levels(const float* means, const float* variances, std::size_t row, float* out)
{
    const float_tag d;
    const float unit = qam_unit(2 * levels);
    float phases[float_lanes + levels];
    for (std::size_t i = 0; i < float_lanes + levels; ++i) {
        phases[i] = float(i % levels);
    }
    for (std::size_t t = 0; t < row; t += float_lanes) {
        floats parts[2] = { splat(0), splat(0) };
        hn::LoadInterleaved2(d, means + 2 * t, parts[0], parts[1]);
        // Below this, rounding errors in the exponents would pass for evidence.
        const floats variance = hn::Max(hn::LoadU(d, variances + t), splat(1e-5F));
        const floats scale = hn::Div(splat(unit * std::numbers::log2e_v<float>), variance);
        const floats curve = hn::Mul(hn::Mul(scale, splat(unit)), hn::Sub(splat(1), variance));
        const floats phase = hn::LoadU(d, phases + t % levels);
        for (int axis = 0; axis < 2; ++axis) {
            const auto is_finite = hn::Lt(hn::Abs(parts[axis]), splat(1e15F));
            const floats mean = hn::IfThenElseZero(is_finite, parts[axis]);
            floats llrs[levels];
            axis_llrs<levels>(hn::Mul(hn::Add(mean, mean), scale), curve, llrs);
            for (int layer = 0; layer < levels; ++layer) {
                floats own = llrs[layer];
                for (int turn = 1; turn < levels; ++turn) {
                    own = hn::IfThenElse(hn::Eq(phase, splat(float(turn))),
                                         llrs[(layer + turn) % levels], own);
                }
                hn::StoreU(hn::IfThenElseZero(is_finite, own), d,
                           out + (2 * layer + axis) * row + t);
            }
        }
    }
}

} // namespace

void demap_stream(const float* means, const float* variances, std::size_t row, int bits, float* out)
{
    constexpr std::array by_levels{ demap_levels<1>, demap_levels<2>, demap_levels<3>,
                                    demap_levels<4> };
    by_levels[bits / 2 - 1](means, variances, row, out);
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pnc {

HWY_EXPORT(demap_stream);

void qam_llrs(std::span<const sample> means,
              std::span<const float> variances,
              int bits,
              std::span<float> llrs)
{
    const std::size_t row = means.size();
    require(bits >= 2 && bits <= 8 && bits % 2 == 0, "an MCS has 2, 4, 6 or 8 bits");
    require(row == padded(row) && variances.size() == row && llrs.size() == bits * row,
            "the rows must be padded, and of one length");
    HWY_DYNAMIC_DISPATCH(demap_stream)
    (reinterpret_cast<const float*>(means.data()), variances.data(), row, bits, llrs.data());
}

} // namespace gr::pnc
#endif
