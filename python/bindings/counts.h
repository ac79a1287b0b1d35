// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"
#include <gnuradio/pnc/statistics.h>

namespace gr::pnc::bindings {

inline py::dict dict_of(const statistics& counts)
{
    py::dict named;
    for (const auto& [name, member] : statistics_fields) {
        named[name] = counts.*member;
    }
    return named;
}

} // namespace gr::pnc::bindings
