// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/parts/quantiser.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

namespace gr::pnc {
namespace {

/// Levels count up from the most negative. NaN takes the lowest.
unsigned level_of(float value, float per_step, float half_levels)
{
    const float position = value * per_step + half_levels;
    return unsigned(int(position > 0 ? std::min(position, 2 * half_levels - 1) : 0));
}

float value_of(unsigned level, float step, float half_levels)
{
    return (float(int(level)) - half_levels + 0.5F) * step;
}

float half_levels_of(unsigned bits) { return float(1U << (bits - 1)); }

/// Tries the range that clips nothing, and a few tighter ones.
void fit_step(std::span<const float> parts, soft_values& values)
{
    const float half = half_levels_of(values.bits);
    float peak = 1e-18F;
    for (const float x : parts) {
        peak = std::abs(x) < 1e14F ? std::max(peak, std::abs(x)) : peak;
    }
    values.step = peak / half;
    values.distortion = 1e29F;
    for (const float share : { 1.0F, 0.93F, 0.86F, 0.79F }) {
        const float step = share * peak / half;
        float squares = 0;
        for (const float x : parts) {
            const float error = x - value_of(level_of(x, 1 / step, half), step, half);
            squares += std::abs(x) <= peak ? error * error : 0;
        }
        const float distortion = 2 * squares / float(parts.size());
        if (distortion >= values.distortion) {
            break;
        }
        values.step = step;
        values.distortion = distortion;
    }
}

/// Max's best uniform step for a normal variable of deviation one.
float gaussian_step(unsigned bits)
{
    constexpr float steps[] = { 0, 1.596F, 0.996F, 0.586F, 0.335F, 0.188F, 0.104F, 0.057F, 0.031F };
    return bits <= 8 ? steps[bits] : steps[8] * std::pow(0.54F, float(bits - 8));
}

/// Returns the step that decides the levels, and sets the one that then leaves the least error.
float fit_least_squares(std::span<const float> parts, soft_values& values)
{
    const float half = half_levels_of(values.bits);
    const auto usable = [](float x) { return std::abs(x) < 1e14F ? x : 0; };
    double energy = 0;
    for (const float x : parts) {
        energy += usable(x) * usable(x);
    }
    const auto deviation = float(std::sqrt(energy / double(parts.size()))) + 1e-18F;
    float chosen = 1;
    values.distortion = 1e29F;
    // A strong terminal's points have no tails, so they take a finer step than noise does.
    for (const float share : { 1.0F, 0.85F, 0.72F, 0.6F, 0.5F }) {
        const float step = share * deviation * gaussian_step(values.bits);
        double along = 0;
        double levels = 0;
        for (const float x : parts) {
            const double level = value_of(level_of(usable(x), 1 / step, half), 1, half);
            along += level * usable(x);
            levels += level * level;
        }
        const double error = std::max(energy - along * along / levels, 1e-7 * energy);
        const auto distortion = float(2 * error / double(parts.size()));
        if (distortion >= values.distortion) {
            break;
        }
        chosen = step;
        values.step = float(std::abs(along) / levels);
        values.distortion = distortion;
    }
    return chosen;
}

/// Calls `apply` with each of `sums` and its level.
template <class Apply>
void for_each_level(const soft_values& values,
                    std::size_t row_length,
                    std::size_t used,
                    std::span<float> sums,
                    Apply apply)
{
    const unsigned bits = values.bits;
    const float step = values.step;
    const float half = half_levels_of(bits);
    const std::uint8_t* in = values.packed.data();
    std::uint32_t pending = 0;
    unsigned filled = 0;
    for (std::size_t row = 0; row < sums.size(); row += row_length) {
        for (float& sum : sums.subspan(row, used)) {
            for (; filled < bits; filled += 8) {
                pending |= std::uint32_t(*in++) << filled;
            }
            apply(sum, value_of(pending & ((1U << bits) - 1), step, half));
            pending >>= bits;
            filled -= bits;
        }
    }
}

/// Turns least-squares levels Q(z) into g Q(z), and adds g D to the noise.
void undo_shrinkage(const network& net, float distortion, antenna_signal& antenna)
{
    double energy = 1e-60;
    for (const float x : antenna.parts(net)) {
        energy += double(x) * x;
    }
    const auto growth = float(std::min(1 + distortion * double(net.symbols()) / energy, 100.0));
    for (float& x : antenna.parts(net)) {
        x *= growth;
    }
    antenna.channel.noise = std::min(antenna.channel.noise + growth * distortion, max_noise);
}

} // namespace

void quantise(std::span<const float> values,
              std::size_t row_length,
              std::size_t used,
              soft_values& into)
{
    const unsigned bits = into.bits;
    const float half = half_levels_of(bits);
    const float per_step = 1 / into.step;
    const std::size_t size = (values.size() / row_length * used * bits + 7) / 8;
    into.packed.resize(size + 8);
    std::uint8_t* out = into.packed.data();
    std::uint64_t pending = 0;
    unsigned filled = 0;
    for (std::size_t row = 0; row < values.size(); row += row_length) {
        for (const float value : values.subspan(row, used)) {
            pending |= std::uint64_t(level_of(value, per_step, half)) << filled;
            filled += bits;
            if (filled >= 32) {
                std::memcpy(out, &pending, 4);
                out += 4;
                pending >>= 32;
                filled -= 32;
            }
        }
    }
    std::memcpy(out, &pending, 4);
    into.packed.resize(size);
}

double quantiser_noise(unsigned bits)
{
    constexpr double errors[] = { 1, 0.3634, 0.1188, 0.03744, 0.01154, 0.003495, 0.00104 };
    const double error = bits <= 6 ? errors[bits] : errors[6] * std::pow(0.29, bits - 6);
    return error / (1 - error);
}

void add_levels(const soft_values& values,
                std::size_t row_length,
                std::size_t used,
                std::span<float> sums)
{
    for_each_level(values, row_length, used, sums, [](float& sum, float level) { sum += level; });
}

soft_values quantise_samples(std::span<const float> parts, unsigned bits, quantiser_fit fit)
{
    soft_values values;
    values.kind = soft_values::content::samples;
    values.bits = bits;
    if (bits == 32) {
        const auto* raw = reinterpret_cast<const std::uint8_t*>(parts.data());
        values.packed.assign(raw, raw + parts.size_bytes());
    } else if (fit == quantiser_fit::from_peak) {
        fit_step(parts, values);
        quantise(parts, parts.size(), parts.size(), values);
    } else {
        const float deciding = fit_least_squares(parts, values);
        const float step = std::exchange(values.step, deciding);
        quantise(parts, parts.size(), parts.size(), values);
        values.step = step;
    }
    return values;
}

void quantise_antennas(const network& net,
                       std::span<const antenna_signal> antennas,
                       unsigned bits,
                       quantiser_fit fit,
                       forwarded_samples& into)
{
    for (const antenna_signal& antenna : antennas) {
        into.antennas.push_back(
            { antenna.channel, quantise_samples(antenna.parts(net), bits, fit) });
    }
}

void restore_samples(const network& net,
                     const soft_values& levels,
                     quantiser_fit fit,
                     antenna_signal& antenna)
{
    if (levels.bits != 32 || antenna.samples().empty()) {
        antenna.clear(net);
    }
    const auto parts = antenna.parts(net);
    if (levels.bits == 32) {
        std::memcpy(parts.data(), levels.packed.data(), parts.size_bytes());
        return;
    }
    add_levels(levels, parts.size(), parts.size(), parts);
    if (fit == quantiser_fit::least_squares) {
        undo_shrinkage(net, levels.distortion, antenna);
    } else {
        antenna.channel.noise = std::min(antenna.channel.noise + levels.distortion, max_noise);
    }
}

soft_values refining_quantiser::next_stage(const network& net, unsigned bits)
{
    const auto parts = d_residual.parts(net);
    soft_values stage = quantise_samples(parts, bits, quantiser_fit::least_squares);
    for_each_level(stage, parts.size(), parts.size(), parts,
                   [](float& residual, float level) { residual -= level; });
    return stage;
}

void level_sum::add(const network& net, const soft_values& stage)
{
    const auto parts = d_sum.parts(net);
    add_levels(stage, parts.size(), parts.size(), parts);
    d_distortion = stage.distortion;
}

antenna_signal level_sum::unbiased(const network& net) const
{
    antenna_signal estimate = d_sum;
    undo_shrinkage(net, d_distortion, estimate);
    return estimate;
}

} // namespace gr::pnc
