// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/plan/entropy_coder.h"
#include "schemes/plan/orders.h"

namespace gr::pnc {

// How an access point's beams cross: the samples as the report's payload, and all else as its
// signalling. Both are quantised in even steps, the samples along a trellis, and entropy-coded.
// docs/reference/protocol.md has the bytes.
//
// A gain's error and a sample's both count as noise, but a gain serves a whole block of n symbols.
// So the fewest bits give it a step that is finer by the root of n.

/// One frame's beams of one access point, over a noise of one.
struct frame_beams {
    std::vector<int> counts;     ///< by block
    std::vector<sample> gains;   ///< [beam][terminal], block by block
    std::vector<sample> samples; ///< [beam][symbol of its block], likewise

    void clear();
};

/// What the gains of one beam in one block cost, about, and the noise that their errors add.
struct gains_toll {
    double bits = 0;
    double noise = 0;
};
gains_toll toll_of_gains(const network& net,
                         const beam_orders& orders,
                         terminal_set absent,
                         std::size_t span,
                         double distortion);

/// What a message with this much room has left for beams, after naming their parts' lengths.
double bits_for_beams(double room);

class beam_writer
{
public:
    explicit beam_writer(const network& net) : d_net(net) {}

    /// With the finest step at which both parts together take no more than `bits`; or nothing, if
    /// there is none. `distortion` is a first guess, or zero. The `absent` terminals' gains are
    /// left out.
    void write(const frame_beams& beams,
               const beam_orders& orders,
               terminal_set absent,
               std::size_t span,
               double bits,
               double distortion,
               user_message& into);

private:
    void write_signalling(const frame_beams& beams,
                          const beam_orders& orders,
                          terminal_set absent,
                          std::size_t span,
                          unsigned step,
                          bytes& into);
    void write_samples(const frame_beams& beams, unsigned step, bytes& into);
    double bits_of_samples(unsigned step) const;

    struct part {
        std::size_t symbols;
        double deviation;
    };

    network d_net;
    entropy_writer d_coder;
    std::vector<part> d_parts; // by beam
    std::vector<std::int32_t> d_numbers;
    std::vector<float> d_steps;
    std::vector<std::uint8_t> d_choices;
};

/// Each beam comes out scaled to a noise of one, with its quantiser's included.
void read_beams(const network& net,
                const user_message& report,
                const beam_orders& orders,
                terminal_set absent,
                std::size_t span,
                frame_beams& beams);

} // namespace gr::pnc
