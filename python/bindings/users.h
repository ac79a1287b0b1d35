// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings for users' own code share.
#pragma once

#include "backhaul/halves.h"
#include "rows.h"

namespace gr::pnc::bindings {

/// Any thread may let go of it.
using shared_object = std::shared_ptr<py::object>;
shared_object share(py::object object);

/// Equations of one frame with their words.
struct known_words {
    network net;
    std::uint64_t frame;
    layer_span span;
};

/// Some antennas or beams of one frame.
struct signal_rows {
    std::vector<antenna_signal> rows;
};

/// From a function of a drop's first frame, its gains and the two limits.
bit_rule bit_rule_of(shared_object function);

} // namespace gr::pnc::bindings
