// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/transmitter.h"

#include "algebra/require.h"
#include "coding/framing.h"
#include "coding/mcs.h"
#include "kernels/signal.h"

namespace gr::pnc {

transmitter::transmitter(const network& net)
    : d_row_bytes(packed_bytes(net.symbols())),
      d_word(net.word_bytes()),
      d_coded(net.bits_per_symbol() * d_row_bytes)
{
}

void transmitter::send(const network& net,
                       std::uint64_t frame,
                       int terminal,
                       std::span<const std::uint8_t> packet,
                       std::span<sample> symbols)
{
    require(terminal >= 0 && terminal < net.terminals(), "there is no terminal ", terminal);
    channel_code& code = d_codes.of(net, terminal);
    require(packet.size() == net.packet_bytes_of(terminal), "a packet has ",
            net.packet_bytes_of(terminal), " bytes, not ", packet.size());
    const auto word = std::span(d_word).first(net.word_bytes_of(terminal));
    const std::size_t data_bytes = word.size() - crc_bytes;
    for (int i = 0; i < net.bits_of(terminal); ++i) {
        make_word(frame, terminal * net.bits_per_symbol() + i,
                  packet.subspan(i * data_bytes, data_bytes), word);
        code.encode(word, coded_row(i));
    }
    modulate(net, terminal, d_coded, symbols);
}

void transmitter::repeat(const network& net,
                         const layer_span& known,
                         int terminal,
                         std::span<sample> symbols)
{
    const auto word = std::span(d_word).first(net.word_bytes_of(terminal));
    for (int i = 0; i < net.bits_of(terminal); ++i) {
        known.word_of(layer_set::single(terminal * net.bits_per_symbol() + i), word);
        d_codes.of(net, terminal).encode(word, coded_row(i));
    }
    modulate(net, terminal, d_coded, symbols);
}

void transmitter::modulate(const network& net,
                           int terminal,
                           std::span<const std::uint8_t> coded,
                           std::span<sample> symbols)
{
    const int bits = net.bits_of(terminal);
    const std::size_t levels = bits / 2;
    if (!net.has_mcs() || levels == 1) {
        map_qam(coded, bits, symbols);
        return;
    }
    const std::size_t length = d_row_bytes;
    std::vector<std::uint8_t>& phases = d_phases[levels];
    if (phases.empty()) {
        phases.resize(levels * length);
        for (std::size_t t = 0; t < 8 * length; ++t) {
            phases[t % levels * length + t / 8] |= 1U << (t % 8);
        }
    }
    d_turned.assign(bits * length, 0);
    for (int layer = 0; layer < bits; ++layer) {
        for (std::size_t phase = 0; phase < levels; ++phase) {
            const std::uint8_t* from = &coded[layer * length];
            const std::uint8_t* mask = &phases[phase * length];
            std::uint8_t* to = &d_turned[bit_of_layer(layer, phase, bits) * length];
            for (std::size_t i = 0; i < length; ++i) {
                to[i] |= from[i] & mask[i];
            }
        }
    }
    map_qam(d_turned, bits, symbols);
}

std::span<std::uint8_t> transmitter::coded_row(int layer)
{
    return std::span(d_coded).subspan(layer * d_row_bytes, d_row_bytes);
}

} // namespace gr::pnc
