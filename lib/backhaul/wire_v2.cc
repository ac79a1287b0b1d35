// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/wire_gains.h"
#include "backhaul/wire_records.h"
#include "backhaul/wire_steps.h"
#include "coding/subcarriers.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// The seven that are common come first, so that their flags take one byte.
enum field : std::uint16_t {
    has_equations = 1,
    has_words = 2,
    has_terminals = 4,
    has_channels = 8,
    has_values = 16,
    has_numbers = 32,
    has_index = 64,
    has_payload = 128,
    has_signalling = 256,
    unknown_fields = 512
};

constexpr unsigned as_a_mask = 255;
// How version 3 gives a channel's gains. A higher number is one more than version 2 has there.
enum gains_form : std::uint8_t { coefficients_of_frame, coefficients_of_block, fading_blocks };
constexpr std::size_t max_numbers = 1024;
constexpr int least_exponent = -126;

std::size_t mask_bytes(const network& net) { return (net.terminals() + 7) / 8; }

void write_terminals(wire_writer& out, const network& net, terminal_set terminals)
{
    const std::size_t count = std::popcount(terminals);
    out.byte(count > mask_bytes(net) ? as_a_mask : count);
    if (count > mask_bytes(net)) {
        out.items(reinterpret_cast<const std::uint8_t*>(&terminals), mask_bytes(net));
    } else {
        for_each_terminal(terminals, [&out](int terminal) { out.byte(terminal); });
    }
}

terminal_set read_terminals(wire_reader& in, const network& net)
{
    const unsigned count = in.byte();
    terminal_set terminals = 0;
    if (count == as_a_mask) {
        std::memcpy(&terminals, in.take(mask_bytes(net)).data(), mask_bytes(net));
    } else {
        for (const int terminal : in.take(count)) {
            expect(terminal < max_terminals, "there is no such terminal");
            terminals |= only(terminal);
        }
    }
    expect((terminals & ~first_terminals(net.terminals())) == 0, "there is no such terminal");
    return terminals;
}

/// How many layers of one terminal the list starts with, in order from its first.
int run_of_layers(const network& net, std::span<const layer_set> equations)
{
    const int bits = net.bits_per_symbol();
    const int first = equations[0].lowest();
    int run = 0;
    while (first % bits == 0 && run < std::min<int>(bits, equations.size()) &&
           equations[run].is_only(first + run)) {
        ++run;
    }
    return run;
}

/// Where rates differ, a terminal has any of four numbers of layers.
int terminal_sizes(const network& net) { return net.has_one_rate() ? 1 : max_bits_per_symbol / 2; }

void write_equations(wire_writer& out, const network& net, std::span<const layer_set> equations)
{
    out.varint(equations.size());
    while (!equations.empty()) {
        const int bits = net.bits_per_symbol();
        const int pairs_short = (bits - run_of_layers(net, equations) + 1) / 2;
        if (pairs_short < terminal_sizes(net)) {
            out.varint(2 * std::uint64_t(equations[0].lowest() / bits * terminal_sizes(net) +
                                         pairs_short));
            equations = equations.subspan(bits - 2 * pairs_short);
            continue;
        }
        int count = 0;
        equations[0].for_each([&count](int) { ++count; });
        out.varint(2 * count - 1);
        int next = 0;
        equations[0].for_each([&](int layer) {
            out.varint(layer - next);
            next = layer + 1;
        });
        equations = equations.subspan(1);
    }
}

void read_equations(wire_reader& in, const network& net, std::vector<layer_set>& equations)
{
    const char* fault = "equations are dependent, or name layers that do not exist";
    const std::uint64_t layers = net.layers();
    const std::uint64_t count = in.varint();
    expect(count <= layers, fault);
    while (equations.size() < count) {
        const std::uint64_t head = in.varint();
        if (head % 2 == 0) {
            const std::uint64_t terminal = head / 2 / terminal_sizes(net);
            const int bits = net.bits_per_symbol() - 2 * int(head / 2 % terminal_sizes(net));
            expect(terminal < std::uint64_t(net.terminals()), fault);
            for (int bit = 0; bit < bits; ++bit) {
                equations.push_back(layer_set::single(int(terminal) * net.bits_per_symbol() + bit));
            }
            continue;
        }
        layer_set& g = equations.emplace_back();
        for (std::uint64_t i = 0, next = 0; i <= head / 2; ++i, ++next) {
            next += in.varint();
            expect(next < layers, fault);
            g.flip(int(next));
        }
    }
    // Equations that each begin above the one before are independent, and most lists are such.
    const bool rises = std::ranges::adjacent_find(equations, std::greater_equal(),
                                                  &layer_set::lowest) == equations.end();
    layer_span independent;
    for (std::size_t i = 0; !rises && i < equations.size(); ++i) {
        expect(independent.insert(equations[i]), fault);
    }
    expect(equations.size() == count, fault);
}

/// One terminal's column of a matrix, as whole numbers times a power of two.
template <class Whole>
void write_scaled(wire_writer& out,
                  std::span<const sample> rows,
                  std::size_t terminal,
                  std::size_t width)
{
    constexpr float top = std::numeric_limits<Whole>::max();
    float peak = 0;
    for (std::size_t i = terminal; i < rows.size(); i += width) {
        peak = std::max({ peak, std::abs(rows[i].real()), std::abs(rows[i].imag()) });
    }
    const int digits = std::numeric_limits<Whole>::digits;
    const int exponent = peak > 0 ? std::max(std::ilogb(peak) + 1 - digits, least_exponent) : 0;
    const float scale = std::ldexp(1.0F, -exponent);
    out.item(std::int8_t(exponent));
    for (std::size_t i = terminal; i < rows.size(); i += width) {
        for (const float part : { rows[i].real(), rows[i].imag() }) {
            out.item(Whole(std::clamp(std::nearbyint(part * scale), -top, top)));
        }
    }
}

template <class Whole>
void read_scaled(wire_reader& in, std::span<sample> rows, std::size_t terminal, std::size_t width)
{
    const float scale = std::ldexp(1.0F, in.item<std::int8_t>());
    for (std::size_t i = terminal; i < rows.size(); i += width) {
        const auto parts = in.item<std::array<Whole, 2>>();
        rows[i] = { scale * float(parts[0]), scale * float(parts[1]) };
    }
}

void write_columns(wire_writer& out,
                   std::span<const sample> rows,
                   std::size_t width,
                   terminal_set terminals,
                   precision kind)
{
    if (kind == precision::exact && terminals == first_terminals(int(width)) &&
        rows.size() == width) {
        out.items(rows.data(), width);
        return;
    }
    for_each_terminal(rows.empty() ? 0 : terminals, [&](int terminal) {
        if (kind == precision::fine) {
            write_scaled<std::int16_t>(out, rows, terminal, width);
        } else if (kind == precision::coarse) {
            write_scaled<std::int8_t>(out, rows, terminal, width);
        } else {
            for (std::size_t i = terminal; i < rows.size(); i += width) {
                out.item(rows[i]);
            }
        }
    });
}

void read_columns(wire_reader& in,
                  std::span<sample> rows,
                  std::size_t width,
                  terminal_set terminals,
                  precision kind)
{
    if (kind == precision::stepped) {
        read_steps(in, rows, width, terminals);
        return;
    }
    for_each_terminal(rows.empty() ? 0 : terminals, [&](int terminal) {
        if (kind == precision::fine) {
            read_scaled<std::int16_t>(in, rows, terminal, width);
        } else if (kind == precision::coarse) {
            read_scaled<std::int8_t>(in, rows, terminal, width);
        } else {
            for (std::size_t i = terminal; i < rows.size(); i += width) {
                const auto parts = in.item<std::array<float, 2>>();
                rows[i] = { parts[0], parts[1] };
            }
        }
    });
}

void write_channel(wire_writer& out,
                   const network& net,
                   const channel_state& channel,
                   const record& r,
                   int version)
{
    const precision kind = r.of_channels;
    const std::size_t width = net.terminals();
    const auto write_rows = [&](std::span<const sample> rows, terminal_set heard) {
        if (kind == precision::stepped) {
            write_steps(out, rows, width, heard, r.gain_error * channel.noise);
        } else {
            write_columns(out, rows, width, heard, kind);
        }
    };
    terminal_set heard = 0;
    for (std::size_t row = 0; row < channel.gains.size(); row += width) {
        for (std::size_t terminal = 0; terminal < width; ++terminal) {
            heard |= std::norm(channel.gains[row + terminal]) > 0 ? only(int(terminal)) : 0;
        }
    }
    out.item(channel.noise);
    write_terminals(out, net, heard);
    if (heard != 0 && version >= 3 && has_coefficients(net, channel)) {
        out.varint(rows_described(net, channel) == net.symbols() ? coefficients_of_frame
                                                                 : coefficients_of_block);
        write_coefficients(out, net, channel, heard);
    } else if (heard != 0 && version >= 3 && channel.span > 1) {
        out.varint(fading_blocks);
        out.varint(channel.span);
        write_rows(channel.gains, heard);
    } else if (heard != 0 && channel.span > 1) {
        out.varint(2 * net.symbols());
        write_columns(out, without_blocks(net, channel).gains, width, heard, kind);
    } else if (heard != 0) {
        out.varint(2 * channel.tones(net) + (channel.drift.empty() ? 0 : 1) +
                   (version >= 3 ? 1 : 0));
        write_rows(channel.gains, heard);
        write_rows(channel.drift, heard);
    }
}

channel_state read_channel(wire_reader& in, const network& net, precision kind, int version)
{
    const char* fault = "a channel has the wrong size or is not finite";
    const std::size_t width = net.terminals();
    channel_state channel{ in.item<float>(), {}, {} };
    const terminal_set heard = read_terminals(in, net);
    std::uint64_t shape = heard == 0 ? 2 : in.varint(); // 2 tones + whether there is drift
    const bool has_form = heard != 0 && version >= 3;
    const bool is_coded = has_form && shape <= coefficients_of_block;
    if (is_coded) {
        shape = 2 * (shape == coefficients_of_frame ? net.symbols() : ofdm::data_tones);
    } else if (has_form && shape == fading_blocks) {
        channel.span = in.varint();
        expect(channel.span > 1, fault);
        shape = 2 * ((net.symbols() + channel.span - 1) / channel.span);
    } else if (has_form) {
        --shape;
    }
    const std::uint64_t tones = shape / 2;
    expect(tones >= 1 && tones <= net.symbols(), fault);
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): expect() throws
    const std::size_t blocks = shape % 2 == 0 ? 0 : (net.symbols() + tones - 1) / tones;
    expect(heard == 0 || is_coded || kind == precision::stepped || tones + blocks <= in.left(),
           "the message is cut short");
    in.spend((tones + blocks) * width * sizeof(sample));
    channel.gains.resize(tones * width);
    channel.drift.resize(blocks * width);
    if (is_coded) {
        read_coefficients(in, net, heard, channel.gains);
    } else {
        read_columns(in, channel.gains, width, heard, kind);
        read_columns(in, channel.drift, width, heard, kind);
    }
    expect(channel.is_valid(net), fault);
    return channel;
}

} // namespace

void write_record_v2(wire_writer& out, const network& net, const record& r, int version)
{
    out.varint((r.round << 3) | unsigned(r.what));
    out.varint((r.equations.empty() ? 0 : has_equations) | (r.words.empty() ? 0 : has_words) |
               (r.terminals == 0 ? 0 : has_terminals) | (r.channels.empty() ? 0 : has_channels) |
               (r.values.empty() ? 0 : has_values) | (r.numbers.empty() ? 0 : has_numbers) |
               (r.table_index ? has_index : 0) | (r.payload.empty() ? 0 : has_payload) |
               (r.signalling.empty() ? 0 : has_signalling));
    if (!r.equations.empty()) {
        write_equations(out, net, r.equations);
    }
    if (!r.words.empty() && !net.has_one_rate()) {
        out.varint(r.words.size());
    }
    out.items(r.words.data(), r.words.size());
    if (r.terminals != 0) {
        write_terminals(out, net, r.terminals);
    }
    if (!r.channels.empty()) {
        out.byte((r.channels.size() << 2) | unsigned(r.of_channels));
    }
    for (const channel_state& channel : r.channels) {
        write_channel(out, net, channel, r, version);
    }
    if (!r.values.empty()) {
        out.byte(r.values.size());
    }
    for (const soft_values& values : r.values) {
        out.values(values);
    }
    if (!r.numbers.empty()) {
        out.varint(r.numbers.size());
    }
    for (const std::uint32_t number : r.numbers) {
        out.varint(number);
    }
    if (r.table_index) {
        out.varint(*r.table_index);
    }
    for (const bytes* data : { &r.payload, &r.signalling }) {
        if (!data->empty()) {
            out.list(*data);
        }
    }
}

void read_record_v2(wire_reader& in, const network& net, record& r, int version)
{
    const std::uint64_t action = in.varint();
    const std::uint64_t fields = in.varint();
    expect(action >> 3 <= 255, "a record is of the wrong round");
    expect(fields < unknown_fields, "a record has unknown fields");
    r.round = unsigned(action >> 3);
    r.what = ask(action & 7U);
    if ((fields & has_equations) != 0) {
        read_equations(in, net, r.equations);
    }
    if ((fields & has_words) != 0) {
        in.raw(net.has_one_rate() ? r.equations.size() * net.word_bytes() : in.varint(), r.words);
    }
    if ((fields & has_terminals) != 0) {
        r.terminals = read_terminals(in, net);
    }
    if ((fields & has_channels) != 0) {
        const unsigned format = in.byte();
        expect((version >= 3 || (format & 3U) <= unsigned(precision::coarse)) &&
                   int(format >> 2) <= net.antennas(),
               "there are more channels than antennas, or their precision is unknown");
        r.of_channels = precision(format & 3U);
        for (unsigned i = 0; i < format >> 2; ++i) {
            r.channels.push_back(read_channel(in, net, r.of_channels, version));
        }
    }
    if ((fields & has_values) != 0) {
        const int count = int(in.byte());
        expect(count <= net.antennas(), "there are more soft values than antennas");
        for (int i = 0; i < count; ++i) {
            r.values.push_back(in.values(net));
        }
    }
    if ((fields & has_numbers) != 0) {
        const std::uint64_t count = in.varint();
        expect(count <= max_numbers, "a record has too many numbers");
        for (std::uint64_t i = 0; i < count; ++i) {
            r.numbers.push_back(std::uint32_t(in.varint()));
        }
    }
    if ((fields & has_index) != 0) {
        r.table_index = in.varint();
    }
    if ((fields & has_payload) != 0) {
        in.raw(in.varint(), r.payload);
    }
    if ((fields & has_signalling) != 0) {
        in.raw(in.varint(), r.signalling);
    }
}

} // namespace gr::pnc
