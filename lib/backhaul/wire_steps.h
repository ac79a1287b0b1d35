// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/wire_bytes.h"

namespace gr::pnc {

// Gains as whole multiples of one step, which follows the noise. A weak terminal then takes few
// bits. `rows` is [row][terminal], `width` terminals wide.

/// Each terminal says in so many bits how many its gains have.
constexpr unsigned step_width_bits = 5;

/// The errors of these terminals' gains add up to a variance of about `allowed`, as far as 24 bits
/// reach.
void write_steps(wire_writer& out,
                 std::span<const sample> rows,
                 std::size_t width,
                 terminal_set terminals,
                 float allowed);
void read_steps(wire_reader& in, std::span<sample> rows, std::size_t width, terminal_set terminals);

} // namespace gr::pnc
