// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_span.h"
#include "coding/network_code.h"

#include <vector>

namespace gr::pnc {

/// Frames, encodes and modulates packets. Each layer is a codeword of its own.
/// Each call takes the network of its frame, which has the terminal's MCS.
class transmitter
{
public:
    explicit transmitter(const network& net);

    /// `packet` has net.packet_bytes_of(terminal); `symbols` is a padded row.
    void send(const network& net,
              std::uint64_t frame,
              int terminal,
              std::span<const std::uint8_t> packet,
              std::span<sample> symbols);

    /// What a terminal of which every layer is `known` has sent.
    void
    repeat(const network& net, const layer_span& known, int terminal, std::span<sample> symbols);

    /// From a row of packed_bytes(net.symbols()) for each of the terminal's layers.
    void modulate(const network& net,
                  int terminal,
                  std::span<const std::uint8_t> coded,
                  std::span<sample> symbols);

private:
    std::span<std::uint8_t> coded_row(int layer);

    code_set d_codes;
    std::size_t d_row_bytes;
    std::vector<std::uint8_t> d_word;
    std::vector<std::uint8_t> d_coded;
    std::vector<std::uint8_t> d_turned;
    /// For each number of levels on an axis, a row for each phase, with the bits of its symbols.
    std::array<std::vector<std::uint8_t>, max_bits_per_symbol / 2 + 1> d_phases;
};

} // namespace gr::pnc
