// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/beam_report.h"
#include "schemes/plan/trellis.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// The step crosses as a number of so many bits, in 128ths of an octave from 2^-6 on.
constexpr unsigned step_bits = 12;
constexpr unsigned steps_per_octave = 128;
constexpr unsigned coarsest_step = (1U << step_bits) - 1;
constexpr unsigned finest_step = 360; // an error of a thousandth of the noise

// Below a deviation of 1.2 steps, the trellis costs more bits than it saves error.
constexpr unsigned least_trellis_size = 9;

double step_of(unsigned number) { return std::exp2(double(number) / steps_per_octave - 6); }

/// Rounding to a step s leaves a complex number the variance s^2 / 6.
unsigned step_for(double distortion)
{
    const double number =
        (std::log2(6 * distortion / trellis_error + 1e-30) / 2 + 6) * steps_per_octave;
    return unsigned(std::clamp<double>(number, finest_step, coarsest_step));
}

std::size_t symbols_in(const network& net, std::size_t span, std::size_t block)
{
    return std::min(span, net.symbols() - block * span);
}

/// How each terminal's gains are coded.
struct gain_models {
    double step;
    terminal_set sent = 0;
    std::array<unsigned, max_terminals> sizes{};
    double noise = 0;

    gain_models(const network& net,
                const beam_orders& orders,
                terminal_set absent,
                std::size_t span,
                double sample_step)
        : step(sample_step / std::sqrt(double(span)))
    {
        for_each_terminal(first_terminals(net.terminals()) & ~absent, [&](int terminal) {
            const double deviation = std::sqrt(orders.levels[terminal] / 2) / step;
            sent |= deviation >= least_deviation ? only(terminal) : 0;
            sizes[terminal] = size_of(deviation);
            noise += std::min<double>(orders.levels[terminal], step * step / 6);
        });
    }
};

/// What is not a number becomes zero.
void round_all(std::span<const sample> values, double step, std::vector<std::int32_t>& numbers)
{
    const auto* parts = reinterpret_cast<const float*>(values.data());
    const auto per_step = float(1 / step);
    numbers.resize(2 * values.size());
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        const float steps = parts[i] * per_step;
        numbers[i] = std::abs(steps) < 1e9F ? std::int32_t(steps + std::copysign(0.5F, steps)) : 0;
    }
}

} // namespace

void frame_beams::clear()
{
    counts.clear();
    gains.clear();
    samples.clear();
}

gains_toll toll_of_gains(const network& net,
                         const beam_orders& orders,
                         terminal_set absent,
                         std::size_t span,
                         double distortion)
{
    const gain_models models(net, orders, absent, span, std::sqrt(6 * distortion / trellis_error));
    gains_toll toll{ size_bits + 2, models.noise };
    for_each_terminal(models.sent, [&](int terminal) {
        toll.bits += 2 * std::max(models.sizes[terminal] / 4.0, 0.5);
    });
    return toll;
}

double bits_for_beams(double room)
{
    const double length = room < 8 * 128 ? 8 : room < 8 * 16384 ? 16 : 32;
    return room - 8 - 2 * length;
}

void beam_writer::write_signalling(const frame_beams& beams,
                                   const beam_orders& orders,
                                   terminal_set absent,
                                   std::size_t span,
                                   unsigned step,
                                   bytes& into)
{
    const gain_models models(d_net, orders, absent, span, step_of(step));
    round_all(beams.gains, models.step, d_numbers);
    d_coder.raw(step, step_bits);
    std::size_t beam = 0;
    for (const int count : beams.counts) {
        for (int i = 0; i < count; ++i, ++beam) {
            d_coder.raw(1, 1);
            d_coder.raw(size_of(d_parts[beam].deviation * float(1 / step_of(step))), size_bits);
            for_each_terminal(models.sent, [&](int terminal) {
                d_coder.numbers(
                    std::span(d_numbers).subspan(2 * (beam * d_net.terminals() + terminal), 2),
                    shape::laplace, models.sizes[terminal]);
            });
        }
        if (count < d_net.antennas()) {
            d_coder.raw(0, 1);
        }
    }
    d_coder.finish(into);
}

void beam_writer::write_samples(const frame_beams& beams, unsigned step, bytes& into)
{
    std::span<const sample> rest = beams.samples;
    const auto per_step = float(1 / step_of(step));
    for (const part& each : d_parts) {
        const unsigned size = size_of(each.deviation * per_step);
        if (size >= least_trellis_size) {
            const auto* parts = reinterpret_cast<const float*>(rest.data());
            d_steps.resize(2 * each.symbols);
            std::transform(parts, parts + d_steps.size(), d_steps.begin(),
                           [=](float x) { return x * per_step; });
            d_numbers.resize(d_steps.size());
            trellis_quantise(d_steps, d_numbers, d_choices);
        } else {
            round_all(rest.first(each.symbols), step_of(step), d_numbers);
        }
        d_coder.numbers(d_numbers, shape::normal, size);
        rest = rest.subspan(each.symbols);
    }
    d_coder.finish(into);
}

double beam_writer::bits_of_samples(unsigned step) const
{
    const double size = step_of(step);
    double bits = 0;
    for (const part& each : d_parts) {
        bits += 2 * double(each.symbols) * entropy_of(each.deviation / size);
    }
    return bits;
}

void beam_writer::write(const frame_beams& beams,
                        const beam_orders& orders,
                        terminal_set absent,
                        std::size_t span,
                        double bits,
                        double distortion,
                        user_message& into)
{
    d_parts.clear();
    const sample* next = beams.samples.data();
    for (std::size_t block = 0; block < beams.counts.size(); ++block) {
        const std::size_t symbols = symbols_in(d_net, span, block);
        for (int i = 0; i < beams.counts[block]; ++i) {
            float energy = 0;
            for (const sample* end = next + symbols; next < end; ++next) {
                energy += std::norm(*next);
            }
            d_parts.push_back(
                { symbols, std::isfinite(energy) ? std::sqrt(energy / 2 / double(symbols)) : 0 });
        }
    }
    if (d_parts.empty()) {
        return;
    }
    // Each octave of the step is worth a bit of every number, or less where they are mostly zero.
    const double bits_a_step = 2 * double(beams.samples.size()) / steps_per_octave;
    const auto moved = [&](unsigned step, double excess) {
        return unsigned(
            std::clamp<double>(step + std::ceil(excess / bits_a_step), finest_step, coarsest_step));
    };
    unsigned step = step_for(distortion);
    const auto fit_samples = [&](double for_samples) {
        for (int i = 0; i < 3; ++i) {
            step = moved(step, bits_of_samples(step) - for_samples);
        }
    };
    if (distortion == 0) {
        fit_samples(0.9 * bits);
    }
    write_signalling(beams, orders, absent, span, step, into.signalling);
    fit_samples(bits - 8 * double(into.signalling.size()) - 16);
    for (int attempt = 1; attempt <= 12; ++attempt) {
        write_signalling(beams, orders, absent, span, step, into.signalling);
        write_samples(beams, step, into.payload);
        const double excess = 8 * double(into.signalling.size() + into.payload.size()) - bits;
        if (excess <= 0) {
            return;
        }
        step = moved(step, attempt * (excess + 8));
    }
    into.signalling.clear();
    into.payload.clear();
}

void read_beams(const network& net,
                const user_message& report,
                const beam_orders& orders,
                terminal_set absent,
                std::size_t span,
                frame_beams& beams)
{
    beams.clear();
    entropy_reader signalling(report.signalling);
    entropy_reader payload(report.payload);
    const double step = step_of(signalling.raw(step_bits));
    const gain_models models(net, orders, absent, span, step);
    std::vector<std::int32_t> numbers;
    for (std::size_t block = 0; block * span < net.symbols(); ++block) {
        int& count = beams.counts.emplace_back(0);
        for (; count < net.antennas() && signalling.raw(1) == 1; ++count) {
            const unsigned size = signalling.raw(size_bits);
            const bool has_trellis = size >= least_trellis_size;
            const auto effect =
                has_trellis ? rounding_effect{ 1, trellis_error / 12 } : effect_of_rounding(size);
            const double scale = 1 / std::sqrt(1 + 2 * effect.error * step * step + models.noise);

            beams.gains.resize(beams.gains.size() + net.terminals());
            for_each_terminal(models.sent, [&](int terminal) {
                std::array<std::int32_t, 2> parts{};
                signalling.numbers(parts, shape::laplace, models.sizes[terminal]);
                std::span(beams.gains).last(net.terminals())[terminal] =
                    float(scale * models.step) * sample(float(parts[0]), float(parts[1]));
            });

            numbers.resize(2 * symbols_in(net, span, block));
            payload.numbers(numbers, shape::normal, size);
            const auto unit = float(scale * step / effect.gain);
            beams.samples.resize(beams.samples.size() + numbers.size() / 2);
            const std::span parts(reinterpret_cast<float*>(std::to_address(beams.samples.end())) -
                                      numbers.size(),
                                  numbers.size());
            if (has_trellis) {
                trellis_restore(numbers, parts);
            } else {
                std::ranges::copy(numbers, parts.begin());
            }
            for (float& part : parts) {
                part *= unit;
            }
        }
    }
}

} // namespace gr::pnc
