// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/antenna.h"
#include "detect/posterior.h"

namespace gr::pnc {

/// One combination of an access point's antennas, z = w^T y.
struct beam {
    unsigned index = 0;
    std::vector<sample> weights{}; ///< [block][antenna]; if empty, it is the antenna of its index

    channel_state channel(const network& net, std::span<const antenna_signal> antennas) const;
    antenna_signal signal(const network& net, std::span<const antenna_signal> antennas) const;
};

/// Forms beams whose noises are independent, each of variance one.
///
/// Let h_k be terminal k's gains over the noise. A receiver of the beam will subtract the other
/// terminals, so they cost only the quantiser's range. If that turns a share q of the power into
/// noise, the best beam for k is the MMSE filter C h_k, with C = (I + q sum_i h_i h_i^H)^-1.
/// Each beam is that of the target with the largest h_k^H C h_k, on average over the blocks. Its
/// direction is then projected out of C, so later beams are at right angles to it.
class beam_former
{
public:
    /// A target below `least_snr` gets no beam.
    beam_former(const network& net, double least_snr) : d_net(net), d_least_snr(least_snr) {}

    /// Over OFDM one set of weights cannot suit all tones, so the antennas serve as they are.
    std::vector<beam> form(std::span<const antenna_signal> antennas, terminal_set targets);

private:
    std::vector<beam> steer(std::span<const antenna_signal> antennas, terminal_set targets);
    terminal_set load(std::span<const antenna_signal> antennas);
    void aim(int terminal, beam& next);
    std::span<posterior::value> row(std::size_t block, int terminal);

    network d_net;
    double d_least_snr;
    std::vector<double> d_scales;         // by antenna: one over its noise's deviation
    std::vector<posterior::value> d_rows; // conj(h), [block][terminal][antenna]
    std::vector<posterior> d_filters;     // C, by block
};

} // namespace gr::pnc
