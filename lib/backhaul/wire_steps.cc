// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/wire_steps.h"

#include "coding/bit_writer.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

constexpr unsigned widest = 24;

float peak_of(std::span<const sample> rows, std::size_t first, std::size_t stride)
{
    float peak = 0;
    for (std::size_t i = first; i < rows.size(); i += stride) {
        peak = std::max({ peak, std::abs(rows[i].real()), std::abs(rows[i].imag()) });
    }
    return peak;
}

} // namespace

void write_steps(wire_writer& out,
                 std::span<const sample> rows,
                 std::size_t width,
                 terminal_set terminals,
                 float allowed)
{
    if (rows.empty() || terminals == 0) {
        return;
    }
    // Rounding to a step s leaves a complex gain the variance s^2 / 6.
    const float step = std::max({ std::sqrt(6 * allowed / float(std::popcount(terminals))),
                                  std::ldexp(peak_of(rows, 0, 1), 3 - int(widest)), 1e-30F });
    const int exponent = int(std::lround(2 * std::log2(step)));
    const auto per_step = float(std::exp2(-exponent / 2.0));
    bytes packed(
        (std::popcount(terminals) * (step_width_bits + rows.size() / width * 2 * widest)) / 8 + 16);
    bit_writer bits(packed.data());
    std::size_t used = 0;
    for_each_terminal(terminals, [&](int terminal) {
        const auto peak = unsigned(std::lrint(peak_of(rows, terminal, width) * per_step));
        const unsigned size = std::bit_width(2 * peak);
        bits.append(size, step_width_bits);
        for (std::size_t i = terminal; i < rows.size() && size > 0; i += width) {
            bits.append(std::lrint(rows[i].real() * per_step) + (1 << (size - 1)), size);
            bits.append(std::lrint(rows[i].imag() * per_step) + (1 << (size - 1)), size);
        }
        used += step_width_bits + rows.size() / width * 2 * size;
    });
    out.signed_varint(exponent);
    out.list(std::span(packed).first((used + 7) / 8));
}

void read_steps(wire_reader& in, std::span<sample> rows, std::size_t width, terminal_set terminals)
{
    if (rows.empty() || terminals == 0) {
        return;
    }
    const auto step =
        float(std::exp2(double(std::clamp<std::int64_t>(in.signed_varint(), -240, 200)) / 2));
    bytes packed;
    in.raw(in.varint(), packed);
    const std::size_t end = 8 * packed.size();
    packed.resize(packed.size() + 8);
    std::size_t at = 0;
    const auto take = [&](std::size_t count) {
        expect(count <= widest && at + count <= end, "a channel's gains are cut short");
        at += count;
        return int(read_limb(packed.data(), at - count) & ((1U << count) - 1));
    };
    for_each_terminal(terminals, [&](int terminal) {
        const int size = take(step_width_bits);
        for (std::size_t i = terminal; i < rows.size() && size > 0; i += width) {
            const int real = take(size);
            const int middle = 1 << (size - 1);
            rows[i] = step * sample(float(real - middle), float(take(size) - middle));
        }
    });
}

} // namespace gr::pnc
