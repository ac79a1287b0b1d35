// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/wire_bytes.h"

namespace gr::pnc {

// The gains of OFDM cross as a few coefficients. Over some blocks b, on the
// subcarriers k,
//     h(b, k) = exp(j (u b + v k)) sum_m sum_n c_mn P_m(b) Q_n(k),
// where P and Q are orthonormal polynomials of degree m and n. The turns u and v take out the
// frequency offset and the mean delay. What is left is smooth, so c falls off within a few degrees.
// The polynomials are a complete basis, so any other gains cross too, at a greater length.

/// The error that the coefficients leave in all terminals' gains together, over the noise.
constexpr double coefficients_error = 1e-3;

/// Whether there are gains for each subcarrier, or for each symbol of more than one block.
bool has_coefficients(const network& net, const channel_state& channel);
/// Versions before 3 have no blocks of fading, so there each symbol gets its own gains.
channel_state without_blocks(const network& net, const channel_state& channel);
/// How many rows of gains they stand for: one block's if all blocks are alike, else the frame's.
std::size_t rows_described(const network& net, const channel_state& channel);

void write_coefficients(wire_writer& out,
                        const network& net,
                        const channel_state& channel,
                        terminal_set terminals);
/// Fills these terminals' columns of `gains`, which is [row][terminal].
void read_coefficients(wire_reader& in,
                       const network& net,
                       terminal_set terminals,
                       std::span<sample> gains);

} // namespace gr::pnc
