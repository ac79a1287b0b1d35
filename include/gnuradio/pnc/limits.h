// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::pnc {

/// The most layers that a receiver treats exactly at once. Larger networks go through windows.
constexpr int max_layers = 12;
constexpr int max_terminals = 64;
constexpr int max_aps = 512;
constexpr int max_antennas_per_ap = 16;
constexpr int max_antennas = 1024;
constexpr int min_layer_bits = 64;
constexpr int max_layer_bits = 65536;
constexpr int crc_bytes = 4;
constexpr int max_bits_per_symbol = 8;
constexpr int mcs_count = 28;

} // namespace gr::pnc
