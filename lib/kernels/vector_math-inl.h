// SPDX-License-Identifier: GPL-3.0-or-later
// Included once for each vector target, hence the toggled guard.
#if defined(PNC_VECTOR_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PNC_VECTOR_MATH_INL_H
#undef PNC_VECTOR_MATH_INL_H
#else
#define PNC_VECTOR_MATH_INL_H
#endif

#include <hwy/highway.h>

#include <cstdint>
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::CappedTag<float, 16>;
using int_tag = hn::RebindToSigned<float_tag>;
using word_tag = hn::RebindToUnsigned<float_tag>;
using floats = hn::Vec<float_tag>;
using words = hn::Vec<word_tag>;
constexpr std::size_t float_lanes = hn::MaxLanes(float_tag());

HWY_INLINE floats splat(float value) { return hn::Set(float_tag(), value); }

HWY_INLINE floats squared_norm(floats re, floats im) { return hn::MulAdd(re, re, hn::Mul(im, im)); }

/// 2^x for x <= 0, to 4e-6 relative. Stops at 2^-110, so that sums never turn denormal.
HWY_INLINE floats exp2_negative(floats x)
{
    const floats rounder = splat(12582912.0F); // 1.5 * 2^23: the sum's low bits are round(x)
    x = hn::Max(x, splat(-110.0F));
    const floats shifted = hn::Add(x, rounder);
    const floats f = hn::Sub(x, hn::Sub(shifted, rounder));
    floats p = hn::MulAdd(splat(9.57010e-3F), f, splat(5.591786e-2F));
    p = hn::MulAdd(p, f, splat(2.4024745e-1F));
    p = hn::MulAdd(p, f, splat(6.9312181e-1F));
    p = hn::MulAdd(p, f, splat(9.9999926e-1F));
    const auto exponent = hn::ShiftLeft<23>(hn::BitCast(int_tag(), shifted));
    return hn::BitCast(float_tag(), hn::Add(hn::BitCast(int_tag(), p), exponent));
}

/// ln(a / b) for positive normal numbers, with one division.
HWY_INLINE floats log_ratio(floats a, floats b)
{
    const int_tag di;
    const auto gap = hn::Sub(hn::BitCast(di, a), hn::BitCast(di, b));
    const auto octaves = hn::ShiftRight<23>(hn::Add(gap, hn::Set(di, 1 << 22)));
    b = hn::BitCast(float_tag(), hn::Add(hn::BitCast(di, b), hn::ShiftLeft<23>(octaves)));
    const floats z = hn::Div(hn::Sub(a, b), hn::Add(a, b));
    const floats z2 = hn::Mul(z, z);
    floats series = hn::MulAdd(z2, splat(2.0F / 7), splat(2.0F / 5));
    series = hn::MulAdd(series, z2, splat(2.0F / 3));
    series = hn::MulAdd(series, z2, splat(2.0F));
    return hn::MulAdd(hn::ConvertTo(float_tag(), octaves), splat(0.69314718F), hn::Mul(series, z));
}

/// Sign bits for the packed bits from `first` on: XOR with it negates where a bit is 1.
HWY_INLINE floats signs_of(const std::uint8_t* bits, std::size_t first)
{
    alignas(64) static constexpr std::uint32_t lane_bits[16] = {
        1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768
    };
    std::uint32_t window = 0;
    std::memcpy(&window, bits + first / 8, sizeof window);
    if constexpr (float_lanes < 8) {
        window >>= first % 8;
    }
    const word_tag du;
    const auto set = hn::TestBit(hn::Set(du, window), hn::Load(du, lane_bits));
    return hn::BitCast(float_tag(), hn::IfThenElseZero(set, hn::Set(du, 0x80000000U)));
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
