// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/limits.h>
#include <gnuradio/pnc/settings.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::pnc {

/// An MCS for each terminal.
using rates = std::array<std::uint8_t, max_terminals>;
/// In a network without one; or with adapted rates, for a terminal whose grant is not known.
constexpr std::uint8_t no_mcs = 255;

/// The sizes and the code that every node of one uplink agrees on.
/// Layer l * bits_per_symbol() + i is the stream of bit i of terminal l.
///
/// Where terminals may differ in their MCS, each has room for eight layers, and uses the first
/// bits_of() them. The sizes that name no terminal are then the largest.
class network
{
public:
    /// `qam` is 2 (BPSK), 4, 16 or 64. `layer_bits` includes the CRC.
    /// Both throw std::invalid_argument for settings that cannot be served.
    explicit network(int terminals = 2, int aps = 2, int qam = 4, int layer_bits = 256);
    explicit network(network_settings settings);

    const network_settings& settings() const { return d_settings; }
    int terminals() const { return d_settings.terminals; }
    int aps() const { return d_settings.aps; }
    int qam() const { return 1 << d_bits_per_symbol; }
    int layer_bits() const { return int(8 * d_word_bytes); }
    /// Of each access point.
    int antennas() const { return d_settings.antennas; }
    int all_antennas() const { return aps() * antennas(); }
    int bits_per_symbol() const { return d_bits_per_symbol; }
    int layers() const { return terminals() * d_bits_per_symbol; }
    /// Channel uses in a frame.
    std::size_t symbols() const { return d_symbols; }
    /// One layer with its CRC.
    std::size_t word_bytes() const { return d_word_bytes; }
    /// What one terminal carries in a frame, CRCs left out.
    std::size_t packet_bytes() const { return d_packet_bytes; }
    /// The bits of a frame that backhaul load is measured against.
    std::size_t user_bits() const;

    bool has_mcs() const { return !d_settings.mcs.empty(); }
    /// Whether the central unit chooses each frame's rates.
    bool adapts() const { return d_adapts; }
    /// Whether all terminals have one modulation and one code, in every frame.
    bool has_one_rate() const { return d_has_one_rate; }
    const rates& mcs() const { return d_mcs; }
    /// These three are zero for a terminal whose grant is not known.
    int bits_of(int terminal) const { return d_bits[terminal]; }
    std::size_t word_bytes_of(int terminal) const;
    std::size_t packet_bytes_of(int terminal) const;
    /// The network of one frame, for one that adapts.
    network with_mcs(const rates& granted) const;
    /// A small network of these terminals alone.
    network of_terminals(const std::vector<int>& members) const;

    /// The same with another number of terminals.
    network with_terminals(int terminals) const;

private:
    void take_mcs();
    void take_code();

    network_settings d_settings;
    rates d_mcs{};
    std::array<std::uint8_t, max_terminals> d_bits{};
    bool d_adapts = false;
    bool d_has_one_rate = true;
    int d_bits_per_symbol = 0;
    std::size_t d_word_bytes = 0;
    std::size_t d_packet_bytes = 0;
    std::size_t d_symbols = 0;
};

} // namespace gr::pnc
