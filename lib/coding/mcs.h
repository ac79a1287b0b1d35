// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// An entry of table 5.1.3.1-2 of TS 38.214.
struct mcs_entry {
    int bits; ///< of a symbol
    double rate_x1024;

    /// A layer with its CRC.
    constexpr std::size_t word_bytes(std::size_t symbols) const
    {
        return std::size_t(rate_x1024 * double(symbols) / 1024) / 8;
    }
    constexpr std::size_t packet_bytes(std::size_t symbols) const
    {
        return bits * (word_bytes(symbols) - crc_bytes);
    }
};

constexpr std::array<mcs_entry, mcs_count> mcs_table = { {
    { 2, 120 }, { 2, 193 }, { 2, 308 }, { 2, 449 }, { 2, 602 }, { 4, 378 },   { 4, 434 },
    { 4, 490 }, { 4, 553 }, { 4, 616 }, { 4, 658 }, { 6, 466 }, { 6, 517 },   { 6, 567 },
    { 6, 616 }, { 6, 666 }, { 6, 719 }, { 6, 772 }, { 6, 822 }, { 6, 873 },   { 8, 682.5 },
    { 8, 711 }, { 8, 754 }, { 8, 797 }, { 8, 841 }, { 8, 885 }, { 8, 916.5 }, { 8, 948 },
} };

/// With an MCS, layer i of a terminal takes bit (i + 2 t) mod m of symbol t. So each layer has
/// every level of one axis equally often, and all are equally strong. Layers that meet on one level
/// at one symbol do so at all, which keeps an XOR that suits the channel as good throughout.
constexpr int bit_of_layer(int layer, std::size_t symbol, int bits)
{
    return int((layer + 2 * symbol) % bits);
}

} // namespace gr::pnc
