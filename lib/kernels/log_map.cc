// SPDX-License-Identifier: GPL-3.0-or-later
// A vector holds consecutive symbols. Points are an outer offset plus one of up to eight
// inner offsets; their distances are stored so that each wanted parity is a bit of the index.
#include "kernels/log_map.h"
#include "algebra/require.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/log_map.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace {

struct complexes {
    floats re;
    floats im;
};

HWY_INLINE complexes coefficient(const antenna_view& antenna, std::size_t term, std::size_t t)
{
    const float* row = antenna.coefficients + 2 * term * antenna.row_length;
    if (antenna.row_length == 1) {
        return { splat(row[0]), splat(row[1]) };
    }
    return { hn::LoadU(float_tag(), row + t),
             hn::LoadU(float_tag(), row + antenna.row_length + t) };
}

/// Every signed sum of the terms; bit i of the index negates terms[i].
HWY_INLINE void signed_sums(
    const antenna_view& antenna, const int* terms, int count, std::size_t t, complexes* sums)
{
    sums[0] = { splat(0), splat(0) };
    for (int k = 0; k < count; ++k) {
        const complexes c = coefficient(antenna, terms[k], t);
        const std::size_t filled = std::size_t(1) << k;
        for (std::size_t i = 0; i < filled; ++i) {
            sums[filled + i] = { hn::Sub(sums[i].re, c.re), hn::Sub(sums[i].im, c.im) };
            sums[i] = { hn::Add(sums[i].re, c.re), hn::Add(sums[i].im, c.im) };
        }
    }
}

template <int inner_bits>
class evaluator
{
public:
    evaluator(const log_map_plan& plan, std::size_t antennas, scratch& memory)
        : d_plan(plan), d_groups(std::size_t(1) << (plan.free_count - inner_bits))
    {
        const std::size_t points = d_groups * inner;
        const std::size_t offsets = antennas * (inner + d_groups);
        const std::size_t scalars = points * (1 + plan.fixed_count);
        d_distances = memory.take<floats>(points + 2 * offsets + scalars / float_lanes + 1);
        d_offsets = reinterpret_cast<complexes*>(d_distances + points);
        d_positions = reinterpret_cast<label*>(d_offsets + offsets);
        d_signs = reinterpret_cast<float*>(d_positions + points);
        place_points();
    }

    void run(std::span<const antenna_view> antennas, std::size_t symbols, float* llrs)
    {
        for (std::size_t t = 0; t < symbols; t += float_lanes) {
            floats least = splat(0);
            for (std::size_t a = 0; a < antennas.size(); ++a) {
                complexes* offsets = d_offsets + a * (inner + d_groups);
                if (t == 0 || antennas[a].row_length != 1) {
                    const int* terms = d_plan.free_terms.data();
                    signed_sums(antennas[a], terms, inner_bits, t, offsets);
                    signed_sums(antennas[a], terms + inner_bits, d_plan.free_count - inner_bits, t,
                                offsets + inner);
                }
                least = a == 0 ? measure<true>(antennas[a], offsets, t)
                               : measure<false>(antennas[a], offsets, t);
            }
            marginalise(least, t, padded(symbols), llrs);
        }
    }

private:
    static constexpr std::size_t inner = std::size_t(1) << inner_bits;

    /// The wanted parities take the top bits of a position; other free terms fill the rest.
    void place_points()
    {
        const int bits = d_plan.free_count;
        equation_span coordinates;
        for (int i = 0; i < d_plan.wanted_count; ++i) {
            require(coordinates.insert(d_plan.wanted[i].free_terms),
                    "the equations to demap must be independent");
        }
        for (int i = 0; i < bits; ++i) {
            coordinates.insert(1U << i);
        }
        std::array<label, max_layers> steps{};
        for (int term = 0; term < bits; ++term) {
            for (int i = 0; i < bits; ++i) {
                steps[term] |= ((coordinates.basis()[i] >> term) & 1U) << (bits - 1 - i);
            }
        }
        const std::size_t points = d_groups * inner;
        enumerate_span(std::span(steps).first(bits), { d_positions, points });
        for (int k = 0; k < d_plan.fixed_count; ++k) {
            for (label point = 0; point < points; ++point) {
                d_signs[k * points + point] = dot(d_plan.fixed[k].free_terms, point) != 0 ? -1 : 1;
            }
        }
    }

    /// Adds one antenna's squared distances to every point, and returns their least.
    template <bool first>
    HWY_INLINE floats measure(const antenna_view& antenna,
                              const complexes* HWY_RESTRICT offsets,
                              std::size_t t)
    {
        complexes y{ splat(0), splat(0) };
        hn::LoadInterleaved2(float_tag(), reinterpret_cast<const float*>(antenna.samples + t), y.re,
                             y.im);
        y = { hn::Mul(y.re, splat(antenna.scale)), hn::Mul(y.im, splat(antenna.scale)) };
        const int fixed_count = d_plan.fixed_count;
        for (int k = 0; k < fixed_count; ++k) {
            const complexes c = coefficient(antenna, d_plan.fixed_terms[k], t);
            const floats flip = signs_of(d_plan.fixed[k].known_bits, t);
            d_fixed[k] = { hn::Xor(c.re, flip), hn::Xor(c.im, flip) };
        }
        floats* HWY_RESTRICT distances = d_distances;
        const label* HWY_RESTRICT positions = d_positions;
        const float* HWY_RESTRICT signs = d_signs;
        const std::size_t groups = d_groups;
        floats least[2] = { splat(too_far), splat(too_far) };
        for (std::size_t group = 0; group < groups; ++group) {
            const floats re = hn::Sub(y.re, offsets[inner + group].re);
            const floats im = hn::Sub(y.im, offsets[inner + group].im);
            complexes error[inner];
#pragma GCC unroll 8
            for (std::size_t i = 0; i < inner; ++i) {
                error[i] = { hn::Sub(re, offsets[i].re), hn::Sub(im, offsets[i].im) };
            }
            for (int k = 0; k < fixed_count; ++k) {
#pragma GCC unroll 8
                for (std::size_t i = 0; i < inner; ++i) {
                    const floats sign = splat(signs[(k * groups + group) * inner + i]);
                    error[i] = { hn::NegMulAdd(sign, d_fixed[k].re, error[i].re),
                                 hn::NegMulAdd(sign, d_fixed[k].im, error[i].im) };
                }
            }
#pragma GCC unroll 8
            for (std::size_t i = 0; i < inner; ++i) {
                floats& slot = distances[positions[group * inner + i]];
                const floats part = first ? hn::Mul(error[i].im, error[i].im)
                                          : hn::MulAdd(error[i].im, error[i].im, slot);
                slot = hn::MulAdd(error[i].re, error[i].re, part);
                least[i % 2] = hn::Min(least[i % 2], slot);
            }
        }
        return hn::Min(least[0], least[1]);
    }

    /// Sums each group's likelihoods into d_distances[group], and by inner bit into `sums`.
    template <bool inner_wanted>
    HWY_INLINE void sum_groups(floats least, floats (&sums)[inner_bits][2])
    {
        floats* distances = d_distances;
        const std::size_t groups = d_groups;
        for (std::size_t group = 0; group < groups; ++group) {
            floats p[inner];
#pragma GCC unroll 8
            for (std::size_t i = 0; i < inner; ++i) {
                p[i] = exp2_negative(hn::Sub(least, distances[group * inner + i]));
            }
#pragma GCC unroll 3
            for (int bit = 0; bit < inner_bits; ++bit) {
#pragma GCC unroll 4
                for (std::size_t i = 0; i < inner >> (bit + 1); ++i) {
                    if constexpr (inner_wanted) {
                        sums[bit][0] = hn::Add(sums[bit][0], p[2 * i]);
                        sums[bit][1] = hn::Add(sums[bit][1], p[2 * i + 1]);
                    }
                    p[i] = hn::Add(p[2 * i], p[2 * i + 1]);
                }
            }
            distances[group] = p[0];
        }
    }

    HWY_INLINE void marginalise(floats least, std::size_t t, std::size_t row_length, float* llrs)
    {
        const int bits = d_plan.free_count;
        const int lowest_wanted = bits - d_plan.wanted_count;
        // False for NaN too, which Min may or may not have passed on.
        const auto usable = hn::Lt(d_distances[0], splat(too_far));
        const auto emit = [&](int bit, floats zero, floats one) HWY_ATTR {
            if (bit >= lowest_wanted) {
                const int i = bits - 1 - bit;
                floats llr =
                    hn::Min(hn::Max(log_ratio(zero, one), splat(-max_llr)), splat(max_llr));
                if (d_plan.wanted[i].known_bits != nullptr) {
                    llr = hn::Xor(llr, signs_of(d_plan.wanted[i].known_bits, t));
                }
                hn::StoreU(hn::IfThenElseZero(usable, llr), float_tag(), llrs + i * row_length + t);
            }
        };
        floats sums[inner_bits][2];
        for (auto& pair : sums) {
            pair[0] = pair[1] = splat(0);
        }
        if (lowest_wanted < inner_bits) {
            sum_groups<true>(least, sums);
#pragma GCC unroll 3
            for (int bit = 0; bit < inner_bits; ++bit) {
                emit(bit, sums[bit][0], sums[bit][1]);
            }
        } else {
            sum_groups<false>(least, sums);
        }
        floats* p = d_distances;
        for (int bit = inner_bits; bit < bits; ++bit) {
            floats zero = splat(0);
            floats one = splat(0);
            for (std::size_t i = 0; i < std::size_t(1) << (bits - 1 - bit); ++i) {
                zero = hn::Add(zero, p[2 * i]);
                one = hn::Add(one, p[2 * i + 1]);
                p[i] = hn::Add(p[2 * i], p[2 * i + 1]);
            }
            emit(bit, zero, one);
        }
    }

    static constexpr float too_far = 1e37F;

    complexes d_fixed[max_layers]{};
    const log_map_plan& d_plan;
    std::size_t d_groups;
    floats* d_distances = nullptr;
    complexes* d_offsets = nullptr;
    label* d_positions = nullptr;
    float* d_signs = nullptr;
};

} // namespace

void evaluate_plan(const log_map_plan& plan,
                   std::span<const antenna_view> antennas,
                   std::size_t symbols,
                   float* llrs,
                   scratch& memory)
{
    if (plan.free_count == 1) {
        evaluator<1>(plan, antennas.size(), memory).run(antennas, symbols, llrs);
    } else if (plan.free_count == 2) {
        evaluator<2>(plan, antennas.size(), memory).run(antennas, symbols, llrs);
    } else {
        evaluator<3>(plan, antennas.size(), memory).run(antennas, symbols, llrs);
    }
}

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pnc {

HWY_EXPORT(evaluate_plan);

void log_map(const log_map_plan& plan,
             std::span<const antenna_view> antennas,
             std::size_t symbols,
             std::span<float> llrs,
             scratch& memory)
{
    require(plan.free_count >= 1 && !antennas.empty(), "there is nothing to demap");
    require(llrs.size() >= plan.wanted_count * padded(symbols), "too little room for the LLRs");
    HWY_DYNAMIC_DISPATCH(evaluate_plan)(plan, antennas, symbols, llrs.data(), memory);
}

} // namespace gr::pnc
#endif
