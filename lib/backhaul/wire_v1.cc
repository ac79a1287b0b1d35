// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/wire_gains.h"
#include "backhaul/wire_records.h"

namespace gr::pnc {
namespace {

// The low four bits of the same byte count the equations.
enum field_v1 : std::uint8_t {
    with_words = 16,
    with_index = 32,
    with_channel = 64,
    with_values = 128
};

// In a report, whose request is otherwise zero: the terminals with gain zero are silent.
constexpr unsigned marks_silence = 1;

void write_channel(wire_writer& out, const network& net, const channel_state& channel)
{
    out.item(channel.noise);
    if (channel.span > 1) {
        out.list(without_blocks(net, channel).gains);
    } else {
        out.list(channel.gains);
    }
    out.list(channel.drift);
}

} // namespace

void write_record_v1(wire_writer& out, const network& net, const record& r)
{
    const bool has_silence = r.round == 0 && r.terminals != 0;
    out.byte((r.round << 3) | (has_silence ? marks_silence : unsigned(r.what)));
    out.byte(r.equations.size() | (r.words.empty() ? 0 : with_words) |
             (r.table_index ? with_index : 0) |
             (r.channels.empty() && !has_silence ? 0 : with_channel) |
             (r.values.empty() ? 0 : with_values));
    for (const layer_set& g : r.equations) {
        out.varint(g.narrow());
    }
    out.items(r.words.data(), r.words.size());
    if (r.table_index) {
        out.varint(*r.table_index);
    }
    if (has_silence) {
        channel_state channel =
            r.channels.empty() ? channel_state{ 0, std::vector<sample>(net.terminals(), 1), {} }
                               : r.channels[0];
        for_each_terminal(r.terminals, [&](int terminal) { channel.erase(net, terminal); });
        write_channel(out, net, channel);
    } else if (!r.channels.empty()) {
        write_channel(out, net, r.channels[0]);
    }
    if (!r.values.empty()) {
        out.values(r.values[0]);
    }
}

void read_record_v1(wire_reader& in, const network& net, record& r)
{
    const unsigned action = in.byte();
    const unsigned fields = in.byte();
    expect((action & 7U) <= unsigned(ask::samples), "the request is unknown");
    r.round = action >> 3;
    r.what = r.round == 0 ? ask::nothing : ask(action & 7U);
    r.equations.resize(fields & 15U);
    equation_span independent;
    for (layer_set& g : r.equations) {
        const std::uint64_t layers = in.varint();
        expect(layers >> net.layers() == 0 && independent.insert(equation(layers)),
               "equations are dependent, or name layers that do not exist");
        g = layer_set(equation(layers));
    }
    if ((fields & with_words) != 0) {
        in.raw(r.equations.size() * net.word_bytes(), r.words);
    }
    if ((fields & with_index) != 0) {
        r.table_index = in.varint();
    }
    if ((fields & with_channel) != 0) {
        r.channels.push_back({ in.item<float>(), in.samples(), in.samples() });
        expect(r.channels[0].is_valid(net), "a channel has the wrong size or is not finite");
        for (int terminal = 0; action == marks_silence && terminal < net.terminals(); ++terminal) {
            r.terminals |= r.channels[0].power(net, terminal) == 0 ? only(terminal) : 0;
        }
    }
    if ((fields & with_values) != 0) {
        r.values.push_back(in.values(net));
    }
}

} // namespace gr::pnc
