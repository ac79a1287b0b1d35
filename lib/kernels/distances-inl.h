// SPDX-License-Identifier: GPL-3.0-or-later
// The first stage of log-MAP demapping: each point's distance from a vector of symbols.
// A point is an outer offset plus one of up to eight inner offsets, which stay in registers.
#if defined(PNC_DISTANCES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PNC_DISTANCES_INL_H
#undef PNC_DISTANCES_INL_H
#else
#define PNC_DISTANCES_INL_H
#endif

#include "kernels/log_map.h"
#include "kernels/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pnc::HWY_NAMESPACE {

constexpr float too_far = 1e37F;

struct complexes {
    floats re;
    floats im;
};

/// What both ways of measuring work on. Bit i of a point's number negates free term i.
struct point_set {
    const log_map_plan& plan;
    std::span<const antenna_view> antennas;
    const label* positions; ///< where each point's distance is stored
    std::size_t points;
};

HWY_INLINE complexes samples_at(const antenna_view& antenna, std::size_t t)
{
    complexes y{ splat(0), splat(0) };
    hn::LoadInterleaved2(float_tag(), reinterpret_cast<const float*>(antenna.samples + t), y.re,
                         y.im);
    return y;
}

/// Subtracts each point from the sample. Serves any channel, SNR and known equations.
template <int inner_bits>
class direct_distances
{
public:
    static constexpr std::size_t inner = std::size_t(1) << inner_bits;

    static std::size_t vectors_needed(const point_set& set)
    {
        return 2 * set.antennas.size() * (inner + set.points / inner) +
               set.points * set.plan.fixed_count / float_lanes + 1;
    }

    direct_distances(const point_set& set, floats* memory)
        : d_set(set),
          d_groups(set.points / inner),
          d_offsets(reinterpret_cast<complexes*>(memory)),
          d_signs(reinterpret_cast<float*>(d_offsets + set.antennas.size() * (inner + d_groups)))
    {
        for (int k = 0; k < set.plan.fixed_count; ++k) {
            for (label point = 0; point < set.points; ++point) {
                d_signs[point / inner * inner * set.plan.fixed_count + k * inner + point % inner] =
                    dot(set.plan.fixed[k].free_terms, point) != 0 ? -1 : 1;
            }
        }
    }

    /// Returns the least of the distances.
    HWY_INLINE floats measure(std::size_t t, floats* HWY_RESTRICT distances)
    {
        floats least = splat(0);
        for (std::size_t a = 0; a < d_set.antennas.size(); ++a) {
            const antenna_view& antenna = d_set.antennas[a];
            complexes* offsets = d_offsets + a * (inner + d_groups);
            if (t == 0 || antenna.row_length != 1) {
                const int* terms = d_set.plan.free_terms.data();
                signed_sums(antenna, terms, inner_bits, t, offsets);
                signed_sums(antenna, terms + inner_bits, d_set.plan.free_count - inner_bits, t,
                            offsets + inner);
            }
            least = a == 0 ? add_antenna<true>(antenna, offsets, t, distances)
                           : add_antenna<false>(antenna, offsets, t, distances);
        }
        return least;
    }

private:
    static HWY_INLINE complexes coefficient(const antenna_view& antenna,
                                            std::size_t term,
                                            std::size_t t)
    {
        const float* row = antenna.coefficients + 2 * term * antenna.row_length;
        if (antenna.row_length == 1) {
            return { splat(row[0]), splat(row[1]) };
        }
        return { hn::LoadU(float_tag(), row + t),
                 hn::LoadU(float_tag(), row + antenna.row_length + t) };
    }

    static HWY_INLINE void signed_sums(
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

    template <bool first>
    HWY_INLINE floats add_antenna(const antenna_view& antenna,
                                  const complexes* HWY_RESTRICT offsets,
                                  std::size_t t,
                                  floats* HWY_RESTRICT distances)
    {
        complexes y = samples_at(antenna, t);
        y = { hn::Mul(y.re, splat(antenna.scale)), hn::Mul(y.im, splat(antenna.scale)) };
        const int fixed_count = d_set.plan.fixed_count;
        for (int k = 0; k < fixed_count; ++k) {
            const complexes c = coefficient(antenna, d_set.plan.fixed_terms[k], t);
            const floats flip = signs_of(d_set.plan.fixed[k].known_bits, t);
            d_fixed[k] = { hn::Xor(c.re, flip), hn::Xor(c.im, flip) };
        }
        const label* HWY_RESTRICT positions = d_set.positions;
        const float* HWY_RESTRICT signs = d_signs;
        const std::size_t groups = d_groups;
        // Four points at a time: more would not fit the sixteen registers of AVX2.
        constexpr std::size_t run = std::min<std::size_t>(inner, 4);
        floats least[2] = { splat(too_far), splat(too_far) };
        for (std::size_t group = 0; group < groups; ++group, signs += inner * fixed_count) {
            const floats re = hn::Sub(y.re, offsets[inner + group].re);
            const floats im = hn::Sub(y.im, offsets[inner + group].im);
#pragma GCC unroll 2
            for (std::size_t start = 0; start < inner; start += run) {
                complexes error[run];
#pragma GCC unroll 4
                for (std::size_t i = 0; i < run; ++i) {
                    error[i] = { hn::Sub(re, offsets[start + i].re),
                                 hn::Sub(im, offsets[start + i].im) };
                }
                for (int k = 0; k < fixed_count; ++k) {
#pragma GCC unroll 4
                    for (std::size_t i = 0; i < run; ++i) {
                        const floats sign = splat(signs[k * inner + start + i]);
                        error[i] = { hn::NegMulAdd(sign, d_fixed[k].re, error[i].re),
                                     hn::NegMulAdd(sign, d_fixed[k].im, error[i].im) };
                    }
                }
#pragma GCC unroll 4
                for (std::size_t i = 0; i < run; ++i) {
                    floats& slot = distances[positions[group * inner + start + i]];
                    const floats part = first ? hn::Mul(error[i].im, error[i].im)
                                              : hn::MulAdd(error[i].im, error[i].im, slot);
                    const floats distance = hn::MulAdd(error[i].re, error[i].re, part);
                    slot = distance;
                    least[i % 2] = hn::Min(least[i % 2], distance);
                }
            }
        }
        return hn::Min(least[0], least[1]);
    }

    complexes d_fixed[max_layers]{};
    point_set d_set;
    std::size_t d_groups;
    complexes* d_offsets;
    float* d_signs; // [group][fixed term][inner point]
};

/// Leaves out |y|^2, which all points share. What remains is the point's energy less a signed
/// sum of matched filters, so a point costs two additions however many antennas there are.
template <int inner_bits>
class matched_distances
{
public:
    static constexpr std::size_t inner = std::size_t(1) << inner_bits;

    /// Large terms cancel here, so it is kept to where an LLR stays within about 0.002.
    static bool suits(const point_set& set)
    {
        float energy = 0;
        for (const antenna_view& antenna : set.antennas) {
            if (antenna.row_length != 1) {
                return false;
            }
            for (int i = 0; i < 2 * set.plan.free_count; ++i) {
                energy += antenna.coefficients[i] * antenna.coefficients[i];
            }
        }
        return set.plan.fixed_count == 0 && energy < 4096;
    }

    static std::size_t vectors_needed(const point_set& set)
    {
        return set.points / inner +
               (3 * set.points + 2 * max_layers * set.antennas.size()) / float_lanes + 1;
    }

    matched_distances(const point_set& set, floats* memory)
        : d_set(set),
          d_outer(memory),
          d_energies(reinterpret_cast<float*>(memory + set.points / inner)),
          d_filters(d_energies + 3 * set.points)
    {
        std::fill_n(d_energies, set.points, 0.0F);
        float* re = d_energies + set.points;
        float* im = re + set.points;
        for (std::size_t a = 0; a < set.antennas.size(); ++a) {
            re[0] = im[0] = 0;
            for (int k = 0; k < set.plan.free_count; ++k) {
                const float c_re = set.antennas[a].coefficients[2 * k];
                const float c_im = set.antennas[a].coefficients[2 * k + 1];
                d_filters[2 * (a * max_layers + k)] = 2 * set.antennas[a].scale * c_re;
                d_filters[2 * (a * max_layers + k) + 1] = 2 * set.antennas[a].scale * c_im;
                for (std::size_t i = 0, filled = std::size_t(1) << k; i < filled; ++i) {
                    re[filled + i] = re[i] - c_re;
                    im[filled + i] = im[i] - c_im;
                    re[i] += c_re;
                    im[i] += c_im;
                }
            }
            for (std::size_t i = 0; i < set.points; ++i) {
                d_energies[i] += re[i] * re[i] + im[i] * im[i];
            }
        }
    }

    HWY_INLINE floats measure(std::size_t t, floats* HWY_RESTRICT distances)
    {
        const int outer_bits = d_set.plan.free_count - inner_bits;
        floats low[inner_bits];
        floats high[max_layers];
        const auto filter = [&](std::size_t a, auto add) HWY_ATTR {
            const complexes y = samples_at(d_set.antennas[a], t);
            const float* taps = d_filters + 2 * a * max_layers;
#pragma GCC unroll 3
            for (int k = 0; k < inner_bits; ++k, taps += 2) {
                low[k] = hn::MulAdd(y.re, splat(taps[0]),
                                    hn::MulAdd(y.im, splat(taps[1]), add ? low[k] : splat(0)));
            }
            for (int k = 0; k < outer_bits; ++k, taps += 2) {
                high[k] = hn::MulAdd(y.re, splat(taps[0]),
                                     hn::MulAdd(y.im, splat(taps[1]), add ? high[k] : splat(0)));
            }
        };
        filter(0, std::false_type());
        for (std::size_t a = 1; a < d_set.antennas.size(); ++a) {
            filter(a, std::true_type());
        }

        // A point and its negative share their energy and, but for its sign, their sum. So
        // only those with the first term positive are formed.
        floats sums[inner / 2];
        sums[0] = low[0];
#pragma GCC unroll 2
        for (int k = 1; k < inner_bits; ++k) {
#pragma GCC unroll 2
            for (std::size_t i = 0; i < std::size_t(1) << (k - 1); ++i) {
                sums[i + (std::size_t(1) << (k - 1))] = hn::Sub(sums[i], low[k]);
                sums[i] = hn::Add(sums[i], low[k]);
            }
        }
        floats* HWY_RESTRICT outer = d_outer;
        outer[0] = splat(0);
        for (int k = 0; k < outer_bits; ++k) {
            for (std::size_t i = 0, filled = std::size_t(1) << k; i < filled; ++i) {
                outer[filled + i] = hn::Sub(outer[i], high[k]);
                outer[i] = hn::Add(outer[i], high[k]);
            }
        }
        const label* HWY_RESTRICT positions = d_set.positions;
        const float* HWY_RESTRICT energies = d_energies;
        const label negated = positions[d_set.points - 1];
        floats least[2] = { splat(too_far), splat(too_far) };
        for (std::size_t group = 0; group < std::size_t(1) << outer_bits; ++group) {
#pragma GCC unroll 4
            for (std::size_t i = 0; i < inner / 2; ++i) {
                const std::size_t point = group * inner + 2 * i;
                const floats sum = hn::Add(outer[group], sums[i]);
                const floats plus = hn::Sub(splat(energies[point]), sum);
                const floats minus = hn::Add(splat(energies[point]), sum);
                distances[positions[point]] = plus;
                distances[positions[point] ^ negated] = minus;
                least[i % 2] = hn::Min(least[i % 2], hn::Min(plus, minus));
            }
        }
        return hn::Min(least[0], least[1]);
    }

private:
    point_set d_set;
    floats* d_outer;
    float* d_energies;
    float* d_filters;
};

} // namespace gr::pnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
