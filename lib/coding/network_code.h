// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"
#include <gnuradio/pnc/network.h>

namespace gr::pnc {

code_choice code_of(const network& net, int terminal = 0);

/// The code of a terminal's layers. `iterations` matters only for decoding.
std::unique_ptr<channel_code> make_code(const network& net, int iterations = 1, int terminal = 0);

/// The codes of one network's frames, each made on first use.
class code_set
{
public:
    explicit code_set(int iterations = 1) : d_iterations(iterations) {}
    channel_code& of(const network& net, int terminal);

private:
    int d_iterations;
    std::array<std::unique_ptr<channel_code>, mcs_count + 1> d_codes; // the last is without an MCS
};

} // namespace gr::pnc
