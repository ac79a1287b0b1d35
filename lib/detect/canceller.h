// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transmitter.h"
#include "detect/antenna.h"

namespace gr::pnc {

/// Subtracts decoded terminals from samples.
class canceller
{
public:
    explicit canceller(const network& net) : d_transmitter(net) {}

    /// Removes every terminal of `among` that `known` solves, and sets its gains to zero.
    void cancel(const network& net,
                const layer_span& known,
                std::span<antenna_signal> antennas,
                terminal_set among = ~terminal_set(0));

private:
    transmitter d_transmitter;
    std::vector<sample> d_symbols;
};

} // namespace gr::pnc
