// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/numerology.h"
#include <gnuradio/pnc/network.h>

#include <span>
#include <vector>

namespace gr::pnc::ofdm {

/// A subcarrier of one symbol that one terminal has to itself.
struct cell {
    int tone;
    int terminal;
    sample value;
};

/// Where everything lies in a burst: the preamble, then symbols of training, header and data.
/// Terminals take turns on the cells that are not data, with the power of all, so those are
/// orthogonal whatever the channel and the offsets.
class layout
{
public:
    explicit layout(const network& net);

    const network& net() const { return d_net; }
    /// Symbols of training. The header has as many, and in each group every terminal visits
    /// every tone.
    int group() const { return d_group; }
    /// Symbols before the data.
    int head() const { return 2 * d_group; }
    int blocks() const { return d_blocks; }
    int symbols() const { return head() + d_blocks; }
    std::size_t samples() const { return preamble_samples + symbols() * symbol_samples; }

    /// A head symbol has a cell for every tone, in order; the header multiplies their values.
    /// A data symbol has its pilots, and the last one also the tones that the data leave free.
    std::span<const cell> cells(int symbol) const
    {
        return std::span(d_cells).subspan(d_first[symbol], d_first[symbol + 1] - d_first[symbol]);
    }
    /// Even subcarriers only, which gives the preamble its period.
    tone_row preamble(int terminal) const;

private:
    network d_net;
    int d_group;
    int d_blocks;
    std::vector<cell> d_cells;
    std::vector<std::size_t> d_first;
};

} // namespace gr::pnc::ofdm
