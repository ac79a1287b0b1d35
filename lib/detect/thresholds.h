// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

/// What has failed is tried again once its SINR has grown by this factor.
constexpr double worth_retrying = 1.04;

/// needed_sinr() in dB, for an MCS in frames of this many symbols.
double needed_sinr_db(int mcs, std::size_t symbols);

// A terminal whose grant is not known is taken to have the lowest MCS.

/// A lone terminal in Gaussian noise has next to no chance of any layer below this SINR.
double least_sinr(const network& net, int terminal = 0);

/// At this SINR, all layers of a lone terminal decode about nine times in ten.
double needed_sinr(const network& net, int terminal = 0);

/// Far enough above that for its neighbours to be left Gaussian.
double clean_sinr(const network& net, int terminal = 0);

/// The bound B(g) at which an equation decodes as a layer does at needed_sinr().
double needed_bound(const network& net, int terminal = 0);

/// An equation above this bound has next to no chance.
double hopeless_bound(const network& net, int terminal = 0);

/// The same for each terminal, worked out once for each MCS.
class terminal_thresholds
{
public:
    struct levels {
        double least = 0;
        double needed = 0;
        double clean = 0;
        double hopeless_bound = 0;
    };

    const levels& of(const network& net, int terminal)
    {
        levels& known = d_by_mcs[std::min<int>(net.mcs()[terminal], mcs_count)];
        if (known.needed == 0) {
            known = { least_sinr(net, terminal), needed_sinr(net, terminal),
                      clean_sinr(net, terminal), hopeless_bound(net, terminal) };
        }
        return known;
    }

private:
    std::array<levels, mcs_count + 1> d_by_mcs{};
};

} // namespace gr::pnc
