// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/entropy_coder.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::pnc {
namespace {

constexpr unsigned precision_bits = 15;
constexpr std::uint32_t least_state = 1U << 23;
// A table has the numbers up to this size, and one more entry, after which 32 plain bits follow.
constexpr int reach = 63;
constexpr int escape = 2 * reach + 1;
// Each further octave sends one more of a number's low bits as it is.
constexpr unsigned tabled_sizes = 20;
constexpr unsigned index_shift = 7;

double deviation_of(double size) { return least_deviation * std::exp2(size / 4); }

/// The chance that a draw rounds to this number.
double chance_of(shape kind, double deviation, int number)
{
    const auto above = [=](double x) {
        const double scaled = std::abs(x) / deviation * std::numbers::sqrt2;
        const double tail = (kind == shape::normal ? std::erfc(scaled / 2) : std::exp(-scaled)) / 2;
        return x < 0 ? 1 - tail : tail;
    };
    return above(std::abs(number) - 0.5) - above(std::abs(number) + 0.5);
}

struct table {
    std::array<std::uint16_t, escape + 2> starts{};
    std::array<std::uint8_t, 1U << (precision_bits - index_shift)> first_entry{};
    double entropy = 0;
    rounding_effect effect{};

    table() = default;
    table(shape kind, double deviation)
    {
        // Whole numbers this coarse come out the same with any system's erfc() and exp().
        std::array<int, escape + 1> widths{};
        int left = 1 << precision_bits;
        double energy = 0;
        for (int entry = 0; entry <= escape; ++entry) {
            const double chance = entry == escape ? 0 : chance_of(kind, deviation, entry - reach);
            widths[entry] =
                std::max(1, int(std::lround(chance * ((1 << precision_bits) - escape))));
            left -= widths[entry];
            energy += chance * (entry - reach) * (entry - reach);
            entropy -= chance * (std::log2(widths[entry]) - precision_bits);
        }
        widths[reach] += left;
        for (int entry = 0; entry <= escape; ++entry) {
            starts[entry + 1] = std::uint16_t(starts[entry] + widths[entry]);
        }
        for (std::size_t i = 0; i < first_entry.size(); ++i) {
            first_entry[i] = std::uint8_t(std::ranges::upper_bound(starts, i << index_shift) -
                                          starts.begin() - 1);
        }
        // The gain is E[q x] / E[x^2], the sum of the density at all thresholds.
        for (int number = -reach; number < reach; ++number) {
            effect.gain += std::exp(-std::pow((number + 0.5) / deviation, 2) / 2) / deviation /
                           std::sqrt(2 * std::numbers::pi);
        }
        effect.error = energy / effect.gain / effect.gain - deviation * deviation;
    }
};

unsigned plain_bits(unsigned size)
{
    return size < tabled_sizes ? 0 : (size - tabled_sizes) / 4 + 1;
}

const table& table_of(shape kind, unsigned size)
{
    static const auto tables = [] {
        std::vector<table> made;
        for (unsigned i = 0; i < 2 * tabled_sizes; ++i) {
            made.emplace_back(shape(i / tabled_sizes), deviation_of(i % tabled_sizes));
        }
        return made;
    }();
    return tables[unsigned(kind) * tabled_sizes + size - 4 * plain_bits(size)];
}

double exact_size(double deviation)
{
    return deviation > least_deviation
               ? std::min<double>(4 * std::log2(deviation / least_deviation), (1 << size_bits) - 1)
               : 0;
}

} // namespace

unsigned size_of(double deviation) { return unsigned(std::lround(exact_size(deviation))); }

double entropy_of(double deviation)
{
    const auto at = [](unsigned size) {
        return table_of(shape::normal, size).entropy + plain_bits(size);
    };
    const double size = exact_size(deviation);
    return std::lerp(at(unsigned(size)), at(unsigned(size) + 1), size - std::floor(size));
}

rounding_effect effect_of_rounding(unsigned size)
{
    return size < tabled_sizes / 2 ? table_of(shape::normal, size).effect
                                   : rounding_effect{ 1, 1.0 / 12 };
}

void entropy_writer::raw(std::uint32_t value, unsigned bits)
{
    d_slices.push_back({ std::uint16_t(value & ((1U << bits) - 1)), 1, std::uint16_t(bits) });
}

void entropy_writer::numbers(std::span<const std::int32_t> values, shape kind, unsigned size)
{
    const table& model = table_of(kind, size);
    const unsigned plain = plain_bits(size);
    for (const std::int32_t value : values) {
        const std::int32_t centred = value + ((1 << plain) >> 1);
        const int entry = std::abs(centred >> plain) <= reach ? (centred >> plain) + reach : escape;
        d_slices.push_back({ model.starts[entry],
                             std::uint16_t(model.starts[entry + 1] - model.starts[entry]),
                             precision_bits });
        if (entry == escape) {
            raw(std::uint32_t(value), 16);
            raw(std::uint32_t(value) >> 16, 16);
        } else if (plain > 0) {
            raw(std::uint32_t(centred), plain);
        }
    }
}

/// The state x becomes floor(x / width) 2^bits + x mod width + start, from the last slice back. It
/// starts at zero, so nothing is spent on it.
void entropy_writer::finish(bytes& into)
{
    into.resize(2 * d_slices.size() + 4);
    std::uint8_t* const end = into.data() + into.size();
    std::uint8_t* out = end;
    std::uint32_t state = 0;
    for (auto next = d_slices.rbegin(); next != d_slices.rend(); ++next) {
        for (const std::uint32_t most = (least_state >> next->bits << 8) * next->width;
             state >= most; state >>= 8) {
            *--out = std::uint8_t(state);
        }
        state = next->width == 1 ? state << next->bits
                                 : (state / next->width << next->bits) + state % next->width;
        state += next->start;
    }
    for (; state != 0; state >>= 8) {
        *--out = std::uint8_t(state);
    }
    into.erase(into.begin(), into.end() - (end - out));
    d_slices.clear();
}

entropy_reader::entropy_reader(std::span<const std::uint8_t> data) : d_rest(data) { refill(); }

void entropy_reader::refill()
{
    for (; d_state < least_state && !d_rest.empty(); d_rest = d_rest.subspan(1)) {
        d_state = (d_state << 8) | d_rest[0];
    }
}

std::uint32_t entropy_reader::raw(unsigned bits)
{
    const std::uint32_t value = d_state & ((1U << bits) - 1);
    d_state >>= bits;
    refill();
    return value;
}

void entropy_reader::numbers(std::span<std::int32_t> values, shape kind, unsigned size)
{
    const table& model = table_of(kind, size);
    const unsigned plain = plain_bits(size);
    for (std::int32_t& value : values) {
        const std::uint32_t slot = d_state & ((1U << precision_bits) - 1);
        int entry = model.first_entry[slot >> index_shift];
        while (model.starts[entry + 1] <= slot) {
            ++entry;
        }
        d_state = (model.starts[entry + 1] - model.starts[entry]) * (d_state >> precision_bits) +
                  slot - model.starts[entry];
        refill();
        if (entry == escape) {
            const std::uint32_t low = raw(16);
            value = std::int32_t(low | (raw(16) << 16));
        } else {
            value = (entry - reach) * (1 << plain) + std::int32_t(raw(plain)) - ((1 << plain) >> 1);
        }
    }
}

} // namespace gr::pnc
