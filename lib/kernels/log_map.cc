// SPDX-License-Identifier: GPL-3.0-or-later
// A vector holds consecutive symbols. Distances are stored so that each wanted parity is a bit
// of the index. Each stage runs over a tile of vectors, since one alone is a chain of latencies.
#include "kernels/log_map.h"
#include "algebra/require.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/log_map.cc"
#include <hwy/foreach_target.h>

#include "kernels/distances-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {
namespace {

constexpr std::size_t tile_bytes = 8192;
constexpr std::size_t longest_tile = 16;

/// The wanted parities take the top bits of a position; other free terms fill the rest.
void place_points(const log_map_plan& plan, std::span<label> positions)
{
    const int bits = plan.free_count;
    equation_span coordinates;
    for (int i = 0; i < plan.wanted_count; ++i) {
        require(coordinates.insert(plan.wanted[i].free_terms),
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
    enumerate_span(std::span(steps).first(bits), positions);
}

/// Turns distances into likelihoods, 2^(least - distance) to 8e-5 relative and a common factor,
/// and sums them `run` at a time. They stop at 2^-110, so that none turns denormal.
template <std::size_t run>
HWY_INLINE void sum_likelihoods(floats least, std::size_t points, floats* values, floats* sums)
{
    if (HWY_UNLIKELY(!hn::AllTrue(float_tag(), hn::Lt(hn::Abs(least), splat(65536))))) {
        for (std::size_t i = 0; i < points; ++i) {
            values[i] = hn::Sub(values[i], least);
        }
        least = splat(0);
    }
    // Adding 1.5 * 2^23 rounds to a whole number, whose low bits then serve as an exponent.
    const floats origin = hn::Add(least, splat(12582912.0F + 127));
    const floats farthest = hn::Add(least, splat(110));
    for (std::size_t first = 0; first < points; first += run) {
        floats sum = splat(0);
#pragma GCC unroll 4
        for (std::size_t i = 0; i < run; ++i) {
            const floats distance = hn::Min(values[first + i], farthest);
            const floats rounded = hn::Sub(origin, distance);
            const floats f = hn::Sub(hn::Sub(origin, rounded), distance);
            floats p = hn::MulAdd(splat(5.517162e-2F), f, splat(2.4261112e-1F));
            p = hn::MulAdd(hn::MulAdd(p, f, splat(6.9326099e-1F)), f, splat(9.9992807e-1F));
            const floats power =
                hn::BitCast(float_tag(), hn::ShiftLeft<23>(hn::BitCast(int_tag(), rounded)));
            sum = i == 0 ? hn::Mul(p, power) : hn::MulAdd(p, power, sum);
        }
        sums[first / run] = sum;
    }
}

/// Folds 2^bits sums a bit at a time. For each of the top `wanted` bits, the highest first,
/// `sides` gets the sum where it is 0 and the sum where it is 1.
HWY_INLINE void fold(floats* p, int bits, int wanted, floats* HWY_RESTRICT sides)
{
    for (; bits > wanted; --bits) {
        for (std::size_t i = 0; i < std::size_t(1) << (bits - 1); ++i) {
            p[i] = hn::Add(p[2 * i], p[2 * i + 1]);
        }
    }
    for (; bits > 2; --bits) {
        floats zero = splat(0);
        floats one = splat(0);
        for (std::size_t i = 0; i < std::size_t(1) << (bits - 1); i += 2) {
            const floats four[4] = { p[2 * i], p[2 * i + 1], p[2 * i + 2], p[2 * i + 3] };
            zero = hn::Add(zero, hn::Add(four[0], four[2]));
            one = hn::Add(one, hn::Add(four[1], four[3]));
            p[i] = hn::Add(four[0], four[1]);
            p[i + 1] = hn::Add(four[2], four[3]);
        }
        sides[2 * bits - 2] = zero;
        sides[2 * bits - 1] = one;
    }
    if (bits == 2) {
        sides[0] = hn::Add(p[0], p[1]);
        sides[1] = hn::Add(p[2], p[3]);
        sides[2] = hn::Add(p[0], p[2]);
        sides[3] = hn::Add(p[1], p[3]);
    } else {
        sides[0] = p[0];
        sides[1] = p[1];
    }
}

/// The stages after the distances, for `count` vectors from symbol `t` on. With few points the
/// loops cost as much as the sums, so their lengths can be fixed; 0 takes them from the plan.
template <int fixed_bits = 0, int fixed_wanted = 0>
HWY_NOINLINE void marginalise(const log_map_plan& plan,
                              std::size_t count,
                              floats* distances,
                              const floats* least,
                              floats* sides,
                              std::size_t t,
                              std::size_t row_length,
                              float* llrs)
{
    const int bits = fixed_bits > 0 ? fixed_bits : plan.free_count;
    const int wanted = fixed_bits > 0 ? fixed_wanted : plan.wanted_count;
    const std::size_t points = std::size_t(1) << bits;
    const int summed_bits = std::min(bits - wanted, 2);
    floats usable[longest_tile];
    for (std::size_t v = 0; v < count; ++v) {
        floats* values = distances + v * points;
        floats registers[1 << fixed_bits];
        floats* sums = fixed_bits > 0 ? registers : values;
        // False for NaN too, which Min may or may not have passed on.
        usable[v] = hn::VecFromMask(float_tag(), hn::Lt(hn::Abs(values[0]), splat(too_far)));
        if (summed_bits == 2) {
            sum_likelihoods<4>(least[v], points, values, sums);
        } else if (summed_bits == 1) {
            sum_likelihoods<2>(least[v], points, values, sums);
        } else {
            sum_likelihoods<1>(least[v], points, values, sums);
        }
        fold(sums, bits - summed_bits, wanted, sides + 2 * wanted * v);
    }
    for (int i = 0; i < wanted; ++i) {
        const std::uint8_t* known_bits = plan.wanted[i].known_bits;
        for (std::size_t v = 0, at = t; v < count; ++v, at += float_lanes) {
            const floats* pair = sides + 2 * (wanted * v + i);
            floats llr =
                hn::Min(hn::Max(log_ratio(pair[0], pair[1]), splat(-max_llr)), splat(max_llr));
            if (known_bits != nullptr) {
                llr = hn::Xor(llr, signs_of(known_bits, at));
            }
            hn::StoreU(hn::And(usable[v], llr), float_tag(), llrs + i * row_length + at);
        }
    }
}

auto marginaliser_for(const log_map_plan& plan)
{
    static constexpr decltype(&marginalise<>) fixed[4][4] = {
        { marginalise<1, 1> },
        { marginalise<2, 1>, marginalise<2, 2> },
        { marginalise<3, 1>, marginalise<3, 2>, marginalise<3, 3> },
        { marginalise<4, 1>, marginalise<4, 2>, marginalise<4, 3>, marginalise<4, 4> }
    };
    return plan.free_count <= 4 ? fixed[plan.free_count - 1][plan.wanted_count - 1]
                                : &marginalise<>;
}

template <class Distances>
HWY_NOINLINE void evaluate_with(point_set set, std::size_t symbols, float* llrs, scratch& memory)
{
    const std::size_t tile =
        std::clamp<std::size_t>(tile_bytes / sizeof(floats) / set.points, 1, longest_tile);
    const std::size_t for_tile = tile * (set.points + 1 + 2 * set.plan.wanted_count);
    const std::size_t for_distances = Distances::vectors_needed(set);
    auto* distances = memory.take<floats>(for_tile + for_distances + set.points / float_lanes + 1);
    floats* least = distances + tile * set.points;
    auto* positions = reinterpret_cast<label*>(distances + for_tile + for_distances);
    place_points(set.plan, { positions, set.points });
    set.positions = positions;

    Distances measurer(set, distances + for_tile);
    const auto finish = marginaliser_for(set.plan);
    for (std::size_t t = 0; t < symbols; t += tile * float_lanes) {
        const std::size_t count = std::min(tile, (symbols - t + float_lanes - 1) / float_lanes);
        for (std::size_t v = 0; v < count; ++v) {
            least[v] = measurer.measure(t + v * float_lanes, distances + v * set.points);
        }
        finish(set.plan, count, distances, least, least + tile, t, padded(symbols), llrs);
    }
}

template <int inner_bits>
void evaluate(const point_set& set, std::size_t symbols, float* llrs, scratch& memory)
{
    if (matched_distances<inner_bits>::suits(set)) {
        evaluate_with<matched_distances<inner_bits>>(set, symbols, llrs, memory);
    } else {
        evaluate_with<direct_distances<inner_bits>>(set, symbols, llrs, memory);
    }
}

} // namespace

void evaluate_plan(const log_map_plan& plan,
                   std::span<const antenna_view> antennas,
                   std::size_t symbols,
                   float* llrs,
                   scratch& memory)
{
    const point_set set{ plan, antennas, nullptr, std::size_t(1) << plan.free_count };
    if (plan.free_count == 1) {
        evaluate<1>(set, symbols, llrs, memory);
    } else if (plan.free_count == 2) {
        evaluate<2>(set, symbols, llrs, memory);
    } else {
        evaluate<3>(set, symbols, llrs, memory);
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
    require(plan.free_count >= 1 && plan.wanted_count >= 1 && !antennas.empty(),
            "there is nothing to demap");
    require(llrs.size() >= plan.wanted_count * padded(symbols), "too little room for the LLRs");
    HWY_DYNAMIC_DISPATCH(evaluate_plan)(plan, antennas, symbols, llrs.data(), memory);
}

} // namespace gr::pnc
#endif
