// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "detect/posterior.h"

namespace gr::pnc {

/// The planned schemes take an antenna's noise to be at least this share of its signal. A posterior
/// in double precision could not be rid of a stronger beam again.
constexpr float least_noise_share = 1e-6F;

/// Blocks of fading that the central unit draws for itself, from the slow facts alone. They share
/// no random numbers with the channel. Links are taken for Rayleigh.
class channel_draws
{
public:
    channel_draws(const network& net, link_statistics links, std::size_t count);

    std::size_t count() const { return d_gains.size(); }
    /// The gains as an access point would know them, over a noise of one: [antenna][terminal].
    std::span<const sample> at(std::size_t draw, std::size_t ap) const
    {
        return std::span(d_gains[draw]).subspan(ap * d_size, d_size);
    }
    /// The mean of a terminal's SNR at an access point, over all its antennas.
    double snr(std::size_t ap, int terminal) const { return d_snrs[ap * d_terminals + terminal]; }

private:
    std::size_t d_terminals;
    std::size_t d_size;
    std::vector<std::vector<sample>> d_gains;
    std::vector<double> d_snrs;
};

} // namespace gr::pnc
