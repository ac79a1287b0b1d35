// SPDX-License-Identifier: GPL-3.0-or-later
// A BLAS would round by its own blocking and bring its own threads, and Eigen cannot choose an
// instruction set at run time. Counts must not move, so samples are multiplied here.
#include "kernels/products.h"
#include "algebra/require.h"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/products.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace {

// So that a stretch of this many inputs stays in the first-level cache for all outputs.
constexpr std::size_t inputs_at_once = 48;
constexpr std::size_t stretch = 64;

/// Two vectors of each of `rows` outputs, from float `at` on.
template <std::size_t rows>
HWY_INLINE void add_tile(const sample* weights,
                         std::size_t stride,
                         std::span<const sample* const> in,
                         sample* const* out,
                         std::size_t at)
{
#if HWY_TARGET == HWY_SCALAR
    for (std::size_t m = 0; m < rows; ++m) {
        float* sum = reinterpret_cast<float*>(out[m]) + at;
        for (std::size_t n = 0; n < in.size(); ++n) {
            const sample w = weights[m * stride + n];
            const sample s = in[n][at / 2];
            sum[0] += w.real() * s.real() - w.imag() * s.imag();
            sum[1] += w.real() * s.imag() + w.imag() * s.real();
        }
    }
#else
    const float_tag d;
    const floats first_negated = hn::OddEven(splat(0.0F), splat(-0.0F));
    floats sums[2 * rows];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 2 * rows; ++i) {
        sums[i] = hn::LoadU(d, reinterpret_cast<float*>(out[i / 2]) + at + i % 2 * float_lanes);
    }
    for (std::size_t n = 0; n < in.size(); ++n) {
        const float* from = reinterpret_cast<const float*>(in[n]) + at;
        const floats s[2] = { hn::LoadU(d, from), hn::LoadU(d, from + float_lanes) };
        const floats turned[2] = { hn::Xor(hn::Reverse2(d, s[0]), first_negated),
                                   hn::Xor(hn::Reverse2(d, s[1]), first_negated) };
#pragma GCC unroll 8
        for (std::size_t i = 0; i < 2 * rows; ++i) {
            const auto* w = reinterpret_cast<const float*>(&weights[i / 2 * stride + n]);
            sums[i] =
                hn::MulAdd(turned[i % 2], splat(w[1]), hn::MulAdd(s[i % 2], splat(w[0]), sums[i]));
        }
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 2 * rows; ++i) {
        hn::StoreU(sums[i], d, reinterpret_cast<float*>(out[i / 2]) + at + i % 2 * float_lanes);
    }
#endif
}

template <std::size_t rows>
HWY_INLINE void add_stretch(const sample* weights,
                            std::size_t stride,
                            std::span<const sample* const> in,
                            sample* const* out,
                            std::size_t begin,
                            std::size_t end)
{
    for (std::size_t at = 2 * begin; at < 2 * end; at += 2 * float_lanes) {
        add_tile<rows>(weights, stride, in, out, at);
    }
}

} // namespace

void multiply_add(const sample* weights,
                  std::span<const sample* const> in,
                  std::span<sample* const> out,
                  std::size_t length)
{
    const std::size_t stride = in.size();
    for (std::size_t n = 0; n < stride; n += inputs_at_once) {
        const auto some = in.subspan(n, std::min(inputs_at_once, stride - n));
        for (std::size_t begin = 0; begin < length; begin += stretch) {
            const std::size_t end = std::min(length, begin + stretch);
            std::size_t m = 0;
            for (; m + 4 <= out.size(); m += 4) {
                add_stretch<4>(weights + m * stride + n, stride, some, &out[m], begin, end);
            }
            for (; m < out.size(); ++m) {
                add_stretch<1>(weights + m * stride + n, stride, some, &out[m], begin, end);
            }
        }
    }
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pnc {

HWY_EXPORT(multiply_add);

void add_products(std::span<const sample> weights,
                  std::span<const sample* const> in,
                  std::span<sample* const> out,
                  std::size_t length)
{
    require(length == padded(length) && weights.size() >= in.size() * out.size(),
            "sample rows must be padded, with a weight for each pair");
    HWY_DYNAMIC_DISPATCH(multiply_add)(weights.data(), in, out, length);
}

void add_products(std::span<const sample> weights,
                  std::span<const sample* const> in,
                  std::span<sample* const> out,
                  symbol_range part)
{
    // It works on the whole vectors around the part, and then puts their edges back.
    const std::size_t first = part.begin / padded(1) * padded(1);
    const std::size_t end = padded(part.end);
    thread_local std::vector<const sample*> from;
    thread_local std::vector<sample*> to;
    thread_local std::vector<sample> edges;
    from.clear();
    to.clear();
    edges.clear();
    for (const sample* row : in) {
        from.push_back(row + first);
    }
    for (sample* row : out) {
        to.push_back(row + first);
        edges.insert(edges.end(), row + first, row + part.begin);
        edges.insert(edges.end(), row + part.end, row + end);
    }
    add_products(weights, from, to, end - first);
    const sample* kept = edges.data();
    for (sample* row : out) {
        std::copy_n(kept, part.begin - first, row + first);
        kept += part.begin - first;
        std::copy_n(kept, end - part.end, row + part.end);
        kept += end - part.end;
    }
}

} // namespace gr::pnc
#endif
