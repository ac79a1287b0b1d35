// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/ofdm_rows.h"
#include "algebra/require.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ofdm_rows.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace {

using row_tag = hn::CappedTag<float, 8>;
using parts = hn::Vec<row_tag>;
constexpr std::size_t row_lanes = hn::MaxLanes(row_tag());

#if HWY_TARGET == HWY_SCALAR
using numbers = sample;
constexpr std::size_t numbers_at_once = 1;

numbers load(const sample* from) { return *from; }
void store(numbers values, sample* to) { *to = values; }
numbers repeated(sample value) { return value; }
numbers plus(numbers a, numbers b) { return a + b; }
numbers product(numbers a, numbers b) { return a * b; }
numbers conjugate(numbers a) { return std::conj(a); }
numbers squared_parts(numbers a) { return { a.real() * a.real(), a.imag() * a.imag() }; }
#else
using numbers = parts;
constexpr std::size_t numbers_at_once = row_lanes / 2;

HWY_INLINE numbers load(const sample* from)
{
    return hn::LoadU(row_tag(), reinterpret_cast<const float*>(from));
}

HWY_INLINE void store(numbers values, sample* to)
{
    hn::StoreU(values, row_tag(), reinterpret_cast<float*>(to));
}

HWY_INLINE numbers repeated(const sample& value)
{
    return hn::OddEven(hn::Set(row_tag(), value.imag()), hn::Set(row_tag(), value.real()));
}

HWY_INLINE numbers plus(numbers a, numbers b) { return hn::Add(a, b); }

HWY_INLINE numbers product(numbers a, numbers b)
{
    const numbers turned = hn::Xor(hn::Reverse2(row_tag(), a), repeated({ -0.0F, 0.0F }));
    return hn::MulAdd(turned, hn::DupOdd(b), hn::Mul(a, hn::DupEven(b)));
}

HWY_INLINE numbers conjugate(numbers a) { return hn::Xor(a, repeated({ 0.0F, -0.0F })); }
HWY_INLINE numbers squared_parts(numbers a) { return hn::Mul(a, a); }
#endif

HWY_INLINE sample total(numbers values)
{
    sample each[numbers_at_once];
    store(values, each);
    sample sum = 0;
    for (const sample value : each) {
        sum += value;
    }
    return sum;
}

/// Several vectors at once keep enough additions in flight.
template <std::size_t vectors>
HWY_INLINE void weigh_columns(
    const float* rows, std::size_t stride, std::span<const sample> weights, float* re, float* im)
{
    const row_tag d;
    parts sum_re[vectors];
    parts sum_im[vectors];
    for (std::size_t v = 0; v < vectors; ++v) {
        sum_re[v] = sum_im[v] = hn::Zero(d);
    }
    for (const sample& weight : weights) {
        for (std::size_t v = 0; v < vectors; ++v) {
            const parts row = hn::LoadU(d, rows + v * row_lanes);
            sum_re[v] = hn::MulAdd(row, hn::Set(d, weight.real()), sum_re[v]);
            sum_im[v] = hn::MulAdd(row, hn::Set(d, weight.imag()), sum_im[v]);
        }
        rows += stride;
    }
    for (std::size_t v = 0; v < vectors; ++v) {
        hn::StoreU(sum_re[v], d, re + v * row_lanes);
        hn::StoreU(sum_im[v], d, im + v * row_lanes);
    }
}

} // namespace

void multiply_kernel(const sample* a,
                     const sample& offset,
                     const sample* b,
                     const sample& factor,
                     sample* out,
                     std::size_t count)
{
    const numbers shift = repeated(-offset);
    const numbers scale = repeated(factor);
    for (std::size_t i = 0; i < count; i += numbers_at_once) {
        store(product(product(plus(load(a + i), shift), load(b + i)), scale), out + i);
    }
}

void matched_kernel(
    const sample* a, const sample* b, const sample& factor, sample* sum, std::size_t count)
{
    const numbers scale = repeated(factor);
    for (std::size_t i = 0; i < count; i += numbers_at_once) {
        const numbers matched = product(load(a + i), conjugate(load(b + i)));
        store(plus(load(sum + i), product(matched, scale)), sum + i);
    }
}

correlation correlate_kernel(const sample* a, const sample* b, std::size_t count)
{
    numbers match = repeated(0);
    numbers squares = repeated(0);
    for (std::size_t i = 0; i < count; i += numbers_at_once) {
        match = plus(match, product(load(a + i), conjugate(load(b + i))));
        squares = plus(squares, squared_parts(load(b + i)));
    }
    const sample energies = total(squares);
    return { total(match), energies.real() + energies.imag() };
}

void weigh_kernel(const float* rows,
                  std::size_t stride,
                  std::span<const sample> weights,
                  float* re,
                  float* im,
                  std::size_t count)
{
    std::size_t i = 0;
    for (; i + 4 * row_lanes <= count; i += 4 * row_lanes) {
        weigh_columns<4>(rows + i, stride, weights, re + i, im + i);
    }
    for (; i + 2 * row_lanes <= count; i += 2 * row_lanes) {
        weigh_columns<2>(rows + i, stride, weights, re + i, im + i);
    }
    if (i < count) {
        weigh_columns<1>(rows + i, stride, weights, re + i, im + i);
    }
}

void zero_wild_kernel(float* values, std::size_t count)
{
    constexpr float limit = 1e30F;
    const row_tag d;
    std::size_t i = 0;
    for (; i + row_lanes <= count; i += row_lanes) {
        const parts x = hn::LoadU(d, values + i);
        hn::StoreU(hn::IfThenElseZero(hn::Lt(hn::Abs(x), hn::Set(d, limit)), x), d, values + i);
    }
    for (; i < count; ++i) {
        values[i] = std::abs(values[i]) < limit ? values[i] : 0;
    }
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pnc {
namespace {

void check_rows(std::size_t length, std::size_t second, std::size_t third, std::size_t multiple)
{
    require(length % multiple == 0 && second == length && third == length,
            "rows must have one length, in whole vectors");
}

} // namespace

HWY_EXPORT(multiply_kernel);
HWY_EXPORT(matched_kernel);
HWY_EXPORT(correlate_kernel);
HWY_EXPORT(weigh_kernel);
HWY_EXPORT(zero_wild_kernel);

void multiply_rows(std::span<const sample> a,
                   const sample& offset,
                   std::span<const sample> b,
                   const sample& factor,
                   std::span<sample> out)
{
    check_rows(a.size(), b.size(), out.size(), 4);
    HWY_DYNAMIC_DISPATCH(multiply_kernel)(a.data(), offset, b.data(), factor, out.data(), a.size());
}

void add_matched(std::span<const sample> a,
                 std::span<const sample> b,
                 const sample& factor,
                 std::span<sample> sum)
{
    check_rows(a.size(), b.size(), sum.size(), 4);
    HWY_DYNAMIC_DISPATCH(matched_kernel)(a.data(), b.data(), factor, sum.data(), a.size());
}

correlation correlate(std::span<const sample> a, std::span<const sample> b)
{
    check_rows(a.size(), b.size(), b.size(), 4);
    return HWY_DYNAMIC_DISPATCH(correlate_kernel)(a.data(), b.data(), a.size());
}

void weigh_rows(const float* rows,
                std::size_t stride,
                std::span<const sample> weights,
                std::span<float> re,
                std::span<float> im)
{
    check_rows(re.size(), im.size(), im.size(), 8);
    HWY_DYNAMIC_DISPATCH(weigh_kernel)(rows, stride, weights, re.data(), im.data(), re.size());
}

void zero_wild_parts(std::span<sample> samples)
{
    HWY_DYNAMIC_DISPATCH(zero_wild_kernel)
    (reinterpret_cast<float*>(samples.data()), 2 * samples.size());
}

} // namespace gr::pnc
#endif
