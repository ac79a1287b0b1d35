// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/signal.h"
#include "algebra/require.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/signal.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace {

/// Several blocks side by side, since one alone is a chain of latencies.
template <int round, std::size_t blocks>
HWY_INLINE void threefry_rounds(words (&state)[blocks][4], const std::uint32_t (&key)[5])
{
    constexpr int rotations[8][2] = { { 10, 26 }, { 11, 21 }, { 13, 27 }, { 23, 5 },
                                      { 6, 20 },  { 17, 11 }, { 25, 10 }, { 18, 20 } };
#pragma GCC unroll 2
    for (std::size_t block = 0; block < blocks; ++block) {
        words* x = state[block];
        if constexpr (round % 4 == 0) {
            constexpr std::uint32_t injection = round / 4;
#pragma GCC unroll 4
            for (std::uint32_t i = 0; i < 4; ++i) {
                x[i] = hn::Add(
                    x[i], hn::Set(word_tag(), key[(injection + i) % 5] + (i == 3 ? injection : 0)));
            }
        }
        constexpr int a = round % 2 == 0 ? 1 : 3;
        constexpr int b = 4 - a;
        x[0] = hn::Add(x[0], x[a]);
        x[a] = hn::Xor(hn::RotateRight<32 - rotations[round % 8][0]>(x[a]), x[0]);
        x[2] = hn::Add(x[2], x[b]);
        x[b] = hn::Xor(hn::RotateRight<32 - rotations[round % 8][1]>(x[b]), x[2]);
    }
    if constexpr (round < 12) {
        threefry_rounds<round + 1>(state, key);
    }
}

/// Counter 16 b + j gives samples 32 b + j and 32 b + 16 + j, whatever the vector length.
template <std::size_t blocks>
HWY_INLINE void
random_words(const std::uint32_t (&key)[5], std::uint32_t role, std::size_t first, float* out)
{
    const word_tag d;
    words x[blocks][4];
#pragma GCC unroll 2
    for (std::size_t block = 0; block < blocks; ++block) {
        x[block][0] =
            hn::Add(hn::Iota(d, 0), hn::Set(d, std::uint32_t(first + block * float_lanes)));
        x[block][1] = hn::Set(d, role);
        x[block][2] = x[block][3] = hn::Zero(d);
    }
    threefry_rounds<0>(x, key);
#pragma GCC unroll 2
    for (std::size_t block = 0; block < blocks; ++block) {
        const std::size_t counter = first + block * float_lanes;
        float* at = out + 2 * (counter + counter / 16 * 16);
#pragma GCC unroll 4
        for (std::size_t i = 0; i < 4; ++i) {
            hn::StoreU(hn::BitCast(float_tag(), x[block][i]), float_tag(),
                       at + i / 2 * 32 + i % 2 * float_lanes);
        }
    }
}

/// The angle covers half a turn, where short series serve; its last bit gives the other half.
HWY_INLINE void box_muller(words radial, words angular, float variance, float* out)
{
    const float_tag d;
    const floats uniform =
        hn::Add(hn::ConvertTo(d, hn::BitCast(int_tag(), hn::ShiftRight<1>(radial))), splat(0.5F));
    const floats energy = hn::Mul(log_ratio(splat(0x1p31F), uniform), splat(variance));
    const floats radius = hn::Xor(hn::Sqrt(energy), hn::BitCast(d, hn::ShiftLeft<31>(angular)));
    const floats x =
        hn::Mul(hn::ConvertTo(d, hn::BitCast(int_tag(), angular)), splat(3.14159265F * 0x1p-32F));
    const floats x2 = hn::Mul(x, x);
    floats sine = hn::MulAdd(x2, splat(1.0F / 362880), splat(-1.0F / 5040));
    sine = hn::MulAdd(sine, x2, splat(1.0F / 120));
    sine = hn::MulAdd(sine, x2, splat(-1.0F / 6));
    sine = hn::MulAdd(hn::Mul(sine, x2), x, x);
    floats cosine = hn::MulAdd(x2, splat(-1.0F / 3628800), splat(1.0F / 40320));
    cosine = hn::MulAdd(cosine, x2, splat(-1.0F / 720));
    cosine = hn::MulAdd(cosine, x2, splat(1.0F / 24));
    cosine = hn::MulAdd(cosine, x2, splat(-0.5F));
    cosine = hn::MulAdd(cosine, x2, splat(1));
    hn::StoreInterleaved2(hn::Mul(radius, cosine), hn::Mul(radius, sine), d, out);
}

/// One axis of 3GPP's nested form, s0 (4 - s2 (2 - s4)), from the inside out.
HWY_INLINE floats axis_level(const std::uint8_t* bits,
                             std::size_t row_bytes,
                             int levels,
                             std::size_t t)
{
    floats level = splat(0);
    for (int i = levels - 1; i >= 0; --i) {
        const floats magnitude = hn::Sub(splat(float(1 << (levels - 1 - i))), level);
        level = hn::Xor(magnitude, signs_of(bits + 2 * row_bytes * i, t));
    }
    return level;
}

} // namespace

void fill_noise(const random_key& name, float variance, float* out, std::size_t count)
{
    std::uint32_t key[5] = { std::uint32_t(name.seed), std::uint32_t(name.seed >> 32),
                             std::uint32_t(name.frame), std::uint32_t(name.frame >> 32), 0 };
    key[4] = 0x1BD11BDAU ^ key[0] ^ key[1] ^ key[2] ^ key[3];
    const word_tag d;
    std::size_t counter = 0;
    for (; counter + float_lanes < count / 2; counter += 2 * float_lanes) {
        random_words<2>(key, name.role, counter, out);
    }
    if (counter < count / 2) {
        random_words<1>(key, name.role, counter, out);
    }
    // In a loop of its own, several of these long chains of latencies overlap.
    for (float* at = out; at < out + 2 * count; at += 2 * float_lanes) {
        box_muller(hn::BitCast(d, hn::LoadU(float_tag(), at)),
                   hn::BitCast(d, hn::LoadU(float_tag(), at + float_lanes)), variance, at);
    }
}

void accumulate(const float* signal, sample gain, float* sum, std::size_t count)
{
    const float_tag d;
    for (std::size_t i = 0; i < 2 * count; i += 2 * float_lanes) {
#if HWY_TARGET == HWY_SCALAR
        sum[i] += gain.real() * signal[i] - gain.imag() * signal[i + 1];
        sum[i + 1] += gain.real() * signal[i + 1] + gain.imag() * signal[i];
        (void)d;
#else
        const floats cross = hn::OddEven(splat(gain.imag()), splat(-gain.imag()));
        for (const std::size_t at : { i, i + float_lanes }) {
            const floats s = hn::LoadU(d, signal + at);
            const floats direct = hn::MulAdd(s, splat(gain.real()), hn::LoadU(d, sum + at));
            hn::StoreU(hn::MulAdd(hn::Reverse2(d, s), cross, direct), d, sum + at);
        }
#endif
    }
}

void map_symbols(const std::uint8_t* bits, int bits_per_symbol, float* out, std::size_t count)
{
    const std::size_t row_bytes = packed_bytes(count);
    const int levels = (bits_per_symbol + 1) / 2;
    const floats unit = splat(qam_unit(bits_per_symbol));
    for (std::size_t t = 0; t < count; t += float_lanes) {
        const floats re = axis_level(bits, row_bytes, levels, t);
        const floats im =
            bits_per_symbol == 1 ? re : axis_level(bits + row_bytes, row_bytes, levels, t);
        hn::StoreInterleaved2(hn::Mul(re, unit), hn::Mul(im, unit), float_tag(), out + 2 * t);
    }
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pnc {

HWY_EXPORT(fill_noise);
HWY_EXPORT(accumulate);
HWY_EXPORT(map_symbols);

float qam_unit(int bits_per_symbol)
{
    const int points = bits_per_symbol == 1 ? 4 : 1 << bits_per_symbol;
    return std::sqrt(1.5F / float(points - 1));
}

void gaussian_noise(const random_key& key, float variance, std::span<sample> out)
{
    require(out.size() == padded(out.size()), "sample rows must be padded");
    HWY_DYNAMIC_DISPATCH(fill_noise)
    (key, variance, reinterpret_cast<float*>(out.data()), out.size());
}

void add_scaled(std::span<const sample> signal, sample gain, std::span<sample> sum)
{
    require(sum.size() == padded(sum.size()) && signal.size() >= sum.size(),
            "sample rows must be padded");
    HWY_DYNAMIC_DISPATCH(accumulate)
    (reinterpret_cast<const float*>(signal.data()), gain, reinterpret_cast<float*>(sum.data()),
     sum.size());
}

void map_qam(std::span<const std::uint8_t> bits, int bits_per_symbol, std::span<sample> out)
{
    require(out.size() == padded(out.size()) &&
                bits.size() >= bits_per_symbol * packed_bytes(out.size()),
            "bit and sample rows must be padded");
    HWY_DYNAMIC_DISPATCH(map_symbols)
    (bits.data(), bits_per_symbol, reinterpret_cast<float*>(out.data()), out.size());
}

} // namespace gr::pnc
#endif
