// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc::bindings {

inline py::dict dict_of(const statistics& counts, int terminals)
{
    py::dict named;
    for (const auto& [name, member] : statistics_fields) {
        named[name] = counts.*member;
    }
    named["terminal_losses"] =
        std::vector(counts.terminal_losses.begin(), counts.terminal_losses.begin() + terminals);
    named["terminal_bits"] =
        std::vector(counts.terminal_bits.begin(), counts.terminal_bits.begin() + terminals);
    named["latencies"] = counts.used_latencies();
    named["outage"] = counts.frames == 0 ? py::object(py::none()) : py::float_(counts.outage());
    return named;
}

} // namespace gr::pnc::bindings
