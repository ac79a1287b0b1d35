// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/plan/beam_report.h"

namespace gr::pnc {

// From antennas to a frame's beams, and from those to the antennas of a receiver.

/// One access point's antennas, block by block and over a noise of one.
class block_antennas
{
public:
    explicit block_antennas(const network& net) : d_net(net) {}

    /// They must last, and be no more than the network's. Those that are missing hear nothing.
    void load(std::span<const antenna_signal> antennas);

    std::size_t blocks() const { return d_gains.size() / size(); }
    std::size_t span() const { return d_span; }
    std::size_t symbols_in(std::size_t block) const;
    /// [antenna][terminal]
    std::span<sample> gains(std::size_t block);
    /// Appends the next block. `weights` is [beam][antenna].
    void add_block(std::span<const sample> weights, terminal_set absent, frame_beams& beams);

private:
    std::size_t size() const { return std::size_t(d_net.antennas()) * d_net.terminals(); }

    network d_net;
    std::size_t d_span = 0;
    std::vector<sample> d_gains;
    std::vector<float> d_scales;
    std::vector<const sample*> d_in;
    std::vector<sample> d_row;
};

/// Each block's beams, from whichever access points, fill the first antennas of one receiver.
class beam_stack
{
public:
    explicit beam_stack(const network& net) : d_net(net) {}

    void clear(std::size_t span);
    void add(const frame_beams& beams);
    std::span<antenna_signal> antennas() { return std::span(d_antennas).first(d_used); }

private:
    antenna_signal& antenna(std::size_t index);

    network d_net;
    std::size_t d_span = 0;
    std::vector<antenna_signal> d_antennas;
    std::size_t d_used = 0;
    std::vector<std::size_t> d_filled; // by block
};

} // namespace gr::pnc
